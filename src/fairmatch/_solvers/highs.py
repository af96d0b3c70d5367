"""A model as a HiGHS program."""

from typing import Any

import numpy as np

from .._arrays import Counts, Floats, Mask
from .._errors import InputError
from .tallies import Tallies


def load_highspy() -> Any:
    try:
        import highspy
    except ImportError as failure:
        raise InputError(
            f"HiGHS did not load ({failure}). It cannot share a process with OR-Tools: if ortools is "
            "imported, run fairmatch in a process of its own."
        ) from failure
    return highspy


def set_options(highs: Any, **options: object) -> None:
    """HiGHS answers a bad option with a code, not an exception."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != load_highspy().HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name}={value!r}")


def counted_tallies(tallies: Tallies) -> Counts:
    """The tallies that get a variable of their own, after the pairs' variables."""
    return np.unique(tallies.rows[:, :2])


def build_program(tallies: Tallies, free: Counts, fixed: Mask, cost: Floats, *, integer: bool) -> Any:
    """Maximise `cost` over the pairs numbered `free`, with the `fixed` ones chosen and the rest not.

    Row t of the program is tally t; the tallies' own rows follow.
    """
    highspy = load_highspy()
    base = tallies.count(fixed)
    counted = counted_tallies(tallies)
    spare = tallies.low.size - 1
    variable = np.zeros(spare, np.int64)
    variable[counted] = free.size + np.arange(counted.size)
    part, whole, a, b, limit = tallies.rows.T
    ties = spare + np.arange(part.size)

    members = np.column_stack([tallies.member[free], np.full(free.size, tallies.size)])
    real = members != spare
    rows = np.concatenate([members[real], counted, ties, ties])
    columns = np.concatenate([np.nonzero(real)[0], variable[counted], variable[part], variable[whole]])
    values = np.concatenate([np.ones(real.sum()), -np.ones(counted.size), a, b])
    order = np.argsort(columns, kind="stable")

    row_low, row_high = (tallies.low - base)[:spare], (tallies.high - base)[:spare]
    row_low[counted] = row_high[counted] = -base[counted]
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = free.size + counted.size, spare + part.size
    program.sense_ = highspy.ObjSense.kMaximize
    program.col_cost_ = np.concatenate([cost, np.zeros(counted.size)])
    program.col_lower_ = np.concatenate([np.zeros(free.size), tallies.low[counted]])
    program.col_upper_ = np.concatenate([np.ones(free.size), tallies.high[counted]])
    program.row_lower_ = np.concatenate([row_low, np.full(part.size, -np.inf)])
    program.row_upper_ = np.concatenate([row_high, limit]).astype(np.float64)
    program.a_matrix_.start_ = np.searchsorted(columns[order], np.arange(program.num_col_ + 1))
    program.a_matrix_.index_ = rows[order]
    program.a_matrix_.value_ = values[order]
    if integer:
        program.integrality_ = [highspy.HighsVarType.kInteger] * program.num_col_

    highs = highspy.Highs()
    set_options(highs, output_flag=False)
    if highs.passModel(program) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the program")
    return highs
