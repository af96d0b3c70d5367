"""From a fractional matching and its duals to whole ones that are exactly fair.

Broken limits are penalised, and the penalties double step by step, so the cheapest repairs come first.
Penalties are multiples of a typical weight.
"""

import math

import numpy as np

from ..._base.arrays import Counts, Floats, Mask
from ..model.sizes import nearby_size
from ..model.tallies import Tallies
from ..relaxation.relaxation import Relaxation
from ..search import Search
from .draft import Draft
from .greedy import offer_trimmed

_STEERING_PENALTY = 3e-4
_FIRST_PENALTY = 1 / 256
_PENALTY_TO_RESTART_AT = 1 / 16
_PENALTY_TO_STOP = 1 / 4  # a fair matching has by then used the room in its limits
_PENALTY_TO_WIDEN = 1 / 2
_MOVE_COST = 0.05  # about what it costs to shift one count
_STAGE_WORK = 300_000
_STAGES_TO_SETTLE = 100
_REACH = 200
_PATIENCE = 3
_FEW_GROUPS = 10
_BRIEF_STAGE_PER_PAIR = 8


def round_and_repair(search: Search, relaxation: Relaxation, rng: np.random.Generator, effort: int) -> Mask:
    """Offer the fair matchings that it reaches, and return the last draft, which may be unfair.

    `effort` counts the earlier tries.
    """
    search.report("rounding")
    typical_weight = relaxation.typical_weight
    # Each tight group turns some paths away, so many groups need more pairs to choose from.
    tight = np.count_nonzero(relaxation.dual[relaxation.tallies.overall : -2])
    breadth = 3 if tight > _FEW_GROUPS else 1.5
    breadth = math.inf if effort and search.best is None else breadth * 2 ** min(effort, 2)
    target = _target(relaxation, relaxation.activity(), 0.0, _supple(relaxation.tallies))
    draft = Draft(relaxation, target, breadth, rng, search.clock)
    stage = _STAGE_WORK + search.model.weight.size
    # Under shares at each id, a node that is still broken after a short while mostly stays so.
    stages = _STAGES_TO_SETTLE / (10 if search.tallies.has_local_shares else 1) * (1 + min(effort, 2))
    if _settle_nodes(search, draft, relaxation, _STEERING_PENALTY * typical_weight, int(stages * stage)):
        # Where the wanted gap leaves weight to spare, there is no need to look for the very cheapest repairs.
        spare = draft.repaired_value - search.bound + search.wanted_gap * abs(search.bound)
        affordable = min(spare / (4 + 4 * draft.overall_excess) / typical_weight, _PENALTY_TO_STOP)
        first_penalty = _FIRST_PENALTY if effort else max(_FIRST_PENALTY, affordable)
        _raise_penalty(search, draft, relaxation, first_penalty, stage)
        if effort and not draft.overall_excess:
            _raise_penalty(search, draft, relaxation, _PENALTY_TO_RESTART_AT, stage)
        if draft.overall_excess and not search.finished:
            offer_trimmed(search, draft.chosen)
    # Paths jump about in memory, so their steps are dear, and more so through ids that have rules.
    search.spend((10 if search.model.local_quotas else 4) * draft.work)
    return draft.chosen


def _target(relaxation: Relaxation, counts: Counts | Floats, penalty: float, stiffness: Floats) -> Tallies:
    """The limits at the most promising size near these counts."""
    tallies, typical_weight = relaxation.tallies, relaxation.typical_weight
    if not tallies.has_overall_shares:
        return tallies
    penalty = max(penalty, _MOVE_COST * typical_weight)
    return tallies.at_size(nearby_size(tallies, relaxation.dual, typical_weight, counts, penalty, stiffness))


def _supple(tallies: Tallies) -> Floats:
    return np.ones(tallies.size + 1 - tallies.overall)


def _settle_nodes(search: Search, draft: Draft, relaxation: Relaxation, steering: float, budget: int) -> bool:
    """Fill the places that have a dual, and repair each node's limits. Returns whether all of those hold."""
    work_limit, has_shares = draft.work + budget, relaxation.tallies.has_local_shares
    penalty = _FIRST_PENALTY * relaxation.typical_weight
    while has_shares and penalty < draft.highest_penalty and draft.work < work_limit:
        draft.repair_nodes(penalty, steering, work_limit)
        if not draft.broken_nodes().any():
            break
        penalty *= 2

    fewest, idle, evictions = math.inf, 0, 0
    while draft.work < work_limit and not search.clock.stopped:
        moved, unfilled = draft.repair_nodes(draft.node_penalty, steering, work_limit)
        broken = int(draft.broken_nodes().sum())
        idle, fewest = (0, broken) if broken < fewest else (idle + 1, fewest)
        if not broken and not unfilled:
            break
        if broken and (not moved or idle > _PATIENCE):
            if not has_shares or evictions == _PATIENCE:
                break
            draft.evict()
            fewest, evictions = math.inf, evictions + 1
    return not draft.broken_nodes().any()


def _raise_penalty(
    search: Search, draft: Draft, relaxation: Relaxation, first_penalty: float, stage: int
) -> None:
    typical_weight = relaxation.typical_weight
    penalty, stiffness = first_penalty * typical_weight, _supple(relaxation.tallies)
    if not draft.overall_excess:
        search.offer(draft.chosen)
    while not search.finished and penalty <= draft.highest_penalty:
        draft.aim_at(_target(relaxation, draft.counts, penalty, stiffness))
        before = draft.beyond_limits
        # What is still broken at a high penalty needs a long path.
        reach = int(_REACH * min(max(2 * penalty / typical_weight, 1), 1000) ** 2)
        # Small tables seldom need a whole stage, until the cheap repairs have failed.
        brief = penalty < _PENALTY_TO_STOP * typical_weight and not search.model.local_quotas
        budget = min(stage, _BRIEF_STAGE_PER_PAIR * search.model.weight.size) if brief else stage
        for _ in range(8):
            excess = draft.overall_excess
            draft.balance(penalty, draft.node_penalty, reach, budget)
            if not 0 < draft.overall_excess < 0.9 * excess:
                break
        if draft.overall_excess and penalty >= _PENALTY_TO_STOP * typical_weight:
            draft.insist(penalty, budget)
        # A count that will not move calls for another size. Groups cost more to give up on.
        stuck = (before != 0) & (draft.beyond_limits == before)
        stuck[:-1] &= penalty >= _PENALTY_TO_WIDEN * typical_weight
        stiffness[stuck & (penalty > _MOVE_COST * typical_weight)] *= 4
        if draft.overall_excess and penalty >= typical_weight and relaxation.tallies.has_local_shares:
            # An id's shares may let its pairs change only two at a time. So break some, and repair them.
            draft.balance(penalty, penalty / 16, _REACH, stage)
            if not _settle_nodes(search, draft, relaxation, penalty, 10 * stage):
                return
        if draft.overall_excess and penalty >= _PENALTY_TO_WIDEN * typical_weight and draft.widen():
            continue
        if not draft.overall_excess:
            search.offer(draft.chosen)
            if penalty >= _PENALTY_TO_STOP * typical_weight:
                return
        penalty *= 2 if penalty < 16 * typical_weight else 16
