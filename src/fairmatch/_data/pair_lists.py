"""Lists of pairs that refer to the candidates: locks, forbidden pairs and matchings to check."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Codes, Counts, Mask, stable_order
from .._errors import InputError
from .._words import listed, quoted
from .frames import as_table
from .instance import Side
from .labels import as_text, fold, recognise, spell_all
from .table import Table, unnamed

_MOST_WARNINGS = 20


def pair_keys(left: Codes, right: Codes, rights: int, one_sided: bool) -> Counts:
    """One number for each pair of ids. In a one-sided problem their order does not count."""
    if one_sided:
        left, right = np.minimum(left, right), np.maximum(left, right)
    keys = left.astype(np.int64)
    keys *= rights
    keys += right
    return keys


@dataclass(frozen=True)
class PairList:
    table: Table
    text: tuple[pl.Series, pl.Series]
    codes: tuple[Codes, Codes]  # -1 for an unknown id
    pairs: Counts  # -1 for no candidate

    def name(self, row: int) -> str:
        return " – ".join(quoted(ids[row] or "") for ids in self.text)


def read_pair_list(data: Any, name: str, left: Side, right: Side, one_sided: bool) -> PairList:
    """Take a frame, or (left, right) tuples. Columns go by the pairs' own names, else by position."""
    table = _two_columns(as_table(_as_columns(data, name), name), left, right)
    text = as_text(table.frame.to_series(0)), as_text(table.frame.to_series(1))
    codes = recognise(text[0], left.ids), recognise(text[1], right.ids)
    keys = pair_keys(left.codes, right.codes, right.ids.len(), one_sided)
    order = stable_order(keys)
    wanted = pair_keys(*codes, right.ids.len(), one_sided)
    nearest = order[np.searchsorted(keys[order], wanted).clip(max=keys.size - 1)]
    found = (keys[nearest] == wanted) & (codes[0] >= 0) & (codes[1] >= 0)
    return PairList(table, text, codes, np.where(found, nearest, -1))


def read_locks_and_bans(
    lock: Any, forbid: Any, left: Side, right: Side, one_sided: bool, notices: list[str]
) -> tuple[Mask, Mask]:
    locked, forbidden = np.zeros((2, left.codes.size), np.bool_)
    if forbid is not None:
        bans = read_pair_list(forbid, "the forbid list", left, right, one_sided)
        notices.extend(bans.table.origin.notices)
        notices.extend(_unknown_ids(bans, (left, right)))
        forbidden[bans.pairs[bans.pairs >= 0]] = True
    if lock is not None:
        locks = read_pair_list(lock, "the lock list", left, right, one_sided)
        notices.extend(locks.table.origin.notices)
        if (bad := (locks.pairs < 0) | forbidden[locks.pairs]).any():
            row = int(bad.argmax())
            if locks.pairs[row] < 0:
                cause = f"is not a candidate pair. {_lock_advice(locks, row, (left, right))}"
            else:
                ban = int((bans.pairs == locks.pairs[row]).argmax())
                cause = f"is forbidden as well ({bans.table.place(ban)}). Remove it from one list."
            raise InputError(f"{locks.table.place(row)}: the locked pair {locks.name(row)} {cause}")
        locked[locks.pairs] = True
    return locked, forbidden


def _as_columns(data: Any, name: str) -> Any:
    """Pairs as tuples, or as the two index arrays of SciPy, become a dict of columns."""
    if isinstance(data, tuple) and len(data) == 2 and all(isinstance(ends, np.ndarray) for ends in data):
        return {"left": data[0], "right": data[1]}
    if (
        isinstance(data, Mapping | str | pl.LazyFrame)
        or hasattr(data, "__arrow_c_stream__")
        or not isinstance(data, Iterable)
    ):
        return data
    rows: list[Any] = list(data) if getattr(data, "ndim", 1) else [None]
    if rows and all(isinstance(record, Mapping) for record in rows):
        return rows
    if not all(
        isinstance(pair, tuple | list | np.ndarray) and np.iterable(pair) and len(pair) == 2 for pair in rows
    ):
        raise InputError(f"{name} must be a frame, or a list of (left, right) pairs.")
    return {side: spell_all(pair[end] for pair in rows) for end, side in enumerate(("left", "right"))}


def _two_columns(table: Table, left: Side, right: Side) -> Table:
    """The table cut down to its left and right ids, with any first lines that were pairs after all."""
    frame = table.frame
    if not frame.width:
        return Table(pl.DataFrame(schema={"left": pl.String, "right": pl.String}), table.origin)
    if frame.width < 2:
        raise InputError(f"{table.origin.name} needs two columns: a left id and a right id.")
    named = [table.find(side.column) for side in (left, right)]
    if not all(named):
        named = [own or table.find(name) for own, name in zip(named, ("left", "right"), strict=True)]
    if named[0] == named[1]:
        named = [None, None]
    # A frame saved with its index starts with a column that has no name.
    columns = frame.columns[frame.width > 2 and frame.columns[0] == unnamed(1) :]
    others = (column for column in columns if column not in named)
    first, second = (column or next(others) for column in named)
    pairs = Table(
        pl.DataFrame({"left": as_text(frame[first]), "right": as_text(frame[second])}), table.origin
    )
    if any(named):
        return pairs
    if table.origin.top:
        pairs = _with_top_pairs(
            pairs, [frame.get_column_index(name) for name in (first, second)], left, right
        )
    return _left_first(pairs, left, right)


def _left_first(table: Table, left: Side, right: Side) -> Table:
    """Swap two unnamed columns if their ids are known only the other way round."""

    def known(sides: tuple[Side, Side]) -> list[Mask]:
        return [recognise(ids, side.ids) >= 0 for ids, side in zip(table.frame, sides, strict=True)]

    if np.any(known((left, right))) or not np.all(known((right, left)), axis=0).any():
        return table
    notice = f"{table.origin.name} is read with the right ids first, then the left ids."
    origin = replace(table.origin, notices=(*table.origin.notices, notice))
    return Table(table.frame.select(left="right", right="left"), origin)


def _with_top_pairs(table: Table, positions: list[int], left: Side, right: Side) -> Table:
    """A supposed title or header is a pair if it holds a known id, so a list needs no header."""
    origin = table.origin
    known = {_loosely(name) for side in (left, right) for name in side.ids}
    top = [(line, [cells[at] for at in positions]) for line, cells in origin.top]
    found = [
        (line, ends) for line, ends in top if all(ends) and any(_loosely(end or "") in known for end in ends)
    ]
    if not found:
        line, names = top[-1][0], listed([end or "" for end in top[-1][1]])
        notice = f"{origin.name}: {origin.unit} {line} ({names}) is read as a header."
        return Table(table.frame, replace(origin, notices=(*origin.notices, notice)))
    rest = origin.first + np.arange(table.frame.height) if origin.lines is None else origin.lines
    notice = f"{origin.name} has no header, so {origin.unit} {found[0][0]} is read as its first pair."
    recovered = pl.DataFrame([ends for _, ends in found], schema=table.frame.schema, orient="row")
    lines = np.concatenate([[line for line, _ in found], rest])
    return Table(
        pl.concat([recovered, table.frame]), replace(origin, lines=lines, notices=(*origin.notices, notice))
    )


def _loosely(name: str) -> str:
    """An id as a spreadsheet might have mangled it: any case, and a number without padding zeros."""
    return re.sub(r"^0*([0-9]+)(\.0+)?$", r"\1", fold(name))


def _lock_advice(locks: PairList, row: int, sides: tuple[Side, Side]) -> str:
    for side, text, codes in zip(sides, locks.text, locks.codes, strict=True):
        if codes[row] < 0:
            typed = text[row] or ""
            meant = next((name for name in side.ids if _loosely(name) == _loosely(typed)), None)
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            return f"There is no {side.name} id {quoted(typed)}.{hint}"
    return "Add it to the pairs, with a weight, or remove the lock."


def _unknown_ids(bans: PairList, sides: tuple[Side, Side]) -> list[str]:
    """Warn of ids that match nothing; refuse near misses, which would hide a conflict of interest."""
    warnings = []
    for side, other, text, codes in zip(sides, sides[::-1], bans.text, bans.codes, strict=True):
        if not (unknown := np.flatnonzero(codes < 0).tolist()):
            continue
        folded = {fold(name): name for name in side.ids}
        loose = {_loosely(name): name for name in side.ids}
        opposite = set(other.ids)
        for row in unknown:
            place, typed = bans.table.place(row), text[row] or ""
            if not typed:
                raise InputError(f"{place}: the {side.name} id is empty. Give the row both ids or remove it.")
            if meant := folded.get(fold(typed)):
                raise InputError(
                    f"{place}: {quoted(typed)} differs from the {side.name} id {quoted(meant)} only in case "
                    "or spacing, so it would forbid nothing. Spell it as the pairs do."
                )
            hint = f" It is a {other.name} id: are the columns swapped?" if typed in opposite else ""
            if meant := loose.get(_loosely(typed)):
                hint = f" Did you mean {quoted(meant)}?"
            warnings.append(
                f"{place}: {quoted(typed)} is no {side.name} id, so this row forbids nothing.{hint}"
            )
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"{bans.table.origin.name}: {more:,} more ids match nothing."]
    return warnings
