"""Column generation: solve the core, scan the table against its prices, and let the best outsiders in."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Counts, Mask
from .._data.build import Spec
from .._data.instance import Instance
from .._errors import InputError
from .._result import Status
from .._settings import Settings
from .._solvers.pricing import Relaxation
from .._solvers.search import relative_gap
from .._words import counted
from .ceiling import Bounds, Ceiling
from .engine import QuietClock, price_core, solve_core
from .outline import Outline
from .pairs import Pairs, changed
from .picking import positions_in, scramble
from .prices import Prices
from .scan import Findings, Scan, Slots
from .scanner import Scanner, Stopped
from .sources import name_place

_SLOTS_FOR_A_PLACE = 3
_CORE_FOR_A_SLOT = 3  # the pairs that are carried over to the next round
_SMALL_CORE = 50_000
_MOST_ROUNDS = 40
_MOST_IDLE_ROUNDS = 2
_MOST_EMPTY_ROUNDS = 15
_QUANTUM = 2.0**-30  # of a typical weight


@dataclass(frozen=True, eq=False)
class Matching:
    keys: Counts  # ascending
    gain: float


class Rounds:
    """Gains are weights, with costs negated. `bound` holds for the whole table at every moment.

    Under --size max the rounds first count pairs, and then weigh the matchings of the size they reached.
    """

    def __init__(self, scanner: Scanner, outline: Outline, spec: Spec, settings: Settings) -> None:
        self._scanner, self._outline, self._spec, self._settings = scanner, outline, spec, settings
        self._clock = QuietClock(scanner.clock)
        self._sign = -1.0 if spec.minimize else 1.0
        self._round = 0
        self._typical = float(np.median(np.abs(outline.witnesses.weight))) or 1.0
        self.core = outline.witnesses
        self.degree: tuple[Counts, ...] | None = None
        self.best: Matching | None = None
        self.bound = math.inf
        self.size_proven = outline.template.size != "max"
        self.repeats = 0
        self.notices: list[str] = []

    def run(self) -> None:
        """Raises Stopped, with the best so far in place, if the clock stops a scan."""
        self._report()
        prices = self._first_prices()
        findings = self._scan(prices, -math.inf, -math.inf)
        self.degree = findings.degree
        self.core = Pairs.join([self.core, findings.candidates]).distinct()
        self.notices += self._outline.check_lists(self._spec, self.core)
        size = self._outline.template.size
        if size == "max":
            self._improve(None, counting=True)
            if self.best is None:
                return
            size = self.best.keys.size
        self._improve(size, counting=False)

    def _improve(self, size: int | None, *, counting: bool) -> None:
        assert self.degree is not None
        settings = self._settings
        sign, wanted = (0.0, 0.0) if counting else (self._sign, settings.gap)
        ceiling = Ceiling(replace(self._outline.instance(self.core), size=size), self.degree, settings.seed)
        least, bound = self._plain_range(ceiling.sizes, sign)
        idle = 0
        for turn in range(1, _MOST_ROUNDS + 1):
            self._record(bound, counting)
            if bound == -math.inf or self._clock.stopped:
                return
            self._round += 1
            self._report()
            instance = replace(self._outline.instance(self.core), size=size)
            priced = (
                replace(instance, weight=np.ones(len(self.core)), minimize=False) if counting else instance
            )
            accuracy = 1e-5 if counting else min(max(wanted / 4, 1e-6), 1e-3)
            pricing = price_core(priced, self.degree, sign, accuracy, settings.seed, self._clock)
            inside = -math.inf
            if pricing.bound > -math.inf:
                aim = replace(instance, size="max") if counting else instance
                inside = self._solve(aim, None if counting else pricing.relaxation)
            value = self._value(counting)
            self._record(bound, counting)
            if counting and value == bound:
                return

            # A pair that would lose more than the whole gap is of no use; most lose interest far sooner.
            slack = bound - value
            floor = -slack if idle or self.best is None else -4 * slack / self.best.keys.size
            findings = self._scan(pricing.prices, floor, floor if self.best is None else 0.0)
            proven = ceiling.bounds(pricing.prices, self.core, instance, findings, self._quantum(sign))
            before = bound
            bound = self._tightened(bound, proven, math.inf if counting else inside, least, sign)
            self._record(bound := max(bound, value), counting)
            self._report()
            if bound == -math.inf or (self.best is not None and relative_gap(value, bound) <= wanted):
                return
            # When the outside pairs add little to the core's own bound, the gap that is left is the core's.
            lead = proven.overall - pricing.bound
            settled = lead <= (0.1 * (bound - value) if self.best is not None else accuracy * abs(bound))
            idle += settled and (self.best is None or before - bound <= 0.5 * (bound - value))
            given_up = idle > _MOST_IDLE_ROUNDS or (self.best is None and turn >= _MOST_EMPTY_ROUNDS)
            if given_up or turn == _MOST_ROUNDS or not len(findings.candidates):
                return
            self.core = Pairs.join([self._pruned(pricing.prices), findings.candidates]).distinct()

    def _solve(self, instance: Instance, start: Relaxation | None) -> float:
        """Keep the core's answer if it is the best so far, and return the core's bound."""
        settings = replace(self._settings, gap=self._settings.gap * 0.8)
        result = solve_core(instance, settings, self._clock, start, self._among(self.best))
        if result.weight is None or result.bound is None:
            return -math.inf if result.status == Status.INFEASIBLE else math.inf
        found = Matching(self.core.keys[result._chosen], self._sign * result.weight)
        by_size = instance.size == "max"
        if self.best is None or (found.keys.size * by_size, found.gain) > (
            self.best.keys.size * by_size,
            self.best.gain,
        ):
            self.best = found
        return self._sign * result.bound

    def _value(self, counting: bool) -> float:
        if self.best is None:
            return -math.inf
        return self.best.keys.size if counting else self.best.gain

    def _record(self, bound: float, counting: bool) -> None:
        if not counting or bound == -math.inf:
            self.bound = bound
        elif self.best is not None:
            self.size_proven = bound <= self.best.keys.size
            self.bound = self._plain_range(np.array([self.best.keys.size]), self._sign)[1]

    def _plain_range(self, sizes: Counts, sign: float) -> tuple[float, float]:
        """The least and the most that a matching of one of these sizes can gain."""
        if not sizes.size:
            return math.inf, -math.inf
        survey = self._outline.survey
        gains = [sign * survey.lightest, sign * survey.heaviest] if sign else [1.0]
        totals = [gain * int(size) for gain in gains for size in (sizes[0], sizes[-1])]
        return math.nextafter(min(totals), -math.inf), self._rounded(
            math.nextafter(max(totals), math.inf), sign
        )

    def _tightened(self, bound: float, proven: Bounds, inside: float, least: float, sign: float) -> float:
        """A matching either lies in the core, which has a bound of its own, or uses a pair outside."""
        bound = min(bound, proven.overall, max(inside, proven.outside))
        return -math.inf if bound < least else self._rounded(bound, sign)

    def _rounded(self, bound: float, sign: float) -> float:
        return float(np.floor(bound)) if self._outline.survey.whole_weights or not sign else bound

    def _first_prices(self) -> Prices:
        """Charging each group its best weight lets the lighter groups into the first core."""
        groups = []
        for rule, codes in zip(self._outline.template.rules, self.core.groups, strict=True):
            best = np.full(len(rule.groups) + 1, -np.inf)
            np.maximum.at(best, codes, self._sign * self.core.weight)
            binds = np.array([*(limit.binds for limit in rule.limits), False]) & np.isfinite(best)
            groups.append(np.where(binds, best - best.max(), 0))
        ids = tuple(np.zeros(side.ids.len()) for side in self._outline.template.sides)
        return Prices(ids, tuple(groups), 0.0, self._sign)

    def _scan(self, prices: Prices, floor: float, sample_floor: float) -> Findings:
        outline, core, source = self._outline, self.core, self._scanner.source
        if self._clock.stopped:
            raise Stopped
        findings = self._scanner.run(
            Scan(
                codebook=outline.codebook,
                prices=prices,
                core=core.keys,
                locked=outline.locked,
                forbidden=outline.forbidden,
                fingerprints=core.fingerprints(np.arange(len(core))),
                has_room=tuple(side.capacity > 0 for side in outline.template.sides),
                slots=self._slots(),
                floor=floor,
                sample_floor=sample_floor,
                quantum=self._quantum(prices.sign),
                salt=self._settings.seed * 1000 + self._round,
            )
        )
        if findings.clash is not None:
            place, pair = findings.clash
            raise InputError(
                f"{name_place(source, place)}: the pair {outline.instance(core).name_pair(pair)} is also in "
                f"{name_place(source, core.rows.places[pair])}, with another weight or group. "
                "Keep one of the rows."
            )
        if findings.height != outline.survey.height or findings.in_core < len(core):
            raise changed(source.header.origin.name)
        self.repeats = max(self.repeats, findings.in_core - len(core))
        return findings

    def _quantum(self, sign: float) -> float:
        return math.ldexp(_QUANTUM, max(math.frexp(self._typical if sign else 1.0)[1], -900))

    def _slots(self) -> tuple[Slots, ...]:
        """A few for each place that an id can expect to fill."""
        sides, height = self._outline.template.sides, self._outline.survey.height
        degree = self.degree or [-(-height // side.ids.len()) for side in sides]
        room = [np.minimum(side.capacity, most) for side, most in zip(sides, degree, strict=True)]
        template = self._outline.template
        largest = min(
            room[0].sum(), room[1].sum(), template.size if isinstance(template.size, int) else height
        )
        counts = [
            np.maximum(np.ceil(own * (largest / max(own.sum(), 1))), side.minimum)
            .clip(1, height)
            .astype(np.int64)
            * _SLOTS_FOR_A_PLACE
            for side, own in zip(sides, room, strict=True)
        ]
        return tuple(Slots(np.cumsum(count) - count, count) for count in counts)

    def _pruned(self, prices: Prices) -> Pairs:
        """The core without its least promising pairs, once it has grown large."""
        core, outline = self.core, self._outline
        most = max(_CORE_FOR_A_SLOT * sum(int(slots.count.sum()) for slots in self._slots()), _SMALL_CORE)
        if len(core) <= most or self.best is None:
            return core
        kept = self._among(self.best) | (positions_in(outline.witnesses.keys, core.keys) >= 0)
        reduced = prices.reduced(core)
        kept[np.lexsort((scramble(core.keys, self._round), -reduced))[:most]] = True
        return core.take(np.flatnonzero(kept))

    def _among(self, matching: Matching | None) -> Mask:
        keys = np.empty(0, np.int64) if matching is None else matching.keys
        return positions_in(keys, self.core.keys) >= 0

    def _report(self) -> None:
        gap = math.inf if self.best is None else relative_gap(self.best.gain, self.bound)
        stage = f"round {self._round}, core of {counted(len(self.core), 'pair')}"
        self._scanner.clock.report(
            stage if self._round else "choosing a first core", gap if gap < math.inf else None
        )
