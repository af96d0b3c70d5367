"""Improve a whole list by alternating paths within its tickets. This needs no linear program."""

from collections import Counter

import numpy as np

from .._base.arrays import Counts, Floats, Mask
from .._engine.jit import announcing_compilation
from .budget import Budget
from .exchange_kernels import NONE, Aim, State, Table, improve
from .space import Space, Ticket

_MOST_PARTS = 1000  # of a longer list, several copies change together, since each part needs an audit
_LARGEST_FACTOR = 2**36
_VISIT, _STEP = 15_000, 5  # the work of looking at a ticket, and of each of the kernel's steps
_FIRST_REACH, _WIDENING = 500, 6  # steps of one search
_PATIENCE = 8  # tickets in a row in which an id finds no place


class Exchanges:
    """Every ticket is fair at every moment. `counts` says how often each feature occurs."""

    def __init__(self, space: Space, tickets: list[Ticket], parts: int = _MOST_PARTS) -> None:
        self._space, self._length, self.counts = space, len(tickets), space.count(tickets)
        self.grain = -(-len(tickets) // min(parts, _MOST_PARTS))  # the most copies that change together
        self._parts, self._copies = _in_parts(tickets, self.grain)
        self._table, self._limit = _table_of(space)
        nodes = space.model.capacity.size
        self._state = State(
            chosen=np.zeros(space.pairs, np.bool_),
            on_path=np.zeros(space.pairs, np.bool_),
            counts=np.zeros(len(self._table.limits), np.int64),
            room=self._limit.copy(),
            holders=np.full(self._table.slot[-1], NONE),
            reached=np.zeros(nodes, np.int64),
            steps=np.zeros((nodes + 2, 4), np.int64),
            searches=np.zeros(1, np.int64),
        )
        self._unlimited = np.full(space.pairs, np.inf)

    @property
    def tickets(self) -> list[Ticket]:
        return [part for part, copies in zip(self._parts, self._copies, strict=True) for _ in range(copies)]

    def level(self, wanted: Mask, budget: Budget) -> None:
        """Pass places from ids on more tickets to ids on fewer. Searches widen as they stop paying."""
        space, reach, held = self._space, _FIRST_REACH, self.counts[self._space.pairs :]
        while budget:
            space.clock.report("passing places to those who are behind")
            behind = np.flatnonzero(wanted & (held < self._length))
            affordable = int(budget.left / (2 * _PATIENCE * _STEP * reach)) + 1
            behind = behind[np.argsort(held[behind], kind="stable")[:affordable]]
            paths = self._sweep(behind, reach, budget)
            if paths * _WIDENING <= behind.size:
                if reach < _WIDENING * space.pairs:
                    reach *= _WIDENING
                elif not paths:
                    return

    def _sweep(self, behind: Counts, reach: int, budget: Budget) -> int:
        space, held, paths = self._space, self.counts[self._space.pairs :], 0
        tries = np.zeros(space.ids, np.int64)
        tries[behind] = _PATIENCE
        for at in space.rng.permutation(len(self._parts)).tolist():
            if not (budget and tries.any()):
                break
            trying = tries > 0
            trying[space.ids_of(self._parts[at])] = False
            space.meter.spend(space.ids)
            if (ids := np.flatnonzero(trying)).size:
                ids = ids[np.argsort(held[ids], kind="stable")]
                before = held[ids]
                paths += self._visit(at, _wanting(ids), reach, at_any_price=True)
                tries[ids] = np.where(held[ids] > before, _PATIENCE, tries[ids] - 1)
        return paths

    def polish(self, budget: Budget, most: Floats | None = None, slope: float = 0.0) -> int:
        """One sweep for weight, at chances that are no worse. Returns how many paths were taken.

        A pair loses `slope` for each ticket by which it is over `most`.
        """
        space, model, paths = self._space, self._space.model, 0
        for at in space.rng.permutation(len(self._parts)).tolist():
            if not budget:
                break
            pairs = space.pairs_of(self._parts[at])
            pairs = pairs[~model.locked[pairs]]
            ends = model.first[pairs]
            if space.instance.one_sided:
                ends = np.where(space.rng.random(pairs.size) < 0.5, ends, model.second[pairs])
            starts = np.concatenate([np.column_stack([ends, pairs]), _wanting(np.arange(space.ids))])
            paths += self._visit(at, starts, _FIRST_REACH * _WIDENING, most=most, slope=slope)
        return paths

    def _visit(
        self,
        at: int,
        starts: Counts,
        reach: int,
        *,
        at_any_price: bool = False,
        most: Floats | None = None,
        slope: float = 0.0,
    ) -> int:
        space, state, old, copies = self._space, self._state, self._parts[at], self._copies[at]
        self.counts[old] -= copies
        # By these worths a path pays if it lowers the sum of the squares of the ids' missing tickets.
        worth = np.zeros(state.reached.size, np.int64)
        worth[: space.ids] = space.with_ids * (2 * (self._length - self.counts[space.pairs :]) - copies)
        free = self._unlimited if most is None else most - copies
        aim = Aim(worth, self.counts, free, float(slope))
        with announcing_compilation(space.clock):
            paths, steps = improve(self._table, state, aim, space.pairs_of(old), starts, reach, at_any_price)
        if paths:
            ids = np.flatnonzero(state.counts[: space.ids])
            self._parts[at] = np.append(np.flatnonzero(state.chosen), space.pairs + ids)
        self.counts[self._parts[at]] += copies
        state.chosen[space.pairs_of(self._parts[at])] = False
        state.counts[:], state.room[:], state.holders[:] = 0, self._limit, NONE
        space.meter.spend(_VISIT + _STEP * steps + state.counts.size + space.pairs / 20)
        return paths


def _wanting(ids: Counts) -> Counts:
    return np.column_stack([ids, np.full(ids.size, NONE)])


def _in_parts(tickets: list[Ticket], most_copies: int) -> tuple[list[Ticket], list[int]]:
    times, by_identity = Counter(map(id, tickets)), {id(ticket): ticket for ticket in tickets}
    parts = [
        (by_identity[key], min(most_copies, count - done))
        for key, count in times.items()
        for done in range(0, count, most_copies)
    ]
    return [ticket for ticket, _ in parts], [copies for _, copies in parts]


def _table_of(space: Space) -> tuple[Table, Counts]:
    """Also the limits of the sums."""
    model, tallies = space.model, space.tallies
    nodes, weight = model.capacity.size, space.weight[: space.pairs]
    candidates = space.ends.indices[np.lexsort((-weight[space.ends.indices], space.ends.tocoo().row))]

    limits = np.column_stack([tallies.low, tallies.high, 0 * tallies.low, np.full(tallies.low.size, NONE)])
    limits[tallies.gaps[:, 0], 2], limits[: tallies.overall, 3] = tallies.gaps[:, 1], tallies.owner
    limits[-1, 3] = nodes  # no node, so that the spare tally is never tested
    under = np.concatenate([tallies.rows[:, 0], tallies.rows[:, 1]])
    by_tally = np.argsort(under, kind="stable")

    sums = tallies.sums.coarsened(_LARGEST_FACTOR, strict=True)
    by_pair = np.argsort(sums.pair, kind="stable")
    table = Table(
        start=space.ends.indptr.astype(np.int64),
        candidates=candidates.astype(np.int64),
        slot=np.append(0, model.capacity.cumsum()),
        weight=weight,
        locked=model.locked,
        member=tallies.member,
        limits=limits,
        row_start=np.searchsorted(under[by_tally], np.arange(len(limits) + 1)),
        rows=np.tile(tallies.rows, (2, 1))[by_tally],
        term_start=np.searchsorted(sums.pair[by_pair], np.arange(space.pairs + 1)),
        terms=np.column_stack([sums.row, sums.factor])[by_pair],
    )
    return table, sums.limit
