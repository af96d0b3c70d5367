"""The nodes' slots and their duals, from one phase of the auction to the next."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Codes, Counts, Floats, occurrences
from ..model.model import Model
from ..model.tallies import Tallies
from . import kernels
from .kernels import ARC, BATCH, NODE, SLOT, Market

_WORK_OF_A_BID = 25  # beside its arcs
_MOST_BIDS = 10  # for each slot, in one direction of one phase; usually there are two


class Stock(NamedTuple):
    """The pairs held after a phase."""

    by_kind: Floats
    weight: float
    vacant: float  # the duals of the places that should be filled and are not


class Auction:
    """Locked pairs stay out, and take up their places.

    `kinds` says which overall tallies, the size last, each kind of pair is in.
    """

    def __init__(self, model: Model, tallies: Tallies) -> None:
        assert model.lefts is not None
        nodes, self._lefts = tallies.nodes, model.lefts
        fixed = tallies.count(model.locked)
        places, owed = (tallies.high - fixed)[:nodes], (tallies.low - fixed)[:nodes]
        self._sides = sorted(
            [(0, model.lefts), (model.lefts, nodes)], key=lambda side: places[slice(*side)].sum()
        )
        self._free: Counts | None = None
        first, second, weight, member = model.first, model.second, model.weight, tallies.member
        if model.locked.any() or (places <= 0).any():
            self._free = np.flatnonzero(~model.locked & (places[first] > 0) & (places[second] > 0))
            first, second, member = first[self._free], second[self._free], member[self._free]
            weight = weight[self._free]
        kind, self.kinds = _kinds(tallies, member)

        records = np.zeros(nodes + 1, NODE)
        degree = occurrences(first, nodes) + occurrences(second, nodes)
        records["start"][1:], records["minimum"][:-1] = degree.cumsum(), owed
        arcs = np.empty(2 * weight.size, ARC)
        kernels.link(first, second, weight, kind, records["start"].astype(np.int32), arcs)
        dual, cost, epsilon = (np.zeros(size, np.float32) for size in (nodes, len(self.kinds), 2))
        self._market = Market(records, arcs, *_slots(places), dual, cost, epsilon)
        self._queue = np.empty(1 << (self._market.slots.size + BATCH).bit_length(), np.int32)
        self._owing, self._full = np.flatnonzero(owed > 0), (places <= 0) & (fixed[:nodes] > 0)

        scarce = slice(*self._sides[0])
        starts = records["start"][:-1][scarce][degree[scarce] > 0].astype(np.int64)
        own = arcs["weight"][: records["start"][scarce.stop]]
        best = np.maximum.reduceat(own, starts) if starts.size else np.zeros(1)
        dual[scarce][degree[scarce] > 0] = best[: starts.size]
        self.typical_weight = float(np.abs(best).mean() or np.abs(model.weight).mean()) or 1.0
        self.work = 10.0 * weight.size

    def phase(self, overall_dual: Floats, epsilon: float) -> Stock:
        """Bid until every slot is within ε of its best: first the scarce side's, then the other's."""
        market, typical, cost = self._market, self.typical_weight, self.kinds @ overall_dual
        # A node that cannot reach its minimum would bid for ever, were there no floor.
        fall = max(8 * epsilon, typical) + 2 * np.abs(cost - market.cost).max()
        market.nodes["floor"][self._owing] = np.minimum(market.dual[self._owing], 0) - fall
        market.cost[:], market.epsilon[:] = cost, (epsilon, epsilon / (2 * typical))
        kernels.release(market, *self._sides[0])
        for first, stop in self._sides:
            waiting = kernels.list_bidders(market, first, stop, self._queue)
            most, choice = _MOST_BIDS * market.slots.size, np.empty(BATCH, np.int64)
            bids = kernels.bid(market, self._queue, waiting, most, choice)
            kernels.gather_duals(market, first, stop)
            self.work += bids * (_WORK_OF_A_BID + market.arcs.size / 2 / (stop - first))
        self.work += market.arcs.size + 5 * market.slots.size + 50_000
        by_kind = np.zeros(len(self.kinds))
        return Stock(by_kind, *kernels.take_stock(market, self._lefts, by_kind))

    @property
    def dual(self) -> Floats:
        dual = self._market.dual.astype(np.float64)
        # Weights are below 1, so at this dual no further pair of a node that its locks fill can gain.
        dual[self._full] = 1 - min(dual.min(), 0) - min(self._market.cost.min(), 0)
        return dual

    def held(self) -> Counts:
        held = np.zeros(self._market.arcs.size // 2, np.bool_)
        kernels.mark_held(self._market, self._lefts, held)
        return np.flatnonzero(held) if self._free is None else self._free[held]


def _kinds(tallies: Tallies, member: Codes) -> tuple[Codes, Floats]:
    """Each pair's kind, and by kind, 1 for each overall tally that it is in."""
    width = tallies.low.size - tallies.overall
    kind, kinds = member[:, 2] - np.int32(tallies.overall), np.eye(width)
    for column in member.T[3:]:
        both = kind * np.int32(width) + (column - np.int32(tallies.overall))
        occurs = occurrences(both, len(kinds) * width) > 0
        earlier, own = np.divmod(np.flatnonzero(occurs), width)
        kind, kinds = (occurs.cumsum(dtype=np.int32) - np.int32(1))[both], kinds[earlier] + np.eye(width)[own]
    kinds[:, -2] = 1
    return kind, kinds[:, :-1]


def _slots(places: Counts) -> tuple[kernels.Records, Codes]:
    """Free slots, and the node of each."""
    nodes, further = places.size, (places - 1).clip(0)
    owner = np.append(np.arange(nodes), np.repeat(np.arange(nodes), further)).astype(np.int32)
    slots, ends = np.zeros(owner.size, SLOT), nodes + further.cumsum()
    slots["partner"], slots["following"] = -1, np.arange(1, owner.size + 1)
    slots["following"][ends[further > 0] - 1] = -1
    slots["following"][:nodes] = np.where(further > 0, ends - further, -1)
    return slots, owner
