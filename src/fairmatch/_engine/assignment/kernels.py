"""Shortest augmenting paths on a full matrix, after Jonker and Volgenant."""

import numpy as np

from ..._base.arrays import Codes, Counts, Floats, Mask
from ..jit import bare_kernel, hot_kernel

index = np.uint32  # unsigned, so that Numba does not test every subscript for wrapping

ABSENT = -1e200  # the weight of a cell that is no pair; finite, so that loops may use vector instructions
_SETTLED = 1e250
DISTANCE, TOLL, SETTLED_AT = range(3)
HOLDER, VIA, ORDER = range(3)


@bare_kernel
def spread(
    rows: Codes, columns: Codes, place: Counts, weight: Floats, sign: float, barred: Mask, matrix: Floats
) -> None:
    """Put each pair's weight in its cell, unless that holds more. `place` is where each column goes."""
    for pair in range(weight.size):
        row, column = index(rows[pair]), index(place[index(columns[pair])])
        matrix[row, column] = max(matrix[row, column], ABSENT if barred[pair] else sign * weight[pair])


@bare_kernel
def drop_lighter(
    rows: Codes, columns: Codes, weight: Floats, sign: float, on_row: Floats, on_column: Floats, dropped: Mask
) -> None:
    for pair in range(weight.size):
        dropped[pair] |= sign * weight[pair] < on_row[index(rows[pair])] + on_column[index(columns[pair])]


@hot_kernel
def _relax(weight: Floats, start: float, distance: Floats, toll: Floats, via: Counts, origin: int) -> float:
    """Reach the columns through one row. Returns the least distance."""
    least = _SETTLED
    for column in range(weight.size):
        through, before = start + toll[column] - weight[column], distance[column]
        via[column] = origin if (through < before) & (toll[column] < _SETTLED) else via[column]
        distance[column] = before = min(before, through)
        least = min(least, before)
    return least


@bare_kernel
def _nearest(distance: Floats, holder: Counts, least: float) -> int:
    """A column at that distance, and a free one if there is any."""
    found = -1
    for block in range(0, distance.size, 64):
        part, ties = distance[block : block + 64], 0
        for column in range(part.size):
            ties += part[column] == least
        for column in range(block, block + part.size if ties else block):
            if distance[column] == least:
                if holder[column] < 0:
                    return column
                found = column if found < 0 else found
    return found


@bare_kernel
def assign(
    matrix: Floats, waiting: Counts, dual: Floats, floats: Floats, links: Counts, budget: int
) -> tuple[int, int]:
    """Give each row of `waiting` one more column, until `budget` is spent. Returns how many, and the work.

    That is -1 if a row can get none. `dual` is by column, and so are the rows of `floats` and `links`.
    """
    distance, toll, settled_at = floats[DISTANCE], floats[TOLL], floats[SETTLED_AT]
    holder, via, order = links[HOLDER], links[VIA], links[ORDER]
    work = 0
    for done in range(waiting.size):
        if work >= budget:
            return done, work
        for column in range(dual.size):
            distance[column], toll[column] = _SETTLED, dual[column]
        row, column, start, settled = waiting[done], -1, 0.0, 0
        while row >= 0:
            least = _relax(matrix[row], start, distance, toll, via, column)
            work += dual.size
            if least > -ABSENT / 2:
                return -1, work
            column = _nearest(distance, holder, least)
            order[settled], settled_at[column], settled = column, least, settled + 1
            distance[column] = toll[column] = _SETTLED
            row = holder[column]
            start = least + matrix[max(row, 0), column] - dual[column]
        for passed in order[:settled]:
            dual[passed] += max(least - settled_at[passed], 0.0)
        while via[column] >= 0:
            holder[column], column = holder[via[column]], via[column]
        holder[column] = waiting[done]
    return waiting.size, work
