"""The room's door: find a list, even it out, audit every ticket, and say what is proven."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._base.arrays import Counts, exact_sum
from .._base.clock import Clock
from .._base.options import option
from .._base.words import counted, listed
from .._data.instance import Instance
from .._engine.search import relative_gap
from .._solve.audit import audit
from .._solve.outcome import Outcome, Status
from .._solve.settings import Settings
from .alike import alike_classes, even_out, evened_counts
from .capped import Capped
from .causes import explain, lowest_cap, suggest_cap
from .drawn import Crowd, Drawn
from .listing import digest
from .lowest_first import LowestFirst
from .ordering import as_in_fixed_order, in_fixed_order
from .space import Space, Ticket

_Made = TypeVar("_Made")


def make_lottery(single: Outcome, tickets: int, cap: int | None, settings: Settings, clock: Clock) -> Drawn:
    """`single` is the problem's best matching, or why it has none."""
    single = as_in_fixed_order(single, settings, clock) if single.fair else single
    blank = Drawn(
        status=single.status if not single.fair else Status.UNKNOWN,
        seed=single.seed,
        reason=single.reason,
        suggestions=single.suggestions,
        notices=single.instance.notices if single.fair else single.notices,
        single=single,
        gap=settings.gap,
        cap=cap,
        stopped=single.stopped,
    )
    if not single.fair:
        return blank
    drawn = _lowest_first(blank, tickets, clock) if cap is None else _capped(blank, tickets, cap, clock)
    if not single.size_proven:
        notice = (
            f"A larger fair matching may exist; all this is about those of {counted(single.size, 'pair')}."
        )
        drawn = _noting(replace(drawn, status=Status.FEASIBLE if drawn.ok else Status.UNKNOWN), notice)
    if clock.stopped and drawn.ok:
        notice = f"Stopped by {clock.cause}; this is the best list so far, and another run may give another."
        drawn = _noting(replace(drawn, stopped=True), notice)
    return drawn


def _space(blank: Drawn, clock: Clock) -> tuple[Space, Ticket]:
    """Under --size max every ticket is as large as the best matching."""
    single, instance = blank.single, in_fixed_order(blank.instance)
    sized = replace(instance, size=single.size) if instance.size == "max" else instance
    space = Space(sized, single.seed, clock, with_ids=blank.cap is None, typical=single.chosen)
    return space, space.ticket_of(single.chosen)


def _despite_ctrl_c(clock: Clock, step: Callable[[], _Made]) -> _Made:
    """Ctrl-C ends the search, but a list still needs the steps around it. A second one ends those too."""
    try:
        return step()
    except KeyboardInterrupt:
        clock.interrupted = True
        return step()


def _lowest_first(blank: Drawn, tickets: int, clock: Clock) -> Drawn:
    space, first = _despite_ctrl_c(clock, lambda: _space(blank, clock))
    search = _despite_ctrl_c(clock, lambda: LowestFirst(space, first, tickets, blank.gap))
    clock.supervise(search.run)
    return _despite_ctrl_c(clock, lambda: _with_chances(blank, space, search))


def _with_chances(blank: Drawn, space: Space, search: LowestFirst) -> Drawn:
    nodes, tickets, clock, bound = space.model.left_nodes, len(search.tickets), space.clock, search.bound
    crowd = None if search.crowd is None else Crowd(np.flatnonzero(search.crowd[0][nodes]), search.crowd[1])
    blank = replace(blank, bound=bound, passed_over=np.flatnonzero(search.impossible[nodes]), crowd=crowd)
    drawn = _audited(blank, space, even_out(space, search.tickets, search.classes))
    if not drawn.ok:
        return drawn
    lowest = int(drawn.held[drawn.counted].min())
    best = lowest >= drawn.most_tickets or relative_gap(lowest / tickets, bound) <= blank.gap
    notices = _on_chances(drawn, np.flatnonzero(search.unfound[nodes]))
    if best and not (search.complete or clock.stopped):
        notices.append("The chances above the lowest are the best that were found, and are not proven.")
    return _noting(replace(drawn, status=Status.OPTIMAL if best else Status.FEASIBLE), *notices)


def _on_chances(drawn: Drawn, unfound: Counts) -> list[str]:
    instance, notices = drawn.instance, []
    if drawn.passed_over.size:
        notices.append(
            f"Passed over, since no fair matching can hold them: {_named(instance, drawn.passed_over)}."
        )
    if unfound.size:
        notices.append(
            f"No fair matching was found that holds {_named(instance, unfound)}, though one may exist."
        )
    if not drawn.most_tickets and drawn.bound:
        notices.append(
            f"With {counted(drawn.tickets, 'ticket')}, some {instance.left.noun.many} are on none. To give "
            f"everyone a chance, {option('tickets')} must be at least {math.ceil(1 / drawn.bound):,}."
        )
    if drawn.tickets > 1 and drawn.lowest_chance == 1:
        notices.append(
            f"One matching holds every {instance.left.noun} that can be held, so nobody's place is left to "
            f"chance. To vary the pairs, give {option('max_chance')}."
        )
    return notices


def _named(instance: Instance, ids: Counts) -> str:
    noun = instance.left.noun
    return f"the {noun if ids.size == 1 else noun.many} {listed(instance.left.ids.gather(ids).to_list())}"


def _capped(blank: Drawn, tickets: int, cap: int, clock: Clock) -> Drawn:
    space, first = _despite_ctrl_c(clock, lambda: _space(blank, clock))
    search, uncapped = Capped(space, first, tickets, cap, blank.gap), blank.single.bound
    clock.supervise(lambda: search.run(math.inf if uncapped is None else uncapped / space.unit))
    if search.tickets is None:
        return _without_list(blank, space, search, tickets, clock)
    return _despite_ctrl_c(clock, lambda: _within_cap(blank, space, search))


def _within_cap(blank: Drawn, space: Space, search: Capped) -> Drawn:
    assert search.tickets is not None and blank.cap is not None
    classes = alike_classes(space, by_weight=True)
    evened = even_out(space, search.tickets, classes, search.most)
    drawn = _audited(blank, space, evened)
    if not drawn.ok:
        return drawn
    if (drawn.chosen[~blank.instance.locked] > blank.cap).any():
        return replace(blank, reason="The list failed the audit and was discarded. A pair is over the cap.")
    held = space.count(evened)[space.pairs :]
    if not np.array_equal(np.sort(held), np.sort(evened_counts(held, classes))):
        many = blank.instance.left.noun.many
        drawn = _noting(drawn, f"The cap kept some {many} that are alike from getting the same chance.")
    mean, bound, sign = drawn.mean_weight, search.bound * space.unit, blank.instance.sign
    assert mean is not None
    if not math.isfinite(bound):
        return drawn
    bound = sign * max(sign * bound, sign * mean) + 0.0  # the mean is itself rounded
    # A total near 0 has no relative gap to speak of, so nine digits of the tickets' own weights settle it.
    magnitude = np.abs(blank.instance.weight) @ drawn.chosen / drawn.tickets
    close = relative_gap(mean, bound) <= blank.gap or abs(bound - mean) <= 1e-9 * magnitude
    return replace(drawn, bound=bound, status=Status.OPTIMAL if close else Status.FEASIBLE)


def _without_list(blank: Drawn, space: Space, failed: Capped, tickets: int, clock: Clock) -> Drawn:
    cap, refutation = blank.cap, failed.refutation
    assert cap is not None
    ended = f"was stopped by {clock.cause}" if clock.stopped else "ended"
    reason = (
        f"The search {ended} with neither a list within {option('max_chance')} nor a proof that none exists."
    )
    drawn = replace(blank, reason=reason)
    if refutation is not None:
        reason = f"No list of fair matchings stays within {option('max_chance')}."
        drawn = replace(blank, status=Status.INFEASIBLE, reason=reason)

    def attempt(other: int) -> Capped:
        trial = Capped(*_space(blank, clock), tickets, other, blank.gap)
        trial.run(math.inf, any_list=True)
        return trial

    def work() -> None:
        nonlocal drawn
        if refutation is not None:
            drawn = replace(drawn, reason=explain(space, refutation, cap, tickets))
        works = lowest_cap(failed, cap, tickets, attempt)
        if works < tickets or not clock.stopped:
            drawn = replace(drawn, suggestions=(suggest_cap(works, tickets),))

    if not clock.stopped:
        clock.supervise(work)
    return replace(drawn, stopped=clock.stopped)


def _audited(blank: Drawn, space: Space, tickets: list[Ticket]) -> Drawn:
    """The tickets in an order that the seed decides, each checked against the user's own problem."""
    instance, known = blank.instance, dict[bytes, tuple[Counts, float]]()
    matchings, weights = [], []
    for at in np.random.default_rng(blank.seed).permutation(len(tickets)).tolist():
        if (key := tickets[at].tobytes()) not in known:
            chosen = np.sort(space.model.pairs[space.pairs_of(tickets[at])])
            found = audit(instance, chosen)
            if found.violations:
                reason = f"A ticket failed the audit, and the list was discarded. {found.violations[0]}"
                return replace(blank, reason=reason, bound=None)
            known[key] = chosen, found.weight
        matchings.append(known[key][0])
        weights.append(known[key][1])
    drawn = replace(blank, status=Status.FEASIBLE, tickets=len(tickets), matchings=tuple(matchings))
    chances = drawn.held[drawn.counted] / len(tickets)
    return replace(
        drawn,
        lowest_chance=float(chances.min()),
        highest_chance=float(chances.max()),
        mean_weight=float(exact_sum(np.array(weights)) / len(tickets)),
        digest=digest(instance, matchings),
    )


def _noting(drawn: Drawn, *notices: str) -> Drawn:
    return replace(drawn, notices=(*drawn.notices, *notices))
