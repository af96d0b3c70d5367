"""Round each id's load first. At fixed loads its shares are counts, and what is left is nearly a flow."""

import numpy as np

from ..bound import Certificate
from ..flow.by_size import nearest_flow
from ..model.sizes import all_sizes, possible
from ..relaxation.converge import converge
from ..rounding.repair import round_and_repair
from ..search import GOOD_ENOUGH, Guide, Search
from .shrink import offer_shrunk
from .sizing import loads_at_size
from .subgradient import Decomposition

# Step lengths and bonuses, in typical weights.
_FIRST_STEP, _LAST_STEP, _SETTLING_STEP = 0.03, 0.002, 0.005
_FIRST_BONUS, _LAST_BONUS = 0.005, 0.5
_STAGES = 3
_FEWEST_STEPS, _MOST_STEPS = 90, 300
_ACCURACY = 1e-4
_FLOW_PER_PAIR = 1500


def round_by_loads(
    search: Search, ids: Decomposition, rng: np.random.Generator, effort: int, budget: float
) -> Certificate:
    """Returns the best certificate for the relaxation's sizes. `effort` counts earlier tries."""
    search.report("solving id by id")
    relaxation, tallies, before = ids.relaxation, ids.relaxation.tallies, ids.work
    best = min(relaxation.best, ids.certificate(), key=lambda one: one.bound)
    most = _FEWEST_STEPS if search.gap < GOOD_ENOUGH and not effort else _MOST_STEPS * (1 + effort)
    steps = int(np.clip(budget / (ids.work - before), _FEWEST_STEPS, most))

    def is_worth_more_work() -> bool:
        if tallies is search.tallies:
            search.prove(best.bound)
        return not (search.finished or search.settles(best.bound) or best.bound < search.model.least_weight)

    for lengths in np.array_split(np.geomspace(_FIRST_STEP, _LAST_STEP / (1 + effort), steps), _STAGES):
        if is_worth_more_work():
            ids.run(lengths, 0 * lengths, search.clock)
            best = min(best, ids.certificate(), key=lambda one: one.bound)
    if is_worth_more_work():
        search.consider(Guide(tallies, relaxation.dual, *ids.solution(), best.bound))
        bonuses = np.geomspace(_FIRST_BONUS, _LAST_BONUS, steps) * rng.uniform(1, 1 + effort)
        ids.run(np.full(steps, _SETTLING_STEP), bonuses, search.clock)
        search.consider(settled := Guide(tallies, relaxation.dual, *ids.solution(), best.bound))
        search.offer(settled.dense(search.model) > 0.5)
        _fill(search, ids, settled, rng, (ids.work - before) / 4)
    search.spend(ids.work - before)
    return best


def refill(search: Search) -> None:
    """Offer the best matching with the loads of the best so far, if that is a flow."""
    model, best = search.model, search.best
    if best is None or search.finished or model.lefts is None:
        return
    nodes = np.asarray(model.local_quotas[0].nodes)
    limits = search.tallies.at_size(int(best.sum())).at_loads(nodes, model.loads(best)[nodes])
    flow = nearest_flow(search, limits, min(_FLOW_PER_PAIR * model.weight.size, search.work_left))
    if flow is not None and flow.complete:
        search.offer(flow.chosen)


def _fill(
    search: Search, ids: Decomposition, settled: Guide, rng: np.random.Generator, budget: float
) -> None:
    """Where the loads cannot all be filled, those ids shrink, and the repair may then change any load."""
    model, relaxation, tallies = search.model, ids.relaxation, ids.relaxation.tallies
    if search.finished:
        return
    sizes = all_sizes(tallies)
    loads = loads_at_size(ids, sizes[possible(tallies, sizes)], search.clock)
    limits = tallies.at_loads(ids.nodes, loads)
    for_flow = min(_FLOW_PER_PAIR * model.weight.size, search.work_left)
    flow = None if tallies.has_overall_shares else nearest_flow(search, limits, for_flow)
    if flow is not None and flow.complete:
        search.offer(draft := flow.chosen)
    else:
        at_loads = relaxation.under(model, limits, elastic=True)
        converge(search, at_loads, _ACCURACY, budget, whole=False)
        start = at_loads if at_loads.is_roundable else at_loads.with_solution(settled.pairs, settled.x)
        draft = round_and_repair(search, start, rng, 0)
    if not (search.finished or search.admits(draft)):
        shrunk = relaxation.with_matching(offer_shrunk(search, draft))
        offer_shrunk(search, round_and_repair(search, shrunk, rng, 0))
