"""The exact optimum of a general graph without rules.

The best weight is concave in the size. So some bonus for each pair makes the wanted size an optimal one,
and Newton's method finds that bonus.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..._base.arrays import Counts, Floats, Mask
from ..exact.trails import trails_between
from ..jit import announcing_compilation
from ..model.grain import Grain
from ..rounding.greedy import complete, fill
from ..search import Search
from .subproblem import HEAVIEST_MATCHING, Subproblem, rounded_up

_GROWTH = 16  # of the bonus, until it has gone too far
_MOST_BONUS = 2 * HEAVIEST_MATCHING  # outweighs any difference between matchings
USUAL_GAP = 1e-4  # whoever asks for no more than this gets the very optimum
_WORTHWHILE_ZOOM = 16


@dataclass(frozen=True, eq=False)
class _Optimum:
    """The best matching when each pair gets a bonus. Its weight is without that."""

    bonus: int
    chosen: Mask
    size: int
    weight: int
    node_dual: Counts

    def duals_at(self, bonus: int) -> Counts:
        return self.node_dual + (bonus - self.bonus) // 2


def solve_plain(search: Search, node_dual: Floats, budget: float, patience: float) -> bool:
    """Offer the best matching and prove it so, starting from a guess at the duals.

    Returns False if it gave up: after `budget` work in all, or `patience` at one bonus.
    """
    if (search.tallies.low > search.tallies.high).any():
        search.prove(-np.inf)
        return True
    search.report("blossom algorithm")
    weight = search.model.weight
    with announcing_compilation(search.clock):
        while True:
            sizes = _SizeSearch(search, weight, budget, patience)
            budget -= sizes.run(node_dual)
            if sizes.gave_up or search.best is None or not search.gap:
                return not sizes.gave_up
            # A ruinous pair blurs the other weights. A milder weight that still rules it out does not.
            ruinous = 2 * min(search.value - max(weight.max(), 0) * search.model.max_size, 0)
            if weight.min() >= _WORTHWHILE_ZOOM * ruinous:
                return True
            weight = np.maximum(weight, ruinous)


class _SizeSearch:
    def __init__(self, search: Search, weight: Floats, budget: float, patience: float) -> None:
        """`weight` is at least the model's."""
        self._search, self._model, tallies = search, search.model, search.tallies
        self._fewest, self._most = int(tallies.low[tallies.size]), int(tallies.high[tallies.size])
        self._subproblem = Subproblem(self._model, ~self._model.locked, search.clock, budget)
        finest = self._subproblem.finest_step(weight)
        self._weight, self._step, self._error = _whole_weights(weight, self._model.grain, finest)
        self._bound: int | None = None
        self._patience, self.gave_up = patience, False

    def run(self, node_dual: Floats) -> int:
        """Returns the work done."""
        guess = np.rint(2 * node_dual / float(self._step)).clip(-HEAVIEST_MATCHING, HEAVIEST_MATCHING)
        free = self._optimum(0, self._subproblem.first_duals(self._weight, guess.astype(np.int64)))
        if free is not None and not self._fewest <= free.size <= self._most:
            self._bracket(min(max(free.size, self._fewest), self._most), free)
        return self._subproblem.work

    def _bracket(self, size: int, near: _Optimum) -> None:
        bonus = _first_bonus(self._weight, size > near.size)
        while (far := self._optimum(bonus, near.duals_at(bonus))) is not None:
            if (far.size - size) * (near.size - size) <= 0:
                return self._close_in(size, *sorted([near, far], key=lambda optimum: optimum.size))
            if abs(bonus) == _MOST_BONUS:
                return
            near, bonus = far, min(max(_GROWTH * bonus, -_MOST_BONUS), _MOST_BONUS)

    def _close_in(self, size: int, smaller: _Optimum, larger: _Optimum) -> None:
        while not self._settle(size, smaller, larger) and larger.bonus - smaller.bonus > 2:
            level = (smaller.weight - larger.weight) // (2 * (larger.size - smaller.size)) * 2
            bonus = min(max(level, smaller.bonus + 2), larger.bonus - 2)
            nearer = min(smaller, larger, key=lambda optimum: abs(optimum.size - size))
            if (between := self._optimum(bonus, nearer.duals_at(bonus))) is None:
                return
            smaller, larger = (between, larger) if between.size < size else (smaller, between)

    def _settle(self, size: int, smaller: _Optimum, larger: _Optimum) -> bool:
        """Offer the best matching of this size between two others. Returns whether it meets the bound."""
        trails = trails_between(self._model, smaller.chosen, larger.chosen)
        augmenting = np.flatnonzero(np.bincount(trails.trail, trails.signs) > 0)
        best_first = augmenting[np.argsort(-trails.changes(self._weight)[augmenting], kind="stable")]
        chosen = larger.chosen if larger.size == size else trails.toggled(best_first[: size - smaller.size])
        self._search.offer(chosen)
        return int(self._weight[chosen].sum()) == self._bound

    def _optimum(self, bonus: int, node_dual: Counts) -> _Optimum | None:
        """Solve at this bonus, and pass on what that finds and proves. None if there is no going on."""
        search, weight = self._search, self._weight
        solution = self._subproblem.solve(weight + bonus, node_dual, self._patience)
        if solution.bound is not None:
            bound = solution.bound - min(bonus * self._fewest, bonus * self._most)
            self._bound = bound if self._bound is None else min(bound, self._bound)
            hopeless = bound < min(int(weight.min()), 0) * self._most
            search.prove(-np.inf if hopeless else bound * self._step / 2 + self._error)
        if not solution.meets_loads:
            if search.clock.stopped:
                _salvage(search, solution.chosen)
            self.gave_up = not search.infeasible
            return None
        search.offer(solution.chosen)
        if search.infeasible or (search.finished and search.wanted_gap > USUAL_GAP):
            return None
        search.report("blossom algorithm")
        weights = weight[solution.chosen]
        return _Optimum(bonus, solution.chosen, weights.size, int(weights.sum()), solution.node_dual)


def _salvage(search: Search, unfinished: Mask) -> None:
    """Offer what fits of the pairs chosen so far, with others where there is room."""
    locked = search.model.locked
    search.offer(fill(search.tallies, locked, np.flatnonzero(unfinished & ~locked)))
    complete(search)


def _whole_weights(
    weight: Floats, grain: Grain | None, finest: Fraction
) -> tuple[Counts, Fraction, Fraction]:
    """Weights in half steps, the step, and by how much a matching may weigh more than they say."""
    if grain is None or grain.step < finest:
        return rounded_up(weight, finest), finest, Fraction(0)
    return 2 * np.rint(weight / float(grain.step)).astype(np.int64), grain.step, grain.error


def _first_bonus(weight: Counts, upward: bool) -> int:
    typical = 2 * int(np.median(np.abs(weight[:: weight.size // 1000 + 1])) // 2) + 2
    return typical if upward else -typical
