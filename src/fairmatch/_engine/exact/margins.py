"""By how much a bound from HiGHS may be short, since it works to absolute tolerances."""

import numpy as np

from ..._base.arrays import Floats

# Where costs have a common divisor, HiGHS drops a node whose bound is 1e-6 short of the next multiple.
# Its own rounding errors must stay far below that, so no objective is scaled to more than this.
LARGEST_OBJECTIVE = 2**16
DUAL_TOLERANCE = 1e-7
CLEAR_GRAIN = 1e-4  # costs this far apart are never taken for equal
_COST_NOISE = 2e-5  # HiGHS has lost differences between costs that were well above its tolerance
_PRUNING_TOLERANCE = 2e-6
_RELATIVE_ERROR = 1e-10


def pruning_margin(objective: float) -> float:
    """`objective` is the most that the scaled costs can come to, of either sign."""
    return _PRUNING_TOLERANCE + _RELATIVE_ERROR * objective


def column_margins(cost: Floats) -> Floats:
    """For each unit of each column. HiGHS may take a run of close costs, or of costs near 0, for equal."""
    values = np.sort(np.append(cost, 0))
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) >= CLEAR_GRAIN)
    spans = values[np.append(starts[1:], values.size) - 1] - values[starts]
    run = np.searchsorted(values[starts], cost, side="right") - 1
    return DUAL_TOLERANCE + np.minimum(spans[run], _COST_NOISE)
