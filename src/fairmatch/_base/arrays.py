"""Array types, and the sorts and the sum that every room needs."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int32]
Counts = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]

_BLOCK = 2**16


def blocks(size: int) -> list[slice]:
    """Work done a block at a time keeps its temporary arrays in the cache, which is several times faster."""
    return [slice(start, min(start + _BLOCK, size)) for start in range(0, size, _BLOCK)]


def occurrences(codes: Codes, size: int) -> Counts:
    """`bincount`, without its 64-bit copy of all the codes."""
    if 8 * size > _BLOCK:
        return np.bincount(codes, minlength=size)
    counts = np.zeros(size, np.int64)
    for block in blocks(codes.size):
        counts += np.bincount(codes[block], minlength=size)
    return counts


def stable_order(keys: Counts) -> Counts:
    """`argsort` for keys of 0 or more; several times faster where the position fits in beside the key."""
    bits = keys.size.bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys << bits
    packed |= np.arange(keys.size)
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def ranks_among_equals(codes: Codes | Counts, by: Floats | None = None) -> Counts:
    """How many equal codes come before each: in the order of `by`, and then as they stand."""
    order = stable_order(codes.astype(np.int64)) if by is None else np.lexsort((by, codes))
    positions = np.arange(codes.size)
    ranks = np.empty(codes.size, np.int64)
    ranks[order] = positions - np.maximum.accumulate(positions * (np.diff(codes[order], prepend=-1) != 0))
    return ranks


def exact_sum(values: Floats) -> Fraction:
    total, terms = Fraction(0), values.tolist()
    while rest := math.fsum(terms):
        total += Fraction(rest)
        terms.append(-rest)
    return total
