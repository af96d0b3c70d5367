"""Bring a list within the cap without a linear program: by exchanges, under an augmented Lagrangian.

A pair pays a toll that rises with its tickets. The tolls grow steeper until none is over the cap.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import Counts, Floats
from .exchanges import Exchanges
from .space import Space, Ticket

_TOLLING, _SETTLING, _TOLLING_PER_PAIR, _SETTLING_PER_PAIR = 400e6, 200e6, 5000, 2500
_PARTS_EACH = 10  # of the coarse list, for a pair that is at the cap
_FIRST_SLOPE, _STEEPENING = 0.1, 100  # in spreads of the weights for a whole cap; over the whole budget
_MOST_SWEEPS = 60


def under_tolls(space: Space, tickets: list[Ticket], most: Counts, toll: Floats) -> Iterator[Exchanges]:
    """Yields whole lists, which may be over `most`. That and the first `toll` are by pair."""
    meter, weight, cap = space.meter, space.weight[: space.pairs], max(int(most.min()), 1)
    exchanges = Exchanges(space, tickets, _PARTS_EACH * math.ceil(len(tickets) / cap))
    used = exchanges.counts[: space.pairs]
    first = _FIRST_SLOPE * float(weight[used > 0].std() or np.abs(weight).mean() or 1) / cap
    work = _TOLLING + _TOLLING_PER_PAIR * space.pairs
    budget = meter.allow(work)
    for sweep in range(_MOST_SWEEPS):
        slope = first * _STEEPENING ** max(sweep / _MOST_SWEEPS, 1 - budget.left / work)
        paths = exchanges.polish(budget, most - toll / slope, slope)
        toll, before = (toll + slope * (used - most)).clip(min=0), toll
        yield exchanges
        if not (budget and (paths or (toll != before).any())):
            break

    # What is still over the cap now outweighs any path. Whole blocks of copies move first, then single ones.
    slope, budget = (
        1e3 * float(np.abs(weight).max() or 1),
        meter.allow(_SETTLING + _SETTLING_PER_PAIR * space.pairs),
    )
    for fine in (False, True):
        exchanges = Exchanges(space, exchanges.tickets) if fine else exchanges
        with meter.limit(budget.left / (2 - fine)) as share:
            while exchanges.polish(share, most.astype(np.float64), slope):
                yield exchanges
