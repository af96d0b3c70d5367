"""The ids of one side, with what a side table, a column or a mapping says about them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from .._base.arrays import Codes, Counts
from .._base.errors import InputError
from .._base.options import option
from .._base.words import counted, listed, quoted
from .frames import as_table, is_pandas
from .instance import SideName
from .labels import as_text, encode, encode_ids, recognise, spell_all
from .lookalikes import Lookalikes, guess_id
from .rules import LARGEST_COUNT, parse_count
from .table import Table, unnamed

Load = int | str | Mapping[Any, int]


@dataclass(frozen=True)
class Roster:
    """Every id of a side: those in the pairs first, then those listed only elsewhere."""

    name: SideName
    ids: pl.Series
    ends: tuple[Codes, ...]  # by row of the pairs; two columns in a one-sided problem
    table: Table | None
    table_rows: Counts | None  # by id; -1 where the side table lacks it
    pairs: Table
    table_ids: str | None = None  # the side table's column of ids

    @cached_property
    def form_rows(self) -> Counts | None:
        """Each left id's row in the form that the pairs came from, or -1."""
        if (about := self.pairs.origin.about_left) is None or self.name != "left":
            return None
        rows = np.full(self.ids.len() + 1, -1, np.int64)
        rows[recognise(as_text(about.frame.to_series(0)), self.ids)] = np.arange(about.frame.height)
        return rows[:-1]

    def place(self, code: int) -> str:
        """Where an id first stands, to open a sentence with; nothing if it has no line of its own."""
        about, rows = self.pairs.origin.about_left, self.form_rows
        if about is not None and rows is not None and rows[code] >= 0:
            return f"{about.place(int(rows[code]))}: "
        found = np.flatnonzero(np.any([end == code for end in self.ends], axis=0))
        is_heading = self.pairs.origin.grid and self.name == "right"
        return f"{self.pairs.place(int(found[0]))}: " if found.size and not is_heading else ""

    def not_in_table(self) -> Counts:
        """The ids that the side table lacks, in the order in which the pairs name them."""
        assert self.table_rows is not None
        if not (lacking := self.table_rows < 0).any():
            return np.flatnonzero(lacking)
        named = np.column_stack(self.ends).ravel()
        codes = np.append(named[lacking[named]], np.flatnonzero(lacking)).astype(np.int64)
        return codes[np.sort(np.unique(codes, return_index=True)[1])]

    def rows_in_table(self, column: str) -> Counts:
        """Each id's row in the side table, which must have them all since `column` is needed."""
        assert self.table is not None and self.table_rows is not None
        if (missing := self.not_in_table()).size:
            names = listed(self.ids.gather(missing[:8]).to_list(), total=missing.size)
            known, first = self.ids.filter(self.table_rows >= 0), int(missing[0])
            alike = Lookalikes(known).find(self.ids[first])
            advice = f"Add a row for every id, or correct it.{guess_id(self.ids[first], known)}"
            if alike:
                advice = f"It has {quoted(alike.name)}; spell them alike."
            if missing.size >= np.unique(np.concatenate(self.ends)).size and not alike:
                advice = f"Its first column, {quoted(self.table.frame.columns[0])}, must hold the ids."
            raise InputError(
                f"{self.place(first)}{self.table.origin.name} has no row for the {self.name} id {names}, "
                f"so the value in column {quoted(column)} is unknown. {advice}"
            )
        return self.table_rows


def read_roster(
    name: SideName, pairs: Table, columns: list[str], side_table: Any, loads: list[Load], notices: list[str]
) -> Roster:
    cells = [pairs.frame[column] for column in columns]
    merged: list[str] = []
    ids, codes = encode_ids(cells[0] if len(cells) == 1 else pl.concat(map(as_text, cells)), merged)
    if merged:
        notices.append(
            f"Spellings that differ only in invisible spacing count as one {name} id: {listed(merged)}."
        )
    ends = tuple(np.split(codes, len(columns)))
    for column, end in zip(columns, ends, strict=True):
        refuse_empty_ids(pairs, column, end)
    if pairs.origin.all_ids is not None:
        for axis in pairs.origin.all_ids if len(columns) > 1 else [pairs.origin.all_ids[name == "right"]]:
            ids, _ = _extended(ids, encode_ids(axis)[0])
    table = None if side_table is None else as_table(side_table, f"the {name} table")
    if table is not None:
        notices.extend(table.origin.notices)
        id_column = _id_column(table, columns[0], ids, notices)
        own_ids, own_codes = encode_ids(table.frame[id_column])
        refuse_empty_ids(table, id_column, own_codes)
        first_rows = _first_rows(table, id_column, own_ids, own_codes)
        ids, positions = _extended(ids, own_ids)
    for mapping in map(_as_mapping, loads):
        if mapping is not None:
            known = ids.len()
            ids, _ = _extended(ids, encode_ids(spell_all(mapping))[0])
            if extra := ids[known:].to_list():
                notices.append(f"No pair has the {name} id {listed(extra)}, which a mapping names.")
    if cells[0].dtype == pl.String:
        # What people typed into a form gets notices of its own, with their lines.
        typed = pairs.origin.about_left is not None and (name == "left" or not pairs.origin.grid)
        notices.extend(_doubtful_ids(name, ids, by_case=not typed))
    if table is None:
        return Roster(name, ids, ends, None, None, pairs)
    table_rows = np.full(ids.len(), -1, np.int64)
    table_rows[positions] = first_rows
    return Roster(name, ids, ends, table, table_rows, pairs, id_column)


def read_load(roster: Roster, pairs: Table, load: Load, kind: str, notices: list[str]) -> Counts:
    """Each id's capacity or minimum (`kind`), from a number, a mapping or a column's name."""
    named = option(f"{roster.name}_{kind}")
    values = np.full(roster.ids.len(), int(kind == "capacity"), np.int64)
    if (mapping := _as_mapping(load)) is not None:
        stated = [parse_count(value, f"{named} of {quoted(key)}") for key, value in mapping.items()]
        positions = recognise(as_text(spell_all(mapping)), roster.ids)
        if (positions < 0).any():
            raise InputError(f"{named}: the mapping has an empty id.")
        if np.unique(positions).size < positions.size:
            raise InputError(f"{named}: the mapping names an id twice.")
        values[positions] = stated
        if kind == "capacity" and (rest := values.size - len(stated)) > 0:
            notices.append(
                f"The mapping of capacities leaves out {counted(rest, f'{roster.name} id')}: 1 each."
            )
    elif not isinstance(load, str) or load.strip().lstrip("+-").replace(".", "", 1).isdigit():
        values[:] = parse_count(load, named)
    elif roster.table is not None and (roster.table.find(load) or not pairs.find(load)):
        column = roster.table.require(load, named)
        values = _whole_numbers(roster.table, column, kind, notices)[roster.rows_in_table(column)]
    else:
        column = pairs.require(load, named)
        by_row = _whole_numbers(pairs, column, kind, notices)
        values[roster.ends[0][::-1]] = by_row[::-1]
        if (differs := values[roster.ends[0]] != by_row).any():
            row = int(differs.argmax())
            code = int(roster.ends[0][row])
            raise InputError(
                f"{pairs.place(row)}: column {quoted(column)} gives {quoted(roster.ids[code])} the {kind} "
                f"{by_row[row]}, but an earlier row gives {values[code]}. An id has one {kind}."
            )
        if rest := int((np.bincount(roster.ends[0], minlength=values.size) == 0).sum()):
            notices.append(
                f"Column {quoted(column)} gives no {kind} for {counted(rest, f'{roster.name} id')}: "
                f"{int(kind == 'capacity')} each."
            )
    return values


def _as_mapping(load: Any) -> Mapping[Any, Any] | None:
    if not is_pandas(load, "Series"):
        return load if isinstance(load, Mapping) else None
    if not load.index.is_unique:
        raise InputError("A Series of capacities or minimums names an id twice in its index.")
    return load.to_dict()


def _extended(ids: pl.Series, more: pl.Series) -> tuple[pl.Series, Counts]:
    """`ids` followed by the new ones among the distinct `more`, and where each of `more` is in that."""
    if more.equals(ids):
        return ids, np.arange(ids.len())
    positions = recognise(more, ids).astype(np.int64)
    claims = np.bincount(positions + 1)[positions + 1]
    # Where two spellings of a number claim one id, only the exact one can be meant.
    for at in np.flatnonzero((positions >= 0) & (claims > 1)).tolist():
        if more[at] != ids[int(positions[at])]:
            positions[at] = -1
    new = positions < 0
    positions[new] = ids.len() + np.arange(new.sum())
    return pl.concat([ids, more.filter(new)]), positions


def _id_column(table: Table, pairs_column: str, ids: pl.Series, notices: list[str]) -> str:
    """The first column, unless it is a saved index, or a column named for the ids fits better."""
    columns = table.frame.columns
    if not columns:
        raise InputError(f"{table.origin.name} has no columns. It needs one row for each id, id first.")
    after_index = columns[1] if len(columns) > 1 and columns[0] == unnamed(1) else None
    rival = table.find(pairs_column) or after_index or table.find("id")
    if rival is None or rival == columns[0]:
        return columns[0]
    first, other = (int((recognise(encode(table.frame[c])[0], ids) >= 0).sum()) for c in (columns[0], rival))
    if not other or other < first + (after_index is None):
        return columns[0]
    notices.append(f"{table.origin.name}: the ids are taken from column {quoted(rival)}, not the first.")
    return rival


def _doubtful_ids(name: SideName, ids: pl.Series, *, by_case: bool) -> Iterator[str]:
    """Ids stay as typed, but two of them may be one person, or one of them several."""
    lowered = ids.str.to_lowercase()
    if by_case and lowered.n_unique() < ids.len():
        twins = ids.filter(lowered == lowered.filter(lowered.is_duplicated())[0]).to_list()
        yield f"The {name} ids {listed(twins)} differ only in case. They count as different ids."
    if (rounded := ids.filter(ids.str.contains(r"^[1-9][.,][0-9]+E\+[0-9]{2}$"))).len():
        yield (
            f"The {name} id {quoted(rounded[0])} looks like a long number that a spreadsheet has rounded, "
            "which can merge ids. Save the column as text."
        )


def refuse_empty_ids(table: Table, column: str, codes: Codes) -> None:
    if (codes < 0).any():
        raise InputError(
            f"{table.place(int(codes.argmin()))}: column {quoted(column)} is empty. "
            "Give the row an id or remove it."
        )


def _first_rows(table: Table, id_column: str, ids: pl.Series, codes: Codes) -> Counts:
    first = np.unique(codes, return_index=True)[1]
    if first.size == codes.size:
        return first
    for column in table.frame.drop(id_column):
        values = encode(column)[1]
        if (differs := values != values[first[codes]]).any():
            row = int(differs.argmax())
            earlier = int(first[codes[row]])
            raise InputError(
                f"{table.place(row)}: the id {quoted(ids[int(codes[row])])} already has a different row, "
                f"{table.line(earlier)}. Keep one row for each id."
            )
    return first


def _whole_numbers(table: Table, column: str, kind: str, notices: list[str]) -> Counts:
    advice = f"A {kind} is a whole number of 0 or more."
    values = table.numbers(column, advice)
    if (bad := (values < 0) | (values != np.floor(values))).any():
        raise InputError(f"{table.describe(column, int(bad.argmax()))} does not fit. {advice}")
    notices.extend(table.guesses(column))
    return np.minimum(values, LARGEST_COUNT).astype(np.int64)
