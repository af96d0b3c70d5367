"""The state that solvers share: the best fair matching so far, and the best proven bound."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Counts, Floats, Mask
from .clock import Clock
from .model import Model
from .tallies import Tallies, compile_tallies

if TYPE_CHECKING:
    from .pricing import Certificate, Relaxation


def relative_gap(weight: float, bound: float) -> float:
    if weight == bound:
        return 0.0
    return abs(bound - weight) / abs(bound) if bound and math.isfinite(bound) else math.inf


class Search:
    """Values are in the model's units, where more is better."""

    def __init__(
        self,
        model: Model,
        gap: float,
        clock: Clock,
        *,
        persist: bool = True,
        refute: Callable[[], bool] = lambda: False,
    ) -> None:
        self.model = model
        self.wanted_gap = gap
        self.clock = clock
        self.persist = persist  # whether `auto` spends more on exact search while it has no matching
        self.refute = refute  # tries to prove infeasibility by other means; called when rounding fails
        self.best: Mask | None = None
        self.value = -math.inf
        self.bound = math.inf  # minus infinity once no fair matching can exist
        self.certificate: Certificate | None = None  # the fast path's best prices
        self.start: Relaxation | None = None  # the fast path starts from this, and leaves its own here
        self.hint: tuple[Counts, Floats] | None = None  # some pairs, and how likely each is to be chosen

    @cached_property
    def tallies(self) -> Tallies:
        return compile_tallies(self.model)

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def gap(self) -> float:
        return math.inf if self.best is None else relative_gap(self.value, self.bound)

    @property
    def finished(self) -> bool:
        return self.infeasible or self.gap <= self.wanted_gap or self.clock.stopped

    def reduced_weights(self) -> Floats:
        """What each pair weighs once the certificate's prices are paid."""
        assert self.certificate is not None
        price = self.certificate.price
        return self.model.weight - price[self.tallies.size] - price[self.tallies.member].sum(axis=1)

    def settles(self, bound: float) -> bool:
        """Whether the best matching would be good enough if `bound` were the bound."""
        return self.best is not None and (
            bound <= self.value or relative_gap(self.value, bound) <= self.wanted_gap
        )

    def offer(self, chosen: Mask) -> None:
        """Keep `chosen` if it is fair and the best so far."""
        weights = self.model.weight.compress(chosen)
        if (
            weights.sum() < self.value
            or (self.model.locked & ~chosen).any()
            or not self.tallies.admits(chosen)
        ):
            return
        value = math.fsum(weights.tolist())
        if value > self.value:
            self.best, self.value = chosen.copy(), value
            self.bound = max(self.bound, value)

    def prove(self, bound: float) -> None:
        """Record that no fair matching weighs more than `bound`."""
        if math.isfinite(bound) and (grain := self.model.grain):
            bound = float(np.floor(bound / grain) * grain)
        self.bound = max(min(self.bound, bound), self.value)

    def report(self, stage: str) -> None:
        self.clock.report(stage, self.gap if math.isfinite(self.gap) else None)
