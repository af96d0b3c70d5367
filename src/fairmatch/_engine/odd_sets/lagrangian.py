"""General graphs with rules: multipliers take the rules' place, and the blossom algorithm solves the rest.

Each solution proves a bound that knows every odd set, and is crossed with the best fair matching.
"""

from fractions import Fraction

import numpy as np

from ..._base.arrays import Floats, Mask
from ..bound import Certificate, SizeBounds
from ..exact.crossover import cross
from ..exact.side_constraints import SideConstraints
from ..jit import announcing_compilation
from ..search import Search
from .bundle import Bundle
from .subproblem import Subproblem, rounded_up

_ROUNDING = 2.0**-44  # of the magnitudes in a sum: well above what it can lose
_WORK_PER_MULTIPLIER = 20
_ROUNDS = 80
_PROGRESS = 0.95  # the part of itself that the gap must fall to
_PATIENCE = 12  # within this many rounds
_FIRST_FALL = 0.05  # of the relaxation's gap, which is mostly the odd sets' and not the multipliers'


def tighten(search: Search, dual: Floats, row_dual: Floats, budget: float) -> None:
    """Improve the bound and the matching, starting from the relaxation's duals."""
    search.report("odd sets")
    with announcing_compilation(search.clock):
        lagrangian = _Lagrangian(search, dual, budget)
        _descend(search, lagrangian, lagrangian.constraints.multipliers(dual, row_dual))


def _descend(search: Search, lagrangian: "_Lagrangian", multipliers: Floats) -> None:
    """Move the multipliers towards the least bound."""
    constraints, subproblem = lagrangian.constraints, lagrangian.subproblem
    gap, idle, previous = search.bound - search.value, 0, None
    guess = gap if np.isfinite(gap) else np.abs(search.model.weight).mean()
    bundle = Bundle(multipliers, _FIRST_FALL * guess or 1.0)
    for _ in range(_ROUNDS):
        chosen, reduced = lagrangian.solve(multipliers)
        if chosen is None:
            return
        for start in (previous, search.best):
            if start is not None and not search.finished:
                subproblem.work += cross(search, constraints, start, chosen, reduced)
        search.report("odd sets")
        idle += 1
        if search.bound - search.value < _PROGRESS * gap:
            gap, idle, previous = search.bound - search.value, 0, None
        if search.finished or subproblem.exhausted or idle == _PATIENCE:
            return
        slack = constraints.slack(search.tallies.count(chosen)) / constraints.scale
        bundle.add(multipliers, float(search.model.weight[chosen].sum()), slack)
        multipliers, previous = bundle.propose(), chosen
        subproblem.work += _WORK_PER_MULTIPLIER * multipliers.size


class _Lagrangian:
    def __init__(self, search: Search, dual: Floats, budget: float) -> None:
        self._search, tallies = search, search.tallies
        if tallies.low[tallies.size] == tallies.high[tallies.size]:
            tallies = tallies.at_size(int(tallies.low[tallies.size]))
        self.constraints = SideConstraints.of(tallies)
        usable = np.logical_and.reduce(np.append(tallies.high[:-1] > 0, True)[tallies.member], axis=1)
        self.subproblem = Subproblem(search.model, usable, search.clock, budget)
        self._by_size = SizeBounds(tallies)
        self._node_dual = dual[: tallies.nodes]  # with what the multipliers charge a node

    def solve(self, multipliers: Floats) -> tuple[Mask | None, Floats]:
        """Prove these multipliers' bound. Returns the best matching at them, and the reduced weights."""
        search, matrix = self._search, self.constraints.matrix
        tallies, weight = search.tallies, search.model.weight
        multipliers = multipliers / self.constraints.scale
        charge = matrix.T @ multipliers
        reduced = weight - charge[tallies.size] - charge[tallies.member].sum(axis=1)
        warm = self._node_dual - charge[: tallies.nodes]
        step = self.subproblem.finest_step(np.append(reduced, warm))
        solution = self.subproblem.solve(rounded_up(reduced, step), rounded_up(warm, step))
        self._node_dual = solution.node_dual * float(step / 2) + charge[: tallies.nodes]
        search.offer(solution.chosen)
        if solution.bound is not None:
            self._prove(multipliers, charge, solution.bound * step / 2)
        return solution.chosen if solution.meets_loads else None, reduced

    def _prove(self, multipliers: Floats, charge: Floats, surplus: Fraction) -> None:
        """No matching has more than `surplus` in reduced weights, and the limits bound what it is charged."""
        search, constraints = self._search, self.constraints
        tallies, weight = constraints.tallies, search.model.weight
        terms = multipliers * constraints.limit
        gross = abs(constraints.matrix).T @ multipliers
        magnitude = abs(float(surplus)) + np.abs(terms).sum() + gross @ tallies.high
        magnitude += np.abs(weight).max() * search.model.max_size
        base = float(surplus) + _ROUNDING * magnitude
        certificate = Certificate(charge, base + terms[constraints.is_local].sum(), base + terms.sum())
        bound = min(certificate.bound, self._by_size.tighten(certificate, search.value))
        floor = min(float(weight.min()), 0) * search.model.max_size
        search.prove(-np.inf if search.best is None and bound < floor * (1 + _ROUNDING) else bound)
