"""Take a fractional matching apart into tickets, one matching at a time.

The plan says how many tickets each pair should be on. A step takes a matching that leaves the rest of the
plan within the rules' limits times the tickets still to come, and prefers the pairs that are behind. Where
the rules form a network this ends exactly on the plan. Elsewhere the last few tickets may miss it.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Counts, Floats, Mask
from .budget import Budget
from .linear import WHOLE
from .oracle import Oracle, core_oracle
from .polytope import Box, Polytope
from .space import Space, Ticket

_FEWEST_PARTS = 8  # a step takes at most this part of what is left, even when work runs out
_MOST_MISSES = 3  # steps in a row that leave the plan, before it is given up
# Times the work that is aimed at: the aim once the plan is given up, the limit then, and the limit before.
_EFFORT_WITHOUT_A_PLAN, _MOST_WITHOUT_A_PLAN, _MOST_EFFORT = 3, 4, 10
_OVER_THE_LIMIT = 50.0  # the penalty, beside gains of at most 7


@dataclass(frozen=True, eq=False)
class Plan:
    """The optimum of a relaxation."""

    polytope: Polytope
    mean: Floats  # a point of it
    promise: Floats  # by pair: its reduced cost

    def oracle(self, space: Space, pool: list[Ticket]) -> Oracle:
        """For the tickets that must leave the plan."""
        needed = (self.mean[: space.pairs] > WHOLE) | (space.count(pool)[: space.pairs] > 0)
        return core_oracle(space, self.polytope, needed, self.promise)


def peel(
    space: Space, plan: Plan, pool: list[Ticket], tickets: int, rounding: Floats, most: Counts, work: float
) -> list[Ticket]:
    """Tickets whose mean is near the plan's; fewer than asked for only if the clock stops.

    `rounding` is what a feature gains if its due is rounded up, and `most` is how often it should occur.
    `work` is aimed at. At a few times as much, the tickets so far and those of `pool` make up the rest.
    """
    whole, mean = plan.polytope, plan.mean
    x = mean[: space.pairs]
    free = (x > WHOLE) & (x < 1 - WHOLE)
    if not free.any() and (only := space.if_fair(np.flatnonzero(x > 0.5))) is not None:
        return [only] * tickets
    free |= not free.any()
    narrow, wide = Oracle(space, whole.face(free, (x > 0.5) & ~free)), plan.oracle(space, pool)
    shares, mean = whole.features @ mean, np.append(x[free], mean[space.pairs :])
    with space.meter.limit(work):
        rest = _whole_plan(narrow, mean * tickets, tickets, narrow.polytope.cost(rounding))
    counts, drawn, steps = np.zeros(space.weight.size, np.int64), list[Ticket](), list[Ticket]()
    start, misses = space.meter.work, 0
    on_plan, off_plan = (space.meter.allow(times * work) for times in (_MOST_EFFORT, _MOST_WITHOUT_A_PLAN))

    while (left := tickets - len(drawn)) and not space.clock.stopped:
        space.clock.report(f"drawing ticket {len(drawn) + 1:,} of {tickets:,}")
        spent = space.meter.work - start
        allowed = work * (_EFFORT_WITHOUT_A_PLAN if misses >= _MOST_MISSES else 1)
        affordable = (allowed - spent) * len(steps) / max(spent, 1) if steps else 100
        copies, found = _step_size(left, affordable, mean.size), None
        if misses < _MOST_MISSES and (off_plan if misses else on_plan):
            with space.meter.limit(work):
                found = _on_plan(narrow, mean, rest, left, copies, shrink=not misses and spent < 2 * allowed)
        if found is None or (ticket := narrow.ticket(found[0])) is None:
            gain = _catching_up(space, shares * tickets - counts, shares, left, copies)
            gain -= _OVER_THE_LIMIT * (counts + copies > most)
            ticket = _off_plan(wide, gain, [*steps, *pool], counts + copies > most, off_plan, spent > allowed)
            pairs, point, misses = narrow.polytope.pairs, mean.copy(), misses + 1
            point[: pairs.size] = np.isin(pairs, ticket)
        else:
            (point, copies), misses = found, 0
        rest -= copies * point
        counts[ticket] += copies
        drawn += [ticket] * copies
        steps.append(ticket)
    return drawn


def _off_plan(
    wide: Oracle, gain: Floats, known: list[Ticket], full: Mask, budget: Budget, late: bool
) -> Ticket:
    """When it is `late`, a known ticket has to do unless a feature of it is `full`."""

    def best_known() -> Ticket:
        return max(known, key=lambda one: gain[one].sum())

    if late and not full[ticket := best_known()].any():
        return ticket
    with wide.space.meter.limit(budget.left):
        new = wide.good(gain)
    return best_known() if new is None else new


def _step_size(left: int, affordable: float, columns: int) -> int:
    """Steps that each take one in `parts` of what is left number about `parts` times its logarithm."""
    parts = min(affordable / (1 + math.log1p(left / max(affordable, 1))), 2 * columns)
    return max(int(left / max(parts, _FEWEST_PARTS)), 1)


def _on_plan(
    narrow: Oracle, mean: Floats, rest: Floats, left: int, copies: int, *, shrink: bool
) -> tuple[Floats, int] | None:
    """A point that keeps to the plan, and its copies. With `shrink`, they may be fewer than asked for."""
    while True:
        behind = (rest - (left - copies) * mean) / copies + narrow.space.rng.random(mean.size) / 2
        behind[narrow.polytope.pairs.size :] = 0
        if (point := narrow.dive(behind, _next_step(narrow, rest, left, copies))) is not None:
            return point, copies
        if copies == 1 or not shrink:
            return None
        copies = (copies + 2) // 3


def _catching_up(space: Space, due: Floats, shares: Floats, left: int, copies: int) -> Floats:
    """Gains for the features that are behind, and more where no later ticket could make up for it."""
    gain = ((due - (left - copies) * shares) / copies).clip(-3, 3)
    gain += 3.0 * (due > left - copies + 0.5) - 3.0 * (due < copies - 0.5)
    gain[space.pairs :] *= space.with_ids
    gain[: space.pairs] = (
        space.weight[: space.pairs] / 100
        if space.with_ids
        else gain[: space.pairs] + space.weight[: space.pairs]
    )
    return gain


def _whole_plan(narrow: Oracle, plan: Floats, tickets: int, cost: Floats) -> Floats:
    """Each column rounded up or down, and if possible each count of pairs too."""
    matrix, box = narrow.polytope.matrix, narrow.polytope.box
    slack = WHOLE * tickets
    lower, upper = np.floor(plan + slack), np.ceil(plan - slack)
    loose = Box(lower, upper, box.row_lower * tickets, box.row_upper * tickets)
    is_count, activity = abs(matrix - abs(matrix).sign()) @ np.ones(plan.size) == 0, matrix @ plan
    row_lower = np.where(is_count, np.floor(activity + slack), loose.row_lower)
    row_upper = np.where(is_count, np.ceil(activity - slack), loose.row_upper)
    for limits in (Box(lower, upper, row_lower, row_upper), loose):
        if (rounded := narrow.dive(cost, limits)) is not None:
            return rounded
    return np.rint(plan)


def _next_step(narrow: Oracle, rest: Floats, left: int, copies: int) -> Box:
    """The matchings of which `copies` can be taken, so that the others can still make up the `rest`."""
    box, later = narrow.polytope.box, left - copies

    def within(total: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        least, most = np.ceil((total - later * high) / copies), np.floor((total - later * low) / copies)
        return least.clip(low, high), most.clip(low, high)

    rows = within(narrow.polytope.matrix @ rest, box.row_lower, box.row_upper)
    return Box(*within(rest, box.lower, box.upper), *rows)
