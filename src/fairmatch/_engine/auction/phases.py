"""An auction under ε-scaling, with a step of the overall limits' duals after each phase."""

import math

import numpy as np

from ..model.model import Model
from ..model.tallies import Tallies
from ..relaxation.relaxation import Estimate, Relaxation
from ..search import Search
from .market import Auction
from .overall import OverallDuals

_MOST_PLACES = 7  # at the two ends of a pair, on average; a bid looks at all of a node's
_MOST_GROUPS = 100
_MOST_KINDS = 20_000

# In typical weights.
_FIRST_EPSILON = 0.4
_LEAST_EPSILON = 2e-6  # near the limit of single precision
_USEFUL_ERROR = 1e-2

_SCALING = 5
_SAMPLE = 5000
_MOST_PHASES = 30
_PATIENCE = 3  # phases that do not halve the error
_SETTLED_RESIDUAL = 0.02


def relax_by_auction(search: Search, accuracy: float, budget: float) -> Relaxation | None:
    """The relaxation at an auction's duals and matching. None if those are no better than a cold start."""
    model, tallies = search.model, search.tallies
    # Among equal weights the least change of a dual turns every bid.
    if not (_suits_auction(model, tallies) and np.ptp(model.weight)):
        return None
    auction = Auction(model, tallies)
    estimate = _scale(search, auction, accuracy, min(budget, search.work_left))
    search.spend(auction.work)
    return None if estimate is None else Relaxation(model, tallies, estimate)


def _suits_auction(model: Model, tallies: Tallies) -> bool:
    groups = [len(rule) + 1 for rule in tallies.rule_groups]
    if (
        model.lefts is None
        or model.local_quotas
        or sum(groups) > _MOST_GROUPS
        or math.prod(groups) > _MOST_KINDS
    ):
        return False
    places = sum(model.capacity[ends[::61]].mean() for ends in (model.first, model.second))
    return bool(places <= _MOST_PLACES)


def _scale(search: Search, auction: Auction, accuracy: float, budget: float) -> Estimate | None:
    """Errors, like ε, are for each pair matched."""
    model, tallies, typical = search.model, search.tallies, auction.typical_weight
    # Groups trade places on the differences between weights, which may be far smaller than the weights.
    sample = model.weight[:: model.weight.size // _SAMPLE + 1]
    spread = min(4 * float(np.abs(sample - sample.mean()).mean()), typical) or typical
    overall = OverallDuals(tallies, tallies.count(model.locked), auction.kinds, spread)
    epsilon, least_error, stalls = _FIRST_EPSILON * typical, math.inf, 0
    locked_weight = float(model.weight[model.locked].sum())
    while epsilon > max(spread, _LEAST_EPSILON * typical) and not search.clock.stopped:
        auction.phase(overall.by_tally, epsilon)
        epsilon /= _SCALING
    for phase in range(1, _MOST_PHASES + 1):
        search.report("solving the relaxation")
        stock = auction.phase(overall.by_tally, epsilon)
        step, size = overall.plan(stock.by_kind), max(stock.by_kind.sum(), 1)
        mean = max(abs(stock.weight + locked_weight) / size, 1e-3 * typical)
        last_epsilon = max(min(accuracy * mean, spread / 100), _LEAST_EPSILON * typical)
        unrest = (2 * step.gain + stock.vacant / 10) / size
        # Whole counts cost about a dual for each group, so far less than that does not matter.
        error = max(epsilon / 1.3, 4 * unrest - np.abs(overall.by_tally[:-1]).sum() / 10 / size)
        stalls += least_error / 2 < error < _USEFUL_ERROR * spread
        least_error = min(least_error, error)
        if error <= last_epsilon or stalls > _PATIENCE:
            break
        if auction.work > budget or search.clock.stopped or phase == _MOST_PHASES:
            break
        overall.take(step)
        # While the overall duals have far to go, the nodes' must follow in long strides.
        stride = min(unrest, step.length / 5, 2 * epsilon)
        epsilon = max(epsilon / _SCALING, stride, last_epsilon)
    if not error < _USEFUL_ERROR * typical:
        return None
    on_overall, row_dual = overall.split()
    limit_dual = np.concatenate([auction.dual, on_overall, [0]])
    limit_dual = np.where(tallies.low > 0, limit_dual, limit_dual.clip(0))
    # A group that is off by a few pairs is as near as a whole matching gets.
    residual = (step.residual - 4 * overall.by_tally.size) / size
    reached = max(error / mean, accuracy * residual / _SETTLED_RESIDUAL)
    return Estimate(limit_dual, row_dual, auction.held(), epsilon / 2, reached, typical)
