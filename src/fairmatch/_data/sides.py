"""The ids of one side, with what a side table, a column or a mapping says about them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Codes, Counts
from .._errors import InputError
from .._words import counted, listed, quoted
from .instance import SideName
from .labels import as_text, encode, locate
from .rules import LARGEST_COUNT, parse_count
from .table import Table, as_table

Load = int | str | Mapping[Any, int]


@dataclass(frozen=True)
class Roster:
    """Every id of a side: those in the pairs first, then those listed only elsewhere."""

    name: SideName
    ids: pl.Series
    ends: tuple[Codes, ...]  # by row of the pairs; two columns in a one-sided problem
    table: Table | None
    table_rows: Counts | None  # by id; -1 where the side table lacks it

    def rows_in_table(self, column: str) -> Counts:
        """Each id's row in the side table, which must have them all since `column` is needed."""
        assert self.table is not None and self.table_rows is not None
        if (missing := np.flatnonzero(self.table_rows < 0)).size:
            names = listed(self.ids.gather(missing[:8]).to_list(), total=missing.size)
            raise InputError(
                f"{self.table.origin.name} has no row for the {self.name} id {names}, "
                f"so the value in column {quoted(column)} is unknown. Add a row for every id."
            )
        return self.table_rows


def read_roster(
    name: SideName, pairs: Table, columns: list[str], side_table: Any, loads: list[Load], notices: list[str]
) -> Roster:
    cells = [pairs.frame[column] for column in columns]
    ids, codes = encode(cells[0] if len(cells) == 1 else pl.concat([as_text(column) for column in cells]))
    ends = tuple(np.split(codes, len(columns)))
    for column, end in zip(columns, ends, strict=True):
        _refuse_empty_ids(pairs, column, end)
    table = None if side_table is None else as_table(side_table, f"the {name} table")
    table_rows = None
    if table is not None:
        notices.extend(table.origin.notices)
        own_ids, own_codes = encode(table.frame.to_series(0))
        _refuse_empty_ids(table, table.frame.columns[0], own_codes)
        first_rows = _first_rows(table, own_ids, own_codes)
        ids = _extended(ids, own_ids)
    for load in loads:
        if isinstance(load, Mapping):
            known = ids.len()
            ids = _extended(ids, encode(_keys(load))[0])
            if extra := ids[known:].to_list():
                notices.append(f"No pair has the {name} id {listed(extra)}, which a mapping names.")
    if table is not None:
        table_rows = np.append(first_rows, -1)[locate(ids, own_ids)]
    return Roster(name, ids, ends, table, table_rows)


def read_load(roster: Roster, pairs: Table, load: Load, kind: str, notices: list[str]) -> Counts:
    """Each id's capacity or minimum (`kind`), from a number, a mapping or a column's name."""
    option = f"--{roster.name}-{kind}"
    values = np.full(roster.ids.len(), int(kind == "capacity"), np.int64)
    if isinstance(load, Mapping):
        stated = [parse_count(value, f"{option} of {quoted(key)}") for key, value in load.items()]
        positions = locate(_keys(load), roster.ids)
        if (positions < 0).any():
            raise InputError(f"{option}: the mapping has an empty id.")
        values[positions] = stated
        if kind == "capacity" and (rest := values.size - len(stated)) > 0:
            notices.append(
                f"The mapping of capacities leaves out {counted(rest, f'{roster.name} id')}: 1 each."
            )
    elif not isinstance(load, str) or load.strip().lstrip("+-").replace(".", "", 1).isdigit():
        values[:] = parse_count(load, option)
    elif roster.table is not None and (roster.table.find(load) or not pairs.find(load)):
        column = roster.table.require(load, option)
        values = _whole_numbers(roster.table, column, kind)[roster.rows_in_table(column)]
    else:
        column = pairs.require(load, option)
        by_row = _whole_numbers(pairs, column, kind)
        values[roster.ends[0][::-1]] = by_row[::-1]
        if (differs := values[roster.ends[0]] != by_row).any():
            row = int(differs.argmax())
            code = int(roster.ends[0][row])
            raise InputError(
                f"{pairs.place(row)}: column {quoted(column)} gives {quoted(roster.ids[code])} the {kind} "
                f"{by_row[row]}, but an earlier row gives {values[code]}. An id has one {kind}."
            )
    return values


def _keys(load: Mapping[Any, int]) -> pl.Series:
    return as_text(pl.Series([str(key) for key in load], dtype=pl.String))


def _extended(ids: pl.Series, more: pl.Series) -> pl.Series:
    return pl.concat([ids, more.filter(locate(more, ids) < 0)])


def _refuse_empty_ids(table: Table, column: str, codes: Codes) -> None:
    if (codes < 0).any():
        raise InputError(
            f"{table.place(int(codes.argmin()))}: column {quoted(column)} is empty. "
            "Give the row an id or remove it."
        )


def _first_rows(table: Table, ids: pl.Series, codes: Codes) -> Counts:
    first = np.unique(codes, return_index=True)[1]
    for row in np.flatnonzero(first[codes] != np.arange(codes.size)).tolist():
        earlier = int(first[codes[row]])
        if table.frame.row(row)[1:] != table.frame.row(earlier)[1:]:
            raise InputError(
                f"{table.place(row)}: the id {quoted(ids[int(codes[row])])} already has a different row, "
                f"{table.line(earlier)}. Keep one row for each id."
            )
    return first


def _whole_numbers(table: Table, column: str, kind: str) -> Counts:
    advice = f"A {kind} is a whole number of 0 or more."
    values = table.numbers(column, advice)
    if (bad := (values < 0) | (values != np.floor(values))).any():
        row = int(bad.argmax())
        cell = quoted(table.frame[column][row])
        raise InputError(f"{table.place(row)}: {cell} in column {quoted(column)} does not fit. {advice}")
    return np.minimum(values, LARGEST_COUNT).astype(np.int64)
