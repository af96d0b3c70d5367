"""Work done and work allowed, in the engine's units of about 6 ns."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._base.clock import Clock


class Meter:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.work = 0.0
        self._end = math.inf

    def spend(self, work: float) -> None:
        self.work += float(work)

    def allow(self, work: float = math.inf) -> "Budget":
        """This much work, or what is left of the limit in force."""
        return Budget(self, min(self.work + work, self._end))

    @contextmanager
    def limit(self, work: float) -> Iterator["Budget"]:
        """Every solver that is called meanwhile gives up once this much is spent in all."""
        outer, budget = self._end, self.allow(work)
        self._end = budget.end
        try:
            yield budget
        finally:
            self._end = outer


@dataclass(frozen=True)
class Budget:
    """True until it is spent, or the clock stops."""

    meter: Meter
    end: float

    @property
    def left(self) -> float:
        return self.end - self.meter.work

    def __bool__(self) -> bool:
        return self.left > 0 and not self.meter.clock.stopped
