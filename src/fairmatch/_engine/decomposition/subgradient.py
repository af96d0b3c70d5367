"""A deflected subgradient method for the duals of the limits that join the ids.

The linear program lets a team hold one woman and one and a half men. Here each id picks a whole set of
pairs that obeys its rules, which gives the bound of Dantzig and Wolfe's decomposition.
"""

import math

import numpy as np

from ..._base.arrays import Counts, Floats
from ..._base.clock import Clock
from ..bound import Certificate, certify
from ..relaxation.kernels import add_up, reduce_weights
from ..relaxation.pdhg import Limits
from ..relaxation.relaxation import Relaxation
from .drift import Drift
from .subproblems import PATIENCE, Options, Subproblems

_MEMORY = 0.05  # the weight of the latest subgradient in the direction
_DAMPING = 0.3  # and its further weight in the step, against swings
_AVERAGING = 0.03
_CORE_WIDTH = 0.25  # of a typical weight: pairs that lose more at the linear program's duals wait outside
_REVIEW_EVERY = 16  # steps; in between, ids weigh only the options that were close
_CLOSE = 12  # step lengths
_BONUS_FOR_PAIRS = 0.3  # of that for options
_PATIENCE_FOR_PROOF = -200_000


class Decomposition:
    def __init__(self, relaxation: Relaxation, rules: list[int]) -> None:
        model, tallies = self._model, self._tallies = relaxation.model, relaxation.tallies
        self._typical_weight = relaxation.typical_weight
        self._limits = Limits.of(tallies, np.zeros(tallies.low.size, np.int64))
        joins = np.ones(tallies.low.size, np.bool_)
        joins[np.asarray(model.local_quotas[rules[0]].nodes)] = joins[-1] = False
        for rule in rules:
            joins[tallies.local_groups[rule]] = False
        self._limit_dual = relaxation.limit_dual * joins
        self._row_dual = relaxation.row_dual * joins[tallies.rows[:, 0]]
        self._activity = relaxation.activity()
        counts = np.maximum(self._activity, 1)
        self._step = joins / np.maximum(np.sqrt(counts), counts / 4)
        self._row_step = self._step[tallies.rows[:, 0]] / 2

        self.relaxation, self.rules = relaxation, rules
        self._drift = Drift(
            model, model.local_quotas[rules[0]], self._limits, self._step, self._typical_weight
        )
        self._whole = Subproblems(model, tallies.member, rules, np.arange(model.weight.size), self._dual())
        reduced = np.empty(model.weight.size)
        reduce_weights(tallies.member, model.weight, relaxation.dual, reduced)
        self._x = model.locked.astype(np.float32)
        self._x[relaxation.core] = relaxation.x
        self._wanted = (reduced > -_CORE_WIDTH * self._typical_weight) | (self._x > 0)
        self._frequency = np.zeros(self._whole.loads.size)  # of each option, of late
        self.nodes = self._whole.nodes
        self.work = 0

    def solution(self) -> tuple[Counts, Floats]:
        """A running average of the ids' choices: some pairs, and how often each was taken."""
        pairs = np.flatnonzero(self._x > 1e-3)
        return pairs, self._x[pairs].astype(np.float64)

    def certificate(self) -> Certificate:
        """The bound at the present duals, over all pairs. Those that the ids want then join the core."""
        dual, whole = self._dual(), self._whole
        choices = whole.solve(dual, np.zeros(whole.loads.size), None, _PATIENCE_FOR_PROOF)
        self._wanted[whole.pairs[choices.taken > 0]] = True
        self.work += choices.work
        surplus = math.fsum(choices.worth[choices.pick].tolist()) if (choices.pick >= 0).all() else -math.inf
        largest_term = 1 + (1 + whole.member.shape[1]) * np.abs(dual).max()
        room = self._model.capacity[self.nodes].astype(np.float64)
        magnitude = float(largest_term * (room + room**2 / 64).sum())  # a sum of n terms is rounded n times
        return certify(self._tallies, dual, self._limit_dual, self._row_dual, surplus, magnitude)

    def run(self, lengths: Floats, bonuses: Floats, clock: Clock) -> None:
        """Take steps of these lengths. Both they and `bonuses` count in typical weights.

        An option earns the bonus times its frequency, so a growing one makes every id settle on a load.
        """
        pairs = np.flatnonzero(self._wanted)
        ids = Subproblems(self._model, self._tallies.member, self.rules, pairs, self._dual())
        x, means = self._x[ids.pairs], (self._limit_dual.copy(), self._row_dual.copy())
        closed = np.zeros(self._frequency.size)
        for step, (length, bonus) in enumerate(np.column_stack([lengths, bonuses]) * self._typical_weight):
            if clock.stopped:
                break
            review, bias = step % _REVIEW_EVERY == 0, bonus * self._frequency
            pair_bias = x * np.float32(bonus * _BONUS_FOR_PAIRS) if bonus else None
            choices = ids.solve(self._dual(), bias if review else bias + closed, pair_bias, PATIENCE)
            if review:
                merit = np.append(choices.worth + bias, -np.inf)
                closed = np.where(merit[:-1] >= merit[choices.pick][ids.owner] - _CLOSE * length, 0, -np.inf)
            counts = np.zeros(self._activity.size)
            add_up(ids.member, choices.taken, counts)
            self._move(counts, length)
            if not bonus:
                self._drift.move(self._limit_dual, counts)
            x += _AVERAGING * (choices.taken - x)
            self._frequency *= 1 - _AVERAGING
            self._frequency[choices.pick[choices.pick >= 0]] += _AVERAGING
            for mean, dual in zip(means, (self._limit_dual, self._row_dual), strict=True):
                mean += _AVERAGING * (dual - mean)
            self.work += choices.work + 2 * (counts.size + self._row_dual.size) + 15_000
        self._x[ids.pairs] = x
        self._limit_dual, self._row_dual = means

    def favourites(self) -> tuple[Counts, Counts]:
        """By id of `nodes`, the option that it has picked most often of late, and that option's load."""
        whole = self._whole
        order = np.lexsort((self._frequency, whole.owner))
        favourite = np.zeros(self.nodes.size, np.int64)
        favourite[whole.owner[order]] = order
        return favourite, whole.loads[favourite]

    def options(self) -> Options:
        """All options, with their worth at the present duals."""
        whole = self._whole
        worth = whole.solve(self._dual(), np.zeros(whole.loads.size), None, PATIENCE).worth
        return Options(whole.owner, whole.loads, worth)

    def _dual(self) -> Floats:
        return self._limits.tally_duals(self._limit_dual, self._row_dual)

    def _move(self, counts: Floats, length: float) -> None:
        limits = self._limits
        self._activity += _MEMORY * (counts - self._activity)
        counts = self._activity + _DAMPING * (counts - self._activity)
        step = length * self._step
        over, under = (self._limit_dual + step * (counts - limit) for limit in (limits.high, limits.low))
        self._limit_dual = np.maximum(over, 0) + np.minimum(under, 0)
        if self._row_step.any():
            part, whole = limits.row_tallies.T
            a, b, limit = limits.slope.T
            excess = a * counts[part] + b * counts[whole] - limit
            self._row_dual = np.maximum(self._row_dual + length * self._row_step * excess, 0)
