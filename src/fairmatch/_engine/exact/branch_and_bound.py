"""Branch and bound in HiGHS, on the pairs that are still in doubt.

HiGHS works to absolute tolerances. Its bound is believed only up to a margin for them, and where the
margin hides weights that matter, the costs are reduced exactly and it is asked again.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base.arrays import Counts, Floats, Mask
from ..model.tallies import Tallies
from ..search import Search
from .highs import be_frugal, load_highspy, load_program, set_options
from .margins import CLEAR_GRAIN, DUAL_TOLERANCE, LARGEST_OBJECTIVE, column_margins, pruning_margin
from .program import Program, build_program

_WORTHWHILE_ZOOM = 16
_MOST_ZOOMS = 8

# HiGHS has no limit on work, but it calls back after each round of cuts at the root and after each node.
# These are the usual costs of each, for each column, in the engine's units.
START_WORK, ROOT_WORK, NODE_WORK = 2000, 3000, 300
COLUMNS_OF_OVERHEAD = 300
_MOST_COLUMNS_FOR_SUB_SEARCHES = 1200  # they never call back, so only their size can limit them


@dataclass(frozen=True, eq=False)
class Part:
    """The matchings that have the `fixed` pairs, some `free` ones, and no others."""

    free: Counts
    fixed: Mask


@dataclass(frozen=True, eq=False)
class _Scaled:
    """A program's costs as HiGHS gets them, in `unit`s, and by how many of those its bound may be short."""

    program: Program
    cost: Floats
    unit: Fraction
    margin: float

    def bound(self, found: float) -> Fraction:
        return self.program.offset + Fraction(found + self.margin) * self.unit


def branch_and_bound(search: Search, budget: float = math.inf) -> None:
    """Search until the wanted gap is proven, or `budget` is spent."""
    end = search.work + budget
    part = _undecided(search)
    if not part.free.size or (search.tallies.low > search.tallies.high).any():
        search.offer(part.fixed)
        return search.prove_best()
    scaled = _scale(search, build_program(search.tallies, search.model.weight, part.free, part.fixed))
    for _ in range(_MOST_ZOOMS):
        completed = _run(search, part, scaled, end, proves=True)
        blurred = search.bound - search.value <= 4 * scaled.margin * scaled.unit
        if search.finished or search.best is None or search.work >= end or not (completed or blurred):
            return
        finer = _scale(search, _refined(search, scaled))
        if finer.unit * _WORTHWHILE_ZOOM > scaled.unit:
            return
        scaled = finer


def search_part(search: Search, tallies: Tallies, part: Part, budget: float) -> bool:
    """Offer the best matching of `part` under these limits. Returns whether `budget` was enough."""
    scaled = _scale(search, build_program(tallies, search.model.weight, part.free, part.fixed))
    return _run(search, part, scaled, search.work + budget, proves=False)


def undecided_pairs(search: Search) -> int:
    return _undecided(search).free.size


def _undecided(search: Search) -> Part:
    """Going against a pair's reduced weight costs that much of the bound, which rules most pairs out."""
    model, certificate = search.model, search.certificate
    if certificate is None or search.best is None:
        return Part(np.flatnonzero(~model.locked), model.locked)
    reduced = search.reduced_weights()
    room = (certificate.bound - search.value) * (1 + 1e-9) + 1e-12 * np.abs(certificate.dual).max()
    free = (np.abs(reduced) <= room) & ~model.locked
    return Part(np.flatnonzero(free), search.best & ~free)


def _scale(search: Search, program: Program) -> _Scaled:
    grain = search.model.grain
    largest = Fraction(np.abs(program.cost).max())
    if not largest:
        return _Scaled(program, np.zeros(program.cost.size), Fraction(0), 0.0)
    cost = (program.cost / (largest if program.cost.dtype == object else float(largest))).astype(np.float64)
    terms = min(cost.size, 2 * search.model.max_size + cost.size - program.pairs)
    sizes = np.abs(cost) * np.maximum(np.abs(program.lower), np.abs(program.upper))
    objective = max(1.0, math.fsum(np.sort(sizes)[-terms:].tolist()))
    unit = largest * Fraction(objective) / LARGEST_OBJECTIVE
    if grain is not None and program.cost.dtype != object:
        # HiGHS finds a common divisor more readily when costs are whole, or whole over a power of two.
        unit = grain.step * 2 ** max(math.ceil(unit / grain.step) - 1, 0).bit_length()
    factor = float(largest / unit)
    margin = pruning_margin(objective * factor)
    if grain is None or grain.step < CLEAR_GRAIN * unit:
        margin += math.fsum(np.sort(column_margins(cost * factor))[-terms:].tolist())
    # HiGHS may overlook a tiny cost, which adds up where a column is wide, as a sum's slack is.
    width = program.upper - program.lower
    overlooked = (width > search.model.max_size) & (np.abs(cost * factor) < 10 * DUAL_TOLERANCE)
    margin += float((np.abs(cost * factor) * width)[overlooked].sum())
    return _Scaled(program, cost * factor, unit, margin)


def _refined(search: Search, scaled: _Scaled) -> Program:
    program = scaled.program.with_slacks()
    cost = np.append(scaled.cost, np.zeros(program.cost.size - scaled.cost.size))
    highs = load_program(program, cost, search.clock, integer=False)
    set_options(highs, simplex_iteration_limit=20 * program.row_lower.size + 1000)
    highs.run()
    solution = highs.getSolution()
    duals = np.asarray(solution.row_dual) if solution.dual_valid else np.zeros(program.row_lower.size)
    return program.reduced(duals, scaled.unit, search.exact_value)


def _allowed_gaps(search: Search, scaled: _Scaled) -> dict[str, float]:
    # HiGHS divides by the incumbent and we by the bound, which for costs is the smaller.
    relative = 0.99 * search.wanted_gap / (1 + search.wanted_gap)
    absolute = Fraction(0) if search.model.grain is None else search.model.grain.step / 2
    if search.best is not None and math.isfinite(search.bound) and search.value * search.bound > 0:
        absolute = max(absolute, Fraction(relative * min(abs(search.value), abs(search.bound))))
    return {
        "mip_rel_gap": 0.0 if scaled.program.offset else relative,
        "mip_abs_gap": float(min(absolute / scaled.unit, Fraction(LARGEST_OBJECTIVE)))
        if scaled.unit
        else 0.0,
    }


def _run(search: Search, part: Part, scaled: _Scaled, end: float, *, proves: bool) -> bool:
    """Offer what HiGHS finds until the search's work reaches `end`. Returns whether it ran to completion.

    `proves` says that `part` holds every matching better than the best so far.
    """
    highspy, columns = load_highspy(), scaled.cost.size + COLUMNS_OF_OVERHEAD
    highs = load_program(scaled.program, scaled.cost, search.clock, integer=True)
    set_options(highs, **_allowed_gaps(search, scaled))
    if math.isfinite(end):
        sub_searches = proves and search.best is None and part.free.size <= _MOST_COLUMNS_FOR_SUB_SEARCHES
        be_frugal(highs, sub_searches=sub_searches)
        columns *= 1 + sub_searches
    if search.best is not None and np.array_equal(
        np.delete(search.best, part.free), np.delete(part.fixed, part.free)
    ):
        start = highspy.HighsSolution()
        start.col_value = scaled.program.completed(search.best[part.free])
        highs.setSolution(start)
    search.spend(START_WORK * columns)

    def offer(values: Any) -> None:
        chosen = part.fixed.copy()
        chosen[part.free] = np.asarray(values)[: part.free.size] > 0.5
        search.offer(chosen)

    def prove(found: float) -> None:
        # The best matching is a solution of the program, so a bound below it would be HiGHS's mistake.
        if (
            proves
            and math.isfinite(found)
            and (search.best is None or scaled.bound(found) >= search.exact_value)
        ):
            search.prove(scaled.bound(found))

    def watch(event: Any) -> None:
        prove(event.data_out.mip_dual_bound)
        search.report("exact search")
        search.spend(columns * (NODE_WORK if event.data_out.mip_node_count else ROOT_WORK))
        if search.work >= end or search.finished:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(watch)
    search.report("exact search")
    highs.run()
    status, info, ends = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        offer(highs.getSolution().col_value)
    if status == ends.kInfeasible and proves and search.best is None:
        search.prove(-math.inf)
    elif status in (ends.kOptimal, ends.kInterrupt):
        prove(info.mip_dual_bound)
    return status in (ends.kOptimal, ends.kInfeasible)
