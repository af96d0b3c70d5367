"""Branch and bound in HiGHS, on the pairs that are still in doubt."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Counts, Mask
from .highs import build_program, counted_tallies, load_highspy, set_options
from .search import Search

# HiGHS works to absolute tolerances near 1e-6, so the weights that matter are scaled to about this.
_SCALE = 2.0**20
_SAFE_SCALE = 2.0**8
_TOLERANCE = 1e-6
_LARGEST_COST = 2.0**45


@dataclass(frozen=True, eq=False)
class _Part:
    """Every matching better than the best so far has the `fixed` pairs and some `free` ones."""

    free: Counts
    fixed: Mask


def branch_and_bound(search: Search, node_limit: float = math.inf, *, while_empty: int = 0) -> None:
    """Search until the wanted gap is proven, or `node_limit` nodes are spent.

    As long as there is no fair matching, it may go on to `while_empty` nodes.
    """
    part = _undecided(search)
    if not part.free.size or (search.tallies.low > search.tallies.high).any():
        search.offer(part.fixed)
        return search.prove(search.value)
    weight = search.model.weight[part.free]
    smallest = float(np.abs(weight[weight != 0]).min(initial=1.0))
    scale = _SCALE
    while True:
        bound = _run(search, part, scale, node_limit, while_empty)
        if search.best is None:
            return search.prove(bound + _TOLERANCE / scale)
        matters = max(abs(search.value), smallest)
        if matters * scale >= _SAFE_SCALE:
            closed = bound - search.value <= _TOLERANCE / scale + 1e-13 * abs(search.value)
            return search.prove(search.value if closed else bound + _TOLERANCE / scale)
        # The answer is made of weights so far below the largest that they drown in the tolerances.
        zoomed = min(_SCALE / matters, _LARGEST_COST / max(float(weight.max()), matters))
        if zoomed < 4 * scale or search.clock.stopped:
            return search.prove(bound + _TOLERANCE * weight.size / scale)
        scale = 2.0 ** math.floor(math.log2(zoomed))


def undecided_pairs(search: Search) -> int:
    return _undecided(search).free.size


def _undecided(search: Search) -> _Part:
    """Going against a pair's reduced weight costs that much of the bound, which rules most pairs out."""
    model, certificate = search.model, search.certificate
    if certificate is None or search.best is None:
        return _Part(np.flatnonzero(~model.locked), model.locked)
    reduced = search.reduced_weights()
    room = (certificate.bound - search.value) * (1 + 1e-9) + 1e-12 * np.abs(certificate.price).max()
    free = (np.abs(reduced) <= room) & ~model.locked
    return _Part(np.flatnonzero(free), search.best & ~free)


def _run(search: Search, part: _Part, scale: float, node_limit: float, while_empty: int) -> float:
    """Offer what HiGHS finds, and return its bound."""
    highspy = load_highspy()
    model, tallies, free = search.model, search.tallies, part.free
    # Raising a ruinous weight only relaxes the problem, so the bound holds.
    cost = np.maximum(model.weight[free] * scale, -_LARGEST_COST)
    highs = build_program(tallies, free, part.fixed, cost, integer=True)
    highs.changeObjectiveOffset(math.fsum(model.weight[part.fixed].tolist()) * scale)
    # HiGHS divides by the incumbent and we by the bound, which for costs is the smaller.
    gap = 0.99 * search.wanted_gap / (1 + search.wanted_gap)
    set_options(highs, mip_rel_gap=gap, mip_abs_gap=0.0)
    if search.best is not None and math.isfinite(node_limit):
        # These heuristics run searches of their own, which no node limit reaches.
        for name in ("rins", "rens", "root_reduced_cost"):
            set_options(highs, **{f"mip_heuristic_run_{name}": False})
    if search.best is not None:
        start = highspy.HighsSolution()
        start.col_value = np.append(search.best[free], tallies.count(search.best)[counted_tallies(tallies)])
        highs.setSolution(start)

    def offer(values: Any) -> None:
        chosen = part.fixed.copy()
        chosen[free] = np.asarray(values)[: free.size] > 0.5
        search.offer(chosen)

    def watch(event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        if math.isfinite(bound) and abs(bound) >= _SAFE_SCALE:
            search.prove((bound + _TOLERANCE) / scale)
        search.report("exact search")
        limit = max(node_limit, while_empty if search.best is None else 0)
        if event.data_out.mip_node_count >= limit or search.finished:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(watch)
    search.report("exact search")
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        offer(highs.getSolution().col_value)
    ends = highspy.HighsModelStatus
    if status == ends.kInfeasible and search.best is None:
        return -math.inf
    proven = status in (ends.kOptimal, ends.kInterrupt)
    return info.mip_dual_bound / scale if proven and math.isfinite(info.mip_dual_bound) else math.inf
