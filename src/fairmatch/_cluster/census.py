"""The first pass: check every row, and keep one for each id and each spelling of a group."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._base.arrays import Codes, Counts, Floats
from .._base.words import quoted
from .._data.labels import as_seen, caseless, encode, encode_ids
from .._data.limits import check_limit
from .._data.sides import refuse_empty_ids
from .._data.table import Table
from .picking import scramble, winners
from .rows import Piece, Rows, read_weights

_Labels = tuple[pl.Series, Codes]


@dataclass(frozen=True)
class Columns:
    """The columns of the pairs that the problem uses, as the table spells them."""

    ids: tuple[str, str]
    weight: str | None
    groups: tuple[str, ...]
    loads: tuple[tuple[int, str], ...]  # the side, and a column of its capacities or minimums

    @property
    def used(self) -> set[str]:
        weight = () if self.weight is None else (self.weight,)
        return {*self.ids, *weight, *self.groups, *(column for _, column in self.loads)}


@dataclass(frozen=True, eq=False)
class Survey:
    """`witnesses` are the best row of each id and spelling, and two rows where an id's load differs."""

    witnesses: Rows
    heights: Counter[int]  # by file or partition
    spellings: dict[str, Counter[str | None]]  # by column of groups; None is the empty cell
    varied: frozenset[tuple[int, str]]  # the sides on which some id has several groups in a column
    lightest: float
    heaviest: float
    magnitude: float  # the sum of the weights' sizes
    whole_weights: bool

    @property
    def height(self) -> int:
        return self.heights.total()


@dataclass(frozen=True)
class Census:
    columns: Columns
    sign: float  # -1 where weights are costs
    seed: int

    def read(self, piece: Piece) -> Survey:
        rows, table = piece.rows, piece.table(self.columns.used)
        ids, groups, weight = self._parse(table)
        for column, (_, codes) in zip(self.columns.ids, ids, strict=True):
            refuse_empty_ids(table, column, codes)
        spellings = {}
        for column, (labels, codes) in groups.items():
            counts = np.bincount(codes + 1, minlength=labels.len() + 1).tolist()
            spellings[column] = +Counter(dict(zip([None, *labels], counts, strict=True)))
        with np.errstate(over="ignore"):
            magnitude = float(np.abs(weight).sum())
        kept, varied = self._witnesses(rows, table, ids, groups, weight)
        return Survey(
            rows.take(kept),
            Counter({piece.part: len(rows)}),
            spellings,
            varied,
            float(weight.min(initial=np.inf)),
            float(weight.max(initial=-np.inf)),
            magnitude,
            bool((weight == np.rint(weight)).all()),
        )

    def merge(self, found: Sequence[Survey]) -> Survey:
        rows = Rows.join([one.witnesses for one in found])
        table = rows.table(self.columns.used)
        kept, varied = self._witnesses(rows, table, *self._parse(table))
        return Survey(
            rows.take(kept),
            sum((one.heights for one in found), Counter()),
            {name: sum((one.spellings[name] for one in found), Counter()) for name in self.columns.groups},
            varied.union(*(one.varied for one in found)),
            min(one.lightest for one in found),
            max(one.heaviest for one in found),
            sum(one.magnitude for one in found),
            all(one.whole_weights for one in found),
        )

    def _parse(self, table: Table) -> tuple[list[_Labels], dict[str, _Labels], Floats]:
        groups = {column: encode(table.frame[column]) for column in self.columns.groups}
        for column, (labels, _) in groups.items():
            check_limit("groups", labels.len(), f"{table.origin.name}, column {quoted(column)}")
        ids = [encode_ids(table.frame[column]) for column in self.columns.ids]
        return ids, groups, read_weights(table, self.columns.weight)

    def _witnesses(
        self, rows: Rows, table: Table, ids: list[_Labels], groups: dict[str, _Labels], weight: Floats
    ) -> tuple[Counts, frozenset[tuple[int, str]]]:
        left, right = (as_seen(labels).hash().to_numpy()[codes] for labels, codes in ids)
        ranks = self.sign * weight, scramble(scramble(left, self.seed) ^ right, self.seed), -rows.places
        kept = np.zeros(len(rows), np.bool_)
        examples = []
        for labels, codes in ids:
            best = winners(codes, *ranks)
            kept[best] = True
            by_id = np.empty(labels.len(), np.int64)
            by_id[codes[best]] = best
            examples.append(by_id[codes])
        varied = set()
        for column, (labels, codes) in groups.items():
            kept[winners(codes + 1, *ranks)] = True
            numbers: dict[str, int] = {}
            group = np.array([*(numbers.setdefault(caseless(name), len(numbers)) for name in labels), -1])
            varied |= {
                (side, column) for side in (0, 1) if (group[codes] != group[codes[examples[side]]]).any()
            }
        for side, column in self.columns.loads:
            load = table.numbers(column, "A capacity or minimum is a whole number of 0 or more.")
            kept[np.flatnonzero(load != load[examples[side]])[:1]] = True
        return np.flatnonzero(kept), frozenset(varied)
