"""What every solver is given: a graph, weights to maximise, quotas on groups of pairs, and sums."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._base.arrays import Codes, Counts, Floats, Mask, blocks, occurrences, stable_order
from ..._data.instance import Instance, Limit
from .grain import Grain, find_grain
from .shares import round_share_up
from .sums import NO_SUMS, Sums
from .team_rules import TeamRules


@dataclass(frozen=True, eq=False)
class Quota:
    """Limits on the groups of one column: over the whole matching, or at each node of a range."""

    codes: Codes  # by pair, into `limits`; -1 where no limit applies
    limits: tuple[Limit, ...]
    nodes: range | None
    rule: int  # the position among the instance's rules
    groups: Counts  # each limit's group in that rule


@dataclass(frozen=True, eq=False)
class Model:
    """Ids are nodes, the left ones first. Pairs are sorted by (first, second).

    Nodes and groups are shuffled by the seed, so that a solver may break ties by position.
    """

    first: Codes
    second: Codes
    weight: Floats  # times `unit` is the user's weight; below 1 in size
    unit: float  # plus or minus a power of two, so scaling is exact
    locked: Mask
    capacity: Counts  # by node; at most its number of pairs
    minimum: Counts
    lefts: int | None  # None in a general graph
    quotas: tuple[Quota, ...]
    min_size: int
    max_size: int
    pairs: Counts  # each pair's number in the instance
    left_nodes: Codes  # each id's node
    right_nodes: Codes
    seed: int
    least_load: Counts | None = None  # by node: a load that is not 0 is at least this
    sums: Sums = NO_SUMS

    @property
    def is_plain(self) -> bool:
        """Whether it has neither sums nor gaps. A solver that ignores those still proves true bounds."""
        has_gaps = any(limit.has_gap for quota in self.quotas for limit in quota.limits)
        return not (has_gaps or len(self.sums)) and self.least_load is None

    def with_sums(self, sums: Sums) -> "Model":
        return replace(self, sums=self.sums.joined(sums))

    def with_size(self, min_size: int, max_size: int) -> "Model":
        sized = replace(self, min_size=min_size, max_size=min(max_size, self.max_size))
        if vars(self).get("grain") is not None:  # it holds for fewer pairs too, and takes a pass to find
            vars(sized)["grain"] = self.grain
        return sized

    def keeping(self, kept: Mask) -> "Model":
        """The model with only these pairs."""
        if kept.all():
            return self
        arrays = {
            name: getattr(self, name)[kept] for name in ("first", "second", "weight", "locked", "pairs")
        }
        quotas = tuple(replace(one, codes=one.codes[kept]) for one in self.quotas)
        return replace(self, quotas=quotas, sums=self.sums.keeping(kept), **arrays)

    @property
    def local_quotas(self) -> list[Quota]:
        return [quota for quota in self.quotas if quota.nodes is not None]

    def loads(self, chosen: Mask) -> Counts:
        ends = np.concatenate([self.first[chosen], self.second[chosen]])
        return np.bincount(ends, minlength=self.capacity.size)

    @cached_property
    def least_weight(self) -> float:
        """No matching weighs less, so a bound below this shows that there is none."""
        lightest = float(self.weight.min(initial=1.0))
        least = lightest * (self.min_size if lightest > 0 else self.max_size)
        return least - 1e-9 * abs(least)

    @cached_property
    def grain(self) -> Grain | None:
        return find_grain(self.weight, self.unit, self.max_size)


def compile_model(instance: Instance, seed: int) -> Model:
    """Forbidden pairs, and pairs of an id without room, are left out unless locked."""
    rng = np.random.default_rng(seed)
    lefts = instance.left.ids.len()
    left_nodes = right_nodes = rng.permutation(lefts).astype(np.int32)
    if not instance.one_sided:
        right_nodes = (lefts + rng.permutation(instance.right.ids.len())).astype(np.int32)
    nodes = sum(side.ids.len() for side in instance.sides)
    capacity, minimum, least_load = np.zeros((3, nodes), np.int64)
    for side, placed in zip(instance.sides, (left_nodes, right_nodes), strict=False):
        capacity[placed] = side.capacity
        (least_load if side.may_be_empty else minimum)[placed] = side.minimum

    usable = ~instance.forbidden
    if not capacity.all():
        has_room = (capacity[left_nodes] > 0)[instance.left.codes]
        usable &= (has_room & (capacity[right_nodes] > 0)[instance.right.codes]) | instance.locked
    if not instance.one_sided and lefts * (nodes - lefts) <= 2 * np.count_nonzero(usable):
        pairs, first, second = _sorted_in_grid(instance, left_nodes, right_nodes)
        if not usable.all():
            kept = usable[pairs]
            pairs, first, second = pairs[kept], first[kept], second[kept]
    else:
        pairs, first, second = _sorted(instance, usable, left_nodes, right_nodes)
    weight = instance.weight[pairs]

    degree = np.diff(np.searchsorted(first, np.arange(nodes + 1, dtype=np.int32))) + occurrences(
        second, nodes
    )
    capacity = np.minimum(capacity, degree)
    capacity[capacity < least_load] = 0
    exponent = min(math.frexp(max(weight.max(initial=0), -weight.min(initial=0)))[1], 1023)
    unit = math.ldexp(-1.0 if instance.minimize else 1.0, exponent)
    for block in blocks(weight.size):
        weight[block] = _scaled(weight[block], unit)

    quotas = []
    for position, rule in enumerate(instance.rules):
        groups = rng.permutation(len(rule.groups))
        groups = groups[[rule.limits[group].binds for group in groups]] if groups.size else groups
        if groups.size:
            renumbered = np.full(len(rule.groups) + 1, -1, np.int32)
            renumbered[groups] = np.arange(groups.size)
            scope = range(lefts) if rule.per == "left" or instance.one_sided else range(lefts, nodes)
            limits = tuple(rule.limits[group] for group in groups)
            if rule.per and instance.side(rule.per).may_be_empty:
                largest = int(capacity[scope.start : scope.stop].max())
                limits = tuple(_waived_when_empty(limit, largest) for limit in limits)
            quotas.append(
                Quota(renumbered[rule.codes[pairs]], limits, scope if rule.per else None, position, groups)
            )
    for quota in quotas:
        _cap_by_supply(capacity, degree, quota, (first, second))
    capacity[capacity < least_load] = 0
    places = (
        capacity.sum() // 2 if instance.one_sided else min(capacity[:lefts].sum(), capacity[lefts:].sum())
    )

    model = Model(
        first=first,
        second=second,
        weight=weight,
        unit=unit,
        locked=instance.locked[pairs] if instance.locked.any() else np.zeros(pairs.size, np.bool_),
        capacity=capacity,
        minimum=minimum,
        lefts=None if instance.one_sided else lefts,
        quotas=tuple(quotas),
        min_size=1,
        max_size=int(places),
        pairs=pairs,
        left_nodes=left_nodes,
        right_nodes=right_nodes,
        seed=seed,
        least_load=least_load if (least_load > 1).any() else None,
    )
    if instance.averages or instance.together or instance.apart:
        team_rules = TeamRules(instance, pairs, (first, second), (left_nodes, right_nodes))
        sums, ruled_out = team_rules.sums(capacity, model.max_size)
        model = model.with_sums(sums).keeping(~ruled_out | model.locked)
    return model.with_size(instance.size, instance.size) if isinstance(instance.size, int) else model


def _cap_by_supply(capacity: Counts, degree: Counts, quota: Quota, ends: tuple[Codes, Codes]) -> None:
    """A team that needs 30% women, and has one among its candidates, has room for 3, and not for 3.33."""
    if quota.nodes is None or len(quota.nodes) * len(quota.limits) > 4 * quota.codes.size:
        return
    if not any(limit.min_share or limit.max_share is not None for limit in quota.limits):
        return
    own, width = slice(quota.nodes.start, quota.nodes.stop), len(quota.limits) + 1
    supply = np.zeros((len(quota.nodes), width), np.int64)
    for end in ends:
        if end.size and int(end[0]) in quota.nodes:
            cells = (end - own.start).astype(np.int64) * width + quota.codes + 1
            supply += np.bincount(cells, minlength=supply.size).reshape(supply.shape)
    largest = int(capacity[own].max(initial=0))
    for limit, inside in zip(quota.limits, supply.T[1:], strict=True):
        outside = Fraction(0) if limit.max_share is None else 1 - limit.max_share
        for share, there in ((limit.min_share, inside), (outside, degree[own] - inside)):
            if share and largest:
                top, bottom = round_share_up(share, largest).as_integer_ratio()
                capacity[own] = np.minimum(capacity[own], there * bottom // top)


def _waived_when_empty(limit: Limit, largest_load: int) -> Limit:
    """A minimum count as a gap, with a share that only an id without pairs meets at a count of 0."""
    if not (least := limit.min_count):
        return limit
    share = max(Fraction(least, max(largest_load, least)), limit.min_share or Fraction(0))
    return replace(
        limit, min_count=None, min_share=share, none_or_at_least=max(least, limit.none_or_at_least or 0)
    )


def _sorted(
    instance: Instance, usable: Mask, left_nodes: Codes, right_nodes: Codes
) -> tuple[Counts, Codes, Codes]:
    """The usable pairs in the order of their nodes, and those nodes."""
    kept = slice(None) if usable.all() else np.flatnonzero(usable)
    first, second = left_nodes.take(instance.left.codes[kept]), right_nodes.take(instance.right.codes[kept])
    if instance.one_sided:
        first, second = np.minimum(first, second), np.maximum(first, second)
    order = stable_order(first.astype(np.int64) * (left_nodes.size + right_nodes.size) + second)
    return order if isinstance(kept, slice) else kept[order], first.take(order), second.take(order)


def _sorted_in_grid(instance: Instance, left_nodes: Codes, right_nodes: Codes) -> tuple[Counts, Codes, Codes]:
    """The same without a sort, by putting each pair in its cell."""
    lefts, rights, count = left_nodes.size, right_nodes.size, instance.weight.size
    full = count == lefts * rights
    pairs = np.empty(count, np.int64) if full else np.full(lefts * rights, -1)
    row_start, column = left_nodes.astype(np.int64) * rights, right_nodes.astype(np.int64) - lefts
    for block in blocks(count):
        cells = row_start.take(instance.left.codes[block]) + column.take(instance.right.codes[block])
        pairs[cells] = np.arange(block.start, block.stop)
    first = np.repeat(np.arange(lefts, dtype=np.int32), rights)
    second = np.tile(np.arange(lefts, lefts + rights, dtype=np.int32), lefts)
    kept = slice(None) if full else pairs >= 0
    return pairs[kept], first[kept], second[kept]


def _scaled(weight: Floats, unit: float) -> Floats:
    """Exact, unless a weight is 1e308 times below the largest. That is rounded up, so that bounds hold."""
    try:
        with np.errstate(under="raise"):
            return weight / unit
    except FloatingPointError:
        scaled = weight / unit
        short = scaled * abs(unit) < weight * math.copysign(1.0, unit)
        return np.where(short, np.nextafter(scaled, np.inf), scaled)
