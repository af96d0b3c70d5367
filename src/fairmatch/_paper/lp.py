"""LP-Fair: the matching LP with each group's mass held between its shares of the whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .._base.arrays import Counts, Floats, Mask
from .._base.clock import Clock
from .._data.instance import Limit
from .._engine.exact.highs import load_highspy, load_program, set_options
from .._engine.exact.program import Program
from .._engine.model.model import Model, Quota
from .._engine.model.shares import round_share_down, round_share_up

_MOST_FOR_HIGHS = 30_000
_MOST_FOR_SIMPLEX = 2_000
_COST_SCALE = 2.0**10  # HiGHS's tolerances are absolute
_LOWEST_COST = -(2.0**40)
_NOISE = 1e-9
_FINEST_DENOMINATOR = 10**6


@dataclass(frozen=True, eq=False)
class LpSolution:
    """In the model's units. `bound` is proven for the LP's optimum."""

    x: Floats  # by pair
    value: float
    bound: float
    gap: float = 0.0  # the relative distance from the optimum; 0 if rounding error could explain it


def share_range(limit: Limit) -> tuple[Fraction, Fraction]:
    return limit.min_share or Fraction(0), Fraction(1) if limit.max_share is None else limit.max_share


def tightened(model: Model, epsilon: Fraction) -> Model:
    """Every maximum share below 1 is multiplied by 1 − ε."""

    def tighten(limit: Limit) -> Limit:
        most = share_range(limit)[1]
        return replace(limit, max_share=most * (1 - epsilon)) if most < 1 else limit

    return _with_limits(model, tighten)


def _with_limits(model: Model, change: Callable[[Limit], Limit]) -> Model:
    quotas = tuple(replace(quota, limits=tuple(map(change, quota.limits))) for quota in model.quotas)
    return replace(model, quotas=quotas)


def share_room(quota: Quota) -> Fraction:
    """The sum of the maximum shares that have pairs to fill them; pairs without a limit add 1."""
    present = np.unique(quota.codes).tolist()
    return sum(
        (Fraction(1) if code < 0 else share_range(quota.limits[code])[1] for code in present), Fraction()
    )


def shares_conflict(model: Model) -> bool:
    """Whether exact arithmetic shows that x = 0 is the only solution. With one rule, it misses no case."""
    for quota in model.quotas:
        ranges = [share_range(limit) for limit in quota.limits]
        pairs = np.bincount(quota.codes + 1, minlength=len(ranges) + 1)[1:]
        unmet = any(low > (high if count else 0) for (low, high), count in zip(ranges, pairs, strict=True))
        if unmet or sum(low for low, _ in ranges) > 1 or share_room(quota) < 1:
            return True
    return not model.weight.size


def solve_lp(model: Model, clock: Clock) -> LpSolution | None:
    """Solve a bipartite model that has only capacities and overall shares. None if the clock stopped."""
    allowed = np.ones(model.weight.size, np.bool_)
    for quota in model.quotas:
        allowed &= np.array([limit.max_share != 0 for limit in quota.limits] + [True])[quota.codes]
    if shares_conflict(model) or model.weight[allowed].max(initial=0) <= 0:
        return LpSolution(np.zeros(model.weight.size), 0.0, 0.0)
    clock.report("solving LP-Fair")
    if model.weight.size > _MOST_FOR_HIGHS and (found := _by_first_order(model, clock)):
        return found
    return None if clock.stopped else _by_highs(model, allowed, clock)


def _solution(model: Model, x: Floats, bound: float) -> LpSolution:
    x = np.where(x < _NOISE, 0.0, np.where(x > 1 - _NOISE, 1.0, x))
    used = np.flatnonzero(x)
    value = math.fsum((model.weight[used] * x[used]).tolist())
    if value < 0:
        x, value = np.zeros(x.size), 0.0
    bound = max(bound, value)
    noise = _NOISE * (value or model.weight[model.weight > 0].min())
    return LpSolution(x, value, bound, (bound - value) / bound if bound - value > noise else 0.0)


def _by_first_order(model: Model, clock: Clock) -> LpSolution | None:
    """The fast path rounds shares inwards, to denominators within the largest size. That is another LP.

    So that size is raised, and any share that is finer still is rounded outwards first.
    """
    from .._engine.relaxation.fractional import solve_relaxation

    def loosen(limit: Limit) -> Limit:
        low, high = share_range(limit)
        return Limit(round_share_down(low, _FINEST_DENOMINATOR), round_share_up(high, _FINEST_DENOMINATOR))

    loose = _with_limits(model, loosen)
    shares = [share for quota in loose.quotas for limit in quota.limits for share in share_range(limit)]
    largest = max([model.max_size, *(share.denominator for share in shares)])
    found = solve_relaxation(replace(loose, max_size=largest), clock)
    return None if found is None or found.value <= 0 else _solution(model, found.x, found.bound)


def _by_highs(model: Model, allowed: Mask, clock: Clock) -> LpSolution | None:
    highspy = load_highspy()
    scale = math.ldexp(_COST_SCALE, -max(math.frexp(model.weight[allowed].max())[1], -1000))
    program = _program(model, np.maximum(model.weight * allowed * scale, _LOWEST_COST), allowed)
    highs = load_program(program, program.cost, clock, integer=False)
    set_options(highs, solver="simplex" if allowed.size <= _MOST_FOR_SIMPLEX else "ipx")
    for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        event.subscribe(lambda event: event.interrupt(clock.stopped))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        if clock.stopped:
            return None
        raise RuntimeError(f"HiGHS ended LP-Fair with {highs.getModelStatus()}")
    found = highs.getSolution()
    duals = np.maximum(np.asarray(found.row_dual), 0) / scale
    return _solution(model, np.asarray(found.col_value)[: allowed.size], _dual_bound(model, allowed, duals))


def _float_ranges(model: Model) -> Floats:
    """Two rows, minimum and maximum share, over the groups of all rules in turn."""
    ranges = [share_range(limit) for quota in model.quotas for limit in quota.limits]
    return np.array(ranges, np.float64).reshape(-1, 2).T


def _memberships(model: Model) -> tuple[Counts, Counts]:
    """Each (pair, group) with the pair in the group, numbered as in `_float_ranges`."""
    pairs, groups, start = [np.empty(0, np.int64)], [np.empty(0, np.int64)], 0
    for quota in model.quotas:
        pairs.append(np.flatnonzero(quota.codes >= 0))
        groups.append(start + quota.codes[pairs[-1]].astype(np.int64))
        start += len(quota.limits)
    return np.concatenate(pairs), np.concatenate(groups)


def _program(model: Model, cost: Floats, allowed: Mask) -> Program:
    """Columns: the pairs, then their total. Rows: nodes, minimum shares, maximum shares, the total."""
    low, high = _float_ranges(model)
    members, groups = _memberships(model)
    pairs, nodes = np.arange(cost.size), model.capacity.size
    low_rows, high_rows = nodes + np.arange(2 * low.size).reshape(2, -1)
    total_row, total = nodes + 2 * low.size, cost.size
    floored, capped = low[groups] > 0, high[groups] < 1
    entries = [
        (model.first, pairs, 1.0),
        (model.second, pairs, 1.0),
        (low_rows[groups[floored]], members[floored], -1.0),
        (low_rows, total, low),
        (high_rows[groups[capped]], members[capped], 1.0),
        (high_rows, total, -high),
        (total_row, np.append(pairs, total), np.append(np.ones(total), -1.0)),
    ]
    spread = [np.broadcast_arrays(*entry) for entry in entries]
    rows, columns, values = (np.concatenate(part) for part in zip(*spread, strict=True))
    return Program(
        cost=np.append(cost, 0.0),
        offset=Fraction(0),
        lower=np.zeros(total + 1),
        upper=np.append(allowed, np.inf),
        entry_row=rows,
        entry_column=columns,
        entry_value=values,
        row_lower=np.append(np.full(total_row, -np.inf), 0.0),
        row_upper=np.concatenate([model.capacity, np.zeros(2 * low.size + 1)]),
    )


def _dual_bound(model: Model, allowed: Mask, duals: Floats) -> float:
    """Any duals of 0 or more on the rows prove a bound, so this one rests on no solver's tolerance."""
    low, high = _float_ranges(model)
    members, groups = _memberships(model)
    nodes = model.capacity.size
    bonus, tax = duals[nodes:-1].reshape(2, -1)
    shift = np.bincount(members, (bonus - tax)[groups], allowed.size) + (tax @ high - bonus @ low)
    at_ends = duals[model.first] + duals[model.second]
    rounding = 2.0**-50 * (np.abs(model.weight) + at_ends + (bonus.sum() + tax.sum()) * (low.size + 1))
    rounding += math.ulp(0.0) * np.count_nonzero(duals[nodes:-1])  # for products that underflow
    profit = np.maximum(model.weight + shift - at_ends + rounding, 0)[allowed]
    return math.fsum([*(duals[:nodes] * model.capacity).tolist(), *profit.tolist()])
