"""Raise the lowest chances without a linear program.

Exchanges pass places from one id to another. What they cannot do, such as make a ticket larger, comes in
with the engine's best matching for those who are behind, as in the method of Frank and Wolfe.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from .._base.arrays import Floats, Mask
from .budget import Budget
from .exchanges import Exchanges
from .space import Space, Ticket

_COARSE, _LEVELLING, _FINE, _POLISHING = 400e6, 30e6, 250e6, 60e6
_COARSE_PER_PAIR, _LEVELLING_PER_PAIR, _FINE_PER_PAIR, _POLISHING_PER_PAIR = 3000, 300, 1000, 400
_LEVELLING_PER_ID = 10_000
_PARTS_EACH = 24  # of the coarse list, for an id with the lowest chance
_PATIENCE = 5  # steps without a better list
_AS_GOOD = 1 - 2e-4
_LEAST_GAIN = -8  # as a power of two
_TIE_BREAKS = 0.1, 0.0  # beside gains of at most 1: the engine is far better where pairs differ


def balance(space: Space, tickets: list[Ticket], wanted: Mask, ceiling: float) -> Iterator[Exchanges]:
    """Yields whole lists that tend to get better. `ceiling` limits the lowest chance."""
    meter, parts = space.meter, math.ceil(_PARTS_EACH / max(ceiling, 1 / len(tickets)))
    budget, best, record = meter.allow(_COARSE + _COARSE_PER_PAIR * space.pairs), None, list[int]()
    last_step = _PATIENCE
    for step in count(1):
        coarse = Exchanges(space, tickets, parts)
        coarse.level(
            wanted,
            meter.allow(_LEVELLING + _LEVELLING_PER_PAIR * space.pairs + _LEVELLING_PER_ID * space.ids),
        )
        yield coarse
        held = coarse.counts[space.pairs :]
        if (ranked := np.sort(held[wanted]).tolist()) > record:
            best, record, last_step = coarse, ranked, step + _PATIENCE
        is_level = ranked[-1] - ranked[0] <= coarse.grain and sum(ranked) >= ceiling * _AS_GOOD * len(
            tickets
        ) * len(ranked)
        if is_level or step == last_step:
            break
        ahead = (held - ranked[0]) / coarse.grain - 1
        gain = space.on_ids(wanted * 2.0 ** (-ahead).clip(_LEAST_GAIN, 0))
        if not (tickets := _with_a_better(space, coarse, gain, 1 / step, budget)):
            break
    assert best is not None
    _polish(space, best)
    fine = Exchanges(space, best.tickets)
    fine.level(wanted, meter.allow(_FINE + _FINE_PER_PAIR * space.pairs))
    yield fine
    _polish(space, fine)
    yield fine


def _with_a_better(
    space: Space, draft: Exchanges, gain: Floats, share: float, budget: Budget
) -> list[Ticket]:
    """The list with up to this share of it replaced by a ticket that gains more. Empty if none is found."""
    tickets, grain, weight = draft.tickets, draft.grain, space.weight[: space.pairs]
    worth = np.array([gain[one].sum() for one in tickets[::grain]])
    taste = (weight - weight.min()) / np.ptp(weight) if space.has_weights else space.rng.random(weight.size)
    for tie_break in _TIE_BREAKS if budget else ():
        space.clock.report("looking for better tickets")
        ticket = space.ask_engine(gain + tie_break * np.append(taste, np.zeros(space.ids)))[0]
        if ticket is not None and (worse := int((worth < _AS_GOOD * gain[ticket].sum()).sum())):
            for at in np.argsort(worth, kind="stable")[: min(worse, math.ceil(worth.size * share))] * grain:
                tickets[at : at + grain] = [ticket] * min(grain, len(tickets) - at)
            return tickets
        if not budget:
            break
    return []


def _polish(space: Space, exchanges: Exchanges) -> None:
    budget = space.meter.allow(_POLISHING + _POLISHING_PER_PAIR * space.pairs)
    while space.has_weights and exchanges.polish(budget):
        pass
