"""Column generation: the linear program over all fair matchings, where the relaxation promises too much."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy import sparse

from .._base.arrays import Floats
from .budget import Budget
from .leximin import Leximin
from .linear import LinearProgram, branch_and_bound
from .oracle import Oracle
from .polytope import Box
from .space import Space, Ticket

_WORTH_ADDING = 1e-7
_ONE_SOLVE, _ROUNDING_WORK = 500e6, 60e6


class Master:
    """Mixes tickets. `measures` has a row of features for each quantity that `leximin` raises."""

    def __init__(
        self, space: Space, measures: sparse.csr_array, tickets: Iterable[Ticket], budget: Budget
    ) -> None:
        self._space, self._oracle, self._budget = space, Oracle(space), budget
        self._measures, self._by_feature = measures, measures.T.tocsr()
        self._pool: list[Ticket] = []
        self._known: set[bytes] = set()
        self._weight = np.zeros(space.weight.size)  # as it counts in the cost
        self.converged = True  # whether each solve was shown to be best over all fair matchings
        count = measures.shape[0]
        level = sparse.csc_array(np.append(-np.ones(count), 0)[:, None])
        box = Box(
            -np.ones(1), np.ones(1), np.append(np.zeros(count), 1), np.append(np.full(count, np.inf), 1)
        )
        self._program = LinearProgram(level, box, space.meter, dense=True)
        self._program.aim(np.ones(1))
        self.leximin = Leximin(self._program, np.arange(count), 0)
        self._add(tickets)

    @property
    def level(self) -> float:
        return float(self._program.point[0])

    @property
    def mean(self) -> Floats:
        """By feature."""
        mean = np.zeros(self._space.weight.size)
        for ticket, share in zip(self._pool, self._program.point[1:].tolist(), strict=False):
            mean[ticket] += share
        return mean

    def solve(self, proven: Callable[[Floats, float], object] = lambda pressure, bound: None) -> bool:
        """`proven` gets bounds on any fair matching's measures times `pressure`, plus any weight."""
        while self._program.solve(_ONE_SOLVE):
            if not self._budget:
                self.converged = False
                return True
            self._space.clock.report("looking for better tickets")
            pressure, enough = self.leximin.pressure(), self._program.duals[-1] + _WORTH_ADDING
            gain = self._by_feature @ pressure + self._weight
            ticket, bound = self._oracle.best(gain, enough)
            if math.isfinite(bound):
                proven(pressure, bound + 2.0**-44 * float(np.abs(gain).sum()))
            if ticket is None or gain[ticket].sum() <= enough or not self._add([ticket]):
                self.converged &= bound <= enough + 100 * _WORTH_ADDING
                return True
        self.converged = False
        return False

    def aim_at_weight(self) -> None:
        self._weight = self._space.weight
        self._program.aim(np.append(0, self._totals(self._pool)))

    def round(self, tickets: int, fewest: Floats, most: Floats) -> list[Ticket]:
        """Whole numbers of copies, with each measure's total within these limits if that can be found."""
        exact = self._program.point[1:].clip(min=0)
        exact *= tickets / exact.sum()
        pool, copies = self._pool[: exact.size], np.floor(exact + 1e-6)
        rows = np.append(fewest - 1e-7, tickets), np.append(most + 1e-7, tickets)
        box = Box((copies - 3).clip(min=0), copies + 4, *rows)
        meter = self._space.meter
        found, _ = branch_and_bound(self._columns(pool), box, self._totals(pool), meter, _ROUNDING_WORK)
        if found is None or found.sum() != tickets:
            copies[np.argsort(copies - exact, kind="stable")[: tickets - int(copies.sum())]] += 1
            found = copies
        return [pool[at] for at in np.repeat(np.arange(len(pool)), found.astype(np.int64))]

    def _totals(self, tickets: list[Ticket]) -> Floats:
        return np.array([self._weight[ticket].sum() for ticket in tickets])

    def _columns(self, tickets: list[Ticket]) -> sparse.csc_array:
        starts = np.cumsum([0, *map(len, tickets)])
        shape = self._weight.size, len(tickets)
        features = sparse.csc_array((np.ones(starts[-1]), np.concatenate(tickets), starts), shape=shape)
        return sparse.vstack(
            [self._measures @ features, sparse.csc_array(np.ones((1, len(tickets))))]
        ).tocsc()

    def _add(self, tickets: Iterable[Ticket]) -> bool:
        new = {key: ticket for ticket in tickets if (key := ticket.tobytes()) not in self._known}
        if fresh := list(new.values()):
            self._known.update(new)
            self._pool += fresh
            self._program.add(self._columns(fresh), self._totals(fresh), np.full(len(fresh), np.inf))
        return bool(fresh)
