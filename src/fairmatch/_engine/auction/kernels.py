"""The loops of a forward and reverse auction for b-matchings.

Each place of a node is a slot with a dual of its own, and the node's dual is the least of those. A free slot
bids for the best of its node's pairs that are not held: its dual falls to ε below the second best, and
the other end's rises by what is left.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Codes, Counts, Floats, Mask, Singles
from ..jit import hot_kernel
from ..relaxation.kernels import prefetch

index = np.uint32  # unsigned, so that Numba does not test every subscript for wrapping
single = np.float32
Records = NDArray[Any]

# Pairs of one `kind` are in the same overall tallies.
ARC = np.dtype([("other", "u4"), ("weight", "f4"), ("kind", "u4")])
# A node's first slot has the node's number, and `following` leads to the others.
SLOT = np.dtype([("dual", "f4"), ("partner", "i4"), ("arc", "u4"), ("following", "i4")])
# A dual goes no lower than 0, or than `floor` while the node is below its minimum.
NODE = np.dtype([("start", "u4"), ("minimum", "i4"), ("floor", "f4")])

BATCH = 32  # bids that are placed together, so that their reads of memory overlap
_HIDDEN = single(1e30)
_AHEAD = 16


class Market(NamedTuple):
    nodes: Records  # with one more, where the arcs end
    arcs: Records
    slots: Records
    owner: Codes  # by slot
    dual: Singles  # by node
    cost: Singles  # by kind: the overall tallies' duals
    epsilon: Singles  # its least value, and its part of a heavy pair's weight


@hot_kernel
def link(first: Codes, second: Codes, weight: Floats, kind: Codes, cursor: Codes, arcs: Records) -> None:
    """Fill in each pair's two arcs. The first has the pair's number. `cursor` is each node's first arc."""
    last = first.size - 1
    for pair in range(first.size):
        prefetch(cursor, second[index(min(pair + 2 * _AHEAD, last))])
        prefetch(arcs, cursor[index(second[index(min(pair + _AHEAD, last))])])
        forward, back = arcs[pair], arcs[index(cursor[index(second[pair])])]
        cursor[index(second[pair])] += 1
        forward.other, back.other = second[pair], first[pair]
        forward.weight = back.weight = weight[pair]
        forward.kind = back.kind = kind[pair]


@hot_kernel
def _owner(market: Market, slot: int) -> int:
    return slot if slot < market.dual.size else market.owner[index(slot)]


@hot_kernel
def _cheapest(slots: Records, node: int) -> np.int64:
    found = slot = np.int64(node)
    while slots[index(slot)].following >= 0:
        slot = slots[index(slot)].following
        found = slot if slots[index(slot)].dual < slots[index(found)].dual else found
    return found


@hot_kernel
def _hide_partners(market: Market, node: int, hide: bool) -> int:
    """Keep a node from bidding for a pair that it holds, or undo that. Returns its load."""
    slots, slot, load = market.slots, np.int64(node), 0
    while slot >= 0:
        if slots[index(slot)].partner >= 0:
            other = _owner(market, np.int64(slots[index(slot)].partner))
            market.dual[index(other)] = _HIDDEN if hide else slots[index(_cheapest(slots, other))].dual
            load += 1
        slot = slots[index(slot)].following
    return load


@hot_kernel
def _best_two(market: Market, node: int, floor: float) -> tuple[int, single, single]:
    """The best arc above the floor, if any, with its value and that of the second best."""
    # Bids that gained next to nothing could go round for ever.
    found, best, second = -1, single(floor) + market.epsilon[0] * single(0.5), single(floor)
    for at in range(np.int64(market.nodes[index(node)].start), np.int64(market.nodes[index(node + 1)].start)):
        arc = market.arcs[index(at)]
        value = arc.weight - market.cost[arc.kind] - market.dual[arc.other]
        found = max(found, (at + 1) * (value > best) - 1)  # without a branch, which nothing could predict
        second, best = max(second, min(best, value)), max(best, value)
    return found, best, second


@hot_kernel
def _epsilon(market: Market, weight: float) -> float:
    return max(market.epsilon[0], market.epsilon[1] * abs(weight))


@hot_kernel
def release(market: Market, first: int, stop: int) -> None:
    """Open a phase: the nodes from `first` to `stop` let go of pairs that are not within ε of their best."""
    slots = market.slots
    for node in range(first, stop):
        soon = slots[index(min(node + _AHEAD, stop - 1))]
        prefetch(slots, soon.partner)
        prefetch(market.arcs, soon.arc)
        limits, several = market.nodes[node], slots[node].following >= 0
        load = _hide_partners(market, node, True) if several else np.int64(slots[node].partner >= 0)
        best = _best_two(market, node, limits.floor)[1]
        if several:
            _hide_partners(market, node, False)
        place = np.int64(node)
        while place >= 0:
            slot = slots[index(place)]
            if slot.partner >= 0:
                arc, other = market.arcs[slot.arc], slots[index(slot.partner)]
                slot.dual = arc.weight - market.cost[arc.kind] - other.dual
                wanted = best if load <= limits.minimum else max(best, single(0))
                if slot.dual < wanted - _epsilon(market, arc.weight):
                    slot.partner = other.partner = -1
                    load -= 1
            if slot.partner < 0:
                slot.dual = best if best > market.epsilon[0] else single(0)
            place = slot.following


@hot_kernel
def list_bidders(market: Market, first: int, stop: int, queue: Codes) -> int:
    """Queue the free slots of the nodes from `first` to `stop` that have a dual or are owed a pair."""
    slots, count = market.slots, 0
    for node in range(first, stop):
        slot, owed = np.int64(node), market.nodes[node].minimum
        while slot >= 0:
            owed, slot = owed - (slots[index(slot)].partner >= 0), slots[index(slot)].following
        slot = np.int64(node)
        while slot >= 0:
            queue[index(count)] = slot
            count += (slots[index(slot)].partner < 0) & ((owed > 0) | (slots[index(slot)].dual != 0))
            slot = slots[index(slot)].following
    return count


@hot_kernel
def gather_duals(market: Market, first: int, stop: int) -> None:
    for node in range(first, stop):
        market.dual[node] = market.slots[index(_cheapest(market.slots, node))].dual


@hot_kernel
def _win(market: Market, slot: int, at: int) -> int:
    """Take the pair of an arc, unless a better bid came first. Returns the slot left without one, if any."""
    slots, arc = market.slots, market.arcs[index(at)]
    place = _cheapest(slots, np.int64(arc.other))
    mine, other = slots[index(slot)], slots[index(place)]
    offer, loser = arc.weight - market.cost[arc.kind] - mine.dual, other.partner
    if offer < other.dual - market.epsilon[0] / 4:
        return slot
    if loser >= 0:
        slots[index(loser)].partner = -1
    mine.partner, other.partner, other.dual = place, slot, offer
    mine.arc = other.arc = at
    market.dual[arc.other] = slots[index(_cheapest(slots, np.int64(arc.other)))].dual
    return loser


@hot_kernel
def bid(market: Market, queue: Codes, waiting: int, most: int, choice: Counts) -> int:
    """Let the slots in `queue` bid until none waits, or `most` bids are made. Returns how many were.

    The queue is a ring, whose length is a power of two. `choice` is scratch for a batch.
    """
    nodes, slots, arcs, ring = market.nodes, market.slots, market.arcs, queue.size - 1
    head, tail = 0, waiting
    while head < min(tail, most):
        batch = min(tail - head, choice.size)
        for turn in range(batch):
            bidder = _owner(market, np.int64(queue[index((head + turn) & ring)]))
            start, stop = np.int64(nodes[index(bidder)].start), np.int64(nodes[index(bidder + 1)].start)
            prefetch(slots, bidder)
            prefetch(arcs, start)
            prefetch(arcs, (start + stop) >> 1)
            prefetch(arcs, stop - 1)
        for turn in range(batch):
            slot = np.int64(queue[index((head + turn) & ring)])
            bidder = _owner(market, slot)
            several = slots[index(bidder)].following >= 0
            load = _hide_partners(market, bidder, True) if several else 0
            floor = nodes[index(bidder)].floor if load < nodes[index(bidder)].minimum else single(0)
            at, _, second = _best_two(market, bidder, floor)
            if at >= 0:
                second = max(second - _epsilon(market, arcs[index(at)].weight), floor)
                prefetch(slots, arcs[index(at)].other)
            slots[index(slot)].dual, choice[turn] = second if at >= 0 else floor, -1 if several else at
            if several:
                _hide_partners(market, bidder, False)
                if at >= 0:  # at once, since the node's next bid depends on it
                    queue[index(tail & ring)] = loser = _win(market, slot, at)
                    tail += loser >= 0
        for turn in range(batch):
            if choice[turn] >= 0:
                slot = np.int64(queue[index((head + turn) & ring)])
                queue[index(tail & ring)] = loser = _win(market, slot, choice[turn])
                tail += loser >= 0
                prefetch(nodes, loser)
        head += batch
    return head


@hot_kernel
def take_stock(market: Market, lefts: int, by_kind: Floats) -> tuple[float, float]:
    """Count the held pairs by kind. Returns their weight, and the duals of the free slots."""
    slots, value, vacant = market.slots, 0.0, 0.0
    for place in range(slots.size):
        slot = slots[place]
        if slot.partner < 0:
            vacant += abs(slot.dual)
        elif _owner(market, place) < lefts:
            prefetch(market.arcs, slots[index(min(place + _AHEAD, slots.size - 1))].arc)
            by_kind[market.arcs[slot.arc].kind] += 1
            value += market.arcs[slot.arc].weight
    return value, vacant


@hot_kernel
def mark_held(market: Market, lefts: int, held: Mask) -> None:
    for place in range(market.slots.size):
        node, partner = _owner(market, place), market.slots[place].partner
        if partner >= 0 and node < lefts:
            other = _owner(market, np.int64(partner))
            for pair in range(market.nodes[index(node)].start, market.nodes[index(node + 1)].start):
                held[pair] |= market.arcs[pair].other == other
