"""Improve a whole list by redrawing one ticket at a time, given all the others."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from .._base.arrays import Counts, Floats
from .budget import Budget
from .oracle import Oracle
from .space import Ticket

WITHIN_REPAIR = 25  # tickets by which a count is off; more are too many to redraw one by one
_SAMPLE = 8  # tickets looked at, for each that is redrawn
_PATIENCE = 40
_ESCALATION = 1.25
_HIGHEST_PENALTY = 1e4  # times the first; beyond it HiGHS would lose sight of the other gains


class Draft:
    """A list under repair, and how often each feature occurs in it."""

    def __init__(self, oracle: Oracle, tickets: list[Ticket]) -> None:
        self._oracle, self._space = oracle, oracle.space
        self.tickets, self.counts = list(tickets), oracle.space.count(tickets)

    def repair(
        self, fewest: Counts, most: Counts, penalty: Floats, taste: Callable[[Counts], Floats], budget: Budget
    ) -> Iterator[None]:
        """Bring each feature's count within its limits, yielding after each change.

        A broken limit's penalty rises until it is mended, if need be by breaking cheaper ones. `taste` gives
        the lesser gains, from the counts of the other tickets.
        """
        highest, penalty = _HIGHEST_PENALTY * penalty.max(), penalty.copy()

        def gain(others: Counts) -> Floats:
            return (
                np.where(others < fewest, penalty, 0) - np.where(others >= most, penalty, 0) + taste(others)
            )

        record, idle = np.inf, 0
        while budget and idle < _PATIENCE:
            excess = np.abs(self.counts - self.counts.clip(fewest, most))
            if not (broken := np.flatnonzero(excess)).size:
                return
            record, idle = (excess.sum(), 0) if excess.sum() < record else (record, idle + 1)
            self._space.clock.report("evening out the tickets")
            worst = broken[(penalty * excess)[broken].argmax()]
            if self._redraw(self._holding(worst, self.counts[worst] > most[worst]), gain):
                yield
            if idle:
                penalty[broken] = np.minimum(penalty[broken] * _ESCALATION, highest)

    def improve(self, most: Counts, budget: Budget) -> Iterator[None]:
        """Raise the total weight with no count above `most`, yielding after each gain."""
        weight, idle = self._space.weight, 0
        barred = 2 * self._space.model.max_size * (np.abs(weight).max() or 1)
        while budget and idle < _PATIENCE:
            self._space.clock.report("improving the tickets")
            total, idle = self.counts @ weight, idle + 1
            sample = self._space.rng.integers(len(self.tickets), size=_SAMPLE).tolist()
            self._redraw(sample, lambda others: weight - barred * (others >= most))
            if self.counts @ weight > total:
                idle = 0
                yield

    def _holding(self, feature: int, held: bool) -> list[int]:
        """Some tickets that have the feature, or that lack it."""
        order = self._space.rng.permutation(len(self.tickets)).tolist()
        return list(islice((at for at in order if (feature in self.tickets[at]) == held), _SAMPLE))

    def _redraw(self, sample: list[int], gain_given: Callable[[Counts], Floats]) -> bool:
        """Replace the ticket that the list would miss least, unless nothing as good is found."""
        as_last = gain_given(self.counts - 1)
        at = min(sample, key=lambda at: as_last[self.tickets[at]].sum())
        old, others = self.tickets[at], self.counts.copy()
        others[old] -= 1
        gain = gain_given(others)
        self._space.meter.spend(10 * gain.size + 30 * len(self.tickets))
        new = self._oracle.good(gain)
        if new is None or gain[new].sum() < gain[old].sum() or np.array_equal(new, old):
            return False
        others[new] += 1
        self.tickets[at], self.counts = new, others
        return True
