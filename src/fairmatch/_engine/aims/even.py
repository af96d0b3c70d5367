"""The most even loads on one side, among the matchings that weigh no less than the best so far."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arrays import Counts, Floats, Mask, ranks_among_equals
from ..bound import Certificate
from ..exact.brute_force import improving_matchings
from ..jit import announcing_compilation
from ..model.sums import at_most
from ..search import Search
from .ascent import Ascent
from .programs import least_squares
from .region import Region, places
from .scores import Steps

# Work, as a base and for each pair.
_LEVELLING = 100e6, 100
_EXCHANGES = 60e6, 60
_BRANCHING = 150e6, 0
_MOST_PAIRS_TO_BRANCH_ON = 2500
_MOST_PAIRS_FOR_A_WHOLE_FLOW = 50_000
_NEAR_A_TIE = 0.05  # of a typical weight
_PENALTY = 6.0  # well above the 2 that a move between loads two apart gains
_SLICES = 12


class Spread:
    """No matching of the region that weighs as much as the best has a sum of squared loads below `bound`."""

    def __init__(self, ascent: Ascent, nodes: slice, steps: Steps) -> None:
        self._ascent, self._side, self._steps = ascent, nodes, steps
        self._nodes = np.arange(nodes.start, nodes.stop)
        self._water = 0  # the load up to which levelling fills the nodes
        self.bound = 0

    def value(self) -> int:
        return self._squares(self._ascent.model.loads(self._ascent.best))

    def reduce(self, total: Search) -> None:
        """`total` is the finished search for the total, in the present region."""
        ascent, near, dual = self._ascent, None, None
        if (certificate := total.certificate) is not None:
            near, dual = self._use_duals(total, certificate), certificate.dual
        levelled = self._bound_by_levelling()
        if ascent.method == "brute-force":
            return self._enumerate()
        if ascent.is_large:
            with announcing_compilation(ascent.clock):
                settled = self._is_open() and self._by_flow(near, dual)
                if self._is_open() and self.bound == levelled:
                    self._level(ascent.allowance(*_LEVELLING))
                if self._is_open() and not settled:
                    self._exchange(near or ascent.region, ascent.allowance(*_EXCHANGES))
        # Where the total has a gap, spending it as well as can be is a knapsack, which nobody asked for.
        budget = ascent.allowance(*_BRANCHING)
        budget = ascent.patience(budget) if total.gap == 0 else budget
        if self._is_open() and (
            budget == math.inf or (~ascent.model.locked).sum() <= _MOST_PAIRS_TO_BRANCH_ON
        ):
            search = ascent.search(self._as_heavy(ascent.region))
            bound = least_squares(search, self._nodes, ascent.best, partial(self._offer, search), budget)
            self.bound = int(max(self.bound, bound))

    def _is_open(self) -> bool:
        return not self._ascent.stopped and self.value() > self.bound

    def _squares(self, loads: Counts) -> int:
        return int((loads[self._side] ** 2).sum())

    def _total(self) -> int:
        return self._steps.total(self._ascent.model.weight[self._ascent.best])

    def _as_heavy(self, region: Region) -> Region:
        model = region.model
        pairs, limit = np.arange(model.weight.size), np.array([-self._total()], object)
        return region.under(model.with_sums(at_most(0 * pairs, pairs, -self._steps.of(model.weight), limit)))

    def _offer(self, search: Search, chosen: Mask) -> None:
        """A heavier matching is better however uneven it is."""
        model = search.model
        merit = self._steps.total(model.weight[chosen]), -self._squares(model.loads(chosen))
        if merit > (self._total(), -self.value()) and search.admits(chosen):
            self._ascent.adopt(model, chosen)

    def _bound_by_levelling(self) -> int:
        """Spread as few pairs as could weigh enough, as if any node could take any of them."""
        ascent, model = self._ascent, self._ascent.model
        tallies, best = ascent.region.tallies(), ascent.best
        fewest, total = tallies.low[tallies.size], math.fsum(model.weight[best].tolist())
        if fewest < (size := int(best.sum())):
            heaviest = np.sort(np.partition(model.weight, -size)[-size:])[::-1].cumsum()
            fewest = max(fewest, 1 + int(np.argmax(heaviest >= total - 1e-9 * (1 + abs(total)))))
            ascent.narrow(ascent.region.under(model.with_size(int(fewest), model.max_size)))
        low, level = tallies.low[self._nodes], np.sort(places(tallies, self._nodes)[1])
        rest = max(fewest * (2 if model.lefts is None else 1) - low.sum(), 0)
        self._water = int(level[rest - 1]) if rest else 0
        levelled = int((low**2).sum() + (2 * level[:rest] - 1).sum())
        self.bound = max(self.bound, levelled)
        return levelled

    def _use_duals(self, total: Search, certificate: Certificate) -> Region | None:
        """Bound the squares, and drop the pairs that cost too much. If many remain, returns the near ties."""
        ascent, region, reduced = self._ascent, self._ascent.region, total.reduced_weights()
        room, best = _room(certificate, total.value), ascent.best
        if region.model.lefts is not None:
            self.bound = _bound_by_duals(total, self._side, reduced, certificate.dual, room)
        ascent.narrow(region.deciding(reduced > room, reduced < -room))
        if (pairs := ascent.model.weight.size) <= _MOST_PAIRS_FOR_A_WHOLE_FLOW:
            return None
        tie = min(room, _NEAR_A_TIE * np.abs(region.model.weight[best]).mean())
        near = region.deciding(best & (reduced > tie), ~best & (reduced < -tie))
        return near if 2 * near.model.weight.size < pairs else None

    def _by_flow(self, near: Region | None, dual: Floats | None) -> bool:
        """One flow finds the heaviest matchings, and another the most even. Returns whether that is fair."""
        from .networks import Relaxed

        ascent, region, is_whole = self._ascent, near or self._ascent.region, near is None
        size, model = int(ascent.best.sum()), region.model
        if model.min_size < model.max_size and region.tallies().has_overall_shares:
            region, is_whole = region.under(model.with_size(size, size)), False
        relaxed = Relaxed.of(region, ascent.clock)
        if relaxed is None or (solved := relaxed.heaviest(ascent.best_in(model), dual)) is None:
            return False
        heaviest, certificate = solved
        self._offer(ascent.search(region), heaviest)
        room = _room(certificate, math.fsum(model.weight[ascent.best_in(model)].tolist()))
        face = region.within(relaxed.tallies, certificate.dual, model.weight, room)
        if is_whole:
            ascent.narrow(face)
            self._bound_by_levelling()
        relaxed = Relaxed.of(face, ascent.clock)
        if relaxed is None or (even := relaxed.most_even(self._nodes, ascent.best_in(face.model))) is None:
            return False
        self._offer(ascent.search(face), even)
        squares = self._squares(face.model.loads(even))
        self.bound = max(self.bound, squares * is_whole)
        return self.value() == squares

    def _level(self, budget: float) -> None:
        """Ask the method itself for the same total with loads at the water level or one below it."""
        ascent, model = self._ascent, self._ascent.model
        low, high = model.minimum.copy(), model.capacity.copy()
        limits = low[self._side].copy(), high[self._side].copy()
        low[self._side], high[self._side] = np.clip(self._water - 1, *limits), np.clip(self._water, *limits)
        search = ascent.search(ascent.region.under(replace(model, minimum=low, capacity=high)), gap=0)
        ascent.solve(search, budget, adopting=False)
        if search.best is not None:
            self._offer(ascent.search(), search.best)

    def _exchange(self, region: Region, budget: float) -> None:
        from .local_search import LocalSearch
        from .max_min import promising
        from .rows import rows_of

        ascent, search = self._ascent, self._ascent.search(self._as_heavy(region))
        model, rows = search.model, rows_of(search.tallies)
        best = ascent.best_in(model)
        square, core = np.zeros(rows.low.size), promising(model, model.weight) | best
        square[self._side] = 1
        # Less the usual load, so that adding or dropping a pair is not in itself a large step.
        usual = model.loads(best)[self._side].mean() * (2 if model.lefts is None else 1)
        cost = np.full(core.size, -2 * usual)
        local = LocalSearch(search, rows, best, core, cost=cost, penalty=_PENALTY, square=square)
        for _ in range(_SLICES):
            ascent.clock.report("evening the loads")
            gained = local.improve(budget / _SLICES)
            self._offer(search, local.chosen)
            if not gained or not self._is_open():
                break

    def _enumerate(self) -> None:
        ascent, search = self._ascent, self._ascent.search()
        for chosen in improving_matchings(search, self._steps.of, self._nodes):
            self._offer(search, chosen)
        if not ascent.stopped:
            self.bound = self.value()


def _room(certificate: Certificate, total: float) -> float:
    """What a matching of this total can lose against the bound, with a margin for rounding."""
    margin = 1e-12 * float(np.abs(certificate.dual).max() + abs(total))
    return max(certificate.bound - total, 0) * (1 + 1e-9) + margin


def _bound_by_duals(total: Search, side: slice, reduced: Floats, dual: Floats, room: float) -> int:
    """At the other tallies' duals, the pairs must gain nearly all that they can. That takes squares."""
    model, tallies = total.model, total.tallies
    own = np.zeros(tallies.nodes)
    if not tallies.has_local_shares:  # or a node's dual would be partly that of its shares
        own[side] = dual[side]
    node = model.second if side.start else model.first
    needed = reduced[(reduced > 0) | model.locked].sum() - room
    needed += own @ np.where(own > 0, tallies.high[: own.size], tallies.low[: own.size])
    gain = reduced + own[node]
    pairs = np.flatnonzero(gain > 0)
    level = 1 + ranks_among_equals(node[pairs], -gain[pairs])
    fits = level <= tallies.high[node[pairs]]
    gain, square = gain[pairs[fits]], 2 * level[fits] - 1
    # The places that gain most for their squares come first, as in a fractional knapsack.
    order = np.argsort(square / gain)
    return int(square[order][gain[order].cumsum() < needed - 1e-9 * abs(needed)].sum())
