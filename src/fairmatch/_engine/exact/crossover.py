"""Fair matchings from two others: a small integer program picks among the trails on which they differ."""

from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import Counts, Floats, Mask
from ..search import Search
from .highs import load_highspy, load_program, set_options
from .program import Program
from .side_constraints import SideConstraints
from .trails import Trails, trails_between

_MOST_TRAILS = 400  # in one program
_NODES = 30
_WORK_PER_TRAIL = 3000  # about what HiGHS takes, in edges scanned
_WORK_BASE = 300_000


def cross(search: Search, constraints: SideConstraints, start: Mask, goal: Mask, reduced: Floats) -> int:
    """Offer the best fair matching between two that meet the loads. Returns the work done.

    `reduced` is each pair's weight less its multipliers, which tells the trails that are in doubt.
    """
    trails = trails_between(search.model, start, goal)
    if not trails.count:
        return 0
    usage = constraints.matrix @ _tally_changes(search, trails)
    slack = constraints.slack(search.tallies.count(start))
    gain, worth = trails.changes(search.model.weight), trails.changes(reduced)
    taken = _pick(search, usage, slack, gain, worth)
    if taken is not None:
        search.offer(trails.toggled(taken))
    return _WORK_BASE + _WORK_PER_TRAIL * min(trails.count, _MOST_TRAILS)


def _tally_changes(search: Search, trails: Trails) -> csr_array:
    tallies = search.tallies
    member = np.column_stack([tallies.member[trails.pairs], np.full(trails.pairs.size, tallies.size)])
    signs, trail = (np.repeat(values, member.shape[1]) for values in (trails.signs, trails.trail))
    return csr_array((signs, (member.ravel(), trail)), shape=(tallies.low.size, trails.count))


def _pick(search: Search, usage: csr_array, slack: Floats, gain: Floats, worth: Floats) -> Counts | None:
    """The trails of most gain whose usage is within the slack. Among many, the relaxation settles most."""
    free, taken = np.arange(gain.size), np.zeros(gain.size, np.bool_)
    if gain.size > _MOST_TRAILS:
        if (relaxed := _solve(search, usage, slack, gain, integer=False)) is None:
            return None
        doubt = np.where(np.abs(relaxed - 0.5) < 0.5 - 1e-6, -1, np.abs(worth))
        free, taken = np.argsort(doubt, kind="stable")[:_MOST_TRAILS], relaxed > 0.5
        taken[free] = False
    if (values := _solve(search, usage[:, free], slack - usage @ taken, gain[free], integer=True)) is None:
        return None
    taken[free] = values > 0.5
    return np.flatnonzero(taken)


def _solve(search: Search, usage: csr_array, slack: Floats, gain: Floats, *, integer: bool) -> Floats | None:
    binding = np.flatnonzero(usage.maximum(0).sum(axis=1) > slack)
    entries = usage[binding].tocoo()
    program = Program(
        cost=gain,
        offset=Fraction(0),
        lower=np.zeros(gain.size),
        upper=np.ones(gain.size),
        entry_row=entries.row,
        entry_column=entries.col,
        entry_value=entries.data,
        row_lower=np.full(binding.size, -np.inf),
        row_upper=slack[binding],
    )
    highs = load_program(program, gain / (np.abs(gain).max() or 1), search.clock, integer=integer)
    set_options(highs, mip_max_nodes=_NODES, simplex_iteration_limit=20 * binding.size + 1000)
    for name in ("rins", "rens", "root_reduced_cost"):  # their searches are beyond the node limit
        set_options(highs, **{f"mip_heuristic_run_{name}": False})
    highs.run()
    feasible = highs.getInfo().primal_solution_status == load_highspy().SolutionStatus.kSolutionStatusFeasible
    return np.asarray(highs.getSolution().col_value) if feasible else None
