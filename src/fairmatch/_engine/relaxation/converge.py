"""Running the relaxation until its duals are good enough: the one way for the engine and its callers."""

from collections.abc import Iterator

from ..._base.clock import Clock
from ..jit import announcing_compilation
from ..model.model import Model
from ..model.tallies import Tallies
from ..search import Search
from .relaxation import Relaxation

_ATTEMPTS = 3
_FINER = 8  # each attempt's accuracy, over the next one's
_SETTLED_RESIDUAL = 0.02


def converge(
    search: Search, relaxation: Relaxation, accuracy: float, budget: float, *, whole: bool = True
) -> None:
    """Advance until the bound is within about `accuracy` of its limit, or is of no more interest.

    `whole` says that the relaxation covers every size, so its bound is the problem's.
    """
    before, budget = relaxation.work, min(budget, search.work_left)
    while relaxation.work - before < budget and not search.finished:
        if relaxation.estimate is None or not relaxation.is_within(accuracy):
            relaxation.advance(search.clock)
        bound = relaxation.best.bound
        hopeless = bound < search.model.least_weight
        if whole:
            search.record(relaxation.best, *relaxation.solution())
            search.prove(bound)
        search.report("solving the relaxation")
        if hopeless or search.settles(bound) or relaxation.is_within(accuracy):
            break
    search.spend(relaxation.work - before)


def attempts(
    search: Search, start: Relaxation | None, accuracy: float, budget: float
) -> Iterator[Relaxation]:
    """Converge a few times, ever more finely on half the budget of before.

    `start` is a warm start, which is used if it has the same pairs and tallies.
    """
    model, tallies = search.model, search.tallies
    if start is None or not start.fits(tallies):
        relaxation = Relaxation(model, tallies)
    elif start.estimate is not None and start.model is model and start.tallies is tallies:
        relaxation = start
    else:
        relaxation = start.under(model, tallies)
    for attempt in range(_ATTEMPTS):
        if attempt and not relaxation.is_roundable:
            # Long epochs can stall where short ones, from the same duals, get on.
            relaxation = relaxation.under(model, tallies)
        converge(search, relaxation, accuracy / _FINER**attempt, budget / 2**attempt)
        yield relaxation


def solve_duals(
    model: Model, tallies: Tallies, accuracy: float, budget: float, clock: Clock
) -> tuple[Relaxation, float]:
    """The relaxation with the best bound, and that bound: minus infinity if there is no fair matching."""
    search, tried = Search(model, 0.0, clock, tallies), []
    with announcing_compilation(clock):
        for relaxation in attempts(search, None, accuracy, budget):
            tried.append(relaxation)
            if search.finished or relaxation.residual < _SETTLED_RESIDUAL:
                break
    return min(tried, key=lambda one: one.best.bound), search.bound
