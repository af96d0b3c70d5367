"""Dependent rounding, a binary digit at a time.

Each pair is taken with the chance of its x, and in a bipartite graph each load is rounded up or down.
"""

import numpy as np

from ..._base.arrays import Codes, Floats, Mask
from ..jit import bare_kernel

index = np.uint32  # unsigned, so that Numba does not test every subscript for wrapping
_DIGITS = 10


@bare_kernel
def _clear_digit(ends: Codes, units: Codes, digit: int, heads: Mask, waiting: Codes, mate: Codes) -> None:
    """Pairs with this digit are mated at each node. Along the trails so formed, they go up and down in turn.

    `ends` has two nodes for each pair, and `mate` is by end. `waiting` is by node.
    """
    for at in range(waiting.size):
        waiting[at] = -1
    for end in range(ends.size):
        if units[end >> 1] & digit:
            node = index(ends[end])
            mate[end] = other = waiting[node]
            waiting[node] = end if other < 0 else -1
            if other >= 0:
                mate[index(other)] = end
    for pair in range(units.size):
        if units[pair] & digit:
            first = digit if heads[pair] else -digit
            units[pair] += first
            for start in range(2 * pair, 2 * pair + 2):
                end, change = mate[start], -first
                while end >= 0 and units[index(end >> 1)] & digit:
                    units[index(end >> 1)] += change
                    end, change = mate[index(end ^ 1)], -change


def round_dependently(ends: Codes, x: Floats, nodes: int, rng: np.random.Generator) -> Mask:
    """`ends` has a row with each pair's two nodes."""
    units = (x * 2**_DIGITS + rng.random(x.size)).astype(np.int32)
    ends = np.ascontiguousarray(ends).ravel()
    waiting, mate = np.empty(nodes, np.int32), np.empty(ends.size, np.int32)
    for digit in range(_DIGITS):
        _clear_digit(ends, units, 2**digit, rng.integers(2, size=x.size, dtype=np.bool_), waiting, mate)
    return units > 0
