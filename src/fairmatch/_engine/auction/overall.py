"""The duals of the overall limits, moved by a quasi-Newton method between an auction's phases."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.arrays import Counts, Floats
from ..jit import bare_kernel
from ..model.tallies import Tallies

_SWEEPS = 40
_FIRST_RESPONSE = 3  # the part of its pairs that a tally is thought to lose, for a dual of one typical weight
_FIRST_RADIUS = 0.5  # typical weights
_LEAST_CURVATURE = 0.3  # of what was expected: Powell's damping
# Of the slope that a step set out on: what is left of it at the end calls for a shorter or a longer one.
_OVERSHOT, _FELL_SHORT = -0.6, 0.4
_MOST_RETREATS = 3


@bare_kernel
def _sweep(curvature: Floats, excess: Floats, dual: Floats) -> None:
    """Hildreth's method: each dual in turn moves until its limit's predicted `excess` is gone, or it is 0."""
    for _ in range(_SWEEPS):
        for row in range(dual.size):
            step = max(excess[row] / curvature[row, row], -dual[row])
            if step:
                dual[row] += step
                for other in range(dual.size):
                    excess[other] -= step * curvature[row, other]


def _on_rows(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix`, where a row has one group at most. BLAS would wake threads that slow the rest."""
    group = (rows != 0).argmax(axis=1)
    on_group = rows[np.arange(group.size), group] * (group < len(matrix) - 1)
    return on_group[:, None] * matrix[group] + rows[:, -1:] * matrix[-1]


@dataclass(frozen=True, eq=False)
class Step:
    start: Floats  # the duals, by row
    change: Floats
    counts: Floats  # at the start
    length: float  # the most by which it moves a pair's reduced weight
    gain: float  # by how much the bound is expected to fall
    residual: float  # by how many pairs the latest counts miss what the limits and their duals ask
    retreats: int = 0


class OverallDuals:
    """Each limit is a row on the overall tallies' counts: the shares', then the highs, then the lows.

    `_response` predicts by how much the counts fall as the tallies' duals rise. BFGS learns it.
    """

    def __init__(self, tallies: Tallies, fixed: Counts, kinds: Floats, typical_weight: float) -> None:
        self._tallies, self._kinds, self._typical_weight = tallies, kinds, typical_weight
        part, _, a, b, limit = tallies.rows.T
        unit, own = np.eye(kinds.shape[1]), slice(tallies.overall, -1)
        shares = (a[:, None] * unit[part - tallies.overall] + b[:, None] * unit[-1]) / np.abs(a)[:, None]
        self._rows = np.vstack([shares, unit, -unit])
        limits = np.concatenate([limit / np.abs(a), tallies.high[own], -tallies.low[own]])
        self._limit = limits - self._rows @ fixed[own]
        self._dual = np.zeros(self._limit.size)
        self._response = np.empty(0)
        self._radius = _FIRST_RADIUS * typical_weight
        self._last: Step | None = None

    @property
    def by_tally(self) -> Floats:
        return self._dual @ self._rows

    def split(self) -> tuple[Floats, Floats]:
        """The duals of the tallies' own limits, and those of the shares' rows."""
        shares = len(self._tallies.rows)
        on_highs, on_lows = np.split(self._dual[shares:], 2)
        return on_highs - on_lows, self._dual[:shares].copy()

    def plan(self, by_kind: Floats) -> Step:
        """The next step, now that so many pairs of each kind are held."""
        counts, last = by_kind @ self._kinds, self._last
        excess = self._rows @ counts - self._limit
        residual = float(np.abs(np.where(self._dual > 0, excess, excess.clip(0))).sum())
        if last is None:
            self._response = self._first_response(by_kind, counts)
        elif last.gain > 0:
            remaining = float(excess @ last.change) / (2 * last.gain)
            if remaining < _OVERSHOT and last.retreats < _MOST_RETREATS:
                part = max(1 / (1 - remaining), 0.2)
                self._radius = part * last.length
                shorter = replace(last, change=part * last.change, length=self._radius, gain=part * last.gain)
                return replace(shorter, residual=residual, retreats=last.retreats + 1)
            if remaining > _FELL_SHORT and not last.retreats:
                self._radius = max(self._radius, 2 * last.length)
            self._learn(last.change @ self._rows, last.counts - counts)
        dual = self._dual.copy()
        _sweep(_on_rows(self._rows, _on_rows(self._rows, self._response).T), excess.copy(), dual)
        change = dual - self._dual
        length = float(np.abs(self._kinds @ (change @ self._rows)).max())
        change *= min(1, self._radius / (length or 1))
        return Step(
            self._dual, change, counts, min(length, self._radius), float(excess @ change / 2), residual
        )

    def take(self, step: Step) -> None:
        self._last, self._dual = step, (step.start + step.change).clip(0)

    def _first_response(self, by_kind: Floats, counts: Floats) -> Floats:
        """As if each pair were let go with a chance in proportion to the rise of its duals."""
        together = self._kinds.T @ (by_kind[:, None] * self._kinds) + np.eye(counts.size)
        # A group that is short will have more pairs to lose than it has now.
        short = np.maximum(self._tallies.group_range(slice(None), int(counts[-1]))[0] - counts[:-1], 0)
        for group in np.flatnonzero(short).tolist():
            together[np.ix_([group, -1], [group, -1])] += short[group] / 2
        return _FIRST_RESPONSE * together / self._typical_weight

    def _learn(self, step: Floats, fall: Floats) -> None:
        response = self._response
        # Near the largest matching the size hardly responds, however readily the groups trade places.
        on_size = response[-1].copy()
        if self.split()[0][-1] and abs(on_size @ step) >= 0.5:
            response += (
                (np.clip(fall[-1] / (on_size @ step), 0.25, 4) - 1) * np.outer(on_size, on_size) / on_size[-1]
            )
        curvature, seen = float(step @ response @ step), float(step @ fall)
        if curvature <= 0:
            return
        if seen > curvature:  # all steps shorten, which also averages out the counts' jitter
            response *= min(seen / curvature, 4) ** 0.7
        expected = response @ step
        curvature = float(step @ expected)
        if seen < _LEAST_CURVATURE * curvature:
            blend = (1 - _LEAST_CURVATURE) * curvature / (curvature - seen)
            fall = blend * fall + (1 - blend) * expected
        response += np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / curvature
