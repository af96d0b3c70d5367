"""Why a cap on the chance of a pair cannot be met, and the lowest that can."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .._base.arrays import Counts
from .._base.options import option
from .._base.words import counted, joined, listed, percent, quoted
from .._data.instance import Instance
from .._solve.outcome import Suggestion
from .capped import Capped, Refutation
from .listing import in_order
from .oracle import Oracle
from .space import Space

_MOST_TRIALS, _TRIALS_WORK = 8, 2000e6
_MOST_PAIRS_NAMED = 5


def explain(space: Space, refutation: Refutation, cap: int, tickets: int) -> str:
    """In counts of pairs where those prove it, since a reader can check them."""
    instance = space.instance
    pairs = in_order(instance, space.model.pairs[refutation.pairs])
    most = Oracle(space).best(np.append(-1.0 * refutation.pairs, np.zeros(space.ids)), whole=True)[1]
    fewest = math.ceil(-most) if math.isfinite(most) else 0
    allowed = f"{option('max_chance')} allows {cap:,}"
    if fewest * tickets <= cap * pairs.size:
        needed = math.ceil(refutation.chance * tickets)
        return (
            f"The rules lean so hard on {_described(instance, pairs)} that one of them is on at least "
            f"{needed:,} of {counted(tickets, 'ticket')}, but {allowed}."
        )
    if fewest == pairs.size:
        return (
            f"Every fair matching has {_described(instance, pairs)}, but {allowed} of "
            f"{counted(tickets, 'ticket')}. A pair in {option('lock')} is exempt."
        )
    needed = -(-fewest * tickets // pairs.size)
    return (
        f"Every fair matching has at least {fewest:,} of {_described(instance, pairs)}. So one of them "
        f"is on at least {needed:,} of {counted(tickets, 'ticket')}, but {allowed}."
    )


def _described(instance: Instance, pairs: Counts) -> str:
    if pairs.size == 1:
        return f"the pair {instance.name_pair(int(pairs[0]))}"
    usable = ~instance.forbidden & ~instance.locked
    if pairs.size == usable.sum():
        return f"all {pairs.size:,} pairs"
    for rule in instance.rules:
        group = rule.codes[pairs[0]]
        if group >= 0 and np.array_equal(np.sort(pairs), np.flatnonzero(usable & (rule.codes == group))):
            return (
                f"the {pairs.size:,} pairs of the group {quoted(rule.groups[group])} in {quoted(rule.column)}"
            )
    for side, other in ((instance.left, instance.right), (instance.right, instance.left)):
        if not np.ptp(codes := side.codes[pairs]):
            partners = listed(other.ids.gather(other.codes[pairs]).to_list(), _MOST_PAIRS_NAMED)
            owner = f"the {side.noun} {quoted(side.ids[int(codes[0])])}"
            return f"the {pairs.size:,} pairs of {owner} with {partners}"
    names = [instance.name_pair(pair) for pair in pairs[:_MOST_PAIRS_NAMED].tolist()]
    return f"the {pairs.size:,} pairs {joined(names, pairs.size, _MOST_PAIRS_NAMED)}"


def lowest_cap(failed: Capped, cap: int, tickets: int, attempt: Callable[[int], Capped]) -> int:
    """The lowest cap that `attempt` was found to meet. With every ticket allowed, any matching does."""
    works, stride, work = tickets, 1, 0.0
    for _ in range(_MOST_TRIALS):
        if failed.refutation is not None:
            cap, stride = max(cap, math.ceil(failed.refutation.chance * tickets) - 1), 1
        if cap + 1 >= works or work > _TRIALS_WORK * (2 if works == tickets else 1):
            break
        # The lowest is often near a refuted cap, but dear trials must go by halves.
        trial = min(cap + (stride if work < _TRIALS_WORK / 2 else tickets), (cap + works + 1) // 2)
        failed = attempt(trial)
        work += failed.work
        if failed.tickets is None:
            cap, stride = trial, max(4 * stride, tickets // 200)
        else:
            works = trial
    return works


def suggest_cap(cap: int, tickets: int) -> Suggestion:
    """The shortest decimal that comes to `cap` tickets, so that it reads back the same."""
    digits = next(
        digits for digits in range(12) if -(-cap * 10**digits // tickets) * tickets < (cap + 1) * 10**digits
    )
    chance = Fraction(-(-cap * 10**digits // tickets), 10**digits)
    text = f"Allow each pair a chance of {percent(chance)}, the lowest that was found to work."
    return Suggestion(text, ("--max-chance", f"{float(chance):.{digits}f}"))
