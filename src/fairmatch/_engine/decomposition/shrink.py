"""From a draft that breaks rules at some ids to a part of it that breaks none, minimums aside."""

import numpy as np

from ..._base.arrays import Mask
from ..rounding.greedy import fill, offer_trimmed
from ..search import Search
from .subproblems import PATIENCE, Options, Subproblems, is_tabulated

_MOST_ROUNDS = 20


def offer_shrunk(search: Search, draft: Mask) -> Mask:
    """Each id keeps the largest set that its own rules and the size allow. Returns what is left."""
    model, tallies, quotas = search.model, search.tallies, search.model.local_quotas
    usable = [rule for rule, quota in enumerate(quotas) if is_tabulated(model, quota)]
    sides = dict.fromkeys(quotas[rule].nodes for rule in usable)
    turns = [[rule for rule in usable if quotas[rule].nodes == side] for side in sides]
    pairs = np.flatnonzero(draft & ~model.locked)
    chosen = fill(tallies, model.locked, pairs[np.argsort(-model.weight[pairs], kind="stable")])
    no_duals = np.zeros(tallies.low.size)
    for _ in range(_MOST_ROUNDS if len(turns) > 1 else 1):
        before = chosen.sum()
        for rules in turns:
            ids = Subproblems(model, tallies.member, rules, np.flatnonzero(chosen), no_duals)
            choices = ids.solve(no_duals, np.square(ids.loads).astype(np.float64) * 2, None, PATIENCE)
            if choices.taken.sum() > model.max_size and (choices.pick >= 0).all():
                bonus = np.full(ids.loads.size, -np.inf)
                bonus[
                    Options(ids.owner, ids.loads, choices.worth).resized(
                        choices.pick.astype(np.int64), model.max_size
                    )
                ] = 0
                choices = ids.solve(no_duals, bonus, None, PATIENCE)
            chosen = model.locked.copy()
            chosen[ids.pairs[choices.taken > 0]] = True
            search.spend(choices.work + 10 * chosen.size)
        if chosen.sum() == before:
            break
    offer_trimmed(search, chosen)
    return chosen
