"""A problem after validation: integer codes in arrays. `dataclasses.replace` makes variants."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

import numpy as np
import polars as pl

from .._base.arrays import Codes, Counts, Floats, Mask
from .._base.nouns import PAIR, Noun
from .._base.words import quoted
from .rules import Cell, Cells
from .table import Table

SideName = Literal["left", "right"]


@dataclass(frozen=True, eq=False)
class Side:
    """One side's ids. In a one-sided problem both sides hold the same ids and loads."""

    name: SideName
    column: str
    ids: pl.Series
    codes: Codes  # by pair
    capacity: Counts  # by id
    minimum: Counts  # by id
    noun: Noun  # what sentences call one of these ids
    table: Table | None = None  # the side table
    table_rows: Counts | None = None  # by id; -1 where the side table lacks it
    table_ids: str | None = None  # the side table's column of ids
    may_be_empty: bool = False  # a load of 0 waives an id's minimum, and every minimum count at that id

    def is_open(self, loads: Counts) -> Mask:
        """Whether each id's minimums apply, at these loads."""
        return (loads > 0) | (not self.may_be_empty)


@dataclass(frozen=True)
class Limit:
    """What a rule asks of one group."""

    min_share: Fraction | None = None
    max_share: Fraction | None = None
    min_count: int | None = None
    max_count: int | None = None
    none_or_at_least: int | None = None

    @property
    def has_gap(self) -> bool:
        return (self.none_or_at_least or 0) > 1

    @property
    def binds(self) -> bool:
        has_max_share = self.max_share is not None and self.max_share < 1
        has_minimum = bool(self.min_share or self.min_count)
        return has_minimum or has_max_share or self.max_count is not None or self.has_gap


@dataclass(frozen=True, eq=False)
class Pool:
    """Who could be matched: the left ids, the right ids or the rows, counted by group."""

    kind: Literal["left", "right", "rows"]
    counts: Counts
    total: int
    by_id: Codes | None = None  # each id's group, where that is known; negative is none


@dataclass(frozen=True, eq=False)
class GroupRule:
    """A rule tied to the data."""

    column: str
    groups: tuple[str, ...]
    codes: Codes  # by pair; -1 is no group
    limits: tuple[Limit, ...]  # by group, with `proportional` folded into the shares
    per: SideName | None
    pool: Pool
    stated: dict[str, dict[int | None, Fraction | int]]  # key -> group (None: all) -> value, as typed
    source: str | None  # the place in a rules file; None for options and Python
    selector: str | None = None  # the --group that returns to this rule, on a command line with several
    cells: Cells = field(default_factory=dict)  # of a table of quotas, by key and group as in `stated`

    def cell(self, key: str, target: int | None) -> Cell:
        """What a bound is called in its rules file, and where it stands."""
        return self.cells.get((key, target)) or self.cells.get((key, None)) or Cell(key, self.source or "")

    @property
    def binds(self) -> bool:
        return any(limit.binds for limit in self.limits)


@dataclass(frozen=True, eq=False)
class AverageRule:
    """Bounds on the mean of a column over the matched pairs: all of them, or each id's own."""

    column: str
    # By pair: the cells times `scale`, which are whole numbers. They are Python's integers, in an array of
    # objects, where a sum of them could overflow.
    values: Counts
    scale: int
    minimum: Fraction | None  # in the units of the cells
    maximum: Fraction | None
    per: SideName | None
    source: str | None  # these three are as in `GroupRule`
    selector: str | None = None
    cells: Cells = field(default_factory=dict)

    @property
    def stated(self) -> dict[str, Fraction]:
        bounds = {"min_average": self.minimum, "max_average": self.maximum}
        return {key: bound for key, bound in bounds.items() if bound is not None}

    def with_bound(self, key: str, bound: Fraction | None) -> "AverageRule":
        return replace(self, minimum=bound) if key == "min_average" else replace(self, maximum=bound)

    def cell(self, key: str) -> Cell:
        return self.cells.get((key, None)) or Cell(key, self.source or "")


@dataclass(frozen=True, eq=False)
class IdList:
    """One row of a list of ids that go together, or stay apart."""

    side: SideName
    ids: Codes  # two or more, distinct
    source: str  # the file and the line


@dataclass(frozen=True, eq=False)
class Instance:
    table: Table
    rows: Counts | None  # each pair's row in the table; None when no row was dropped as a repeat
    left: Side
    right: Side
    weight: Floats
    weight_column: str | None
    rules: tuple[GroupRule, ...]
    locked: Mask
    forbidden: Mask
    size: int | Literal["max"] | None
    minimize: bool
    one_sided: bool
    notices: tuple[str, ...]
    rank_of: dict[float, int] | None = None  # where weights stand for ranks: each one's rank, 1 being best
    word_of: dict[float, str] | None = None  # where weights were given in words: each one's, such as "yes"
    unlisted: Mask | None = None  # by row of the table: whether the weight is only that of unlisted pairs
    averages: tuple[AverageRule, ...] = ()
    together: tuple[IdList, ...] = ()  # a row's ids have the same partners, so rows that overlap chain
    apart: tuple[IdList, ...] = ()  # no two of a row's ids share a partner
    previous: Mask | None = None  # by pair: whether the earlier matching had it
    lapsed: tuple[tuple[str, str], ...] = ()  # the earlier matching's pairs that are no longer candidates
    worst_first: SideName | None = None
    even: SideName | None = None

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.left,) if self.one_sided else (self.left, self.right)

    @property
    def sides_with_places(self) -> tuple[Side, ...]:
        """A panel drawn from a roster has the size that was asked for, and no places of its own."""
        is_panel = self.table.origin.roster and self.right.ids.len() == 1 and self.size is not None
        return (self.left,) if is_panel else self.sides

    @property
    def stated_weight(self) -> Floats:
        """An unlisted pair has the worst infinity, since its weight may equal a rank or a word's score."""
        if self.unlisted is None:
            return self.weight
        unlisted = self.unlisted if self.rows is None else self.unlisted[self.rows]
        return np.where(unlisted, -self.sign * np.inf, self.weight)

    @property
    def sign(self) -> int:
        """Times a weight, more is better."""
        return -1 if self.minimize else 1

    @property
    def unit(self) -> Noun:
        """What a number of pairs is a number of: students, if no student can have two."""
        return self.left.noun if not self.one_sided and (self.left.capacity <= 1).all() else PAIR

    @property
    def has_limits(self) -> bool:
        """Whether any `Rule` limits the matching."""
        return bool(self.averages) or any(rule.binds for rule in self.rules)

    @property
    def team_rules(self) -> tuple[str, ...]:
        """The keywords of those in use."""
        used = {
            "allow_empty": any(side.may_be_empty for side in self.sides),
            "none_or_at_least": any(limit.has_gap for rule in self.rules for limit in rule.limits),
            "min_average": any(rule.minimum is not None for rule in self.averages),
            "max_average": any(rule.maximum is not None for rule in self.averages),
            "together": bool(self.together),
            "apart": bool(self.apart),
        }
        return tuple(keyword for keyword, is_used in used.items() if is_used)

    @property
    def aims(self) -> tuple[str, ...]:
        """The keywords of those in use, in the order in which they apply."""
        return tuple(name for name in ("previous", "worst_first", "even") if getattr(self, name) is not None)

    @property
    def has_aims_before_total(self) -> bool:
        return self.previous is not None or self.worst_first is not None

    @property
    def has_aims(self) -> bool:
        return bool(self.aims)

    def side(self, name: SideName) -> Side:
        return self.left if name == "left" or self.one_sided else self.right

    def across(self, name: SideName) -> Side:
        return self.side("right" if name == "left" else "left")

    def partner_noun(self, side: Side) -> Noun:
        """What the ids of `side` are matched with."""
        if self.one_sided:
            return Noun("partner", "partners")
        return self.across(side.name).noun

    def ends(self, name: SideName) -> tuple[Codes, ...]:
        """The id columns that load this side's ids."""
        return (self.left.codes, self.right.codes) if self.one_sided else (self.side(name).codes,)

    def loads(self, name: SideName, pairs: Counts) -> Counts:
        """How many of `pairs` each id of a side is in."""
        ends = np.concatenate([codes[pairs] for codes in self.ends(name)])
        return np.bincount(ends, minlength=self.side(name).ids.len())

    def table_rows(self, pairs: Counts) -> Counts:
        return pairs if self.rows is None else self.rows[pairs]

    def name_pair(self, pair: int) -> str:
        return " – ".join(quoted(side.ids[int(side.codes[pair])]) for side in (self.left, self.right))
