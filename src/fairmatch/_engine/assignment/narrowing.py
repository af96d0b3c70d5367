"""Solve a dense table as a matrix, and leave the rest of the engine only the pairs that can be in an optimum.

At any duals, a matching with a pair of reduced weight ρ weighs at most the bound plus ρ. So a pair whose
ρ is further below 0 than the known matching is below the bound is in no better one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Counts, Floats, Mask
from ..._base.clock import Clock
from ..._data.instance import Instance, Side
from ..bound import ROUNDING
from ..jit import announcing_compilation
from . import kernels

_SLICE = 20_000_000  # the most work between two looks at the clock


@dataclass(frozen=True, eq=False)
class Narrowed:
    instance: Instance  # with the other pairs forbidden, and its best matchings unchanged
    incumbent: Mask
    bound: float  # in the user's units


def narrow(
    instance: Instance, sides: tuple[Side, Side], seed: int, clock: Clock, budget: float
) -> Narrowed | None:
    """`sides` are those of `rows_and_columns`. None if not all can be placed, or the budget ends first."""
    (rows, columns), sign = sides, float(instance.sign)
    rng, places = np.random.default_rng(seed), int(rows.capacity.sum())
    place = rng.permutation(columns.ids.len())  # ties go by position
    # Where rows may stay empty, a cell of 0 stands for that.
    all_placed = instance.size is not None or bool((rows.minimum == rows.capacity).all())
    matrix = np.full((rows.ids.len(), place.size), kernels.ABSENT if all_placed else 0.0)
    with announcing_compilation(clock):
        kernels.spread(rows.codes, columns.codes, place, instance.weight, sign, instance.forbidden, matrix)
        solved = _solve(
            matrix, rng.permutation(np.repeat(np.arange(len(matrix)), rows.capacity)), clock, budget
        )
    if solved is None:
        return None
    holder, on_column = (values[place] for values in solved)
    step = 2**16 // place.size + 1
    on_row = np.concatenate(
        [(matrix[at : at + step] - solved[1]).max(axis=1) for at in range(0, len(matrix), step)]
    )
    on_row = np.where(rows.capacity > 0, on_row, np.inf)
    terms = np.append(np.repeat(on_row, rows.capacity), on_column)
    held = np.flatnonzero(solved[0] >= 0)
    margin = ROUNDING * (np.abs(terms).sum() + places * on_column.max())
    bound = math.fsum(terms.tolist()) + margin
    slack = bound - math.fsum(matrix[solved[0][held], held].tolist()) + margin

    dropped = instance.forbidden.copy()
    kernels.drop_lighter(rows.codes, columns.codes, instance.weight, sign, on_row - slack, on_column, dropped)
    kept = np.flatnonzero(~dropped)
    chosen = kept[holder[columns.codes[kept]] == rows.codes[kept]]
    chosen = chosen if all_placed else chosen[sign * instance.weight[chosen] > 0]
    if not chosen.size or any(
        (np.bincount(side.codes[chosen], minlength=side.ids.len()) < side.minimum).any() for side in sides
    ):
        return None
    incumbent = np.zeros(dropped.size, np.bool_)
    incumbent[chosen] = True
    narrowed = replace(instance, forbidden=dropped, size=places if all_placed else None)
    return Narrowed(narrowed, incumbent, sign * bound)


def _solve(matrix: Floats, waiting: Counts, clock: Clock, budget: float) -> tuple[Counts, Floats] | None:
    """By column, the row that holds it or -1, and its dual."""
    width = matrix.shape[1]
    dual, floats, links = np.zeros(width), np.empty((3, width)), np.full((3, width), -1)
    while waiting.size:
        clock.report("solving the assignment")
        done, work = kernels.assign(matrix, waiting, dual, floats, links, _SLICE)
        waiting, budget = waiting[done:], budget - work
        if done < 0 or (waiting.size and (budget < 0 or clock.stopped)):
            return None
    return links[kernels.HOLDER], dual
