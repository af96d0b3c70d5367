"""The list that makes the lowest chance as high as possible, then the next lowest, and so on."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.arrays import Counts, Floats, Mask
from .alike import alike_classes, even_out, evened_counts
from .leximin import Leximin
from .linear import WHOLE, LinearProgram, usual_work
from .master import Master
from .oracle import Oracle
from .peeling import Plan, peel
from .polytope import Box, Polytope, at_nearby_sizes
from .repair import WITHIN_REPAIR, Draft
from .space import MOST_PAIRS_WITHOUT_EXCHANGES, Space, Ticket, in_turn

_COVERING, _FIRST_LEVEL, _LATER_LEVELS, _PEELING, _REPAIR = 400e6, 2500e6, 1000e6, 200e6, 300e6
_COLUMN_GENERATION, _COUNTING, _COUNTING_PER_PAIR = 700e6, 100e6, 1000
_SOLVES_PER_PAIR = 10_000  # work for about twenty calls of the engine, however large the table
_QUICK_RELAXATION = 150e6  # where it would take more, exchanges come first
_NEAR_ENOUGH = 0.98  # of the bound: no slow step is taken for the rest
_MOST_CLASSES_TO_MIX = 2_000
_NEARLY_LOWEST = 0.02  # above the lowest chance, as a share of it
_THIN = 0.01  # of the ids below
_SIZES_TRIED = 3
_FEW_CLASSES = 60  # with so few, column generation is cheap enough to win back a single ticket


class LowestFirst:
    """`tickets` is a whole list at every moment, and `bound` a proven limit on its lowest chance."""

    def __init__(self, space: Space, first: Ticket, count: int, gap: float) -> None:
        self._space, self._first, self._count, self._gap = space, first, count, gap
        self._oracle = Oracle(space)
        self.classes = alike_classes(space, by_weight=False)
        self.impossible: Mask = space.ends.sum(axis=1) == 0  # the ids that no fair matching holds
        self.unfound = np.zeros(space.ids, np.bool_)  # the ids for which that is likely, but not proven
        self.tickets = [first] * count
        self._ceiling = 1.0  # the bound, if every id that is wanted can be held
        self._proofs: list[tuple[Floats, float]] = []
        self._seen = np.zeros(space.ids, np.bool_)  # the ids that some fair matching is known to hold
        self.crowd: tuple[Mask, int] | None = None  # the ids behind the bound, and how many can be held
        self.complete = False  # whether the higher chances are as good as can be, too
        self._pressure = np.zeros(space.ids)
        self._has_balanced = False
        self._counted: set[bytes] = set()  # the crowds that were tried
        self._counts = space.count([first])[space.pairs :] * count
        self._total = float(space.weight[first].sum()) * count

    @property
    def bound(self) -> float:
        """An id that was never seen might have to be passed over, so no proof may count on it."""
        seen = self._seen
        return min([1.0, *(_mean_limit(pressure * seen, most) for pressure, most in list(self._proofs))])

    def _see(self, ids: Counts | Mask) -> None:
        self._seen = self._seen | np.isin(self.classes, self.classes[ids])

    @property
    def _wanted(self) -> Mask:
        return ~self.impossible & ~self.unfound

    def run(self) -> None:
        space = self._space
        places = space.model.max_size * (1 + space.instance.one_sided)
        pool = self._cover()
        self._prove(self._wanted / 1.0, places)
        if self._wanted.sum() <= places and (ticket := self._holding_everyone()) is not None:
            self._offer([ticket] * self._count, as_planned=True)
            self.complete = True
            return
        # A general graph's odd cycles keep tickets from following a plan.
        is_slow = self._relaxation_work > _QUICK_RELAXATION or space.instance.one_sided
        if self._may_balance and is_slow:
            self._balance([self._first] * self._count)
            if self._is_near_enough or self._relaxation_work > _FIRST_LEVEL / 2:
                return
        relaxed = self._relax(space.polytope)
        if relaxed is not None and self._pass_over(self._wanted & (self._due(relaxed[0]) < WHOLE)):
            relaxed = self._relax(space.polytope)
        if relaxed is not None:
            self._follow(*relaxed, pool)
        elif not (self._has_balanced or space.clock.stopped):
            self._balance(self.tickets)
        self._count_crowds()

    @cached_property
    def _relaxation_work(self) -> float:
        space = self._space
        if usual_work(2 * space.ids, space.pairs) > _FIRST_LEVEL:  # not even worth building
            return math.inf
        height, width = space.polytope.matrix.shape
        return usual_work(height + space.ids, width)

    @property
    def _may_balance(self) -> bool:
        space = self._space
        return space.pairs > MOST_PAIRS_WITHOUT_EXCHANGES and not (self._has_balanced or space.clock.stopped)

    @property
    def _is_near_enough(self) -> bool:
        return self._has_balanced and self._reaches(_NEAR_ENOUGH)

    def _reaches(self, share: float) -> bool:
        """Whether the lowest chance is this share of the bound, to within a ticket."""
        lowest = evened_counts(self._counts, self.classes)[self._wanted].min()
        return bool(lowest + 1 > self._ceiling * share * self._count)

    def _balance(self, tickets: list[Ticket]) -> None:
        from .balancing import balance

        self._has_balanced = True
        for draft in balance(self._space, tickets, self._wanted, self._ceiling):
            self._offer(draft.tickets, draft.counts)
        self._count_crowds()
        held = self._counts[self._wanted]
        self.complete = self._reaches(1) and bool(((held <= held.min() + 1) | (held == self._count)).all())

    def _pass_over(self, ids: Mask) -> bool:
        """Whether it is proven that none of these can be held, which a cover cut short leaves open."""
        if not ids.any() or self._oracle.best(self._space.on_ids(ids), whole=True)[1] >= 1:
            return False
        self._ceiling, self._pressure = 1.0, np.zeros(ids.size)  # they may have held the bound down
        self.impossible, self.crowd = self.impossible | ids, None
        return True

    def _count_crowds(self) -> None:
        """Those on the fewest tickets may give a tighter bound, and those behind the bound explain it."""
        held = evened_counts(self._counts, self.classes)
        for most in _plateaus(np.sort(held[self._wanted])):
            if not self._reaches(1 - self._gap):
                self._count_crowd(self._wanted & (held <= most))
        if self.crowd is None or self.crowd[1] / self.crowd[0].sum() > self._ceiling + 0.5 / self._count:
            self._count_crowd(self._pressure > WHOLE * self._pressure.max())

    def _count_crowd(self, crowd: Mask) -> None:
        """A matching holds a whole number of these ids: that may explain and tighten the bound."""
        if not crowd.any() or crowd.tobytes() in self._counted:
            return
        self._counted.add(crowd.tobytes())
        if not self._seen[crowd].any() and self._pass_over(crowd):
            return
        with self._space.meter.limit(_COUNTING + _COUNTING_PER_PAIR * self._space.pairs):
            most = self._oracle.best(self._space.on_ids(crowd), whole=True)[1]
        if math.isfinite(most):
            if self.crowd is None or math.floor(most) / crowd.sum() <= self.crowd[1] / self.crowd[0].sum():
                self.crowd = crowd, math.floor(most)
            self._prove(crowd / 1.0, math.floor(most))

    def _holding_everyone(self) -> Ticket | None:
        space, wanted = self._space, np.flatnonzero(self._wanted)
        if np.isin(wanted, space.ids_of(self._first)).all():
            return self._first
        return space.ask_engine(space.weight, holding=wanted, gap=self._gap)[0]

    def _prove(self, pressure: Floats, most: float) -> None:
        """No fair matching's ids add up to more than `most` in `pressure`, so nor does a list's mean."""
        if (ceiling := _mean_limit(pressure, most)) < self._ceiling:
            self._ceiling, self._pressure = ceiling, pressure
            self._proofs.append((pressure, most))

    def _offer(
        self, tickets: list[Ticket], counts: Counts | None = None, *, as_planned: bool = False
    ) -> None:
        """A list that is `as_planned` has the best weight, so it may round some chances the other way."""
        counts = self._space.count(tickets) if counts is None else counts
        total, counts = float(counts @ self._space.weight), counts[self._space.pairs :]
        self._see(counts > 0)
        new, old = (np.sort(evened_counts(one, self.classes)[self._wanted]) for one in (counts, self._counts))
        if (new.tolist(), total) > (old.tolist(), self._total) or (as_planned and new[0] >= old[0]):
            self.tickets, self._counts, self._total = list(tickets), counts.copy(), total

    def _cover(self) -> list[Ticket]:
        """Matchings that between them hold everyone who can be held, up to ids that are alike."""
        space, pool = self._space, [self._first]
        budget = space.meter.allow(_COVERING + _SOLVES_PER_PAIR * space.pairs)
        self._see(space.ids_of(self._first))
        while budget and (unseen := ~self.impossible & ~self._seen).any():
            space.clock.report("finding a place for everyone")
            ticket, bound = self._oracle.best(space.on_ids(unseen), 0.5)
            if ticket is None or not unseen[space.ids_of(ticket)].any():
                if bound < 1:
                    self.impossible = self.impossible | unseen
                elif not space.clock.stopped:
                    self.unfound = unseen
                break
            pool.append(ticket)
            self._see(space.ids_of(ticket))
            if len(pool).bit_count() == 1:
                self._offer(in_turn(pool, self._count))
        self._offer(in_turn(pool, self._count))
        return pool

    def _relax(self, polytope: Polytope) -> tuple[Plan, bool] | None:
        """The best chances in a relaxation and the best weight at those; and whether all were reached."""
        space, wanted = self._space, np.flatnonzero(self._wanted)
        held, (height, width) = polytope.features.tocsr()[space.pairs + wanted], polytope.matrix.shape
        box = replace(polytope.box, upper=polytope.box.upper.copy())
        box.upper[: space.pairs][space.ends.T @ self.impossible > 0] = 0
        level = sparse.csc_array(-np.ones((wanted.size, 1)))
        matrix = sparse.block_array([[polytope.matrix, None], [held, level]], format="csc")
        row_lower = np.append(box.row_lower, np.zeros(wanted.size))
        row_upper = np.append(box.row_upper, np.full(wanted.size, np.inf))
        limits = Box(np.append(box.lower, 0), np.append(box.upper, 1), row_lower, row_upper)
        program = LinearProgram(matrix, limits, space.meter)
        program.aim(np.append(np.zeros(width), 1))
        leximin = Leximin(program, height + np.arange(wanted.size), width)

        budget, complete, levels = space.meter.allow(_FIRST_LEVEL), False, 0
        space.clock.report("raising the lowest chances")

        def solve() -> bool:
            return bool(budget) and program.solve(budget.left)

        for is_last in leximin.rounds(solve):
            complete = is_last
            if (levels := levels + 1) == 1:
                budget = space.meter.allow(_LATER_LEVELS)
            if levels == 1 and polytope is space.polytope:
                pressure = np.zeros(space.ids)
                pressure[wanted] = leximin.pressure()
                cost = polytope.cost(space.on_ids(pressure))
                self._prove(pressure, polytope.bound(cost, program.duals[:height], box))
        if not levels:
            return None
        cost = polytope.cost(space.weight)
        program.aim(np.append(cost, 0))
        complete &= program.solve(_LATER_LEVELS)
        promise = polytope.reduced(cost, program.duals[:height])[: space.pairs]
        if not space.has_weights:
            promise = space.rng.random(space.pairs)
        return Plan(polytope, program.point[:width], promise), complete

    def _due(self, plan: Plan) -> Floats:
        return (plan.polytope.features @ plan.mean)[self._space.pairs :] * self._count

    def _at_one_size(self, plan: Plan) -> Plan:
        """Few sizes meet a share exactly, so tickets can seldom keep to a plan whose size is free."""
        space = self._space
        if not (nearby := list(at_nearby_sizes(plan.polytope, space.tallies, plan.mean))):
            return plan
        # Shares round more kindly at some sizes than at others, for those who hold the bound down.
        program = LinearProgram(plan.polytope.matrix, plan.polytope.box, space.meter)
        pressure = self._pressure / self._pressure.sum() if self._pressure.any() else self._pressure
        program.aim(cost := plan.polytope.cost(space.on_ids(pressure)))
        budget, promises, plans = space.meter.allow(_LATER_LEVELS), [], list[tuple[list[float], Plan]]()
        for polytope in nearby:
            program.confine(polytope.box)
            promises.append(
                round(float(cost @ program.point) * self._count, 3) if program.solve(budget.left) else -1
            )
        for at in np.argsort(-np.array(promises), kind="stable")[:_SIZES_TRIED]:
            if (relaxed := self._relax(nearby[at])) is not None:
                plans.append((np.sort(self._due(relaxed[0])[self._wanted]).round(3).tolist(), relaxed[0]))
                if not budget or plans[-1][0][0] + 1 > max(promises):
                    break
        return max(plans, key=lambda ranked: ranked[0])[1] if plans else plan

    def _follow(self, ideal: Plan, complete: bool, pool: list[Ticket]) -> None:
        space, count = self._space, self._count
        self._count_crowd(self._pressure > WHOLE * self._pressure.max())
        with space.meter.limit(_FIRST_LEVEL):
            plan = self._at_one_size(ideal)
        due, wide = self._due(plan), plan.oracle(space, pool)
        rounding = space.on_ids(_urgency(due)) + space.weight / 1000
        drawn = peel(space, plan, pool, count, rounding, np.full(space.weight.size, count), _PEELING)
        if len(drawn) < count:
            return self._offer(in_turn(drawn or pool, count))
        classes = alike_classes(space, by_weight=True)
        few = classes.max() < _FEW_CLASSES
        self._offer(drawn)
        if few or not self._may_balance or self._shortfall(due) <= WITHIN_REPAIR:
            self._repair(wide, drawn, due)
        if not few and self._may_balance and self._is_short_of(due):
            self._balance(self.tickets)
        self.complete = complete and self._shortfall(self._due(ideal)) <= (0 if few else 1)
        known = [*pool, *self.tickets, *drawn]
        if few:
            if not (self.complete and self._reaches(1 - self._gap) and plan is ideal):
                self._mix(self._oracle, known, classes)
        elif self._is_short_of(due) and classes.max() < _MOST_CLASSES_TO_MIX and not self._is_near_enough:
            self._mix(wide, known, classes)

    def _is_short_of(self, due: Floats) -> bool:
        """Once the lowest chance is reached, the others may miss a ticket."""
        return self._shortfall(due) > int(self._reaches(1 - self._gap))

    def _shortfall(self, due: Floats) -> int:
        """The most tickets by which the best list's sorted counts fall short of these, rounded down."""
        kept, owed = evened_counts(self._counts, self.classes), np.floor(due + WHOLE * self._count)
        return int((np.sort(owed[self._wanted]) - np.sort(kept[self._wanted])).max())

    def _repair(self, oracle: Oracle, tickets: list[Ticket], due: Floats) -> None:
        """Give each id its due, rounded down."""
        space, slack = self._space, WHOLE * self._count
        fewest, urgency = space.on_ids(np.floor(due + slack)).astype(np.int64), space.on_ids(_urgency(due))
        ceiling, unlimited = space.on_ids(np.ceil(due - slack)), np.full(space.weight.size, self._count + 1)

        def taste(others: Counts) -> Floats:
            return urgency * (ceiling - others).clip(-4, 1) / 50 + space.weight / 1000

        draft = Draft(oracle, tickets)
        self._offer(draft.tickets, draft.counts)
        with space.meter.limit(_REPAIR) as budget:
            for _ in draft.repair(fewest, unlimited, urgency, taste, budget):
                self._offer(draft.tickets, draft.counts)
        self._offer(draft.tickets, draft.counts, as_planned=bool((draft.counts >= fewest).all()))

    def _mix(self, oracle: Oracle, pool: list[Ticket], classes: Counts) -> None:
        """The best chances over whole matchings. Alike ids share a row, and are evened out afterwards."""
        space, count, wanted = self._space, self._count, np.flatnonzero(self._wanted)
        _, rows, sizes = np.unique(classes[wanted], return_inverse=True, return_counts=True)
        shape = sizes.size, space.weight.size
        measures = sparse.csr_array((1 / sizes[rows], (rows, space.pairs + wanted)), shape=shape)
        master = Master(space, measures, pool, space.meter.allow(_COLUMN_GENERATION))
        if not master.solve(lambda pressure, most: self._prove((measures.T @ pressure)[space.pairs :], most)):
            return
        budget = space.meter.allow(_COLUMN_GENERATION + _LATER_LEVELS)
        complete = any(list(master.leximin.rounds(lambda: bool(budget) and master.solve())))
        master.aim_at_weight()
        master.solve()
        by_class, slack = measures @ master.mean * count, WHOLE * count
        due = np.zeros(space.ids)
        due[wanted] = by_class[rows]
        tickets = master.round(count, np.floor(by_class + slack), np.ceil(by_class - slack))
        self._repair(oracle, even_out(space, tickets, classes), due)
        self.complete = complete and master.converged and self._shortfall(due) <= 1


def _mean_limit(pressure: Floats, most: float) -> float:
    total = math.fsum(pressure.tolist())
    return most / total * (1 + 2.0**-50) if total > 0 else math.inf


def _plateaus(counts: Counts) -> list[int]:
    """Where the lowest level of these sorted counts may end, given that they are not quite even."""
    near = _NEARLY_LOWEST * counts[0] + 1
    # The ids that follow a count closely thin out at the end of a level.
    following = np.searchsorted(counts, counts + near, "right") - np.searchsorted(counts, counts, "right")
    thin = following <= _THIN * np.searchsorted(counts, counts, "right")
    return [int(counts[thin.argmax()] + near), int(counts[0]) + 1]


def _urgency(due: Floats) -> Floats:
    """From 1 to 4: a ticket counts for more to those who are due fewer."""
    _, level = np.unique(np.round(due, 3), return_inverse=True)
    return 1 + 3 / (1 + level - level[due > 0].min()).clip(min=1)
