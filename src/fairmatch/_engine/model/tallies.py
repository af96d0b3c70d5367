"""Every rule in one linear form, so that a new kind of rule touches no solver.

A tally counts the chosen pairs of some set: a node's, a group's at a node, a group's overall, or all.
Each tally has whole limits, and each row ties two tallies: a·part + b·whole ≤ limit. A tally may also
have a gap: its count is 0 or at least some number. What counts cannot say is in `sums`.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..._base.arrays import Codes, Counts, Mask
from ..._base.errors import InputError
from ..._data.instance import Limit
from .gaps import compile_gaps
from .model import Model, Quota
from .shares import max_share_facets, min_share_facets, round_share_down, round_share_up
from .sums import Sums

_MOST_TALLIES = 50_000_000


@dataclass(frozen=True, eq=False)
class Tallies:
    """Numbered: nodes, groups at nodes (from `nodes`), groups overall (from `overall`), size, spare.

    The spare tally takes the pairs that a rule does not limit.
    """

    member: Codes  # pairs × tallies that each is in, apart from the size: its nodes, then one per rule
    local_columns: int  # the columns of `member` before the overall rules'
    low: Counts
    high: Counts
    owner: Codes  # the node of each tally below `overall`
    nodes: int
    overall: int
    rows: Counts  # columns: part, whole, a, b, limit; sorted by whole
    min_share: Counts  # by overall group: numerator, denominator
    max_share: Counts
    local_groups: tuple[range, ...]  # by rule at each node: its tallies
    rule_groups: tuple[range, ...]  # by overall rule: its groups, counted from `overall`
    ungrouped: tuple[int, ...]  # by overall rule: the pairs in none of those groups
    gaps: Counts  # columns: a tally, and the least of its counts above 0
    sums: Sums
    least_size: int = 0  # the nodes' limits hold only for matchings at least this large

    @property
    def size(self) -> int:
        """The number of the tally that counts every pair."""
        return self.low.size - 2

    @property
    def has_overall_shares(self) -> bool:
        return bool(len(self.rows) and self.rows[-1, 1] == self.size)

    @property
    def has_local_shares(self) -> bool:
        return bool(len(self.rows) and self.rows[0, 1] < self.nodes)

    def count(self, chosen: Mask) -> Counts:
        members = self.member.take(np.flatnonzero(chosen), axis=0)
        counts = np.bincount(members.ravel(), minlength=self.low.size)
        counts[self.size], counts[-1] = len(members), 0
        return counts

    def admits(self, chosen: Mask) -> bool:
        counts = self.count(chosen)
        part, whole, a, b, limit = self.rows.T
        within = (self.low <= counts) & (counts <= self.high)
        if not (within.all() and (a * counts[part] + b * counts[whole] <= limit).all()):
            return False
        return not self.in_gaps(counts).any() and bool((self.sums.room(chosen) >= 0).all())

    def in_gaps(self, counts: Counts) -> Mask:
        tally, least = self.gaps.T
        return (counts[tally] > 0) & (counts[tally] < least)

    def group_range(self, group: Counts | slice, sizes: Counts | int) -> tuple[Counts, Counts]:
        """The fewest and most pairs that overall groups may have in matchings of these sizes."""
        low_top, low_bottom = self.min_share[group, 0], self.min_share[group, 1]
        high_top, high_bottom = self.max_share[group, 0], self.max_share[group, 1]
        groups = slice(self.overall, self.size)
        return (
            np.maximum(-(-low_top * sizes // low_bottom), self.low[groups][group]),
            np.minimum(high_top * sizes // high_bottom, self.high[groups][group]),
        )

    def at_size(self, size: int) -> "Tallies":
        """With the size fixed, overall shares become plain limits on counts."""
        low, high = self.low.copy(), self.high.copy()
        low[self.overall : self.size], high[self.overall : self.size] = self.group_range(slice(None), size)
        low[self.size] = high[self.size] = size
        return replace(self, low=low, high=high, rows=self.rows[self.rows[:, 1] != self.size])

    def filling(self, lefts: int | None) -> "Tallies":
        """With the minimums that the least size asks of each id, even when all the others are full.

        Those spare the size's dual a long climb.
        """
        low, size = self.low.copy(), int(self.low[self.size])
        for side in [] if lefts is None else [slice(lefts), slice(lefts, self.nodes)]:
            low[side] = np.maximum(low[side], self.high[side] - (self.high[side].sum() - size))
        return self if np.array_equal(low, self.low) else replace(self, low=low, least_size=size)

    def at_loads(self, nodes: Counts, loads: Counts) -> "Tallies":
        """With these nodes' loads fixed, their shares become plain limits on counts."""
        low, high = self.low.copy(), self.high.copy()
        low[nodes] = high[nodes] = loads
        fixed = np.isin(self.rows[:, 1], nodes)
        part, whole, a, b, limit = self.rows[fixed].T
        room = (limit - b * high[whole]) // np.abs(a)
        np.minimum.at(high, part[a > 0], room[a > 0])
        np.maximum.at(low, part[a < 0], -room[a < 0])
        return replace(self, low=low, high=high, rows=self.rows[~fixed])


def compile_tallies(model: Model) -> Tallies:
    nodes = model.capacity.size
    local = model.local_quotas
    overall = [quota for quota in model.quotas if quota.nodes is None]
    overall += [implied for quota in local if (implied := _implied_overall(model, quota))]
    first_overall = nodes + sum(len(quota.nodes or ()) * len(quota.limits) for quota in local)
    size = first_overall + sum(len(quota.limits) for quota in overall)
    if size > _MOST_TALLIES:
        raise InputError(
            f"The ids times their limited groups come to {size - nodes:,}, and the most there is room "
            f"for is {_MOST_TALLIES:,}. Limit fewer groups."
        )
    low, high = np.zeros((2, size + 2), np.int64)
    low[:nodes], high[:nodes] = model.minimum, model.capacity
    owed, at_left = int(model.minimum.sum()), int(model.minimum[: model.lefts].sum())
    fewest = (owed + 1) // 2 if model.lefts is None else max(at_left, owed - at_left)
    low[size], high[size] = max(model.min_size, fewest), model.max_size
    columns, owners = [model.first, model.second], [np.arange(nodes)]
    rows = [np.empty((0, 5), np.int64)]

    start, local_groups = nodes, []
    for quota in local:
        assert quota.nodes is not None
        groups = len(quota.limits)
        owners.append(np.repeat(quota.nodes, groups))
        ends = [model.first] * (quota.nodes.start == 0) + [model.second] * (quota.nodes.stop == nodes)
        for end in ends:
            columns.append(
                np.where(quota.codes < 0, size + 1, start + (end - quota.nodes.start) * groups + quota.codes)
            )
        rows += _local_limits(model, quota, start, low, high)
        local_groups.append(range(start, start := start + len(quota.nodes) * groups))
    local_columns = len(columns)

    min_share, max_share, rule_groups, ungrouped = [], [], [], []
    for quota in overall:
        columns.append(np.where(quota.codes < 0, size + 1, start + quota.codes))
        outside, *available = np.bincount(quota.codes + 1, minlength=len(quota.limits) + 1).tolist()
        ungrouped.append(outside)
        rule_groups.append(range(start - first_overall, start - first_overall + len(quota.limits)))
        for tally, (limit, most) in enumerate(zip(quota.limits, available, strict=True), start):
            low[tally] = limit.min_count or 0
            high[tally] = most if limit.max_count is None else min(most, limit.max_count)
            least = round_share_up(limit.min_share or Fraction(0), model.max_size)
            greatest = round_share_down(
                Fraction(1) if limit.max_share is None else limit.max_share, model.max_size
            )
            min_share.append(least.as_integer_ratio())
            max_share.append(greatest.as_integer_ratio())
            if least > 0:
                rows.append(np.array([[tally, size, -least.denominator, least.numerator, 0]]))
            if greatest < 1:
                rows.append(np.array([[tally, size, greatest.denominator, -greatest.numerator, 0]]))
        start += len(quota.limits)

    if len(columns) == 2:  # the hottest loop counts on a third column
        columns.append(np.full(model.first.size, size + 1, np.int32))
    all_rows = np.concatenate(rows)
    gaps = (
        np.empty((0, 2), np.int64) if model.is_plain else compile_gaps(model, [*local, *overall], low, high)
    )
    return Tallies(
        member=np.stack(columns, axis=1, dtype=np.int32),
        local_columns=local_columns,
        low=low,
        high=high,
        owner=np.concatenate(owners).astype(np.int32),
        nodes=nodes,
        overall=first_overall,
        rows=all_rows[np.argsort(all_rows[:, 1], kind="stable")],
        min_share=np.array(min_share, np.int64).reshape(-1, 2),
        max_share=np.array(max_share, np.int64).reshape(-1, 2),
        local_groups=tuple(local_groups),
        rule_groups=tuple(rule_groups),
        ungrouped=tuple(ungrouped),
        gaps=gaps,
        sums=model.sums,
    )


def _implied_overall(model: Model, quota: Quota) -> Quota | None:
    """An exact share at every id holds overall too, where it rules out sizes that no search would."""
    exact = [limit.min_share if limit.min_share == limit.max_share else None for limit in quota.limits]
    if model.lefts is None or not any(exact):
        return None
    return replace(quota, limits=tuple(Limit(share, share) for share in exact), nodes=None)


def _local_limits(model: Model, quota: Quota, start: int, low: Counts, high: Counts) -> list[Counts]:
    """Fill in `low` and `high` for a rule at each node, and return its rows.

    A node's load takes few values, so its shares are stated by their convex hull.
    """
    nodes = np.asarray(quota.nodes)
    ranges = np.stack([model.minimum[nodes], model.capacity[nodes]], axis=1)
    distinct, kinds = np.unique(ranges, axis=0, return_inverse=True)
    rows = []
    for kind, (fewest, most) in enumerate(distinct.tolist()):
        alike = np.flatnonzero(kinds.ravel() == kind)
        for group, limit in enumerate(quota.limits):
            tallies = start + alike * len(quota.limits) + group
            least, greatest = (
                limit.min_count or 0,
                most if limit.max_count is None else min(most, limit.max_count),
            )
            facets = min_share_facets(limit.min_share, fewest, most) if limit.min_share else []
            if limit.max_share is not None:
                facets += max_share_facets(limit.max_share, fewest, most)
            for a, b, bound in facets:
                if fewest >= most or b == 0:
                    room = (bound - b * most) // abs(a)
                    least, greatest = (least, min(greatest, room)) if a > 0 else (max(least, -room), greatest)
                elif (a + b, bound) != (0, 0) or a < 0:  # part ≤ whole goes without saying
                    rows.append(
                        np.column_stack([tallies, nodes[alike], np.tile([a, b, bound], (alike.size, 1))])
                    )
            low[tallies], high[tallies] = least, greatest
    return rows
