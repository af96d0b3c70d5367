"""Fair matchings without search or compiled code: take the best pairs, then trim to fair counts."""

import numpy as np

from ..._base.arrays import Codes, Counts, Mask, exact_sum, ranks_among_equals
from ..model.grain import float_above
from ..model.model import Model
from ..model.tallies import Tallies
from ..search import Search

_ROUNDS = 40
_CHOICES = 50  # of each group, for each pair that may be added
_CELLS = 2**16  # of a table of sizes by groups, at a time


def salvage(search: Search) -> None:
    """Offer a quick matching and a plain bound, for a run that was stopped and may have neither."""
    model = search.model
    if (chosen := quick_matching(search)) is not None:
        search.offer(chosen)
    search.prove(_plain_bound(model, search.tallies))


def _plain_bound(model: Model, tallies: Tallies) -> float:
    """Every place of a side filled by its id's best pair, for as many places as gain or must be filled."""
    bounds = []
    sides = [[model.first, model.second]] if model.lefts is None else [[model.first], [model.second]]
    for ends in sides:
        heaviest = np.full(tallies.nodes, -np.inf)
        for end in ends:
            np.maximum.at(heaviest, end, model.weight)
        places = np.sort(np.repeat(heaviest, model.capacity * np.isfinite(heaviest)))[::-1]
        fewest, most = (len(ends) * limit[tallies.size] for limit in (tallies.low, tallies.high))
        taken = places[: min(max(int((places > 0).sum()), fewest), most)]
        bounds.append(exact_sum(taken) / len(ends))
    return float_above(min(bounds))


def quick_matching(search: Search) -> Mask | None:
    """A fair matching of the likeliest pairs, if trimming them gives one."""
    model, tallies = search.model, search.tallies
    pairs, score = search.fractional or (np.arange(model.weight.size), model.weight)
    if pairs.size > (enough := 2 * model.max_size + 100_000):
        best = np.argpartition(-score, enough)[:enough]
        pairs, score = pairs[best], score[best]
    pairs = pairs[np.argsort(-score)]
    chosen = trim(model, tallies, fill(tallies, model.locked, pairs[~model.locked[pairs]]), model.locked)
    return chosen if chosen is not None and search.admits(chosen) else None


def complete(search: Search) -> None:
    """Add pairs that are there for the taking. They matter to people even when the gap is small."""
    model, tallies, best = search.model, search.tallies, search.best
    if best is None or best.sum() == model.max_size:
        return
    room = model.loads(best) < model.capacity
    pairs = np.flatnonzero(room[model.first])
    pairs = pairs[room[model.second[pairs]] & ~best[pairs] & (model.weight[pairs] > 0)]
    if not pairs.size or (spare := _room_under_shares(tallies, best, pairs)) <= 0:
        return
    pairs = pairs[np.argsort(-model.weight[pairs], kind="stable")]
    ranks = [ranks_among_equals(groups) for groups in tallies.member[pairs, tallies.local_columns :].T]
    if ranks:
        pairs = pairs[np.min(ranks, axis=0) < _CHOICES * spare]
    fair = trim(model, tallies, fill(tallies, best, pairs), best)
    if fair is not None and fair.sum() > best.sum():
        search.offer(fair)


def _room_under_shares(tallies: Tallies, chosen: Mask, candidates: Counts) -> int:
    """How many pairs at most may be added before a group falls below its share, for want of candidates."""
    counts, groups = tallies.count(chosen), slice(tallies.overall, tallies.size)
    within_reach = counts + np.bincount(tallies.member[candidates].ravel(), minlength=counts.size)
    top, bottom = tallies.min_share.T
    sizes = (within_reach[groups] * bottom)[top > 0] // top[top > 0]
    return int(sizes.min(initial=tallies.high[tallies.size]) - counts[tallies.size])


def offer_trimmed(search: Search, chosen: Mask) -> None:
    if (fair := trim(search.model, search.tallies, chosen, search.model.locked)) is not None:
        search.offer(fair)


def fill(tallies: Tallies, chosen: Mask, order: Counts) -> Mask:
    """Add pairs, the early ones in `order` first, while their nodes have room."""
    chosen = chosen.copy()
    room = tallies.high - tallies.count(chosen)
    room[-1] = 2 * chosen.size + 1
    for _ in range(_ROUNDS):
        members = tallies.member[order, : tallies.local_columns]
        open_ = (room[members] > 0).all(axis=1)
        order, members = order[open_], members[open_]
        if not order.size:
            break
        ahead = ranks_among_equals(members.ravel()).reshape(members.shape)
        first_in_line = (ahead < room[members]).all(axis=1)
        chosen[order[first_in_line]] = True
        room[:-1] -= np.bincount(members[first_in_line].ravel(), minlength=room.size)[:-1]
        order = order[~first_in_line]
    return chosen


def trim(model: Model, tallies: Tallies, chosen: Mask, kept: Mask) -> Mask | None:
    """A large subset of `chosen`, with all of `kept`, that obeys the overall rules.

    For one rule it is the largest, and is found whenever there is one.
    """
    pairs = np.flatnonzero(chosen & ~kept)
    pairs = np.append(np.flatnonzero(chosen & kept), pairs[np.argsort(-model.weight[pairs], kind="stable")])
    for _ in range(_ROUNDS):
        before = pairs.size
        for column, groups in enumerate(tallies.rule_groups, tallies.local_columns):
            codes = np.minimum(tallies.member[pairs, column] - tallies.overall - groups.start, len(groups))
            if (stay := _fair_subset(tallies, groups, codes, kept[pairs])) is None:
                return None
            pairs = pairs[stay]
        pairs = pairs[: model.max_size]
        if pairs.size == before or len(tallies.rule_groups) < 2:
            break
    fair = np.zeros(chosen.size, np.bool_)
    fair[pairs] = True
    return fair


def _fair_subset(tallies: Tallies, groups: range, codes: Codes, kept: Mask) -> Mask | None:
    """`codes` are the groups of the pairs, best first; the last code is no group."""
    available = np.bincount(codes, minlength=len(groups) + 1)
    required = np.bincount(codes[kept], minlength=len(groups) + 1)
    smallest = max(tallies.low[tallies.size], kept.sum())
    top = min(codes.size, tallies.high[tallies.size])
    while top >= smallest:
        sizes = np.arange(top, max(top - _CELLS // available.size - 1, smallest - 1), -1)[:, None]
        low, high = tallies.group_range(slice(groups.start, groups.stop), sizes)
        low = np.maximum(np.hstack([low, 0 * sizes]), required)
        high = np.minimum(np.hstack([high, sizes]), available)
        fits = (
            (low <= high).all(axis=1) & (low.sum(axis=1) <= sizes[:, 0]) & (sizes[:, 0] <= high.sum(axis=1))
        )
        if fits.any():
            at, ranks = int(fits.argmax()), ranks_among_equals(codes)
            stay = ranks < low[at][codes]
            stay[np.flatnonzero(~stay & (ranks < high[at][codes]))[: sizes[at, 0] - stay.sum()]] = True
            return stay
        # The groups can hold no more at a smaller size, so skip the sizes above what they hold here.
        top = min(sizes[-1, 0] - 1, high[-1].sum())
    return None
