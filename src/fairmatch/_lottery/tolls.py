"""Bring a list within the cap without a linear program: by exchanges, under an augmented Lagrangian.

A pair pays a toll that rises with its tickets. The tolls grow steeper until none is over the cap.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import Counts, Floats
from .exchanges import Exchanges
from .space import Space, Ticket

_TOLLING, _SETTLING, _TOLLING_PER_PAIR, _SETTLING_PER_PAIR = 400e6, 200e6, 2500, 1000
_PARTS_EACH = 10  # of the coarse list, for a pair that is at the cap
_FIRST_SLOPE, _STEEPENING = 0.1, 100  # in spreads of the weights for a whole cap; over the whole budget
_MOST_SWEEPS = 60
_SEARCH = 2500  # the usual work of looking for a path from one pair
_MOMENTUM, _GUESSED_GAP = 0.7, 0.02


def bound_by(space: Space, toll: Floats, chance: Floats) -> tuple[Ticket | None, float]:
    """The best ticket after tolls, and a bound on the mean total: `chance` limits what a list pays."""
    ticket, net = space.ask_engine(space.weight - np.pad(toll, (0, space.ids)))
    return ticket, net + math.fsum((toll * chance).tolist()) * (1 + 2.0**-44)


def descend(space: Space, chance: Floats, reached: float) -> tuple[Floats, float]:
    """The tolls with the lowest bound, by Polyak's subgradient steps towards a mean that was `reached`."""
    toll, direction = np.zeros((2, space.pairs))
    best, budget = (toll, math.inf), space.meter.allow(_TOLLING + _TOLLING_PER_PAIR * space.pairs)
    for _ in range(_MOST_SWEEPS):
        space.clock.report("spreading the chances")
        ticket, bound = bound_by(space, toll, chance)
        best = min(best, (toll, bound), key=lambda one: one[1])
        if ticket is None or not (budget and math.isfinite(bound)):
            break
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * (space.count([ticket])[: space.pairs] - chance)
        direction[(toll == 0) & (direction < 0)] = 0
        room = bound - reached if math.isfinite(reached) else _GUESSED_GAP * abs(bound)
        if room <= 0 or not direction.any():
            break
        toll = (toll + (1 - _MOMENTUM) * room / (direction @ direction) * direction).clip(min=0)
    return best


def is_affordable(space: Space, tickets: list[Ticket], most: Counts) -> bool:
    """Whether the budget is likely to last for one sweep."""
    places = min(_parts(tickets, most), len(tickets)) * space.pairs_of(tickets[0]).size
    return _SEARCH * places <= _TOLLING + _TOLLING_PER_PAIR * space.pairs


def _parts(tickets: list[Ticket], most: Counts) -> int:
    return _PARTS_EACH * math.ceil(len(tickets) / max(int(most.min()), 1))


def under_tolls(
    space: Space, tickets: list[Ticket], most: Counts, toll: Floats
) -> Iterator[tuple[Exchanges, Floats]]:
    """Yields whole lists, which may be over `most`, and their tolls. Both are by pair."""
    meter, weight, cap = space.meter, space.weight[: space.pairs], max(int(most.min()), 1)
    exchanges = Exchanges(space, tickets, _parts(tickets, most))
    used = exchanges.counts[: space.pairs]
    first = _FIRST_SLOPE * float(weight[used > 0].std() or np.abs(weight).mean() or 1) / cap
    work = _TOLLING + _TOLLING_PER_PAIR * space.pairs
    budget = meter.allow(work)
    for sweep in range(_MOST_SWEEPS):
        slope = first * _STEEPENING ** max(sweep / _MOST_SWEEPS, 1 - budget.left / work)
        paths = exchanges.polish(budget, most - toll / slope, slope)
        toll, before = (toll + slope * (used - most)).clip(min=0), toll
        yield exchanges, toll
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
                yield exchanges, toll
