"""Solve a network model. At each size it is one flow, whose duals or cut speak of all the other sizes too."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, Mask
from ..bound import SizeBounds
from ..jit import announcing_compilation
from ..model.tallies import Tallies
from ..rounding.greedy import fill, trim
from ..search import GOOD_ENOUGH, Search
from .min_cost import Flow, MinCostFlow
from .network import as_network

_BOUNDING_PASSES = 8
_MOST_TO_SORT = 200_000  # pairs, in the moment after a stop


def best_by_flow(search: Search, budget: float, dual: Floats | None = None) -> None:
    """Finish `search` if its model is a network and the budget allows. `dual` is a warm start."""
    if (walk := _Walk.over(search, budget)) is not None:
        with announcing_compilation(search.clock):
            walk.to_best(search, dual)


def largest_by_flow(search: Search, budget: float) -> Search | None:
    """A search at the largest size, as far as the budget took it. None if that size was not found."""
    if (walk := _Walk.over(search, budget)) is None:
        return None
    with announcing_compilation(search.clock):
        return walk.to_largest(search)


def nearest_flow(search: Search, tallies: Tallies, budget: float) -> Flow | None:
    """The best of the matchings that fall short of the minimums by the fewest pairs. None if not a network.

    The tallies' rows are ignored. The dual of a minimum that is missed is far beyond any weight.
    """
    high = np.maximum(tallies.high, 0)
    tallies = replace(tallies, low=np.minimum(tallies.low, high), high=high)
    if (network := as_network(search.model, tallies)) is None:
        return None
    flows, size = MinCostFlow(search.model, network, search.clock, budget), tallies.size
    with announcing_compilation(search.clock):
        free_size = bool(tallies.low[size] < tallies.high[size])
        flow = flows.cheapest(tallies, None, free_size=free_size, soft=True)
        if free_size and flow.complete and not tallies.low[size] <= flow.chosen.sum() <= tallies.high[size]:
            flow = flows.cheapest(tallies, flow.dual, flow.chosen, soft=True)
    search.spend(budget - flows.budget)
    return flow


class _Walk:
    """The sizes that are still open, and the flows that close them."""

    def __init__(self, flows: MinCostFlow, tallies: Tallies, locked: Mask) -> None:
        self._flows, self._tallies = flows, tallies
        self._open = SizeBounds(tallies)
        self._latest = locked

    @classmethod
    def over(cls, search: Search, budget: float) -> "_Walk | None":
        model, tallies = search.model, search.tallies
        if (tallies.low > tallies.high).any():
            search.prove(-np.inf)
        if search.finished or tallies.has_local_shares or (network := as_network(model, tallies)) is None:
            return None
        walk = cls(MinCostFlow(model, network, search.clock, budget), tallies, model.locked)
        if not walk._open.sizes.size:
            search.prove(-np.inf)
        return walk

    def to_largest(self, search: Search) -> Search | None:
        # Without shares the first size is usually right, and a flow that ignores costs would be wasted.
        doubtful = self._tallies.has_overall_shares
        while not (search.infeasible or self._flows.spent):
            size = int(self._open.sizes[-1])
            limits = self._tallies.at_size(size)
            if doubtful and not self._is_feasible(search, limits):
                continue
            sized = Search(search.model.with_size(size, size), search.wanted_gap, search.clock, limits)
            for chosen in (search.best, self._latest if doubtful else None):
                if chosen is not None:
                    sized.offer(chosen)
            flow, doubtful = self._cheapest(sized, limits, None, None), True
            if sized.best is not None:
                sized.prove(self._flows.certificate(limits, flow.dual, sized.model.weight).bound)
                return sized
            if flow.cut is None:
                break
            self._note(search, flow)
        return None

    def to_best(self, search: Search, dual: Floats | None) -> None:
        """Start where the limits of all sizes together lead, and work outwards: far sizes are dear."""
        solved: list[int] = []
        flow, reach = None, 0
        if self._open.sizes.size > 1 and (search.best is None or not self._tallies.has_overall_shares):
            flow = self._solve(search, self._loosest(), dual, search.best, free_size=True)
        while not (search.finished or self._flows.spent):
            doubtful = flow is not None and flow.cut is not None
            dual, chosen = (dual, search.best) if flow is None or doubtful else (flow.dual, flow.chosen)
            centre = int((self._latest if search.best is None else search.best).sum())
            if (size := self._next_size(search, solved, centre, reach)) is None:
                return
            limits, reach = self._tallies.at_size(size), 4 * abs(size - centre) + 1
            if dual is not None and chosen is not None and size != chosen.sum():
                dual = self._flows.resized(limits, dual, chosen)
                self._tighten(search, limits, dual)
            if size in self._open.sizes and (not doubtful or self._is_feasible(search, limits)):
                solved.append(size)
                flow = self._solve(search, limits, dual, chosen)

    def _next_size(self, search: Search, solved: list[int], centre: int, reach: int) -> int | None:
        """The highest bound within `reach` of `centre`, or else the nearest that is still of interest."""
        sizes, bounds = self._open.sizes, self._open.bounds
        wanted = ~np.isin(sizes, solved)
        if search.gap < GOOD_ENOUGH and sizes.size > 1:
            # Where another method has come near, a walk over sizes that no flow has bounded seldom pays.
            known = np.isfinite(bounds)
            wanted &= known & (bounds > search.value + search.wanted_gap * np.abs(np.where(known, bounds, 0)))
        if not wanted.any():
            return None
        distance = np.abs(sizes - centre)
        wanted &= distance <= max(reach, distance[wanted].min())
        wanted &= bounds == bounds[wanted].max()
        return int(sizes[wanted][distance[wanted].argmin()])

    def _loosest(self) -> Tallies:
        """Limits that the matchings of every open size obey."""
        smallest, largest = (self._tallies.at_size(size) for size in self._open.sizes[[0, -1]].tolist())
        return replace(smallest, high=largest.high)

    def _is_feasible(self, search: Search, limits: Tallies) -> bool:
        self._note(search, flow := self._flows.feasible(limits, self._latest))
        return flow.complete

    def _solve(
        self,
        search: Search,
        limits: Tallies,
        dual: Floats | None,
        chosen: Mask | None,
        free_size: bool = False,
    ) -> Flow:
        self._note(search, flow := self._cheapest(search, limits, dual, chosen, free_size))
        if flow.cut is None:
            self._tighten(search, limits, flow.dual)
        return flow

    def _cheapest(
        self,
        search: Search,
        limits: Tallies,
        dual: Floats | None,
        chosen: Mask | None,
        free_size: bool = False,
    ) -> Flow:
        search.report("solving the flow")
        flow = self._flows.cheapest(limits, dual, chosen, free_size=free_size, offer=search.offer)
        if flow.complete:
            search.offer(flow.chosen)
        elif flow.cut is None:
            self._salvage(search, limits, flow.chosen)
        return flow

    def _tighten(self, search: Search, limits: Tallies, dual: Floats) -> None:
        certificate = self._flows.certificate(limits, dual, search.model.weight)
        search.prove(self._open.tighten(certificate, search.value))
        self._flows.budget -= _BOUNDING_PASSES * (search.model.weight.size + self._open.sizes.size)

    def _note(self, search: Search, flow: Flow) -> None:
        self._latest = flow.chosen
        if flow.cut is not None:
            self._open.exclude(flow.cut)
            search.prove(float(self._open.bounds.max(initial=search.value)))
            self._flows.budget -= _BOUNDING_PASSES * self._open.sizes.size

    def _salvage(self, search: Search, limits: Tallies, chosen: Mask) -> None:
        """Make a matching of an unfinished flow: add the best open pairs, then mend it whatever the cost."""
        model = search.model
        room = model.loads(chosen) < model.capacity
        size_is_free = limits.low[limits.size] < limits.high[limits.size]
        wanted = model.weight > 0 if size_is_free else True
        pairs = np.flatnonzero(room[model.first] & room[model.second] & ~chosen & wanted)
        pairs = pairs[:: pairs.size // _MOST_TO_SORT + 1]
        chosen = fill(limits, chosen, pairs[np.argsort(-model.weight[pairs])])
        if size_is_free and self._tallies.has_overall_shares:
            # The limits of all sizes together are loose, and trimming to the scarcest group leaves little.
            sizes = self._open.sizes
            nearest = self._tallies.at_size(int(sizes[np.abs(sizes - chosen.sum()).argmin()]))
            if search.admits(mended := self._flows.feasible(nearest, chosen, hurried=True).chosen):
                return search.offer(mended)
        mended = self._flows.feasible(limits, chosen, hurried=True).chosen
        if (fair := trim(model, search.tallies, mended, model.locked)) is not None:
            search.offer(fair)
