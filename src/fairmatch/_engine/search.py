"""The state that solvers share: the best fair matching so far, and the best proven bound."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._base.arrays import Counts, Floats, Mask, exact_sum
from .._base.clock import Clock
from .bound import Certificate
from .model.grain import could_be_resolved, float_above, resolution
from .model.model import Model
from .model.tallies import Tallies, compile_tallies

GOOD_ENOUGH = 1e-3  # below this gap, or ten times the wanted one, only cheap steps are taken
_MOST_GUIDES = 6


def relative_gap(weight: float, bound: float) -> float:
    if weight == bound:
        return 0.0
    return abs(bound - weight) / abs(bound) if bound and math.isfinite(bound) else math.inf


@dataclass(frozen=True, eq=False)
class Guide:
    """A relaxation's solution, near which good matchings may lie."""

    tallies: Tallies  # the limits that it was solved under
    dual: Floats
    pairs: Counts
    x: Floats
    bound: float

    def dense(self, model: Model) -> Floats:
        x = model.locked.astype(np.float64)
        x[self.pairs] = self.x
        return x


class Search:
    """Values are in the model's units, where more is better."""

    def __init__(self, model: Model, gap: float, clock: Clock, tallies: Tallies | None = None) -> None:
        self.model = model
        self.wanted_gap = gap
        self.clock = clock
        self.best: Mask | None = None
        self.value = -math.inf
        self.bound = math.inf  # minus infinity once no fair matching can exist
        self.certificate: Certificate | None = None  # the relaxation's best duals
        self.fractional: tuple[Counts, Floats] | None = None  # its pairs, and their values
        self.guides: list[Guide] = []  # the most promising first
        self._meter = [0.0]  # shared with the searches of variants
        self._budget = math.inf
        self._tallies = tallies
        self._proven: float | Fraction = math.inf  # the bound before any rounding
        self._exact_value: Fraction | None = None

    def on(self, model: Model, gap: float | None = None, tallies: Tallies | None = None) -> "Search":
        """A fresh search of a variant of the model."""
        variant = Search(model, self.wanted_gap if gap is None else gap, self.clock, tallies)
        variant._meter, variant._budget = self._meter, self._budget
        return variant

    def at_size_of(self, chosen: Mask) -> "Search":
        """A fresh search among the matchings as large as `chosen`, with that as the best so far."""
        size = int(chosen.sum())
        sized = self.on(self.model.with_size(size, size))
        sized.offer(chosen)
        return sized

    @property
    def tallies(self) -> Tallies:
        if self._tallies is None:
            self._tallies = compile_tallies(self.model)
        return self._tallies

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.value, self.bound)

    @property
    def finished(self) -> bool:
        return self.infeasible or self.gap <= self.wanted_gap or self.work_left <= 0 or self.clock.stopped

    def reduced_weights(self) -> Floats:
        """Each pair's weight less the certificate's duals of its tallies and sums."""
        assert self.certificate is not None
        dual, net = self.certificate.dual, self.certificate.weight
        weight = self.model.weight if net is None else net
        return weight - dual[self.tallies.size] - dual[self.tallies.member].sum(axis=1)

    def settles(self, bound: float) -> bool:
        """Whether the best matching would be good enough if `bound` were the bound."""
        return self.best is not None and (
            bound <= self.value or relative_gap(self.value, bound) <= self.wanted_gap
        )

    @property
    def exact_value(self) -> Fraction:
        assert self.best is not None
        if self._exact_value is None:
            self._exact_value = exact_sum(self.model.weight.compress(self.best))
        return self._exact_value

    def admits(self, chosen: Mask) -> bool:
        return not (self.model.locked & ~chosen).any() and self.tallies.admits(chosen)

    def offer(self, chosen: Mask) -> None:
        """Keep `chosen` if it is fair and the best so far."""
        weights = self.model.weight.compress(chosen)
        if weights.sum() < self.value - 1e-12 * weights.size or not self.admits(chosen):
            return
        value = math.fsum(weights.tolist())
        if value > self.value or (value == self.value and exact_sum(weights) > self.exact_value):
            self.best, self.value, self._exact_value = chosen.copy(), value, None
            self.prove(self._proven)

    def prove(self, bound: float | Fraction) -> None:
        """Record that no fair matching weighs more than `bound`."""
        self._proven = bound = -math.inf if bound < self.model.least_weight else min(self._proven, bound)
        grain = self.model.grain
        if bound in (math.inf, -math.inf):
            self.bound = max(float(bound), self.value)
        elif self._closes(Fraction(bound)):
            self.bound = self.value
        else:
            above = float_above(bound) if grain is None else grain.round_down(bound)
            self.bound = max(above, -math.inf if self.best is None else math.nextafter(self.value, math.inf))

    def record(self, certificate: Certificate, pairs: Counts, x: Floats) -> None:
        """Keep the state of a relaxation of the whole model, for exact search and for an early stop."""
        self.certificate, self.fractional = certificate, (pairs, x)

    def consider(self, guide: Guide) -> None:
        """Keep a guide for neighbourhood search. Of those for one size, the latest two are enough."""
        size = guide.tallies.size
        alike = [one for one in self.guides if one.tallies.low[size] == guide.tallies.low[size]]
        others = [one for one in self.guides if one not in alike[:-1]]
        self.guides = sorted([*others, guide], key=lambda one: -one.bound)[:_MOST_GUIDES]

    @property
    def work(self) -> float:
        """What has been spent, in units of about one pair visited."""
        return self._meter[0]

    @property
    def work_left(self) -> float:
        return self._budget - self.work

    def limit_work(self, budget: float) -> None:
        """Finish once this much is spent in all, whatever the steps' own budgets."""
        self._budget = budget

    def spend(self, work: float) -> None:
        self._meter[0] += work

    def prove_best(self) -> None:
        """Record that no fair matching is better than the best so far, or that there is none."""
        self.prove(-math.inf if self.best is None else self.exact_value)

    def _closes(self, bound: Fraction) -> bool:
        """Whether `bound` leaves no room for a better matching."""
        if self.best is None:
            return False
        if (grain := self.model.grain) is None:
            near = could_be_resolved(self.value, float(bound))
            return near and bound - self.exact_value <= resolution(self.model.weight, self.value)
        near = bound - Fraction(self.value) <= 2 * grain.step + Fraction(math.ulp(self.value))
        return near and grain.at_most(bound) <= grain.at_most(self.exact_value)

    def report(self, stage: str) -> None:
        self.clock.report(stage, self.gap if math.isfinite(self.gap) else None)
