"""Maximum flow through arcs that carry one unit each."""

import numpy as np

from .._base.arrays import Counts, Mask, stable_order
from .sampling import LARGE, PAIRS_PER_PLACE, chance, drawn

_MOST_ARCS_FOR_SCIPY = 100_000  # up to here it is quicker than loading a kernel


class Flow:
    """Each tail sends up to `wanted` units, and each head takes up to `room`. No arc is repeated.

    A dense graph is solved on a sample, which grows until no other arc crosses its minimum cut.
    """

    def __init__(self, tails: Counts, heads: Counts, wanted: Counts, room: Counts) -> None:
        self.tails, self.heads, self.wanted, self.room = tails, heads, wanted, room
        self._ids = wanted.size + room.size
        self._unused = np.zeros(tails.size, np.bool_)
        self._most = int(min(wanted.sum(dtype=np.float64), room.sum(dtype=np.float64)))
        if tails.size > max(LARGE, 3 * PAIRS_PER_PLACE * self._most):
            self._unused = ~self._sample(slice(None), 1)
        self.arcs_solved, growth = 0, 1
        while True:
            self._solve()
            open_ = self._unused.any() and self.short.any()
            if not (open_ and (crossing := self._crossing(self._reached(None))).size):
                break
            growth *= 4
            self._unused[crossing[self._sample(crossing, growth)]] = False

    def _sample(self, arcs: Counts | slice, growth: int) -> Mask:
        tails, heads = self.tails[arcs], self.heads[arcs]
        chances = (
            growth * chance(places, np.bincount(ends, minlength=places.size), self._most)
            for ends, places in ((tails, self.wanted), (heads, self.room))
        )
        return drawn(tails, heads, *chances)

    def _solve(self) -> None:
        arcs = np.flatnonzero(~self._unused)
        # In this order the flow does not depend on the order of rows.
        self._arcs = arcs = arcs[stable_order(self.tails[arcs] * self.room.size + self.heads[arcs])]
        tails, heads = self.tails[arcs], self.heads[arcs]
        wanted, room = (
            np.minimum(places, np.bincount(ends, minlength=places.size))
            for places, ends in ((self.wanted, tails), (self.room, heads))
        )
        solver = _by_scipy if arcs.size <= _MOST_ARCS_FOR_SCIPY else _by_kernel
        self._carries = solver(tails, heads, wanted, room) if arcs.size else np.zeros(0, np.bool_)
        self.sent: Counts = np.bincount(tails[self._carries], minlength=wanted.size)
        self.arcs_solved += arcs.size

    @property
    def short(self) -> Counts:
        """By tail, the units that found no room. No flow leaves fewer in all."""
        return self.wanted - self.sent

    def rivals(self, tail: int | None) -> Mask:
        """Tails that want more than their heads can take: those around one that is short, or (None) all."""
        reached = self._reached(tail)
        if tail is not None and self._crossing(reached).size:
            reached = self._reached(None)
        return reached[: self.wanted.size]

    def _reached(self, tail: int | None) -> Mask:
        """The tails and heads that the residual graph leads to from a tail, or (None) all that are short."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        source, roots = self._ids, np.flatnonzero(self.short) if tail is None else np.array([tail])
        tails, heads = self.tails[self._arcs], self.wanted.size + self.heads[self._arcs]
        starts = np.append(np.where(self._carries, heads, tails), np.full(roots.size, source))
        ends = np.append(np.where(self._carries, tails, heads), roots)
        arcs = starts.astype(np.int32), ends.astype(np.int32)
        residual = csr_array((np.ones(starts.size), arcs), shape=(source + 1, source + 1))
        reached = np.zeros(source + 1, np.bool_)
        reached[breadth_first_order(residual, source, return_predecessors=False)] = True
        return reached

    def _crossing(self, reached: Mask) -> Counts:
        """The arcs outside the sample that leave these nodes."""
        if not self._unused.any():
            return np.empty(0, np.int64)
        leaves = reached[self.tails] & ~reached[self.wanted.size :][self.heads]
        return np.flatnonzero(leaves & self._unused)

    def overflow(self) -> Counts:
        """By head, the fewest extra places in all that carry what is short, as far as there are arcs."""
        spare = self.short[self.tails] > 0
        spare[self._arcs[self._carries]] = False
        arcs = np.flatnonzero(spare)
        extra = np.zeros(self.room.size, np.int64)
        arcs = arcs[np.lexsort((self.heads[arcs], self.tails[arcs]))]
        tails, starts = np.unique(self.tails[arcs], return_index=True)
        short = self.short
        for tail, heads in zip(tails, np.split(self.heads[arcs], starts[1:]), strict=False):
            extra[heads[np.argsort(extra[heads], kind="stable")[: short[tail]]]] += 1
        return extra


def _by_scipy(tails: Counts, heads: Counts, wanted: Counts, room: Counts) -> Mask:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    source, heads = wanted.size + room.size, wanted.size + heads
    starts = [tails, np.full(wanted.size, source), np.arange(wanted.size, source)]
    ends = [heads, np.arange(wanted.size), np.full(room.size, source + 1)]
    limits = np.concatenate([np.ones_like(tails), wanted, room], dtype=np.int32)
    arcs = np.concatenate(starts, dtype=np.int32), np.concatenate(ends, dtype=np.int32)
    flow = maximum_flow(csr_array((limits, arcs), shape=(source + 2, source + 2)), source, source + 1).flow
    return flow[tails, heads] > 0


def _by_kernel(tails: Counts, heads: Counts, wanted: Counts, room: Counts) -> Mask:
    from .._engine.graphs import maximum_flow

    return maximum_flow(tails, heads, wanted, room)
