"""The linear relaxation, by a first-order method on the few pairs that can matter.

Between epochs one scan of all pairs proves a bound, valid at any duals, and picks the next core.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..._base.arrays import Counts, Floats, Mask, Singles
from ..._base.clock import Clock
from ..bound import Certificate, certify
from ..model.model import Model
from ..model.tallies import Tallies
from . import kernels
from .lanes import Lanes
from .pdhg import Epoch, Limits
from .ranking import best_at_either_end, core_depth, first_duals

if TYPE_CHECKING:
    from .sum_duals import ScaledSums

_ROUNDABLE_RESIDUAL = 0.1
_SHORTEST_EPOCH = 20
_BLUR = 1e-6
_EPOCH_GROWTH = 0.08
_OVERSHOOT_TO_KEEP_CORE = 0.2
_OVERSHOOT_TO_UNDO = 2.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """A start from another method: duals, and whole pairs that nearly meet the limits."""

    limit_dual: Floats
    row_dual: Floats
    pairs: Counts
    noise: float  # in a pair's reduced weight
    accuracy: float  # how far the bound seems to be from its limit, relatively
    typical_weight: float


class Relaxation:
    """`x` is a nearly feasible fractional matching of the pairs in `core`, apart from the locked ones.

    The primal `residual` says how nearly: the pairs by which its counts are off, for each pair matched.
    """

    dual: Floats  # by tally
    steps: int
    latest: Certificate
    best: Certificate
    _limits: Limits
    _fixed: Counts
    _locked_weight: float
    _sums: "ScaledSums | None"
    _best_duals: tuple[Floats, Floats, Floats]

    def __init__(self, model: Model, tallies: Tallies, estimate: Estimate | None = None) -> None:
        self.sum_dual = np.zeros(len(tallies.sums))
        self._dual_cap = math.inf
        self._came_from: tuple[Floats, Floats, Floats] | None = None  # change of shares, earlier duals
        self.core: Counts = np.empty(0, np.int64) if estimate is None else estimate.pairs
        self.x: Singles = np.ones(self.core.size, np.float32)
        self.estimate = estimate  # until the first epoch
        if estimate is None:
            self.limit_dual, lookahead, self.typical_weight = first_duals(model, tallies)
            self.row_dual = np.zeros(len(tallies.rows))
            self._primal_weight = self.typical_weight  # the dual step over the primal one
        else:
            self.limit_dual, self.row_dual = estimate.limit_dual, estimate.row_dual
            self.typical_weight = estimate.typical_weight
            roughness = min(math.sqrt(estimate.accuracy), 0.2)
            self._primal_weight = 5 * roughness * self.typical_weight
            lookahead = np.zeros(self.limit_dual.size)
            lookahead[tallies.size] = roughness * self.typical_weight
        self._begin(model, tallies, lookahead)
        if estimate is not None:
            self.residual, self.value = 0.0, float(model.weight[estimate.pairs].sum()) + self._locked_weight

    def under(self, model: Model, tallies: Tallies, *, elastic: bool = False) -> "Relaxation":
        """A warm start for the same pairs and tallies with other limits.

        `elastic` caps the duals, so that limits which cannot be met are broken at a fixed cost.
        """
        other = copy.copy(self)
        other._dual_cap = 2 * max(self.typical_weight, np.abs(self.dual).max()) if elastic else math.inf
        other._primal_weight = max(self._primal_weight, 0.1 * self.typical_weight)
        # Rows that are kept keep their duals; the others hand theirs to their tallies.
        kept = min(len(tallies.rows), len(self.row_dual))
        if not np.array_equal(tallies.rows[:kept, :2], self.tallies.rows[:kept, :2]):
            kept = 0
        other.limit_dual = self._limits.tally_duals(
            self.limit_dual, np.append(np.zeros(kept), self.row_dual[kept:])
        )
        other.row_dual = np.append(self.row_dual[:kept], np.zeros(len(tallies.rows) - kept))
        other._came_from = other.estimate = None
        if kept == len(tallies.rows) == len(self.row_dual):
            other._extrapolate(self, tallies)
        other._begin(model, tallies, np.full(self.limit_dual.size, 0.02 * self.typical_weight))
        return other

    def _extrapolate(self, last: "Relaxation", tallies: Tallies) -> None:
        """When the shares move on as they did last time, guess that the duals do too."""
        change = tallies.rows[:, 3] / np.abs(tallies.rows[:, 2]) - last._limits.slope[:, 1]
        self._came_from = change, last.limit_dual, last.row_dual
        if last._came_from is not None and last._came_from[0].any():
            earlier, limit_dual, row_dual = last._came_from
            along = np.clip((change * earlier).sum() / np.square(earlier).sum(), -1, 1.5)
            self.limit_dual = last.limit_dual + along * (last.limit_dual - limit_dual)
            self.limit_dual = np.where(tallies.low > 0, self.limit_dual, np.maximum(self.limit_dual, 0))
            self.row_dual = np.maximum(last.row_dual + along * (last.row_dual - row_dual), 0)

    def fits(self, tallies: Tallies) -> bool:
        """Whether this can be a warm start for `tallies`."""
        mine = self.tallies
        alike = tallies.low.size == mine.low.size and len(tallies.sums) == len(mine.sums)
        return alike and np.array_equal(tallies.member, mine.member)

    def net_of_sums(self) -> "Relaxation":
        """The same, with the sums' duals taken off the model's weights, for rounding that knows no sums."""
        other = copy.copy(self)
        other.model = replace(self.model, weight=self._net_weight())
        return other

    def _net_weight(self) -> Floats:
        sums, weight = self._sums, self.model.weight
        return weight if sums is None else weight - sums.factors @ self.sum_dual

    @property
    def is_roundable(self) -> bool:
        return self.residual < _ROUNDABLE_RESIDUAL

    def solution(self) -> tuple[Counts, Floats]:
        return self.core, self.x.astype(np.float64)

    def with_solution(self, pairs: Counts, x: Floats) -> "Relaxation":
        """These duals beside another fractional matching, to be rounded. `pairs` ascend."""
        other, free = copy.copy(self), ~self.model.locked[pairs]
        other.core, other.x = pairs[free], x[free].astype(np.float32)
        return other

    def with_matching(self, chosen: Mask) -> "Relaxation":
        pairs = np.flatnonzero(chosen)
        return self.with_solution(pairs, np.ones(pairs.size))

    def activity(self) -> Floats:
        """Each tally's count under `x` and the locked pairs."""
        activity = self._fixed.astype(np.float64)
        kernels.add_up(self.tallies.member.take(self.core, axis=0), self.x, activity)
        return activity

    def is_within(self, accuracy: float) -> bool:
        """Whether the bound seems this close to its limit, relatively. It is a guess, not a proof."""
        if not self.steps:
            return self.estimate is not None and self.estimate.accuracy <= accuracy
        earlier = next(bound for steps, bound in reversed(self._history) if steps <= self.steps * 2 / 3)
        bound = self.best.bound
        allowed = accuracy * max(abs(bound), 1e-3 * self.typical_weight)
        return (
            earlier - bound <= 2 * allowed
            and self.latest.bound - bound <= allowed
            and abs(self.value - bound) <= 10 * allowed
            and self.residual <= 50 * accuracy
        )

    def advance(self, clock: Clock) -> None:
        """Run one epoch."""
        tallies, steps = self.tallies, max(_SHORTEST_EPOCH, int(self.steps * _EPOCH_GROWTH))
        sums = None if self._sums is None else self._sums.steps(self.sum_dual, self.core, self.model.weight)
        epoch = Epoch(tallies, self._limits, self.limit_dual, self.core, self.model.weight, sums)
        epoch.run(self.x, self.row_dual, steps, self._primal_weight, Lanes(self.model.weight.size), clock)
        self.limit_dual[epoch.used] = epoch.limit_dual
        self.steps, self.estimate = self.steps + steps, None
        self.work += epoch.work
        residual = epoch.residual(self.row_dual)
        if sums is not None:
            self.sum_dual, residual = np.zeros(self.sum_dual.size), residual + sums.residual(self.x)
            self.sum_dual[sums.used] = sums.dual
        self.residual = residual / max(epoch.activity[-2] + self._fixed[-2], 1)
        self.value = epoch.value + self._locked_weight

        # Duals may go on as they did, and then some.
        dual = self._limits.tally_duals(self.limit_dual, self.row_dual)
        lookahead, self.dual = self.dual - dual, dual
        noise = epoch.noise if math.isfinite(epoch.noise) else self.typical_weight
        lookahead[: tallies.nodes] += np.minimum(np.abs(lookahead[: tallies.nodes]), 3 * noise) / 2
        lookahead[tallies.size] += noise
        before = self.latest.bound
        self._rescan(lookahead)

        # Steps go best in proportion to how far each side has to move. But long dual steps cause
        # jitter, which looks like movement, so they must be earned by a better bound.
        most = 16 if self.latest is self.best else 2 if self.latest.bound < before else 0.7
        self._primal_weight *= math.sqrt(min(max(epoch.movement_ratio / self._primal_weight, 1 / 16), most))
        self._primal_weight = min(max(self._primal_weight, 1e-9 * self.typical_weight), 1e9)
        if self._overshoot > _OVERSHOOT_TO_UNDO:
            # The core now has the pairs that it lacked, and crawling back would take many epochs.
            self.dual = self.best.dual
            self.limit_dual, self.row_dual, self.sum_dual = map(np.copy, self._best_duals)

    @property
    def _overshoot(self) -> float:
        """How far the bound has risen, as it does when the core lacks pairs that would stop the duals."""
        return (self.latest.bound - self.best.bound) / max(abs(self.best.bound), self.typical_weight)

    def _begin(self, model: Model, tallies: Tallies, lookahead: Floats) -> None:
        self.model, self.tallies = model, tallies
        self.steps = self.work = 0
        self.residual, self.value = math.inf, -math.inf
        self._history: list[tuple[int, float]] = []  # steps, and the best bound by then
        self._fixed = tallies.count(model.locked)
        self._locked_weight = float(model.weight[model.locked].sum())
        self._limits = Limits.of(tallies, self._fixed, self._dual_cap)
        self._sums = None
        if len(tallies.sums):
            from .sum_duals import ScaledSums

            self._sums = ScaledSums.of(tallies.sums, model.locked)
        self.dual = self._limits.tally_duals(self.limit_dual, self.row_dual)
        self.best = Certificate(self.dual, math.inf, math.inf)
        self._rescan(lookahead)

    def _rescan(self, lookahead: Floats) -> None:
        """A pair joins the core if it would gain were its duals to fall by `lookahead`."""
        model, weight = self.model, self._net_weight()
        duals = np.empty((self.dual.size, 2))
        duals[:, 0], duals[:, 1] = self.dual, self.dual - lookahead
        duals[-1] = 0
        wanted = np.empty(model.weight.size, np.bool_)
        lanes, by_pair = Lanes(wanted.size), (self.tallies.member, weight, model.locked, wanted)
        parts = [tuple(values[part] for values in by_pair) for part in lanes.split(wanted.size)]
        surplus, magnitude = np.sum(lanes.run(kernels.scan, parts, duals), axis=0)
        if self._sums is not None:
            surplus += self.sum_dual @ self._sums.limit
            magnitude += self.sum_dual @ self._sums.magnitude
            self.work += self._sums.factors.nnz
        self.latest = certify(self.tallies, self.dual, self.limit_dual, self.row_dual, surplus, magnitude)
        if self._sums is not None:
            self.latest = replace(self.latest, weight=weight)
        if self.latest.bound < self.best.bound:
            self.best = self.latest
            self._best_duals = self.limit_dual.copy(), self.row_dual.copy(), self.sum_dual.copy()
        self._history.append((self.steps, self.best.bound))
        if np.count_nonzero(wanted) > 2 * (depth := core_depth(self.tallies)).sum():
            pairs = np.flatnonzero(wanted)
            reduced = weight[pairs]
            kernels.reduce_weights(self.tallies.member.take(pairs, axis=0), reduced, self.dual, reduced)
            wanted[pairs] = best_at_either_end(model, pairs, reduced, depth, _BLUR * self.typical_weight)
            self.work += 4 * pairs.size
        if self._overshoot > _OVERSHOOT_TO_KEEP_CORE:
            wanted[self.core] = True
        in_use = np.flatnonzero(self.x > 0)
        held, x = self.core.take(in_use), self.x.take(in_use)
        wanted[held] = True
        self.core = np.flatnonzero(wanted)
        self.x = np.zeros(self.core.size, np.float32)
        kernels.carry_over(held, x, self.core, self.x)
        self.work += model.weight.size + 6 * self.core.size + 20_000
