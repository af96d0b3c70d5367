"""Large neighbourhood search: free a few hundred pairs, fix the rest, and let HiGHS choose among them.

It knows nothing of the kinds of rule, so it improves on any rounding. It proves nothing.
"""

import numpy as np

from ..._base.arrays import Counts, Floats, Mask
from ..search import Guide, Search
from .branch_and_bound import Part, search_part

_CERTAIN = 0.01  # a relaxation's value this near to 0 or 1 counts as whole
_MOST_FRACTIONAL = 1200
_FIRST_SIZE, _LARGEST_SIZE = 250, 2000  # free pairs
_GROWTH = 1.3
_TRIES = 3  # the least that a budget is shared among


def search_neighbourhoods(search: Search, budget: float, good_enough: float) -> None:
    """Round the relaxations exactly (RENS), then search where they and the best matching differ (RINS)."""
    rng, end = np.random.default_rng(search.model.seed), search.work + budget

    def goes_on() -> bool:
        return not search.finished and search.work < end and search.gap > good_enough

    for guide in search.guides:
        x = guide.dense(search.model)
        fractional = (x > _CERTAIN) & (x < 1 - _CERTAIN)
        if goes_on() and guide.bound > search.value and 0 < fractional.sum() <= _MOST_FRACTIONAL:
            search_part(
                search, guide.tallies, Part(np.flatnonzero(fractional), (x > 0.5) & ~fractional), budget / 2
            )
        if search.work > end - budget / 2 and search.best is not None:
            break

    size = float(_FIRST_SIZE)
    while goes_on() and search.guides and size <= _LARGEST_SIZE:
        before, guide = search.value, _guide_for(search)
        base = guide.dense(search.model) > 0.5 if search.best is None else search.best
        free = _region(search, guide, base, int(size), rng)
        fixed = base.copy()
        fixed[free] = False
        tallies = guide.tallies if guide.tallies.admits(base) else search.tallies
        completed = search_part(search, tallies, Part(free, fixed), min(budget / _TRIES, end - search.work))
        if completed and free.size < int(size):
            return
        if search.value == before:
            size *= _GROWTH if completed or search.best is None else 1 / _GROWTH


def _guide_for(search: Search) -> Guide:
    """The one that agrees most with the best matching."""
    best = search.best
    if best is None:
        return min(search.guides, key=lambda guide: float((guide.x * (1 - guide.x)).sum()))
    return min(search.guides, key=lambda guide: float(np.abs(guide.dense(search.model) - best).sum()))


def _region(search: Search, guide: Guide, base: Mask, size: int, rng: np.random.Generator) -> Counts:
    """The pairs that are cheapest to reach from some of the places where `base` falls short."""
    from ..graphs import distances

    model, tallies = search.model, guide.tallies
    reduced = model.weight - guide.dual[tallies.size] - guide.dual[tallies.member].sum(axis=1)
    differs = np.abs(guide.dense(model) - base) > _CERTAIN
    cost = np.where(differs | base, 0, np.maximum(-reduced, 0))
    cost[model.locked] = np.inf
    wanted = min(4 * int(base.sum()) + 2 * size + int(differs.sum()), int((~model.locked).sum()))
    pairs = np.argpartition(cost, wanted - 1)[:wanted]
    first, second, cost = model.first[pairs], model.second[pairs], cost[pairs]
    hop = max(float(cost.mean()) / 8, 1e-9)
    length = (cost + np.where(differs[pairs], hop / 8, hop)) * rng.uniform(0.5, 1.5, pairs.size)
    both_ways = np.append(first, second), np.append(second, first), np.tile(length, 2)
    distance = distances(*both_ways, _roots(search, guide, base, reduced, size, rng), tallies.nodes)
    search.spend(4 * model.weight.size + 40 * pairs.size)
    reach = np.minimum(distance[first], distance[second]) + length
    return np.sort(pairs[np.argsort(reach, kind="stable")[:size]])


def _roots(
    search: Search, guide: Guide, base: Mask, reduced: Floats, size: int, rng: np.random.Generator
) -> Counts:
    """Nodes that break a limit, and some drawn by how much of the gap they account for."""
    model, tallies = search.model, guide.tallies
    counts = tallies.count(base)
    part, whole, a, b, limit = tallies.rows.T
    local = slice(tallies.overall)
    broken = np.append(
        tallies.owner[(counts[local] < tallies.low[local]) | (counts[local] > tallies.high[local])],
        whole[(a * counts[part] + b * counts[whole] > limit) & (whole < tallies.nodes)],
    )
    x = guide.dense(model)
    relaxed = np.bincount(tallies.member.ravel(), np.repeat(x, tallies.member.shape[1]), counts.size)
    loss = np.bincount(tallies.owner, (guide.dual * (relaxed - counts))[local], tallies.nodes).clip(0)
    loss += np.bincount(model.first, np.abs(reduced * (x - base)), tallies.nodes)
    odds = (loss + loss.mean() / 10 + 1e-12) / rng.exponential(size=loss.size)
    return np.union1d(broken, np.argsort(-odds)[: size // 25])
