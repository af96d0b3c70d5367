"""The two roundings that the paper rejects. Both match a pair with probability x.

Neither makes a group's count concentrate: along a long cycle, one coin can decide every pair.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from .._base.arrays import Counts, Floats, Mask
from .._engine.jit import kernel
from .support import ONE, Support, spare_mass

_BATCH_CELLS = 2**25
_MOST_INTERPRETED = 100_000  # edges times draws; up to here, compiling takes longer than it saves


def convex_decomposition(support: Support, rng: np.random.Generator, draws: int) -> Iterator[Counts]:
    """Write x as a mixture of matchings (Birkhoff–von Neumann), and pick one by its coefficient."""
    whole, pair, left, right, mass, nodes = _fractional_part(support)
    # Both directions of each edge, and each node's spare mass on the diagonal: doubly stochastic.
    spare = spare_mass(np.concatenate([left, right]), np.tile(mass, 2), nodes)
    rows = np.concatenate([left, right, np.arange(nodes)])
    columns = np.concatenate([right, left, np.arange(nodes)])
    start, incident = _incidence(rows, nodes)
    peel = _peel if pair.size * draws > _MOST_INTERPRETED else _peel.interpreted
    batch = max(_BATCH_CELLS // max(pair.size, 1), 1)
    for done in range(0, draws, batch):
        moments = rng.integers(ONE, size=min(batch, draws - done))
        taken = np.zeros((moments.size, pair.size), np.bool_)
        if pair.size:
            left_over = np.concatenate([mass, mass, spare])
            peel(start, incident, rows, columns, left_over, moments, np.argsort(moments), taken)
        for chosen in taken:
            yield np.concatenate([whole, pair[chosen]])


def dependent_rounding(support: Support, rng: np.random.Generator, draws: int) -> Iterator[Counts]:
    """Gandhi, Khuller, Parthasarathy and Srinivasan: shift mass along cycles and maximal paths."""
    whole, pair, left, right, mass, nodes = _fractional_part(support)
    start, incident = _incidence(np.concatenate([left, right]), nodes)
    incident %= max(pair.size, 1)
    both_ends = left + right
    shift = _shift_until_whole if pair.size * draws > _MOST_INTERPRETED else _shift_until_whole.interpreted
    for _ in range(draws):
        rounded = mass.copy()
        if pair.size:
            shift(start, incident, both_ends, rounded, rng.random(pair.size))
        yield np.concatenate([whole, pair[rounded > 0]])


def _fractional_part(support: Support) -> tuple[Counts, Counts, Counts, Counts, Counts, int]:
    """The pairs with x = 1; then the other edges' pairs, two ends and masses; and their number of nodes."""
    partial = support.mass < ONE
    ends = np.concatenate([support.proposer[partial], support.proposers + support.receiver[partial]])
    nodes, ends = np.unique(ends, return_inverse=True)
    left, right = ends.reshape(2, -1)
    return support.pair[~partial], support.pair[partial], left, right, support.mass[partial], nodes.size


def _incidence(ends: Counts, nodes: int) -> tuple[Counts, Counts]:
    """Node v's positions in `ends` are incident[start[v] : start[v + 1]]."""
    incident = np.argsort(ends, kind="stable")
    return np.searchsorted(ends[incident], np.arange(nodes + 1)), incident


@kernel
def _peel(
    start: Counts,
    incident: Counts,
    rows: Counts,
    columns: Counts,
    mass: Counts,
    moments: Counts,
    order: Counts,
    taken: Mask,
) -> None:
    """Hold a perfect matching from time 0 to `ONE`, re-matching a row whenever its entry runs out of mass.

    Every row and column of `mass`, which is used up, must sum to `ONE`. Row k of `taken` gets the first
    entries of the matching held at `moments[k]`; `order` sorts the moments.
    """
    nodes = start.size - 1
    held = np.full(nodes, -1)  # the entry, by row
    owner = np.full(nodes, -1)  # the row, by column
    expires = np.zeros(nodes, np.int64)
    reached_by, seen, queue = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    events = [(0, row) for row in range(nodes)]
    searches = 0
    for draw in order:
        while events[0][0] <= moments[draw]:
            now, root = heapq.heappop(events)
            if expires[root] != now:
                continue
            if held[root] >= 0:
                mass[held[root]], owner[columns[held[root]]], held[root] = 0, -1, -1
            searches += 1
            queue[0], head, tail, column = root, 0, 1, -1
            while column < 0:
                row = queue[head]
                head += 1
                for at in range(start[row], start[row + 1]):
                    entry = incident[at]
                    other = columns[entry]
                    if mass[entry] > 0 and seen[other] != searches:
                        seen[other], reached_by[other] = searches, entry
                        if owner[other] < 0:
                            column = other
                            break
                        queue[tail] = owner[other]
                        tail += 1
            while column >= 0:
                entry = reached_by[column]
                row = rows[entry]
                owner[column], column = row, -1
                if held[row] >= 0:
                    mass[held[row]], column = expires[row] - now, columns[held[row]]
                held[row], expires[row] = entry, now + mass[entry]
                heapq.heappush(events, (expires[row], row))
        for entry in held:
            if entry < taken.shape[1]:
                taken[draw, entry] = True


@kernel
def _shift_until_whole(
    start: Counts, incident: Counts, both_ends: Counts, mass: Counts, coins: Floats
) -> None:
    """Round every mass of a bipartite graph to 0 or `ONE`. `both_ends` is the sum of an edge's two nodes."""
    nodes = start.size - 1
    position = np.full(nodes, -1)
    trail, path = np.zeros(nodes + 1, np.int64), np.zeros(nodes, np.int64)  # path[k] leaves trail[k]
    shifts = 0
    for root in range(nodes):
        trail[0], position[root], length, from_leaf = root, 0, 0, False
        while True:
            node, onward = trail[length], -1
            for at in range(start[node], start[node + 1]):
                if 0 < mass[incident[at]] < ONE and (length == 0 or incident[at] != path[length - 1]):
                    onward = incident[at]
                    break
            first, last = 0, length
            if onward >= 0:
                path[length], other = onward, both_ends[onward] - node
                if position[other] < 0:
                    length += 1
                    trail[length], position[other] = other, length
                    continue
                first, last = position[other], length + 1
            elif length == 0:
                position[node] = -1
                if node == root:
                    break
                trail[0], position[root], from_leaf = root, 0, False
                continue
            elif not from_leaf:
                # A dead end: turn round, so that the path is maximal at both ends.
                for step in range((length + 1) // 2):
                    trail[step], trail[length - step] = trail[length - step], trail[step]
                    path[step], path[length - 1 - step] = path[length - 1 - step], path[step]
                for step in range(length + 1):
                    position[trail[step]] = step
                from_leaf = True
                continue

            rise, fall = ONE, ONE
            for step in range(first, last):
                room = mass[path[step]] if step & 1 else ONE - mass[path[step]]
                rise, fall = min(rise, room), min(fall, ONE - room)
            shift = rise if coins[shifts] * (rise + fall) < fall else -fall
            shifts += 1
            kept = length
            for step in range(first, last):
                mass[path[step]] += -shift if step & 1 else shift
                if step < kept and not 0 < mass[path[step]] < ONE:
                    kept = step
            for step in range(kept + 1, length + 1):
                position[trail[step]] = -1
            length = kept


BASELINES = {"convex-decomposition": convex_decomposition, "dependent-rounding": dependent_rounding}
