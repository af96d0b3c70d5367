"""A whole matching under repair, on the pairs whose reduced weights are best."""

import numpy as np

from ..._base.arrays import Counts, Floats, Mask, stable_order
from ..._base.clock import Clock
from ..model.tallies import Tallies
from ..relaxation.kernels import reduce_weights
from ..relaxation.relaxation import Relaxation
from . import path_kernels as kernels
from .dependent import round_dependently
from .path_kernels import COUNT, DUAL, HIGH, LOW

_SLICE = 3_000_000  # work between two looks at the clock
_MOST_COPIED = 64  # with more overall tallies, walking a path costs less than copying its counts
_ENOUGH_PAIRS = 20_000
_FIRMEST = 4  # times the penalty
_DIFFUSE = 0.3  # the mean of 1 - x over the pairs matched


class Draft:
    """`tallies` must have no overall shares: `Tallies.at_size` gives such.

    Beside the relaxation's own pairs, it may use the `breadth` best for each pair to be matched.
    """

    def __init__(
        self, relaxation: Relaxation, tallies: Tallies, breadth: float, rng: np.random.Generator, clock: Clock
    ) -> None:
        model = self._model = relaxation.model
        self._rng, self._clock = rng, clock
        self._dual, self._row_dual, self._typical_weight = (
            relaxation.dual,
            relaxation.row_dual,
            relaxation.typical_weight,
        )
        self.highest_penalty = 4 * max(1.0, float(np.abs(self._dual).max()))
        self.node_penalty = 64 * self.highest_penalty
        self.work = model.weight.size

        reduced = self._reduced = np.empty(model.weight.size)
        reduce_weights(tallies.member, model.weight, self._dual, reduced)
        used, x = relaxation.core[relaxation.x > 0], relaxation.x[relaxation.x > 0].astype(np.float64)
        # At exact duals a fractional pair's reduced weight is 0, so this measures their error.
        doubt = x * (1 - x)
        self._noise = float((np.abs(reduced[used]) * doubt).sum() / max(doubt.sum(), 1e-300))
        if relaxation.estimate is not None:
            self._noise = relaxation.estimate.noise
        near = _greatest(reduced, breadth * max(x.sum(), 1) + _ENOUGH_PAIRS)
        near[used] = True
        self._row_start = np.searchsorted(tallies.rows[:, 1], np.arange(tallies.nodes + 1))
        self._tally = np.column_stack([tallies.count(model.locked), tallies.low, tallies.high, self._dual])
        self._firmness = np.ones(tallies.low.size - tallies.overall)
        self.aim_at(tallies)
        self._use(np.flatnonzero(near & ~model.locked))

        if doubt.sum() > _DIFFUSE * x.sum():
            # Among ties, taking the likeliest pairs would leave one place in seven empty.
            x = np.where(round_dependently(tallies.member[used, :2], x, tallies.nodes, rng), 1, x / 2)
        used, x = np.searchsorted(self._pairs, used)[x > 0.02], x[x > 0.02]
        likeliest = stable_order(((1 - x * rng.uniform(0.8, 1, x.size)) * 2**20).astype(np.int64))
        kernels.take_in_order(used[likeliest], self._graph.member, self._tally, self._graph.chosen)

    def widen(self) -> bool:
        """From now on use all pairs. Returns whether that is more."""
        pairs, chosen = np.flatnonzero(~self._model.locked), self.chosen
        if wider := pairs.size > self._pairs.size:
            self._use(pairs)
            self._graph.chosen[:] = chosen[pairs]
            self.work += pairs.size
        return wider

    def _use(self, pairs: Counts) -> None:
        self._pairs, self._graph = pairs, _graph(self._tallies, pairs, self._reduced)
        self._tree = _tree(self._tallies, len(self._graph.arcs))

    def aim_at(self, tallies: Tallies) -> None:
        self._tallies = tallies
        self._tally[:, LOW], self._tally[:, HIGH] = tallies.low, tallies.high
        self._tally[-1, LOW:] = -np.inf, np.inf, 0

    @property
    def chosen(self) -> Mask:
        chosen = self._model.locked.copy()
        chosen[self._pairs[self._graph.chosen]] = True
        return chosen

    @property
    def repaired_value(self) -> float:
        """The weight once the overall limits are met, if that costs no more than their duals."""
        overall = slice(self._tallies.overall, -1)
        owed = np.maximum(self._dual[overall] * self._outside(overall), 0).sum()
        return float(self._model.weight.compress(self.chosen).sum() - owed)

    @property
    def counts(self) -> Floats:
        return self._tally[:, COUNT]

    @property
    def beyond_limits(self) -> Floats:
        """By overall tally, how far its count is above its limits, or below."""
        return self._outside(slice(self._tallies.overall, -1))

    @property
    def overall_excess(self) -> int:
        return int(np.abs(self.beyond_limits).sum())

    def broken_nodes(self, *, too_few: bool = True) -> Mask:
        """The nodes that break a limit of their own; minimum loads and counts only with `too_few`."""
        tallies, counts = self._tallies, self.counts
        outside = self._outside(slice(tallies.overall))
        broken = np.zeros(tallies.nodes, np.bool_)
        broken[tallies.owner[outside != 0 if too_few else outside > 0]] = True
        part, whole, a, b, limit = tallies.rows.T
        broken[whole[a * counts[part] + b * counts[whole] > limit]] = True
        return broken

    def repair_nodes(self, node_penalty: float, steering: float, work_limit: int) -> tuple[bool, bool]:
        """Search once from each node that is broken or has room at a dual.

        `steering` is a small penalty that turns ties towards the overall limits. Returns whether any count
        changed, and whether some node gained a pair and could gain more.
        """
        count, low, high, dual = self._tally[: self._tallies.nodes].T
        broken, before = self.broken_nodes(), self.counts[: self._tallies.overall].copy()
        graph = self._graph
        # Where no id is contested, a pair's gain shows in its reduced weight and not in a dual.
        wrong = np.flatnonzero(np.where(graph.chosen, -graph.reduced, graph.reduced) > 4 * self._noise)
        regrets = np.zeros((2, count.size), np.bool_)
        regrets[graph.chosen[wrong, None].astype(np.intp), graph.member[wrong, :2]] = True
        room = (count < high) & ((dual > 0) | broken | regrets[0])
        adding = room | broken if self._tallies.local_columns > 2 else room
        removing = (count > 0) & ((((dual < 0) | regrets[1]) & (count > low)) | broken)
        # A search moves one pair, so a node with many places to fill is listed for each.
        places = np.where(broken & (dual <= 0), low - count, high - count)[adding].clip(1).astype(np.int64)
        starts = _starts(np.repeat(np.flatnonzero(adding), np.minimum(places, 8)), np.flatnonzero(removing))
        self._improve(starts, count.size, node_penalty, steering, 0.0, work_limit)
        moved = (self.counts[: before.size] != before).any()
        return bool(moved), bool((room & (count < high) & (count > before[: count.size])).any())

    def evict(self) -> None:
        """Empty the nodes that no single move repairs. A node without pairs meets any share."""
        graph = self._graph
        while (
            stuck := self.broken_nodes(too_few=False)[graph.member[:, :2]].any(axis=1) & graph.chosen
        ).any():
            kernels.toggle_all(np.flatnonzero(stuck), graph.member, self._tally, graph.chosen)
            self.work += stuck.size

    def balance(self, penalty: float, node_penalty: float, reach: int, budget: int) -> None:
        """Look for moves that are worth their cost when a pair beyond an overall limit costs `penalty`."""
        searches = max(budget // (reach * 8), 4)
        starts = np.concatenate(
            [self._cheap_ends(searches, penalty), self._helpful_pairs(searches // 2, penalty)]
        )
        slack = 3 * penalty + 0.02 * self._typical_weight
        self._improve(starts, reach, node_penalty, penalty, slack, self.work + budget)

    def insist(self, penalty: float, budget: int) -> None:
        """Raise the penalties of the overall limits that stay broken, so that a move may break another.

        Few ends may help with those, so every cheap one is tried, for as long as its path gains.
        """
        nodes, stuck = self._tallies.nodes, self._outside(slice(self._tallies.overall, None)) != 0
        self._firmness = (self._firmness * np.where(stuck, 2, 0.5)).clip(1, _FIRMEST)
        ends = self._cheap_ends(2 * nodes, penalty)
        self._improve(ends, nodes, self.node_penalty, penalty, 0.0, self.work + budget)

    def _cheap_ends(self, wanted: int, penalty: float) -> Counts:
        nodes = self._tallies.nodes
        starts, costs = np.empty((2 * nodes, 2), np.int64), np.empty(2 * nodes)
        found = kernels.list_ends(
            self._tally[:nodes], self._graph.start, self._affordable(penalty), starts, costs
        )
        return starts[self._cheapest(costs[:found], wanted, penalty)]

    def _affordable(self, penalty: float) -> float:
        return 4 * penalty + 0.05 * self._typical_weight

    def _helpful_pairs(self, wanted: int, penalty: float) -> Counts:
        """Ends of the pairs whose toggling would repair a group's overall limit, or gain weight."""
        graph, tallies = self._graph, self._tallies
        outside = np.zeros(len(self._tally))
        outside[tallies.overall : -2] = np.sign(self._outside(slice(tallies.overall, -2)))
        sample = self._rng.integers(
            max(graph.chosen.size, 1), size=min(32 * wanted, graph.chosen.size, 100_000)
        )
        signs = np.where(graph.chosen[sample], -1, 1)
        helps = signs * outside[graph.member[sample, tallies.local_columns :]].sum(axis=1) < 0
        costs = -signs * graph.reduced[sample]
        picked = self._cheapest(np.where(helps | (costs < -4 * self._noise), costs, np.inf), wanted, penalty)
        ends = graph.member[sample[picked], self._rng.integers(2, size=picked.size)]
        return np.column_stack([ends, signs[picked]])

    def _cheapest(self, costs: Floats, wanted: int, penalty: float) -> Counts:
        """Costs within a penalty of each other take turns."""
        affordable = np.flatnonzero(costs < self._affordable(penalty))
        if affordable.size <= wanted:
            return affordable
        blurred = np.maximum(costs[affordable], 0) + penalty * self._rng.random(affordable.size)
        return np.sort(affordable[np.argpartition(blurred, wanted)[:wanted]])

    def _improve(
        self, starts: Counts, reach: int, node_penalty: float, penalty: float, slack: float, work_limit: int
    ) -> None:
        tallies = self._tallies
        # Room in an overall limit is worth its dual in the end, but cheaper ways to use it come first.
        self._tally[tallies.overall : -1, DUAL] = self._dual[tallies.overall : -1].clip(-penalty, penalty)
        constraints = kernels.Constraints(
            tally=self._tally,
            owner=tallies.owner,
            row_start=self._row_start,
            rows=tallies.rows,
            row_dual=self._row_dual,
            local_columns=tallies.local_columns,
            overall=tallies.overall,
            node_penalty=node_penalty,
            overall_penalty=penalty,
            penalties=penalty * self._firmness,
            arc_penalty=2 * self._noise,
            least_gain=1e-12 * self._typical_weight,
        )
        starts = starts[self._rng.permutation(len(starts))]
        while len(starts) and self.work < work_limit and not self._clock.stopped:
            budget = min(_SLICE, work_limit - self.work)
            done, work = kernels.improve(self._graph, constraints, self._tree, starts, reach, slack, budget)
            starts = starts[done:]
            self.work += work
        self.work += tallies.overall + 5000

    def _outside(self, which: slice) -> Floats:
        count, low, high, _ = self._tally[which].T
        return count - count.clip(low, high)


def _greatest(reduced: Floats, wanted: float) -> Mask:
    """About `wanted` of the pairs with the greatest reduced weights; more where they tie."""
    if wanted >= reduced.size:
        return np.ones(reduced.size, np.bool_)
    sample = reduced[:: reduced.size // 50_000 + 1]
    return reduced >= np.quantile(sample, 1 - wanted / reduced.size)


def _graph(tallies: Tallies, pairs: Counts, reduced: Floats) -> kernels.Graph:
    member = tallies.member.take(pairs, axis=0)
    start, arcs = np.zeros(tallies.nodes + 1, np.int32), np.empty((2 * pairs.size, 2), np.int32)
    kernels.link(member, start, arcs)
    return kernels.Graph(start, arcs, member, reduced[pairs], np.zeros(pairs.size, np.bool_))


def _tree(tallies: Tallies, arcs: int) -> kernels.Tree:
    width = tallies.low.size - tallies.overall
    return kernels.Tree(
        label=np.zeros((tallies.nodes, 6), np.int32),
        cost=np.empty(tallies.nodes),
        shift=np.zeros((tallies.nodes if width <= _MOST_COPIED else 1, width), np.int32),
        heap_cost=np.empty(arcs + 1),
        heap_node=np.empty(arcs + 1, np.int32),
        searches=np.zeros(1, np.int32),
    )


def _starts(adding: Counts, removing: Counts) -> Counts:
    signs = np.repeat([1, -1], [adding.size, removing.size])
    return np.column_stack([np.concatenate([adding, removing]), signs])
