"""Fair matchings from two others: a small integer program picks among the trails on which they differ."""

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import Counts, Floats, Mask
from ..search import Search
from .highs import best_subset
from .side_constraints import SideConstraints
from .trails import Trails, trails_between

_MOST_TRAILS = 400  # in one program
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
    return best_subset(
        (entries.row, entries.col, entries.data), slack[binding], gain, search.clock, integer=integer
    )
