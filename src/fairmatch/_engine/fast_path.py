"""The fast path: solve the relaxation, round it, and repeat at promising sizes while the budget lasts."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from .._base.arrays import Mask
from .auction.phases import relax_by_auction
from .bound import Certificate, SizeBounds
from .decomposition.loads import round_by_loads
from .decomposition.shrink import offer_shrunk
from .decomposition.subgradient import Decomposition
from .decomposition.subproblems import rules_to_keep
from .jit import announcing_compilation
from .model.sizes import any_possible
from .relaxation.converge import attempts, converge
from .relaxation.relaxation import Relaxation
from .rounding.repair import round_and_repair
from .search import Guide, Search

_MOST_REFINEMENTS = 2  # of the relaxation at one size; later visits only round again
_EFFORTS_AMONG_TIES = 0, 0, 0, 1, 2
_FOR_THE_AUCTION = 0.3  # of the relaxation's budget
_ROUGHER = 10  # times the accuracy, for a relaxation that only has to name a size
_FAR = 0.02  # a gap that no whole counts explain
_WORK_OF_A_VISIT = 100_000
_PAIRS_OF_RELAXATIONS_KEPT = 1_000_000


class FastPath:
    """`relaxation`, over all sizes, is a warm start for the like."""

    def __init__(self, search: Search, start: Relaxation | None, decomposition_budget: float) -> None:
        self._search, self._decomposition_budget = search, decomposition_budget
        self._rng = np.random.default_rng(search.model.seed)
        # Rough duals make rounding dear, so a loose gap relaxes the accuracy only in part.
        gap = search.wanted_gap
        self._accuracy = min(max(gap, 1e-6), max(gap * 1e-4, 1e-12) ** 0.5, 3e-3)
        self._certificates: list[Certificate] = []  # not yet applied to the sizes
        self._by_size: SizeBounds | None = None
        self._visits: Counter[int] = Counter()
        self._last_visit = 0.0  # its work, of which at least half must fit for another
        self._at_size: dict[int, Relaxation] = {}
        self._decomposition: Decomposition | None = None  # the latest, whose duals a further try goes on from
        self.relaxation = start

    def first_matching(self, budget: float, refute: Callable[[], bool], *, size_first: bool) -> None:
        """`budget` is the relaxation's. `refute` may prove infeasibility, and is asked if rounding fails.

        `size_first` starts at the most promising size, and stops there if that comes near the bound.
        """
        search, tallies = self._search, self._search.tallies
        if (tallies.low > tallies.high).any() or not any_possible(tallies):
            return search.prove(-np.inf)
        with announcing_compilation(search.clock):
            start = self.relaxation or relax_by_auction(search, self._accuracy, budget * _FOR_THE_AUCTION)
            if size_first:
                start = self.relaxation = next(attempts(search, start, _ROUGHER * self._accuracy, budget / 4))
                self._certificates.append(start.best)
                if start.is_roundable and self._tighten():
                    self._visit(start, budget / 8, trial=True)
                if search.finished or search.gap <= _FAR:
                    return
            for attempt, relaxation in enumerate(attempts(search, start, self._accuracy, budget)):
                self.relaxation = relaxation
                self._round(relaxation, attempt)
                if search.best is None and not (attempt or search.finished) and refute():
                    search.prove(-np.inf)
                if search.finished or (relaxation.is_roundable and relaxation.is_within(30 * self._accuracy)):
                    break

    def refine(self, budget: float, good_enough: float) -> None:
        """Branch on the size. Each size's duals tighten the bounds of all the others too."""
        search, whole, end = self._search, self.relaxation, self._search.work + budget
        if whole is None or search.finished:
            return
        with announcing_compilation(search.clock):
            if not self._visits:
                if whole.estimate is None or search.gap < 4 * search.wanted_gap:
                    converge(search, whole, self._accuracy / 4, budget / 3)
                self._certificates.append(whole.best)
                if search.gap < 4 * search.wanted_gap:
                    self._round(whole, 1)
            while self._tighten() and search.work + self._last_visit / 2 < end and search.gap > good_enough:
                self._visit(whole, min(end - search.work, budget / 4))

    def _visit(self, whole: Relaxation, budget: float, *, trial: bool = False) -> None:
        """A `trial` gives up soon, since the relaxation over all sizes has yet to be rounded."""
        search, size, relaxation, begun = self._search, 0, whole, self._search.work
        if self._by_size is not None:
            size = _promising_size(search, self._by_size, whole, self._visits)
            if size not in self._at_size:
                sized = search.tallies.at_size(size).filling(search.model.lefts)
                self._at_size[size] = whole.under(search.model, sized)
            relaxation = self._at_size[size]
            if len(self._at_size) * search.model.weight.size > _PAIRS_OF_RELAXATIONS_KEPT:
                del self._at_size[next(iter(self._at_size))]
        self._visits[size] += 1
        visits = self._visits[size]
        if visits <= _MOST_REFINEMENTS or not relaxation.is_roundable:
            closer = max(self._accuracy / 3 ** min(visits, _MOST_REFINEMENTS), 1e-9)
            converge(
                search, relaxation, 3 * self._accuracy if trial else closer, budget, whole=relaxation is whole
            )
        self._certificates.append(relaxation.best)
        search.spend(_WORK_OF_A_VISIT)
        # A size whose bound has fallen far is seldom the best one.
        value = search.bound - _FAR * abs(search.bound) if trial else search.value
        if self._tighten() and (visits > 1 or relaxation.best.bound >= (value + search.bound) / 2):
            self._round(relaxation, visits, trial=trial)
        self._last_visit = search.work - begun

    def _tighten(self) -> bool:
        """Apply the new certificates to every size. Returns whether the search goes on."""
        search, tallies = self._search, self._search.tallies
        if tallies.has_overall_shares:
            self._by_size = self._by_size or SizeBounds(tallies)
            for certificate in self._certificates:
                search.spend(self._by_size.sizes.size * (tallies.size - tallies.overall))
                search.prove(self._by_size.tighten(certificate, search.value))
        self._certificates.clear()
        return not search.finished

    def _round(self, relaxation: Relaxation, effort: int, *, trial: bool = False) -> None:
        search, certificate = self._search, relaxation.best
        if search.finished or search.settles(certificate.bound) or not relaxation.is_roundable:
            return
        rules = rules_to_keep(relaxation)
        if not (rules and effort):
            draft = round_and_repair(search, relaxation, self._rng, effort)
            if not (rules or trial or search.best is None or search.gap <= _FAR or search.admits(draft)):
                self._cross(relaxation, draft)
            if rules and search.best is None:
                offer_shrunk(search, draft)
            # Among equal weights the ids have nothing to choose by, and another try is far cheaper.
            for again in _EFFORTS_AMONG_TIES if rules and not np.ptp(search.model.weight) else ():
                if search.best is None and not search.finished:
                    round_and_repair(search, relaxation, self._rng, again)
        if not rules:
            search.consider(
                Guide(relaxation.tallies, relaxation.dual, *relaxation.solution(), certificate.bound)
            )
        elif not (search.finished or search.settles(certificate.bound)):
            ids = self._decomposition
            if ids is None or ids.relaxation is not relaxation or ids.rules != rules:
                ids = self._decomposition = Decomposition(relaxation, rules)
            budget = self._decomposition_budget
            self._certificates.append(round_by_loads(search, ids, self._rng, max(effort - 1, 0), budget))

    def _cross(self, relaxation: Relaxation, draft: Mask) -> None:
        """The paths that a good but unfair draft lacks are among those to any fair matching, however poor."""
        from .exact.crossover import cross
        from .exact.side_constraints import SideConstraints

        search, before = self._search, self._search.value
        assert search.best is not None
        search.spend(
            cross(search, SideConstraints.of(search.tallies), draft, search.best, search.reduced_weights())
        )
        if search.value > before and not search.finished and search.gap > _FAR / 20:
            round_and_repair(search, relaxation.with_matching(search.best), self._rng, 1)


def _promising_size(search: Search, by_size: SizeBounds, whole: Relaxation, visits: Counter[int]) -> int:
    """A high bound, at first near the relaxation's own size. Sizes that were tried before wait their turn."""
    bounds, typical_weight = by_size.bounds, whole.typical_weight
    centre = float(whole.x.sum() + search.model.locked.sum())
    enough = search.value + search.wanted_gap * abs(search.bound)
    unsettled = (bounds > enough) | (bounds == bounds.max())
    sizes, promise = by_size.sizes[unsettled], bounds[unsettled]
    distance = 4 * typical_weight * (sizes - centre) ** 2 / max(centre, 1) / (1 + visits.total()) ** 2
    for size, times in visits.items():
        distance[sizes == size] = math.sqrt(times) * min(search.bound - search.value, typical_weight) / 4
    return int(sizes[(promise - distance).argmax()])
