"""Maximum flow and shortest paths. SciPy's take half a second to import, and its flow is the slower."""

import numpy as np

from .._base.arrays import Codes, Counts, Floats, Mask, stable_order
from .jit import bare_kernel


def maximum_flow(tails: Codes | Counts, heads: Codes | Counts, wanted: Counts, room: Counts) -> Mask:
    """The arcs that carry a unit, if each tail sends up to `wanted` and each head takes up to `room`.

    Arcs are sorted by tail. Memory grows with the sum of `room`.
    """
    first_arc, first_slot = _starts(tails, wanted.size), np.append(0, room.cumsum())
    used = np.zeros(heads.size, np.bool_)
    slots = np.empty((2, first_slot[-1]), np.int64)
    path = np.empty((wanted.size, 3), np.int64)
    on_path, short = np.zeros(wanted.size, np.bool_), wanted.astype(np.int64)
    graph = first_arc, heads.astype(np.int32), first_slot
    state = used, short, slots[0], slots[1], first_slot[:-1].copy(), first_arc[:-1].copy(), on_path, path
    backwards = True
    while _augment_all(*graph, *state, np.zeros_like(short), first_slot[:-1].copy(), backwards):
        backwards = not backwards
    return used


def distances(tails: Codes, heads: Codes, length: Floats, roots: Counts, nodes: int) -> Floats:
    """By node, the length of the shortest directed path from any root: infinite if there is none."""
    order = stable_order(tails.astype(np.int64))
    distance, queue = np.full(nodes, np.inf), np.full(2 * nodes, np.inf)
    arcs = heads[order].astype(np.int32, copy=False), length[order]
    _dijkstra(_starts(tails, nodes), *arcs, roots.astype(np.int64), distance, queue)
    return distance


def _starts(tails: Codes | Counts, nodes: int) -> Counts:
    return np.append(0, np.bincount(tails, minlength=nodes).cumsum())


@bare_kernel
def _augment_all(
    first_arc: Counts,
    heads: Codes,
    first_slot: Counts,  # a head has a slot for each unit of room
    used: Mask,
    short: Counts,
    slot_arc: Counts,
    slot_tail: Counts,
    free_slot: Counts,
    lookahead: Counts,
    on_path: Mask,
    path: Counts,  # a tail, its new arc, and the slot that it takes
    scanned: Counts,
    next_slot: Counts,
    backwards: bool,
) -> bool:
    """A pass of Pothen and Fan's search, which takes each arc and slot once. Returns whether it found a path.

    On large sparse graphs the last paths are long, and Dinic's method would take a pass for each length.
    """
    progress = False
    for root in range(short.size):
        depth, path[0, 0] = 0, root
        while short[root] and depth >= 0:
            tail = path[depth, 0]
            on_path[tail], arc, end = True, lookahead[tail], first_arc[tail + 1]
            while arc < end and (used[arc] or free_slot[heads[arc]] == first_slot[heads[arc] + 1]):
                arc += 1
            lookahead[tail] = arc
            if arc < end:
                path[depth, 1], path[depth, 2] = arc, free_slot[heads[arc]]
                free_slot[heads[arc]] += 1
                for step in range(depth + 1):
                    tail, arc, slot = path[step, 0], path[step, 1], path[step, 2]
                    if step < depth:
                        used[slot_arc[slot]] = False
                    used[arc], on_path[tail] = True, False
                    slot_arc[slot], slot_tail[slot] = arc, tail
                short[root] -= 1
                progress, depth = True, 0
                continue
            slot = -1
            while slot < 0 and scanned[tail] < end - first_arc[tail]:
                arc = end - 1 - scanned[tail] if backwards else first_arc[tail] + scanned[tail]
                head = heads[arc]
                if used[arc] or next_slot[head] == first_slot[head + 1]:
                    scanned[tail] += 1
                else:
                    slot = -1 if on_path[slot_tail[next_slot[head]]] else next_slot[head]
                    next_slot[head] += 1
            if slot < 0:
                on_path[tail], depth = False, depth - 1
            else:
                path[depth, 1], path[depth, 2], path[depth + 1, 0] = arc, slot, slot_tail[slot]
                depth += 1
    return progress


@bare_kernel
def _dijkstra(
    first_arc: Counts, heads: Codes, length: Floats, roots: Counts, distance: Floats, queue: Floats
) -> None:
    """`queue` is a tournament: its second half has a leaf for each node, and place 1 has the least."""
    nodes = distance.size
    for root in roots:
        distance[root] = 0.0
        _set_leaf(queue, nodes + root, 0.0)
    while queue[1] < np.inf:
        at = 1
        while at < nodes:
            at = 2 * at + (queue[2 * at] != queue[at])
        _set_leaf(queue, at, np.inf)
        for arc in range(first_arc[at - nodes], first_arc[at - nodes + 1]):
            reached = distance[at - nodes] + length[arc]
            if reached < distance[heads[arc]]:
                distance[heads[arc]] = reached
                _set_leaf(queue, nodes + heads[arc], reached)


@bare_kernel
def _set_leaf(queue: Floats, at: int, value: float) -> None:
    queue[at] = value
    while at > 1:
        value = queue[at ^ 1] if queue[at ^ 1] < value else value
        at >>= 1
        if queue[at] == value:
            return
        queue[at] = value
