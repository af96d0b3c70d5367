"""The linear relaxation, by a first-order method on the few pairs that can matter.

The method is primal-dual hybrid gradient with reflection, Halpern anchoring and restarts. Between
epochs one scan of all pairs proves a bound, valid at any prices, and picks the next epoch's core.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Counts, Floats
from . import pricing_kernels as kernels
from .model import Model
from .tallies import Tallies

_FAR = 1e30
_ROUNDING = 2.0**-46  # of the magnitudes in a bound: well above what its sums can lose
# How much of a pair's step goes to the rules, against 1 for each of its nodes.
_OVERALL_EFFORT = 0.3
_LOCAL_EFFORT = 0.5
_FIRST_EPOCH = 20
_EPOCH_GROWTH = 0.08


@dataclass(frozen=True, eq=False)
class Certificate:
    """No matching weighs more than `base` plus the overall tallies' prices times their counts."""

    price: Floats  # by tally
    base: float
    bound: float


class Relaxation:
    """`x` is a nearly feasible fractional matching of the pairs in `core`, apart from the locked ones."""

    def __init__(self, model: Model, tallies: Tallies) -> None:
        self.model = model
        self.core: Counts = np.empty(0, np.int64)
        self.x: Floats = np.empty(0)
        self.work = 0
        heaviest = np.full(tallies.low.size, -np.inf)
        kernels.heaviest_at_nodes(tallies.member, model.weight, heaviest)
        heaviest[np.isinf(heaviest)] = 0
        sizes = np.abs(heaviest[heaviest != 0])
        self.typical = float(sizes.mean() if sizes.size else np.abs(model.weight).mean()) or 1.0
        self._balance = 2 * self.typical
        self._own = np.maximum(heaviest, 0) / 2
        self.row_price = np.zeros(len(tallies.rows))
        self._begin(tallies, np.abs(heaviest) / 5)

    def under(self, model: Model, tallies: Tallies) -> "Relaxation":
        """A warm start for the same pairs and tallies with other limits."""
        other = copy.copy(self)
        other.model, other.x, other.work = model, self.x.copy(), 0
        other._balance = max(self._balance, 0.3 * self.typical)
        if np.array_equal(tallies.rows[:, :2], self.tallies.rows[:, :2]):
            other._own, other.row_price = self._own.copy(), self.row_price.copy()
        else:
            # Rows that are kept keep their prices; the others hand theirs to their tallies.
            kept = len(tallies.rows)
            if not np.array_equal(tallies.rows, self.tallies.rows[:kept]):
                kept = 0
            other._own = np.empty(self._own.size)
            kernels.tally_prices(
                self._own, self._ties[kept:], self._slope[kept:], self.row_price[kept:], other._own
            )
            other.row_price = np.append(self.row_price[:kept], np.zeros(len(tallies.rows) - kept))
        other._begin(tallies, np.full(self._own.size, 0.02 * self.typical))
        return other

    def _begin(self, tallies: Tallies, hope: Floats) -> None:
        self.tallies = tallies
        self.steps = 0
        self.history: list[tuple[int, float]] = []  # steps, and the best bound by then
        self.strain = math.inf
        self.value = -math.inf
        self._fixed = fixed = tallies.count(self.model.locked)
        part, whole, a, b, limit = tallies.rows.T
        self._ties = np.ascontiguousarray(tallies.rows[:, :2])
        self._slope = np.column_stack([a, b, limit - a * fixed[part] - b * fixed[whole]]) / np.abs(a)[:, None]
        self._low = np.where(tallies.low > 0, tallies.low - fixed, -_FAR)
        self._high = (tallies.high - fixed).astype(np.float64)
        self._high[-1] = _FAR
        self._effort = np.full(tallies.low.size, _OVERALL_EFFORT)
        self._effort[: tallies.overall] = _LOCAL_EFFORT
        self._effort[: tallies.nodes] = 1.0
        self._effort[-1] = 0.0
        self.price = self._tally_prices()
        self.best = Certificate(self.price, math.inf, math.inf)
        self._rescan(hope)

    def fits(self, tallies: Tallies) -> bool:
        """Whether this can be a warm start for `tallies`."""
        mine = self.tallies
        return tallies.low.size == mine.low.size and np.array_equal(tallies.member, mine.member)

    def is_within(self, accuracy: float) -> bool:
        """Whether the bound seems this close to its limit, relatively. It is a guess, not a proof."""
        earlier = next(bound for steps, bound in reversed(self.history) if steps <= self.steps * 2 / 3)
        bound = self.best.bound
        allowed = accuracy * max(abs(bound), 1e-3 * self.typical)
        return (
            earlier - bound <= 2 * allowed
            and self.latest.bound - bound <= allowed
            and abs(self.value - bound) <= 10 * allowed
            and self.strain <= 50 * accuracy
        )

    def totals(self) -> Floats:
        """Each tally's count under `x` and the locked pairs."""
        return self._add_up(self.x) + self._fixed

    def advance(self) -> None:
        """Run one epoch."""
        steps = max(_FIRST_EPOCH, int(self.steps * _EPOCH_GROWTH))
        pair_step, own_step, row_step = self._step_sizes()
        x, own, row_price = self.x.copy(), self._own.copy(), self.row_price.copy()
        price, total = np.zeros((2, own.size))
        paced = pair_step / self._balance, own_step * self._balance, row_step * self._balance
        for step in range(steps):
            pull = 1 / (step + 2) if step < steps - 1 else -1.0
            kernels.tally_prices(self._own, self._ties, self._slope, self.row_price, price)
            kernels.move_pairs(self._member, self._weight, price, paced[0], pull, self.x, x, total)
            kernels.move_row_prices(self._ties, self._slope, total, paced[2], pull, self.row_price, row_price)
            kernels.move_own_prices(self._low, self._high, total, paced[1], pull, self._own, own)
        self.steps += steps
        self.work += steps * (self.core.size + own.size // 2 + 2 * row_price.size + 1000)

        # Steps go best when they are in proportion to how far each side has to travel.
        moved = np.square(self.x - x).sum() / pair_step
        repriced = (np.square(self._own - own)[:-1] / own_step[:-1]).sum()
        repriced += (np.square(self.row_price - row_price) / row_step).sum()
        if repriced > 0 or moved > 0:
            ratio = math.sqrt(repriced / moved) / self._balance if moved > 0 else math.inf
            self._balance *= math.sqrt(min(max(ratio, 1 / 16), 16))
            self._balance = min(max(self._balance, 1e-9 * self.typical), 1e9)
        price = self._tally_prices()
        change, self.price = price - self.price, price
        self._measure()
        self._rescan(self._hope(change))

    def _hope(self, change: Floats) -> Floats:
        """How far each price may fall in the next epoch: its trend, and a margin for noise.

        Prices often move far in ways that cancel on every pair, so noise is measured on the pairs.
        """
        on_pairs = np.zeros(self.core.size)
        kernels.reduce_weights(self._member, on_pairs, change, on_pairs)
        noise = float(np.abs(on_pairs).mean()) if on_pairs.size else self.typical
        hope, nodes = -change, self.tallies.nodes
        hope[:nodes] += np.minimum(np.abs(change[:nodes]), 3 * noise) / 2
        hope[self.tallies.size] += 1.5 * noise
        return hope

    def _measure(self) -> None:
        """`strain` is how far the counts are from what the limits and prices ask, per pair matched."""
        total = self._add_up(self.x)
        fewest = np.where(self._own > 0, self._high, self._low)
        most = np.where(self._own < 0, self._low, self._high)
        excess = (self._slope[:, :2] * total[self._ties]).sum(axis=1) - self._slope[:, 2]
        off = np.abs(total - np.clip(total, fewest, most))[:-1].sum()
        off += np.where(self.row_price > 0, np.abs(excess), np.maximum(excess, 0)).sum()
        self.strain = off / max(total[-2] + self._fixed[-2], 1)
        self.value = (self._weight * self.x).sum() + self.model.weight[self.model.locked].sum()

    def _step_sizes(self) -> tuple[float, Floats, Floats]:
        """Pock and Chambolle's diagonal steps, which converge without an estimate of any norm."""
        degree = self._add_up(np.ones(self.core.size))
        part, whole = self._ties.T
        inside, outside = np.abs(self._slope[:, 0] + self._slope[:, 1]), np.abs(self._slope[:, 1])
        effort = self._effort[part]
        row_step = effort / np.maximum(inside * degree[part] + outside * (degree[whole] - degree[part]), 1)
        load = self._effort + np.bincount(part, effort * (inside - outside), degree.size)
        load += np.bincount(whole, effort * outside, degree.size)
        loads = np.zeros(self.core.size)
        kernels.reduce_weights(self._member, loads, -load, loads)
        return 1 / loads.max(initial=1.0), self._effort / np.maximum(degree, 1), row_step

    def _add_up(self, x: Floats) -> Floats:
        total = np.zeros(self._own.size)
        kernels.add_up(self._member, x, total)
        return total

    def _tally_prices(self) -> Floats:
        price = np.empty(self._own.size)
        kernels.tally_prices(self._own, self._ties, self._slope, self.row_price, price)
        return price

    def _rescan(self, hope: Floats) -> None:
        """A pair joins the core if it would gain were its prices to fall by `hope`."""
        tallies, model = self.tallies, self.model
        prices = np.empty((self.price.size, 2))
        prices[:, 0], prices[:, 1] = self.price, self.price - hope
        prices[-1] = 0
        wanted = np.empty(model.weight.size, np.bool_)
        surplus, magnitude = kernels.scan(tallies.member, model.weight, model.locked, prices, wanted)
        self._certify(surplus, magnitude)
        core, x = self.core, self.x
        wanted[core[x > 0]] = True
        self.core = np.flatnonzero(wanted)
        self.x, self._weight = np.zeros(self.core.size), model.weight.take(self.core)
        kernels.carry_over(core, x, self.core, self.x)
        self._member = tallies.member.take(self.core, axis=0)
        self.work += model.weight.size + 6 * self.core.size + 20_000

    def _certify(self, surplus: float, magnitude: float) -> None:
        tallies = self.tallies
        rent = self._own * np.where(self._own > 0, tallies.high, tallies.low)
        row_rent = self.row_price * tallies.rows[:, 4] / np.abs(tallies.rows[:, 2])
        magnitude += (np.abs(self._own) * tallies.high).sum() + np.abs(row_rent).sum()
        magnitude += 2 * (self.row_price * tallies.high[self._ties[:, 1]]).sum()
        base = surplus + rent[: tallies.overall].sum() + row_rent.sum() + _ROUNDING * magnitude
        bound = base + rent[tallies.overall :].sum()
        self.latest = Certificate(self.price, float(base), float(bound))
        if bound < self.best.bound:
            self.best = self.latest
        self.history.append((self.steps, self.best.bound))
