"""Programs in HiGHS that are changed and solved again. Each maximises, and is charged for its work."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from .._base.arrays import Counts, Floats
from .._engine.exact.highs import load_highspy, load_matrix, set_options
from .._engine.exact.margins import LARGEST_OBJECTIVE, column_margins, pruning_margin
from .budget import Meter
from .polytope import Box

WHOLE = 1e-6  # a value this near a whole number is one

# The usual work of a call, and of a simplex iteration; then of each of them for each row or column.
_CALL, _ITERATION, _CALL_PER_LINE, _ITERATION_PER_LINE = 50_000, 1_500, 50, 2
_ITERATION_PER_CELL = 0.05  # of a basis whose factors fill in
# The same for branch and bound, which calls back after each round of cuts at the root and after each node.
_START_PER_LINE, _ROOT_PER_LINE, _NODE_PER_LINE, _LINES_OF_OVERHEAD = 4000, 3000, 300, 300
_SUB_SEARCHES = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


def _iteration(height: int, width: int, *, dense: bool) -> float:
    return (
        _ITERATION
        + _ITERATION_PER_LINE * (height + width)
        + dense * _ITERATION_PER_CELL * min(height, width) ** 2
    )


def usual_work(height: int, width: int) -> float:
    """Of a first solve of a sparse program, which takes about two iterations for each row."""
    return 2 * height * _iteration(height, width, dense=False)


def _load(matrix: sparse.csc_array, box: Box, cost: Floats, *, whole: bool) -> Any:
    limits = box.lower, box.upper, box.row_lower, box.row_upper
    return load_matrix((matrix.indptr, matrix.indices, matrix.data), limits, cost, integer=whole)


class LinearProgram:
    """Each solve starts from the last basis. `point` and `duals` are those of the last that succeeded."""

    def __init__(self, matrix: sparse.csc_array, box: Box, meter: Meter, *, dense: bool = False) -> None:
        self._highs = _load(matrix, box, np.zeros(matrix.shape[1]), whole=False)
        set_options(self._highs, presolve="off", simplex_strategy=0)
        self._meter, self._dense = meter, dense
        self.height, self.width = matrix.shape
        self.point = np.zeros(self.width)
        self.infeasible = False  # by HiGHS's word, which is no proof
        self._solution: Any = None

    @property
    def duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    def ray(self) -> Floats:
        """After an infeasible solve: duals that show it, up to their sign."""
        _, found, ray = self._highs.getDualRay()
        return np.array(ray) if found else np.zeros(self.height)

    def aim(self, cost: Floats) -> None:
        self._highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), cost)

    def confine(self, box: Box) -> None:
        self.limit(np.arange(self.width), box.lower, box.upper)
        self.limit_rows(np.arange(self.height), box.row_lower, box.row_upper)

    def limit(self, columns: Counts, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(columns.size, columns.astype(np.int32), lower, upper)

    def limit_rows(self, rows: Counts, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(rows.size, rows.astype(np.int32), lower, upper)

    def clear(self, rows: Counts, column: int) -> None:
        for row in rows.tolist():
            self._highs.changeCoeff(row, column, 0.0)

    def add(self, columns: sparse.csc_array, cost: Floats, upper: Floats) -> None:
        starts, rows = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32)
        self._highs.addCols(
            cost.size, cost, np.zeros(cost.size), upper, rows.size, starts, rows, columns.data
        )
        self.width += cost.size

    def solve(self, work: float = math.inf) -> bool:
        highs, lines, remaining = self._highs, self.height + self.width, self._meter.clock.remaining
        self.infeasible = False
        if not (budget := self._meter.allow(work)):
            return False
        iteration = _iteration(self.height, self.width, dense=self._dense)
        limit = int(min(budget.left / iteration + 1, 50 * lines + 1000))
        set_options(highs, simplex_iteration_limit=limit, time_limit=highs.getRunTime() + remaining)
        highs.run()
        iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self._meter.spend(_CALL + _CALL_PER_LINE * lines + iteration * iterations)
        status, ends = highs.getModelStatus(), load_highspy().HighsModelStatus
        self.infeasible = status == ends.kInfeasible
        if status != ends.kOptimal:
            return False
        self._solution = highs.getSolution()
        self.point = np.array(self._solution.col_value)
        return True


def branch_and_bound(
    matrix: sparse.csc_array, box: Box, cost: Floats, meter: Meter, work: float
) -> tuple[Floats | None, float]:
    """The best whole point that `work` is enough to find, and a bound on all."""
    highspy, budget = load_highspy(), meter.allow(work)
    reach = float(np.abs(cost) @ np.maximum(np.abs(box.lower), np.abs(box.upper)))
    scale = 2.0 ** math.floor(math.log2(LARGEST_OBJECTIVE / reach)) if reach > 1e-200 else 1.0
    highs, lines = _load(matrix, box, cost * scale, whole=True), sum(matrix.shape) + _LINES_OF_OVERHEAD
    set_options(highs, mip_rel_gap=0.0, mip_abs_gap=0.0, time_limit=meter.clock.remaining)
    set_options(highs, **{f"mip_heuristic_run_{name}": False for name in _SUB_SEARCHES})

    def watch(event: Any) -> None:
        meter.spend(lines * (_NODE_PER_LINE if event.data_out.mip_node_count else _ROOT_PER_LINE))
        if not budget:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(watch)
    meter.spend(lines * _START_PER_LINE)
    highs.run()
    info, ends = highs.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = math.inf
    if highs.getModelStatus() in (ends.kOptimal, ends.kInterrupt) and math.isfinite(info.mip_dual_bound):
        margin = pruning_margin(reach * scale) + column_margins(cost * scale) @ (box.upper - box.lower)
        bound = (info.mip_dual_bound + margin) / scale
    return np.rint(highs.getSolution().col_value) if found else None, bound
