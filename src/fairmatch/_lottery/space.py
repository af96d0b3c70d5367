"""The fair matchings of one problem, as a lottery sees them.

A matching has *features*: its pairs, and after them the left ids that it holds. A ticket is the ascending
numbers of its features, so one array of counts describes a list, and one array of gains an aim.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.arrays import Counts, Floats, Mask
from .._base.clock import Clock
from .._data.instance import Instance
from .._engine.model.model import compile_model
from .._engine.model.tallies import Tallies
from .._engine.run import optimise
from .._engine.search import Search
from .._engine.strategy import Request
from .budget import Meter
from .polytope import Polytope, build_polytope

Ticket = Counts

_HEADROOM, _WORST_WEIGHT = 6, -1e4  # in powers of two above the usual weight; and after scaling
_ENGINE, _ENGINE_PER_PAIR = 150e6, 3000  # the work that one call may take
_ENGINE_CALL, _ENGINE_CALL_PER_PAIR = 3e6, 150  # the work that the engine does not count

# Up to this many pairs, programs over whole matchings do better than exchanges, and compile nothing.
MOST_PAIRS_WITHOUT_EXCHANGES = 300


def in_turn(pool: list[Ticket], count: int) -> list[Ticket]:
    return [pool[at % len(pool)] for at in range(count)]


class Space:
    """Ids and pairs are numbered as in the engine's model, so the order of rows cannot matter."""

    def __init__(
        self, instance: Instance, seed: int, clock: Clock, *, with_ids: bool, typical: Counts
    ) -> None:
        """`typical` is a good matching, as pairs of the instance."""
        self.instance, self.model = instance, compile_model(instance, seed)
        self.pairs, self.ids = self.model.weight.size, self.model.left_nodes.size
        # A huge cost that stands for "never" would put all other weights below HiGHS's tolerances.
        usual = float(np.abs(instance.weight[typical]).max() / abs(self.model.unit))
        zoom = 2.0 ** -(math.frexp(usual)[1] + _HEADROOM) if 1e-200 < usual < 4.0**-_HEADROOM else 1.0
        # Raising the worst weights keeps bounds true. As tie-breakers, weights must stay small.
        weight = (self.model.weight * zoom).clip(*((-1, 1) if with_ids else (_WORST_WEIGHT, None)))
        self.weight, self.unit = np.append(weight, np.zeros(self.ids)), self.model.unit / zoom  # by feature
        self.clock, self.meter, self.rng = clock, Meter(clock), np.random.default_rng(seed)
        self.with_ids = with_ids  # whether the aim is about ids, and not only about pairs
        self.takes_several = self.model.capacity[: self.ids] > 1
        self._search = Search(self.model, 0.0, clock)
        self._ends = (self.model.first, self.model.second)[: 1 + instance.one_sided]

    @cached_property
    def ends(self) -> sparse.csr_array:
        """A 1 for each pair of each left id."""
        ids = np.concatenate(self._ends)
        pairs = np.tile(np.arange(self.pairs), len(self._ends))
        return sparse.csr_array((np.ones(ids.size), (ids, pairs)), shape=(self.ids, self.pairs))

    @cached_property
    def has_weights(self) -> bool:
        return bool(np.ptp(self.weight[: self.pairs]))

    @cached_property
    def tallies(self) -> Tallies:
        tallies = self._search.tallies
        fewest, most = tallies.low[tallies.size], tallies.high[tallies.size]
        return tallies.at_size(int(most)) if fewest == most else tallies

    @cached_property
    def polytope(self) -> Polytope:
        return build_polytope(self.model, self.tallies, self.ends, with_ids=self.with_ids)

    def ticket(self, pairs: Counts) -> Ticket:
        held = np.unique(np.concatenate([end[pairs] for end in self._ends]))
        return np.concatenate([pairs, self.pairs + held.astype(np.int64)])

    def ticket_of(self, chosen: Counts) -> Ticket:
        """From pairs of the instance."""
        taken = np.zeros(self.instance.weight.size, np.bool_)
        taken[chosen] = True
        return self.ticket(np.flatnonzero(taken[self.model.pairs]))

    def pairs_of(self, ticket: Ticket) -> Counts:
        return ticket[: np.searchsorted(ticket, self.pairs)]

    def ids_of(self, ticket: Ticket) -> Counts:
        return ticket[np.searchsorted(ticket, self.pairs) :] - self.pairs

    def if_fair(self, pairs: Counts) -> Ticket | None:
        """HiGHS works to tolerances, so its points are checked in whole numbers."""
        chosen = np.zeros(self.pairs, np.bool_)
        chosen[pairs] = True
        return self.ticket(pairs) if self._search.admits(chosen) else None

    def on_ids(self, gain: Floats | Mask) -> Floats:
        """By feature."""
        return np.append(np.zeros(self.pairs), gain)

    def count(self, tickets: Iterable[Ticket]) -> Counts:
        counts = np.zeros(self.weight.size, np.int64)
        for ticket in tickets:
            counts[ticket] += 1
        return counts

    def ask_engine(
        self, gain: Floats, *, without: Mask | None = None, holding: Counts | None = None, gap: float = 1e-3
    ) -> tuple[Ticket | None, float]:
        """A good matching `without` some pairs and `holding` some ids, and a bound on the gain of any.

        The engine knows only pairs, so an id's gain counts for each of its pairs.
        """
        instance, model = self.instance, self.model
        if not (budget := self.meter.allow(_ENGINE + _ENGINE_PER_PAIR * self.pairs)):
            return None, math.inf
        weight, forbidden = np.zeros(instance.weight.size), instance.forbidden.copy()
        by_id = gain[self.pairs :]
        by_id = np.where(self.takes_several, by_id.clip(min=0), by_id)  # or the bound would fail
        weight[model.pairs] = gain[: self.pairs] + self.ends.T @ by_id
        if without is not None:
            forbidden[model.pairs[without]] = True
        instance = replace(instance, weight=weight, minimize=False, forbidden=forbidden)
        if holding is not None:
            minimum = np.maximum(instance.left.minimum, np.isin(model.left_nodes, holding))
            instance = replace(instance, left=replace(instance.left, minimum=minimum))
        request = Request(gap=gap, persist=False, budget=budget.left)
        answer = optimise(instance, request, model.seed, self.clock)
        self.meter.spend(answer.work + _ENGINE_CALL + _ENGINE_CALL_PER_PAIR * self.pairs)
        if answer.chosen is None:
            return None, math.inf
        ticket = self.ticket_of(answer.chosen)
        if holding is not None and not np.isin(holding, self.ids_of(ticket)).all():  # ids that may be empty
            return None, math.inf
        margin = 2.0**-44 * float(np.abs(weight).max()) * model.max_size
        return ticket, answer.bound + margin
