"""Branch and bound in HiGHS."""

import math
from typing import Any

import numpy as np

from .._arrays import Counts, Mask
from .highs import build_program, counted_tallies, load_highspy, set_options
from .search import Search

# HiGHS works to absolute tolerances near 1e-6, so the weights that matter are scaled to about this.
_SCALE = 2.0**20
_TOLERANCE = 1e-6
_LARGEST_COST = 2.0**45


def branch_and_bound(search: Search, node_limit: int | None = None) -> None:
    """Search until the wanted gap is proven, or `node_limit` nodes are spent."""
    model = search.model
    free, fixed = np.flatnonzero(~model.locked), model.locked
    if not free.size or (search.tallies.low > search.tallies.high).any():
        search.offer(fixed)
        search.prove(search.value)
        return
    sizes = np.abs(model.weight[free])
    smallest = float(sizes[sizes > 0].min(initial=1.0))
    scale = _SCALE
    while True:
        bound = _run(search, free, fixed, scale, node_limit)
        if search.best is None:
            return search.prove(bound + _TOLERANCE / scale)
        # Weights far below the largest drown in the tolerances. If the answer is made of those, zoom in.
        matters = max(abs(search.value), smallest)
        zoomed = min(_SCALE / matters, _LARGEST_COST / max(float(model.weight[free].max()), matters))
        if matters * scale >= 2.0**8:
            closed = bound - search.value <= _TOLERANCE / scale + 1e-13 * abs(search.value)
            return search.prove(search.value if closed else bound + _TOLERANCE / scale)
        if zoomed < 4 * scale or search.clock.stopped:
            return search.prove(bound + _TOLERANCE * free.size / scale)
        scale = 2.0 ** math.floor(math.log2(zoomed))


def _run(search: Search, free: Counts, fixed: Mask, scale: float, node_limit: int | None) -> float:
    """Offer what HiGHS finds, and return its bound."""
    highspy = load_highspy()
    model, tallies = search.model, search.tallies
    # Raising a ruinous weight only relaxes the problem, so the bound holds.
    cost = np.maximum(model.weight[free] * scale, -_LARGEST_COST)
    highs = build_program(tallies, free, fixed, cost, integer=True)
    highs.changeObjectiveOffset(math.fsum(model.weight[fixed].tolist()) * scale)
    # HiGHS divides by the incumbent and we by the bound, which for costs is the smaller.
    gap = 0.99 * search.wanted_gap / (1 + search.wanted_gap)
    set_options(highs, mip_rel_gap=gap, mip_abs_gap=0.0)
    if node_limit is not None:
        set_options(highs, mip_max_nodes=node_limit)
    if search.best is not None:
        start = highspy.HighsSolution()
        start.col_value = np.concatenate(
            [search.best[free], tallies.count(search.best)[counted_tallies(tallies)]]
        )
        highs.setSolution(start)

    def offer(values: Any) -> None:
        chosen = fixed.copy()
        chosen[free] = np.asarray(values)[: free.size] > 0.5
        search.offer(chosen)

    def watch(event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        if math.isfinite(bound) and abs(bound) >= 2.0**8:
            search.prove((bound + _TOLERANCE) / scale)
        search.report("exact search")
        if search.finished:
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
    proven = status in (ends.kOptimal, ends.kSolutionLimit, ends.kInterrupt)
    return info.mip_dual_bound / scale if proven and math.isfinite(info.mip_dual_bound) else math.inf
