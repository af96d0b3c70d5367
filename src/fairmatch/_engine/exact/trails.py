"""The difference of two matchings as alternating trails.

Toggling any of them in one matching leaves each node's load between its loads in the two.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..._base.arrays import Counts, Floats, Mask, stable_order
from ..model.model import Model


@dataclass(frozen=True, eq=False)
class Trails:
    start: Mask
    pairs: Counts  # those on which the two matchings differ
    signs: Counts  # 1 for a pair that toggling adds, -1 for one that it removes
    trail: Counts  # each of those pairs' trail
    count: int

    def changes(self, values: Floats | Counts) -> Floats:
        """What each trail adds to the sum of `values`, which are by pair."""
        return np.bincount(self.trail, self.signs * values[self.pairs], self.count).astype(np.float64)

    def toggled(self, trails: Counts) -> Mask:
        chosen = self.start.copy()
        chosen[self.pairs[np.isin(self.trail, trails)]] ^= True
        return chosen


def trails_between(model: Model, start: Mask, goal: Mask) -> Trails:
    """At each node, the k-th pair that is added continues the k-th that is removed."""
    pairs = np.flatnonzero(start != goal)
    ends = np.concatenate([model.first[pairs], model.second[pairs]]).astype(np.int64)
    kinds = 2 * ends + np.tile(goal[pairs], 2)
    order = stable_order(kinds)
    counts = np.bincount(kinds, minlength=2 * model.capacity.size)
    kinds = kinds[order]
    rank = np.arange(kinds.size) - (counts.cumsum() - counts)[kinds]
    removed = np.flatnonzero((kinds % 2 == 0) & (rank < counts[kinds | 1]))
    links = np.tile(np.arange(pairs.size), 2)[order[[removed, removed + counts[kinds[removed]]]]]
    graph = coo_array((np.ones(removed.size, np.bool_), tuple(links)), shape=(pairs.size, pairs.size))
    count, trail = connected_components(graph, directed=False)
    return Trails(start, pairs, np.where(goal[pairs], 1, -1), trail.astype(np.int64), count)
