"""The engine's door: an instance in, chosen pairs and a bound out, in time even if a solver is stuck."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Counts
from .._base.clock import Clock
from .._data.instance import Instance
from .model.model import compile_model
from .rounding.greedy import quick_matching, salvage
from .search import Search
from .strategy import Request, Strategy, gap_to_aim_at, narrowed

if TYPE_CHECKING:
    from .relaxation.relaxation import Relaxation

_GAP_TO_SALVAGE = 0.05
_GAP_OF_A_START = 0.1  # where other aims come before the total


@dataclass(frozen=True, eq=False)
class Answer:
    """Not yet audited."""

    chosen: Counts | None  # pairs of the instance, ascending
    bound: float  # in the user's units; of use only beside `chosen`
    infeasible: bool
    size_proven: bool  # under --size max, whether no fair matching is larger
    warm_start: "Relaxation | None"
    work: float  # in units of about one pair visited
    aim_bounds: dict[str, float] = field(default_factory=dict)  # by keyword, in the user's units
    profile_proven: bool = True  # under --worst-first with ranks, whether each has the fewest ids


def optimise(instance: Instance, request: Request, seed: int, clock: Clock) -> Answer:
    instance, request = narrowed(instance, request, seed, clock)
    model = compile_model(instance, seed)
    model = model.with_size(*request.sizes) if request.sizes else model
    gap = gap_to_aim_at(model, request, ties_count=instance.even is not None)
    total_first = instance.previous is None and instance.worst_first is None
    first = Search(model, gap if total_first else max(gap, _GAP_OF_A_START), clock)
    first.limit_work(request.budget)
    if request.incumbent is not None:
        first.offer(request.incumbent[model.pairs])
    if request.bound is not None:
        first.prove(request.bound / model.unit)
    strategy = Strategy(first, request)
    clock.supervise(strategy.largest_then_best if instance.size == "max" else strategy.best_weight)

    size_proven = strategy.size_proven or instance.size != "max"
    search = strategy.search or (_largest_in_hand(first, strategy) if instance.size == "max" else first)
    if not search.infeasible and (clock.stopped or search.best is not None) and search.gap > _GAP_TO_SALVAGE:
        salvage(search)
    best, bound = search.best, search.bound
    chosen = None if best is None else np.sort(search.model.pairs[best])
    answer = Answer(
        chosen, bound * model.unit, bound == -math.inf, size_proven, strategy.warm_start, first.work
    )
    if best is None or not instance.has_aims:
        return answer
    from .aims.order import Aims

    aims = Aims(instance, search, request)
    clock.supervise(lambda: aims.pursue(gap))
    chosen, bound, bounds, proven = aims.answer()
    return replace(
        answer,
        chosen=chosen,
        bound=bound * model.unit,
        work=first.work,
        aim_bounds=bounds,
        profile_proven=proven,
    )


def _largest_in_hand(first: Search, strategy: Strategy) -> Search:
    """The answer of a run that was stopped before it knew the size."""
    found = [first.best, quick_matching(first)]
    if (counting := strategy.counting) is not None:
        found += [counting.best, quick_matching(counting)]
    largest = max((chosen for chosen in found if chosen is not None), key=np.sum, default=None)
    return first if largest is None else first.at_size_of(largest)
