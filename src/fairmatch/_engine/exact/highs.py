"""Handing a program to HiGHS."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import Counts, Floats
from ..._base.clock import Clock
from .program import Program

_FRUGAL = {"mip_pscost_minreliable": 0, "mip_allow_cut_separation_at_nodes": False}
_SUB_SEARCHES = ("rins", "rens", "root_reduced_cost")
_BRIEF_NODES = 30
_FEWEST_COLUMNS_TO_JUMP = 100  # below that, the feasibility jump takes longer than the whole search


def load_highspy() -> Any:
    import highspy

    return highspy


def set_options(highs: Any, **options: object) -> None:
    """HiGHS answers a bad option with a code, not an exception."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != load_highspy().HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name}={value!r}")


def be_frugal(highs: Any, *, sub_searches: bool) -> None:
    """Keep the work between two callbacks small, so that counting them is a limit on it."""
    set_options(highs, **_FRUGAL, **{f"mip_heuristic_run_{name}": sub_searches for name in _SUB_SEARCHES})


def load_matrix(
    by_column: tuple[ArrayLike, ArrayLike, ArrayLike], box: tuple[Floats, ...], cost: Floats, *, integer: bool
) -> Any:
    """A silent solver that is ready to maximise `cost`.

    `by_column` has the starts, rows and values, and `box` the columns' two limits and the rows'.
    """
    highspy = load_highspy()
    loaded = highspy.HighsLp()
    loaded.num_col_, loaded.num_row_ = cost.size, box[-1].size
    loaded.sense_, loaded.col_cost_ = highspy.ObjSense.kMaximize, cost
    loaded.col_lower_, loaded.col_upper_, loaded.row_lower_, loaded.row_upper_ = box
    loaded.a_matrix_.start_, loaded.a_matrix_.index_, loaded.a_matrix_.value_ = by_column
    if integer:
        loaded.integrality_ = [highspy.HighsVarType.kInteger] * cost.size
    highs = highspy.Highs()
    set_options(highs, output_flag=False)
    if highs.passModel(loaded) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the program")
    return highs


def load_program(program: Program, cost: Floats, clock: Clock, *, integer: bool) -> Any:
    """`cost` is the program's own, at a scale that suits HiGHS."""
    order = np.argsort(program.entry_column, kind="stable")
    starts = np.searchsorted(program.entry_column[order], np.arange(cost.size + 1))
    by_column = starts, program.entry_row[order], program.entry_value[order].astype(np.float64)
    box = program.lower, program.upper, program.row_lower, program.row_upper
    highs = load_matrix(by_column, box, cost, integer=integer)
    set_options(highs, time_limit=max(clock.remaining, 0.0))
    set_options(highs, mip_heuristic_run_feasibility_jump=cost.size >= _FEWEST_COLUMNS_TO_JUMP)
    return highs


def best_subset(
    usage: tuple[Counts, Counts, Counts], slack: Floats, gain: Floats, clock: Clock, *, integer: bool
) -> Floats | None:
    """A brief search for the moves of most `gain` that use no more than `slack`. It proves nothing.

    `usage` lists limits, moves and amounts. Returns 1 for each move that is taken.
    """
    bounds = np.zeros(gain.size), np.ones(gain.size)
    program = Program(gain, Fraction(0), *bounds, *usage, np.full(slack.size, -np.inf), slack)
    highs = load_program(program, gain / (np.abs(gain).max() or 1), clock, integer=integer)
    set_options(highs, mip_max_nodes=_BRIEF_NODES, simplex_iteration_limit=20 * slack.size + 1000)
    be_frugal(highs, sub_searches=False)
    highs.run()
    feasible = highs.getInfo().primal_solution_status == load_highspy().SolutionStatus.kSolutionStatusFeasible
    return np.asarray(highs.getSolution().col_value) if feasible else None
