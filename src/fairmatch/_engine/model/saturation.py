"""What all the largest matchings of a bipartite graph have in common, rules aside."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Codes, Mask
from ..graphs import distances, maximum_flow
from .model import Model


def saturated(model: Model) -> Model:
    """The model restricted to matchings as large as a maximum flow.

    Every minimum cut is full in each of them. Stating that as minimums and locks spares the duals
    the long climb that it would take to enforce the size alone.
    """
    assert model.lefts is not None
    nodes, lefts, capacity = model.capacity.size, model.lefts, model.capacity
    used = maximum_flow(model.first, model.second - lefts, capacity[:lefts], capacity[lefts:])
    is_left = np.arange(nodes) < lefts
    has_room = np.bincount(np.append(model.first[used], model.second[used]), minlength=nodes) < capacity
    # The residual graph, without its source and its sink.
    tails, heads = np.where(used, model.second, model.first), np.where(used, model.first, model.second)

    minimum, locked, usable = model.minimum, model.locked, np.ones(model.first.size, np.bool_)
    for upstream in (
        _reached(tails, heads, has_room & is_left),
        ~_reached(heads, tails, has_room & ~is_left),
    ):
        minimum = np.where(upstream != is_left, np.maximum(minimum, capacity), minimum)
        tail, head = upstream[model.first], upstream[model.second]
        locked = locked | (tail & ~head)
        usable &= tail | ~head
    size = int(used.sum())
    return replace(model, minimum=minimum, locked=locked).with_size(size, size).keeping(usable | locked)


def _reached(tails: Codes, heads: Codes, roots: Mask) -> Mask:
    if not roots.any():
        return roots
    return distances(tails, heads, np.zeros(tails.size), np.flatnonzero(roots), roots.size) == 0
