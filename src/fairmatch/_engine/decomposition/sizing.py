"""From the loads that the ids favour to loads that add up to a possible size."""

import numpy as np

from ..._base.arrays import Counts, Floats, ranks_among_equals
from ..._base.clock import Clock
from ..exact.highs import best_subset
from ..relaxation.relaxation import Relaxation
from .kernels import FEWEST, MOST
from .subgradient import Decomposition
from .subproblems import Options, limits_by_load

_MOST_CHANGES = 300  # for HiGHS to choose among


def loads_at_size(ids: Decomposition, sizes: Counts, clock: Clock) -> Counts:
    """By id of `ids.nodes`, at the nearest of `sizes` if that can be reached."""
    picks, loads = ids.favourites()
    total = int(loads.sum())
    size = int(sizes[np.abs(sizes - total).argmin()]) if sizes.size else total
    if size == total:
        return loads
    options = ids.options()
    picks = options.resized(picks, size)
    need, supply = _needs(ids.relaxation, ids.rules)
    loads = options.load[picks]
    slack = np.append(supply - need[loads].sum(axis=0), np.array([1, -1]) * (size - loads.sum()))
    if slack.min() < 0:
        each = np.arange(len(need))
        picks = _within(options, picks, np.column_stack([need, each, -each]), slack, clock)
    return options.load[picks]


def _needs(relaxation: Relaxation, rules: list[int]) -> tuple[Counts, Floats]:
    """By load, the fewest pairs in each group and outside it; and how many of those the relaxation has."""
    model, tallies, activity = relaxation.model, relaxation.tallies, relaxation.activity()
    needs, supplies = [], []
    for rule in rules:
        table = limits_by_load(model, model.local_quotas[rule])[:, :-1]
        inside = activity[tallies.local_groups[rule]].reshape(-1, table.shape[1]).sum(axis=0)
        needs += [table[:, :, FEWEST], (np.arange(len(table))[:, None] - table[:, :, MOST]).clip(0)]
        supplies += [inside, activity[tallies.size] - inside]
    return np.hstack(needs), np.rint(np.concatenate(supplies))


def _within(options: Options, picks: Counts, use: Counts, slack: Floats, clock: Clock) -> Counts:
    """A scarce group may allow one pair more only if a team opens and two others shrink. `use` is by load."""
    owner, load, worth = options
    current = picks[owner]
    changes = np.flatnonzero(
        (np.arange(owner.size) != current) & np.isfinite(worth) & np.isfinite(worth[current])
    )
    gain, kind = worth[changes] - worth[current[changes]], load[current[changes]] * len(use) + load[changes]
    # The best few of each kind of change.
    kept = np.lexsort((-gain, ranks_among_equals(kind, -gain)))[:_MOST_CHANGES]
    changes, gain = changes[kept], gain[kept]
    if not changes.size:
        return picks
    owners = np.unique(owner[changes])
    usage = np.vstack(
        [(use[load[changes]] - use[load[current[changes]]]).T, owners[:, None] == owner[changes]]
    )
    rows, columns = np.nonzero(usage)
    room = np.append(slack, np.ones(owners.size))
    taken = best_subset((rows, columns, usage[rows, columns]), room, gain, clock, integer=True)
    if taken is not None:
        picks = picks.copy()
        picks[owner[changes[taken > 0.5]]] = changes[taken > 0.5]
    return picks
