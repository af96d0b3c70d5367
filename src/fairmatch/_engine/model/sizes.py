"""What each size of matching allows. At a fixed size shares are whole counts, which tightens a bound."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Counts, Floats, Mask
from .tallies import Tallies

_WINDOW = 256
_CELLS = 2**17  # of a table of groups by sizes, at a time


def all_sizes(tallies: Tallies) -> Counts:
    return np.arange(tallies.low[tallies.size], tallies.high[tallies.size] + 1)


def possible(tallies: Tallies, sizes: Counts) -> Mask:
    """Whether whole counts exist that obey each overall rule at these sizes."""
    fits = np.ones(sizes.size, np.bool_)
    for groups, ungrouped in zip(tallies.rule_groups, tallies.ungrouped, strict=True):
        fewest, most = np.zeros((2, sizes.size), np.int64)
        kinds, alike = _kinds(tallies, np.asarray(groups), np.ones(len(groups), np.int64), sizes)
        for column, low, high in _ranges(tallies, kinds, sizes):
            fits &= (low <= high).all(axis=0)
            fewest += (alike[column] * low).sum(axis=0)
            most += (alike[column] * high).sum(axis=0)
        fits &= (fewest <= sizes) & (sizes <= most + ungrouped)
    return fits


def any_possible(tallies: Tallies) -> bool:
    sizes = all_sizes(tallies)
    sample = sizes[:: -(sizes.size // _WINDOW + 1)]
    return bool(possible(tallies, sample).any() or possible(tallies, sizes).any())


def overall_dual_term(tallies: Tallies, dual: Floats, sizes: Counts) -> Floats:
    """The most that the overall tallies' duals times their counts can come to, at each size."""
    total = dual[tallies.size] * sizes
    duals = dual[tallies.overall : tallies.size]
    for signed in (np.flatnonzero(duals > 0), np.flatnonzero(duals < 0)):
        kinds, summed = _kinds(tallies, signed, duals[signed], sizes)
        for groups, low, high in _ranges(tallies, kinds, sizes):
            total += (summed[groups] * np.where(summed[groups] > 0, high, low)).sum(axis=0)
    return total


def nearby_size(
    tallies: Tallies,
    dual: Floats,
    typical_weight: float,
    counts: Floats | Counts,
    penalty: float,
    stiffness: Floats,
) -> int:
    """The size to aim at from these counts.

    Shifting a count by one costs about `penalty` times its `stiffness`, which is by overall tally.
    """
    now = counts[tallies.size]
    smallest, largest = tallies.low[tallies.size], tallies.high[tallies.size]
    centre = int(min(max(now, smallest), largest))
    window = min(_WINDOW + centre // 200, 32 + centre // 16)
    sizes = np.arange(max(centre - window, smallest), min(centre + window, largest) + 1)
    if not (fits := possible(tallies, sizes)).any():
        sizes = all_sizes(tallies)
        fits = possible(tallies, sizes)
    sizes = sizes[fits]
    distance = stiffness[-1] * np.abs(sizes - now).astype(np.float64)
    for groups, low, high in _ranges(tallies, np.arange(tallies.size - tallies.overall), sizes):
        count, own = counts[tallies.overall + groups], dual[tallies.overall + groups]
        outside = np.maximum(np.maximum(low - count, count - high), 0)
        # A group with a dual belongs at its limit, and the higher the dual the harder its count is to move.
        astray = 3 * np.abs(own) / typical_weight * np.abs(count - np.where(own > 0, high, low))
        distance += (stiffness[groups] * outside + astray).sum(axis=0)
    return int(sizes[np.argmax(overall_dual_term(tallies, dual, sizes) - penalty * distance)])


def _kinds(
    tallies: Tallies, groups: Counts, values: NDArray[Any], sizes: Counts
) -> tuple[Counts, NDArray[Any]]:
    """One group for all that have the same range at every size, and by group, the sum of their `values`."""
    summed = np.zeros(tallies.size - tallies.overall, values.dtype)
    if groups.size * sizes.size <= _CELLS:
        summed[groups] = values
        return groups, summed
    most = tallies.group_range(groups, tallies.high[tallies.size])[1]
    limits = [
        tallies.min_share[groups],
        tallies.max_share[groups],
        tallies.low[tallies.overall + groups],
        most,
    ]
    _, first, kind = np.unique(np.column_stack(limits), axis=0, return_index=True, return_inverse=True)
    by_kind = np.split(values[np.argsort(kind.ravel())], np.bincount(kind.ravel()).cumsum()[:-1])
    summed[groups[first]] = [part.sum() for part in by_kind]
    return groups[first], summed


def _ranges(tallies: Tallies, groups: Counts, sizes: Counts) -> Iterator[tuple[Counts, Counts, Counts]]:
    """Some groups as a column, with their fewest and most pairs at each size."""
    rows = _CELLS // (sizes.size + 1) + 1
    for start in range(0, groups.size, rows):
        column = groups[start : start + rows, None]
        yield column, *tallies.group_range(column, sizes)
