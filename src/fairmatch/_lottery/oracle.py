"""The best fair matching under given gains: by diving, by branch and bound, or by the engine."""

import math
from functools import cached_property

import numpy as np

from .._base.arrays import Floats, Mask
from .diving import dive
from .linear import LinearProgram, branch_and_bound, usual_work
from .polytope import Box, Polytope
from .space import Space, Ticket

_MOST_PAIRS_TO_DIVE_IN = 20_000  # beyond this the engine is quicker
_FEW_COLUMNS = 1_000  # up to this many, branch and bound is cheap
_MOST_MISSES = 2
_ON_THE_FAVOURITE = 0.9
_BRANCHING, _RELAXING, _DIVING = 60e6, 300e6, 60e6
_CORE = 3_000  # pairs that a core has beyond those of its plan


class Oracle:
    """It looks in `face` first, or else in the whole polytope. Only that gives bounds."""

    def __init__(self, space: Space, face: Polytope | None = None) -> None:
        self.space, self._face = space, face
        self._relaxes = face is not None or space.pairs <= _MOST_PAIRS_TO_DIVE_IN
        self._misses = 0.0

    @property
    def polytope(self) -> Polytope:
        return self._face or self.space.polytope

    @cached_property
    def _program(self) -> LinearProgram:
        return LinearProgram(self.polytope.matrix, self.polytope.box, self.space.meter)

    def dive(self, cost: Floats, box: Box) -> Floats | None:
        self._program.aim(cost)
        return dive(self._program, box, self.polytope.counts)

    def ticket(self, point: Floats | None) -> Ticket | None:
        return None if point is None else self.space.if_fair(self.polytope.chosen(point))

    def good(self, gain: Floats) -> Ticket | None:
        """With no promise that it is the best."""
        ticket = self._by_diving(gain)
        return self._thorough(gain)[0] if ticket is None else ticket

    def best(
        self, gain: Floats, enough: float = math.inf, *, whole: bool = False
    ) -> tuple[Ticket | None, float]:
        """A ticket, and a proven bound on the gain of any. A gain above `enough` ends the search.

        `whole` says that the gains are whole numbers.
        """
        assert self._face is None
        bound = math.inf
        if self._relax(gain):
            bound = self.polytope.bound(self.polytope.cost(gain), self._program.duals)
        found = [self._by_diving(gain)]
        settled = bound - (1 if whole else 1e-9 * max(abs(bound), 1)) if bound < math.inf else bound
        if found[0] is None or gain[found[0]].sum() <= min(enough, settled):
            ticket, tighter = self._thorough(gain)
            found, bound = [*found, ticket], min(bound, tighter)
        ticket = max((one for one in found if one is not None), key=lambda one: gain[one].sum(), default=None)
        # A bound that a fair matching passes would be the solver's mistake.
        return ticket, math.inf if ticket is not None and gain[ticket].sum() > bound + 1e-9 else bound

    def _relax(self, gain: Floats) -> bool:
        if not self._relaxes:
            return False
        self._program.aim(self.polytope.cost(gain))
        self._program.confine(self.polytope.box)
        return self._program.solve(_RELAXING)

    def _by_diving(self, gain: Floats) -> Ticket | None:
        """Where many rules cross, dives keep failing, and the engine's repairs are the better way."""
        if not self._relaxes or (self._misses >= _MOST_MISSES and self.polytope.width > _FEW_COLUMNS):
            return None
        with self.space.meter.limit(_DIVING + usual_work(*self.polytope.matrix.shape)):
            ticket = self.ticket(self.dive(self.polytope.cost(gain), self.polytope.box))
        self._misses = self._misses + 1 if ticket is None else max(self._misses - 1 / 4, 0)
        return ticket

    def _thorough(self, gain: Floats) -> tuple[Ticket | None, float]:
        space = self.space
        if not space.meter.allow():
            return None, math.inf
        if self._relaxes and (polytope := self.polytope).width <= _FEW_COLUMNS:
            cost = polytope.cost(gain)
            point, bound = branch_and_bound(polytope.matrix, polytope.box, cost, space.meter, _BRANCHING)
            if (ticket := self.ticket(point)) is not None:
                return ticket, bound
        if not (space.with_ids and space.takes_several.any() and self._relax(gain)):
            return space.ask_engine(gain)
        # Each id that can have several pairs gains mostly by the one that the relaxation likes best.
        x = (self.polytope.features @ self._program.point)[: space.pairs]
        by_id = gain[space.pairs :] * space.takes_several
        favourite, gain = (space.ends * (x + 1e-9)).tocsr().argmax(axis=1), gain.copy()
        np.add.at(gain, favourite, _ON_THE_FAVOURITE * by_id * (space.ends @ x > 0))
        gain[space.pairs :] -= _ON_THE_FAVOURITE * by_id
        return space.ask_engine(gain)[0], math.inf


def core_oracle(space: Space, polytope: Polytope, needed: Mask, promise: Floats) -> Oracle:
    """An oracle on the `needed` pairs and the most promising others."""
    free = needed.copy()
    others = np.flatnonzero(~needed)
    free[others[np.argsort(-promise[others], kind="stable")[: _CORE + needed.sum()]]] = True
    return Oracle(space, polytope.face(free, np.zeros_like(free)))
