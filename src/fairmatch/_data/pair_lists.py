"""Lists of pairs that refer to the candidates: locks, forbidden pairs and matchings to check."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Codes, Counts, Mask, stable_order
from .._errors import InputError
from .._words import quoted
from .instance import Side
from .labels import as_text, fold, locate
from .table import Table, as_table

_MOST_WARNINGS = 20


def pair_keys(left: Codes, right: Codes, rights: int, one_sided: bool) -> Counts:
    """One number for each pair of ids. In a one-sided problem their order does not count."""
    if one_sided:
        left, right = np.minimum(left, right), np.maximum(left, right)
    return left.astype(np.int64) * rights + right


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
    if isinstance(data, list | tuple | set | frozenset):
        data = _columns(data, name)
    table = as_table(data, name)
    columns = _id_columns(table, left.column, right.column)
    text = as_text(table.frame[columns[0]]), as_text(table.frame[columns[1]])
    codes = locate(text[0], left.ids), locate(text[1], right.ids)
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
            cause = "is not a candidate pair" if locks.pairs[row] < 0 else "is forbidden as well"
            raise InputError(f"{locks.table.place(row)}: the locked pair {locks.name(row)} {cause}.")
        locked[locks.pairs] = True
    return locked, forbidden


def _columns(pairs: Iterable[Any], name: str) -> Mapping[str, pl.Series]:
    rows = list(pairs)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in rows):
        raise InputError(f"{name} must be a frame, or a list of (left, right) pairs.")
    return {
        side: pl.Series([str(pair[end]) for pair in rows], dtype=pl.String)
        for end, side in enumerate(("left", "right"))
    }


def _id_columns(table: Table, left: str, right: str) -> tuple[str, str]:
    for names in ((left, right), ("left", "right")):
        first, second = table.find(names[0]), table.find(names[1])
        if first and second:
            return first, second
    if table.frame.width < 2:
        raise InputError(f"{table.origin.name} needs two columns: a left id and a right id.")
    return table.frame.columns[0], table.frame.columns[1]


def _unknown_ids(bans: PairList, sides: tuple[Side, Side]) -> list[str]:
    """Warn of ids that match nothing; refuse near misses, which would hide a conflict of interest."""
    warnings = []
    for side, text, codes in zip(sides, bans.text, bans.codes, strict=True):
        unknown = np.flatnonzero(codes < 0).tolist()
        known = {fold(name): name for name in side.ids} if unknown else {}
        for row in unknown:
            place, typed = bans.table.place(row), text[row] or ""
            if meant := known.get(fold(typed)):
                raise InputError(
                    f"{place}: {quoted(typed)} differs from the {side.name} id {quoted(meant)} only in case "
                    "or spacing, so it would forbid nothing. Spell it as the pairs do."
                )
            warnings.append(f"{place}: {quoted(typed)} is no {side.name} id, so this row forbids nothing.")
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"{bans.table.origin.name}: {more:,} more ids match nothing."]
    return warnings
