"""The list with the best mean total in which no pair is on too many tickets."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy import sparse

from .._base.arrays import Counts, Floats, Mask, ranks_among_equals
from .._engine.search import relative_gap
from .linear import WHOLE, LinearProgram, usual_work
from .master import Master
from .oracle import Oracle
from .peeling import Plan, peel
from .polytope import Box, Polytope, activity_range, at_nearby_sizes
from .repair import WITHIN_REPAIR, Draft
from .space import MOST_PAIRS_WITHOUT_EXCHANGES, Space, Ticket, in_turn

_RELAXATION, _PEELING, _REPAIR, _IMPROVING, _COLUMN_GENERATION = 2000e6, 150e6, 400e6, 100e6, 400e6
_FIRST_LIST, _FIRST_LIST_PER_PAIR = 600e6, 4000
_PEELING_PER_PAIR = 50_000  # of a ticket
_MOST_TO_RELAX = 4000e6  # the usual work of a program that is still worth trying
_MOST_DISJOINT = 25  # matchings that the engine is asked for, as a first list
_MOST_PAIRS_TO_MIX = 3_000
_SIZES_TRIED = 3
_WORTH_ENTERING = 1e-7
_GOOD_ENOUGH = 1e-3  # below this gap, or ten times the wanted one, only cheap steps are taken
_FEW_PAIRS = 100  # with so few, no step is dear


@dataclass(frozen=True, eq=False)
class Refutation:
    """In any lottery, one of these pairs has at least this chance."""

    pairs: Mask
    chance: float


class Capped:
    """`tickets` is None or a whole list within the cap. `bound` is a proven limit on the mean total."""

    def __init__(self, space: Space, first: Ticket, count: int, cap: int, gap: float) -> None:
        self._space, self._first, self._count, self._cap, self._gap = space, first, count, cap, gap
        self._free = ~space.model.locked
        self.most = np.append(np.where(self._free, cap, count), np.full(space.ids, count))  # by feature
        self.tickets: list[Ticket] | None = None
        self.refutation: Refutation | None = None
        self.bound, self._mean, self._any_list = math.inf, -math.inf, False

    def run(self, uncapped: float, *, any_list: bool = False) -> None:
        """`uncapped` is a bound on any one matching. With `any_list`, the run ends at its first list."""
        space = self._space
        self.bound, self._any_list = uncapped, any_list
        with space.meter.limit(_FIRST_LIST + _FIRST_LIST_PER_PAIR * space.pairs):
            pool = self._in_turn()
        if self._within(self._gap):
            return
        if (ideal := self._relax(space.polytope, pool)) is None:
            if self.refutation is None and not space.clock.stopped:
                self._exchange(self.tickets or in_turn(pool, self._count), None)
            return
        # Few sizes meet a share exactly, so tickets can seldom keep to a plan whose size is free.
        nearby = islice(at_nearby_sizes(space.polytope, space.tallies, ideal.mean), _SIZES_TRIED)
        sized = (self._relax(one, pool) for one in nearby)
        with space.meter.limit(_RELAXATION):
            plan = max(
                filter(None, sized),
                key=lambda one: one.mean[: space.pairs] @ space.model.weight,
                default=ideal,
            )
        work = _PEELING + _PEELING_PER_PAIR * self._first.size
        drawn = peel(space, plan, pool, self._count, space.weight, self.most, work)
        if len(drawn) < self._count:
            return
        draft, exchanges = Draft(plan.oracle(space, pool), drawn), space.pairs > MOST_PAIRS_WITHOUT_EXCHANGES
        is_near = (draft.counts - self.most).max() <= WITHIN_REPAIR
        if is_near or not exchanges:
            self._repair(draft)
        if exchanges and not self._within(self._enough):
            self._exchange(draft.tickets if is_near else self.tickets or drawn, plan.promise.clip(min=0))
        most_pairs = _MOST_PAIRS_TO_MIX if self.tickets is None else MOST_PAIRS_WITHOUT_EXCHANGES
        if space.pairs > most_pairs or self._within(self._enough):
            return
        with space.meter.limit(2 * _COLUMN_GENERATION):
            mixed = self._mix([*pool, *drawn, *(self.tickets or ())])
        if mixed:
            self._repair(Draft(Oracle(space), mixed))

    @property
    def work(self) -> float:
        return self._space.meter.work

    @property
    def _enough(self) -> float:
        few = self._space.pairs <= _FEW_PAIRS
        return self._gap if few else max(self._gap, min(10 * self._gap, _GOOD_ENOUGH))

    def _exchange(self, tickets: list[Ticket], toll: Floats | None) -> None:
        """`toll` is by pair, from the relaxation if that was solved."""
        from .tolls import bound_by, descend, is_affordable, under_tolls

        space, most = self._space, self.most[: self._space.pairs]
        if toll is None:
            toll, bound = descend(space, most / self._count, self._mean)
            self.bound = min(self.bound, bound)
        if self._within(self._enough) or (self.tickets and not is_affordable(space, tickets, most)):
            return
        for draft, latest in under_tolls(space, tickets, most, toll):
            toll = latest
            self._offer(draft.tickets, draft.counts)
            if self._within(self._enough):
                return
        self.bound = min(self.bound, bound_by(space, toll, most / self._count)[1])

    def _within(self, gap: float) -> bool:
        return self.tickets is not None and (self._any_list or relative_gap(self._mean, self.bound) <= gap)

    def _offer(self, tickets: list[Ticket], counts: Counts) -> None:
        mean = float(counts @ self._space.weight) / self._count
        # On a tie the later list wins, since the first has only a few different matchings.
        if (counts <= self.most).all() and mean >= self._mean - 1e-12 * abs(mean):
            self.tickets, self._mean = list(tickets), mean

    def _refute(self, pressure: Floats, least: float) -> None:
        """Every fair matching's free pairs add up to at least `least` in `pressure`."""
        if (total := math.fsum(pressure.tolist())) > 0:
            chance = least / total * (1 - 2.0**-44)
            known = 0 if self.refutation is None else self.refutation.chance
            if chance * self._count > self._cap and chance > known:
                self.refutation = Refutation(pressure > WHOLE * pressure.max(), chance)

    def _in_turn(self) -> list[Ticket]:
        """A first list, soon: the best matching as often as allowed, then the best of the pairs left."""
        space, count, cap = self._space, self._count, self._cap
        pool, tickets, counts = [self._first], list[Ticket](), np.zeros(space.weight.size, np.int64)
        while cap * _MOST_DISJOINT >= count:
            copies = min(cap, count - len(tickets))
            tickets += [pool[-1]] * copies
            counts[pool[-1]] += copies
            if len(tickets) == count:
                self._offer(tickets, counts)
                break
            space.clock.report("finding a first list")
            used = (counts[: space.pairs] > 0) & self._free
            if (ticket := space.ask_engine(space.weight, without=used)[0]) is None:
                break
            pool.append(ticket)
        self._offer([self._first] * count, space.count([self._first]) * count)
        return pool

    def _relax(self, polytope: Polytope, pool: list[Ticket]) -> Plan | None:
        """Pairs enter as their reduced costs call for them. Only the whole polytope proves anything."""
        space, model, proves = self._space, self._space.model, polytope is self._space.polytope
        space.clock.report("spreading the chances")
        box = replace(polytope.box, upper=polytope.box.upper.copy())
        box.upper[: space.pairs] = self.most[: space.pairs] / self._count
        if proves and self._refute_by_one_row(box):
            return None
        places = 2 + model.capacity * 2 * self._count / max(self._cap, 1)
        inside = np.ones(polytope.width, np.bool_)
        inside[: space.pairs] = space.count(pool)[: space.pairs] > 0
        for end in (model.first, model.second):
            inside[: space.pairs] |= ranks_among_equals(end, -model.weight) < places[end]
        columns, cost = np.flatnonzero(inside), polytope.cost(space.weight)
        if usual_work(box.row_lower.size, columns.size) > _MOST_TO_RELAX:
            return None
        limits = replace(box, lower=box.lower[columns], upper=box.upper[columns])
        program = LinearProgram(polytope.matrix[:, columns], limits, space.meter)
        program.aim(cost[columns])
        budget = space.meter.allow(_RELAXATION)
        while (solved := program.solve(budget.left)) or program.infeasible:
            if solved:
                reduced = polytope.reduced(cost, program.duals)
                if proves:
                    self.bound = min(self.bound, polytope.bound(cost, program.duals, box))
            else:
                ray, within = program.ray(), replace(box, upper=box.upper * inside)
                ray = min(ray, -ray, key=lambda duals: polytope.bound(0 * cost, duals, within))
                if proves and self._refute_by(ray):
                    return None
                reduced = polytope.reduced(0 * cost, ray)
            entering = np.flatnonzero(~inside & (reduced > _WORTH_ENTERING))
            if not (entering.size and budget):
                mean = np.zeros(polytope.width)
                mean[columns[: program.point.size]] = program.point
                return Plan(polytope, mean, reduced[: space.pairs]) if solved else None
            order = np.lexsort((-cost[entering], -reduced[entering]))
            entering = entering[order[: columns.size]]
            program.add(polytope.matrix[:, entering], cost[entering], box.upper[entering])
            columns, inside[entering] = np.append(columns, entering), True
        return None

    def _refute_by_one_row(self, box: Box) -> bool:
        """The simplest cause: one id or group needs more pairs than its candidates' caps add up to."""
        most = activity_range(self._space.polytope.matrix, box)[1]
        need = np.where(box.row_lower > most + WHOLE, (box.row_lower + WHOLE) / (np.abs(most) + WHOLE), 0)
        return bool(need.any()) and self._refute_by(-1.0 * (np.arange(need.size) == need.argmax()))

    def _refute_by(self, duals: Floats) -> bool:
        polytope, pairs = self._space.polytope, self._space.pairs
        cost = np.zeros(polytope.width)
        pressure = polytope.reduced(cost, duals)[:pairs].clip(min=0) * self._free
        cost[:pairs] = -pressure
        self._refute(pressure, -polytope.bound(cost, duals))
        return self.refutation is not None

    def _repair(self, draft: Draft) -> None:
        space = self._space
        penalty = np.full(space.weight.size, float(np.abs(space.weight).mean()) or 1.0)
        with space.meter.limit(_REPAIR) as budget:
            for _ in draft.repair(0 * self.most, self.most, penalty, lambda others: space.weight, budget):
                pass
        self._offer(draft.tickets, draft.counts)
        if (draft.counts > self.most).any() or self._within(self._gap):
            return
        with space.meter.limit(_IMPROVING) as budget:
            for _ in draft.improve(self.most, budget):
                self._offer(draft.tickets, draft.counts)
                if self._within(self._gap):
                    break

    def _mix(self, pool: list[Ticket]) -> list[Ticket]:
        """Over whole matchings: first the lowest cap, and if that allows, the best weight under ours."""
        space, free, chance = self._space, np.flatnonzero(self._free), self._cap / self._count
        absence = -sparse.eye_array(space.weight.size, format="csr")[free]
        master = Master(space, absence, pool, space.meter.allow(_COLUMN_GENERATION))

        def refute(pressure: Floats, most: float) -> None:
            self._refute(-(absence.T @ pressure)[: space.pairs], -most)

        def prove(pressure: Floats, most: float) -> None:
            self.bound = min(self.bound, most + chance * math.fsum(pressure.tolist()) * (1 + 2.0**-50))

        if self.tickets is None and not (master.solve(refute) and -master.level <= chance + 1e-9):
            return []
        master.leximin.hold(-chance)
        master.aim_at_weight()
        if not master.solve(prove):
            return []
        return master.round(self._count, np.full(free.size, -float(self._cap)), np.zeros(free.size))
