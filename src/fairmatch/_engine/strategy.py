"""Which method runs when, and on what budget.

Budgets count work, never seconds, so an answer does not depend on the machine.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Mask
from .._base.clock import Clock
from .._data.instance import Instance
from .assignment.shape import rows_and_columns
from .exact.branch_and_bound import branch_and_bound, undecided_pairs
from .exact.brute_force import brute_force
from .exact.neighbourhoods import search_neighbourhoods
from .model.model import Model
from .model.sizes import all_sizes, possible
from .rounding.greedy import complete
from .search import GOOD_ENOUGH, Search

if TYPE_CHECKING:
    from .fast_path import FastPath
    from .relaxation.relaxation import Relaxation

# Up to this many pairs HiGHS is about as quick as loading the kernels, and needs no compilation.
SMALL = 1000
_MEDIUM = 30_000  # the most pairs that `auto` hands to HiGHS at once
_ALWAYS_BY_BLOSSOMS = 200_000  # pairs of a general graph without rules

# Work counts in pairs visited. A unit takes about 6 ns.
_RELAXATION_PER_PAIR = 750
_RELAXATION_BASE = 50e6
_DECOMPOSITION_PER_PAIR = 600
_DECOMPOSITION_BASE = 80e6
_BRIEF_REFINING = 3e6
_SMALL_SEARCH = 400e6
_FIRST_NEIGHBOURHOODS = 60e6
_REFINING = 150e6
_NEIGHBOURHOODS = 160e6
_LAST_SEARCH = 90e6
_PASSING_EFFORT = 0.25
# One round of annealing under rules for teams: for each pair to be matched, and the least and the most.
_ROUND_PER_PLACE, _SHORTEST_ROUND, _LONGEST_ROUND = 200_000, 20e6, 500e6

# The blossom algorithm's work, in edges scanned.
_BLOSSOMS_BASE, _ODD_SETS_BASE, _BLOSSOMS_PER_PAIR = 500_000_000, 50_000_000, 100
# For one subproblem without rules. Most take 30 to 100 for each pair.
_PATIENCE_BASE, _COLD_PATIENCE, _WARM_PATIENCE = 5_000_000, 200, 1500

_ASSIGNMENT_BASE, _ASSIGNMENT_PER_PAIR = 1e9, 1000  # cells scanned
_CELLS_PER_UNIT = 6  # of work

# The flow's work, in arcs scanned.
_FLOW_PER_PAIR = 2000
_FLOW_BASE = 300e6
_FLOW_AS_SECOND = 0.2  # of that, after the fast path
_QUICK_FLOW = 120_000  # up to this many pairs even long paths are cheap
_GROUPS_FOR_FLOW = 60  # with fewer, a path through a group scans too much of the table
_FEW_WEIGHTS = 20  # ties slow the fast path's rounding, and not the flow
_BLUR = 0.1  # of the largest weight
_GAP_TO_BLUR = 1e-2

_LONG_RUN, _LONG_RUN_PER_PAIR = 300e6, 1000  # after such a first pass, five times the gap is good enough
# Fitting dozens of groups to whole counts costs up to this much, and on a large table no search wins it back.
_GOOD_ENOUGH_IN_A_CROWD = 1e-2
_CROWD = 300_000  # groups times pairs
_MANY_GROUPS = 20
_SMALL_GROUP = 50  # pairs matched


@dataclass(frozen=True)
class Request:
    """How to solve, and what the caller already knows."""

    method: str = "auto"
    gap: float = 1e-4
    persist: bool = True  # without it, `auto` spends far less beyond its first rounding
    refute: Callable[[], bool] = lambda: False  # another proof of infeasibility, for when rounding fails
    warm_start: "Relaxation | None" = None  # from the answer to the same pairs under other limits
    incumbent: Mask | None = None  # a matching, by pair of the instance
    bound: float | None = None  # in the user's units
    sizes: tuple[int, int] | None = None  # the fewest and most pairs, beside the instance's own limits
    budget: float = np.inf  # the work after which the run ends with what it has


class Strategy:
    """`search` holds the answer so far. It is None while the size is still being counted."""

    def __init__(self, first: Search, request: Request) -> None:
        self._first, self._request = first, request
        self._effort = 1.0 if request.persist else _PASSING_EFFORT
        self.search: Search | None = None
        self.counting: Search | None = None
        self.size_proven = False
        self._flow_has_run = False
        self.warm_start = request.warm_start

    def best_weight(self) -> None:
        self.search, self.size_proven = self._first, True
        self._solve(self._first)

    def largest_then_best(self) -> None:
        first, model = self._first, self._first.model
        if model.weight.size > SMALL and _suits_flow(model, largest=True) and self._largest_by_flow():
            return
        if model.weight.size > SMALL and model.lefts is not None:
            from .model.saturation import saturated

            # Rules often cost no size, so first try the size that the graph alone allows.
            attempt = first.on(saturated(model))
            self._fast_path(attempt)
            if attempt.best is not None:
                self.search, self.size_proven = attempt, True
                return self._solve(attempt)
            if self._request.refute():
                self.search = first
                return first.prove(-np.inf)
            model = model.with_size(1, attempt.model.max_size - attempt.infeasible)
            if self._largest_by_flow():
                return

        self.counting = counting = first.on(replace(model, weight=np.ones(model.weight.size), unit=1), gap=0)
        sizes = all_sizes(counting.tallies)
        counting.prove(float(sizes[possible(counting.tallies, sizes)].max(initial=0)) or -np.inf)
        self._solve(counting)
        if counting.best is None:
            self.search = first
            return first.prove(-np.inf if counting.infeasible else np.inf)
        self.search = first.at_size_of(counting.best)
        self.size_proven = counting.bound == counting.value
        self._solve(self.search)

    def _largest_by_flow(self) -> bool:
        """Whether the flow found the size, or that there is none."""
        first = self._first
        if self._flow_has_run or first.model.lefts is None or self._request.method == "brute-force":
            return False
        from .flow.by_size import largest_by_flow

        self._flow_has_run = True
        sized = largest_by_flow(first, _FLOW_BASE + _FLOW_PER_PAIR * first.model.weight.size)
        if sized is None and not first.infeasible:
            return False
        self.search, self.size_proven = sized or first, True
        self._solve(self.search)
        return True

    def _solve(self, search: Search) -> None:
        {"auto": self._auto, "exact": self._exact, "brute-force": brute_force}[self._request.method](search)

    def _auto(self, search: Search) -> None:
        if search.model.weight.size <= SMALL and not search.finished:
            branch_and_bound(search, self._effort * _SMALL_SEARCH)
            if search.best is not None and not search.finished:
                self._effort /= 2  # the other steps seldom add to that
        self._flow_or_fast_path(search)
        if not search.finished and undecided_pairs(search) <= _most_pairs_to_branch_on(search):
            branch_and_bound(search, self._share(search, _LAST_SEARCH) * (2 if search.best is None else 1))

    def _exact(self, search: Search) -> None:
        if search.model.weight.size > SMALL:
            self._flow_or_fast_path(search)
        if not search.finished:
            branch_and_bound(search)

    def _flow_or_fast_path(self, search: Search) -> None:
        """The likelier of the two first, and the other if need be."""
        if _suits_flow(search.model, largest=False):
            self._flow(search, 1)
        self._fast_path(search)

    def _flow(self, search: Search, effort: float) -> None:
        if search.finished or self._flow_has_run or search.model.lefts is None:
            return
        from .flow.by_size import best_by_flow

        self._flow_has_run = True
        dual = None if search.certificate is None else search.certificate.dual
        best_by_flow(search, effort * (_FLOW_BASE + _FLOW_PER_PAIR * search.model.weight.size), dual)

    def _fast_path(self, search: Search) -> None:
        """Run the fast path, unless it has run."""
        if search.finished or search.certificate is not None:
            return
        start = self.warm_start if search is self._first else None
        if not search.model.is_plain:
            return self._team_path(search, start)
        path = _path_for(search, start)
        begun = search.work
        if search.model.lefts is None:
            self._with_odd_sets(search, path)
        else:
            self._relax_and_round(search, path)
        if search is self._first:
            self.warm_start = path.relaxation
        if search is self.search or search is self.counting:
            self._flow(search, _FLOW_AS_SECOND)
        long_run = search.work - begun > max(_LONG_RUN, _LONG_RUN_PER_PAIR * search.model.weight.size)
        enough = _good_enough(search) * (5 if long_run and search is not self.counting else 1)
        self._by_other_weights(search)
        if not search.finished and search.gap > enough:
            self._persevere(search, path, search.work - begun)
        if not search.clock.stopped:
            complete(search)

    def _by_other_weights(self, search: Search) -> None:
        """Under rules at each id, ties or a tight size keep the loads from settling. Other weights help."""
        model = search.model
        worth_it = search is self.counting or (search is self._first and search.gap > _GAP_TO_BLUR)
        if search.finished or not (worth_it and model.local_quotas and search.gap > _good_enough(search)):
            return
        too_few = search.best is None and model.min_size > 1 and model.lefts is not None
        if not (too_few or _has_ties(model)):
            return
        from .decomposition.loads import refill
        from .decomposition.shrink import offer_shrunk

        # Among ties all ids change at once, so tell the pairs apart, by the true weights where there are any.
        own = self._first.model.weight
        noise = np.random.default_rng(model.seed).random(own.size) + 3 * (own - own.min()) / (
            np.ptp(own) or 1
        )
        blur = _BLUR * noise / noise.max()
        if too_few:  # a large size is hard to hit, and easy to come down to
            places = min(side.sum() for side in np.split(model.capacity, [model.lefts or 0]))
            other = replace(model, weight=(1 + blur) / 2, min_size=1, max_size=int(places))
        else:
            other = replace(model, weight=(model.weight + blur * np.abs(model.weight).max()) / 2)
        variant = search.on(other, GOOD_ENOUGH)
        self._relax_and_round(variant, _path_for(variant, None))
        if variant.best is not None:
            search.offer(offer_shrunk(search, variant.best) if too_few else variant.best)
            refill(search)

    def _team_path(self, search: Search, start: "Relaxation | None") -> None:
        from .teams.path import TeamPath

        model = search.model
        one_round = min(max(_ROUND_PER_PLACE * model.max_size, _SHORTEST_ROUND), _LONGEST_ROUND)
        path = TeamPath(search, start, self._share(search, one_round))
        path.first_matching(_relaxation_budget(model), self._request.refute)
        path.improve(_good_enough(search))
        if search is self._first:
            self.warm_start = path.relaxation
        if not search.clock.stopped:
            complete(search)

    def _relax_and_round(self, search: Search, path: "FastPath") -> None:
        """The first matching, and the cheap ways to improve it."""
        begun, budget = search.work, _relaxation_budget(search.model)
        path.first_matching(budget, self._request.refute, size_first=_has_coarse_counts(search))
        if search.model.local_quotas:
            search_neighbourhoods(search, self._share(search, _FIRST_NEIGHBOURHOODS), 2 * search.wanted_gap)
        else:
            nearly_there = search.gap < 4 * search.wanted_gap
            path.refine(_BRIEF_REFINING + nearly_there * (search.work - begun) / 2, 0.0)

    def _with_odd_sets(self, search: Search, path: "FastPath") -> None:
        """Without rules the blossom algorithm is exact. With them it tightens the relaxation's bound."""
        from .odd_sets.plain import USUAL_GAP, solve_plain
        from .odd_sets.triangles import is_sparse_and_clustered

        model, pairs, nodes = search.model, search.model.weight.size, search.model.capacity.size
        budget = _BLOSSOMS_BASE + _BLOSSOMS_PER_PAIR * pairs
        plain = not model.quotas and (pairs <= _ALWAYS_BY_BLOSSOMS or is_sparse_and_clustered(model))
        if plain:
            solved = solve_plain(search, np.zeros(nodes), budget, _PATIENCE_BASE + _COLD_PATIENCE * pairs)
            if search.clock.stopped or (solved and search.finished):
                return
        self._relax_and_round(search, path)
        if (relaxation := path.relaxation) is None or search.infeasible or search.clock.stopped:
            return
        if plain and search.gap > 0 and (search.wanted_gap <= USUAL_GAP or not search.finished):
            # Hubs, and weights that are nearly a sum over both ends, make trees large unless duals are close.
            guess = relaxation.dual[:nodes] + relaxation.dual[search.tallies.size] / 2
            solve_plain(search, guess, budget, _PATIENCE_BASE + _WARM_PATIENCE * pairs)
        elif not search.finished:
            from .odd_sets.lagrangian import tighten

            tighten(search, relaxation.dual, relaxation.row_dual, _ODD_SETS_BASE + _BLOSSOMS_PER_PAIR * pairs)

    def _persevere(self, search: Search, path: "FastPath", spent: float) -> None:
        # Half as long again is fair for a better answer, but not for a slim chance of any.
        again, enough = spent / (8 if search.best is None else 2), _good_enough(search) / 2
        if _suits_highs(search) or search.best is None:
            path.refine(self._share(search, _REFINING) + again, enough)
            search_neighbourhoods(search, self._share(search, _NEIGHBOURHOODS), enough)
        else:
            budget = self._share(search, _REFINING + _NEIGHBOURHOODS)
            path.refine(budget + again, enough)
            # Roundings differ by half the gap, so more of them may mend a near miss.
            if search.gap < 1.5 * _GOOD_ENOUGH_IN_A_CROWD:
                path.refine(budget, max(enough, _GOOD_ENOUGH_IN_A_CROWD))

    def _share(self, search: Search, budget: float) -> float:
        """What a step may spend. Under --size max, the searches for the size and the weight split it."""
        return budget * self._effort * (1 if search is self._first else 0.5)


def gap_to_aim_at(model: Model, request: Request, *, ties_count: bool = False) -> float:
    """Without rules the very optimum is cheap, and people compare it with other tools'.

    `ties_count` says that a later aim chooses among the best matchings, so those are worth finding.
    """
    # Above SMALL, the flow and the blossom algorithm go on to the optimum unasked.
    plain = not model.quotas and model.lefts is None and request.method == "auto"
    return (
        0.0 if (plain or ties_count) and model.weight.size <= SMALL and request.gap <= 1e-4 else request.gap
    )


def narrowed(instance: Instance, request: Request, seed: int, clock: Clock) -> tuple[Instance, Request]:
    """An assignment problem is solved before it is compiled, which would take longer."""
    pairs, found = instance.weight.size, []
    if (
        pairs > SMALL
        and request.method != "brute-force"
        and not request.sizes
        and (sides := rows_and_columns(instance))
    ):
        from .assignment.narrowing import narrow

        budget = min(_ASSIGNMENT_BASE + _ASSIGNMENT_PER_PAIR * pairs, _CELLS_PER_UNIT * request.budget)
        clock.supervise(lambda: found.append(narrow(instance, sides, seed, clock, budget)))
    if not found or found[0] is None:
        return instance, request
    return found[0].instance, replace(
        request, incumbent=found[0].incumbent, bound=found[0].bound, warm_start=None
    )


def _relaxation_budget(model: Model) -> float:
    return _RELAXATION_BASE + _RELAXATION_PER_PAIR * model.weight.size


def _path_for(search: Search, start: "Relaxation | None") -> "FastPath":
    from .fast_path import FastPath

    return FastPath(search, start, _DECOMPOSITION_BASE + _DECOMPOSITION_PER_PAIR * search.model.weight.size)


def _has_ties(model: Model) -> bool:
    return np.unique(model.weight[:: model.weight.size // 1000 + 1]).size <= _FEW_WEIGHTS


def _suits_flow(model: Model, *, largest: bool) -> bool:
    """Whether a flow, if the model is one, is likely to beat the fast path: its paths must be short."""
    pairs, places = model.weight.size, np.split(model.capacity, [model.lefts or 0])
    groups = [len(quota.limits) for quota in model.quotas if quota.nodes is None]
    if 4 * pairs > places[0].size * places[1].size and min(map(len, places)) > _GROUPS_FOR_FLOW:
        return largest or not groups
    if groups:
        return min(groups) > _GROUPS_FOR_FLOW or (largest and pairs <= 3 * _QUICK_FLOW)
    scarce, ample = sorted(side.sum() for side in places)
    one_to_one = not (model.quotas or largest) and model.capacity.max() == 1
    if one_to_one and pairs > 3 * _QUICK_FLOW and np.ptp(model.weight):
        return False  # the auction is quicker
    return pairs <= _QUICK_FLOW or scarce < 0.85 * ample or _has_ties(model) or bool(model.quotas)


def _suits_highs(search: Search) -> bool:
    """With dozens of overall groups its cuts are slow, and rounding again and again gets further."""
    return search.tallies.size - search.tallies.overall < _MANY_GROUPS or bool(search.model.local_quotas)


def _has_coarse_counts(search: Search) -> bool:
    """Whether dozens of groups are so small that whole counts are far from their shares at any size."""
    tallies = search.tallies
    small = tallies.high[tallies.size] < _SMALL_GROUP * (tallies.size - tallies.overall)
    return bool(tallies.has_overall_shares and small and not _suits_highs(search))


def _good_enough(search: Search) -> float:
    model, tallies = search.model, search.tallies
    groups = tallies.size - tallies.overall
    crowded = not _suits_highs(search) and groups * model.weight.size > _CROWD
    scale = _GOOD_ENOUGH_IN_A_CROWD / GOOD_ENOUGH if crowded else 1
    return max(search.wanted_gap, scale * min(10 * search.wanted_gap, GOOD_ENOUGH))


def _most_pairs_to_branch_on(search: Search) -> int:
    if search.best is None or search.wanted_gap == 0:
        return _MEDIUM
    if search.gap <= _good_enough(search) or not _suits_highs(search):
        return SMALL // 2
    return 2 * SMALL  # on more, the budget ends among the first cuts
