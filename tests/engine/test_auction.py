"""The auction, and the bounds by size, against plain linear and integer programs."""

import numpy as np
import pytest
from effort import effort
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine.auction.phases import relax_by_auction
from fairmatch._engine.bound import SizeBounds
from fairmatch._engine.model.model import compile_model
from fairmatch._engine.relaxation.converge import converge
from fairmatch._engine.search import Search

SHAPES = {
    "unit": {},
    "places": {"left_capacity": 2, "right_capacity": 3},
    "minimums": {"left_minimum": 1, "right_capacity": 3, "right_minimum": 1, "minimize": True},
    "size": {"size": 200},
    "locks": {"right_capacity": 2},
    "two rules": {},
}


def search_of(shape, seed, ids=400):
    rng = np.random.default_rng(seed)
    rights = ids * 3 // 4 if shape == "minimums" else ids
    left, right = np.divmod(rng.choice(ids * rights, 12 * ids, replace=False), rights)
    group = rng.choice(3, left.size, p=[0.5, 0.3, 0.2])
    weight = rng.random(left.size) * (1 - 0.2 * group)
    pairs = {"left": left, "right": right, "weight": weight, "group": group, "odd": (left + group) % 2}
    rules = [fm.Rule("group", min_share=0.3)] + [fm.Rule("odd", max_share=0.51)] * (shape == "two rules")
    options = dict(SHAPES[shape])
    if shape == "locks":
        firsts = np.unique(left, return_index=True)[1]
        locked = firsts[np.unique(right[firsts], return_index=True)[1]][:30]
        options["lock"] = list(zip(left[locked].tolist(), right[locked].tolist(), strict=True))
    instance = fm.Problem(pairs, rules=rules, **options)._instance
    return Search(compile_model(instance, seed), 1e-4, Clock())


def optimum(model, tallies, *, integer):
    pairs = np.arange(model.weight.size)
    member = np.column_stack([tallies.member, np.full(pairs.size, tallies.size)])
    cells = member.ravel(), np.repeat(pairs, member.shape[1])
    count = coo_array((np.ones(member.size), cells), shape=(tallies.low.size, pairs.size)).tocsr()
    limits = [LinearConstraint(count[:-1], tallies.low[:-1], tallies.high[:-1])]
    for part, whole, a, b, limit in tallies.rows.tolist():
        limits.append(LinearConstraint(a * count[[part]] + b * count[[whole]], ub=limit))
    found = milp(-model.weight, constraints=limits, bounds=Bounds(model.locked, 1), integrality=int(integer))
    return -found.fun if found.success else -np.inf


@pytest.mark.parametrize("seed", range(effort(1, 8)))
@pytest.mark.parametrize("shape", SHAPES)
def test_its_bound_is_near_the_linear_programs_and_its_matching_fits_the_ids(shape, seed):
    search = search_of(shape, seed)
    model, tallies = search.model, search.tallies
    relaxation = relax_by_auction(search, 1e-4, 1e8)
    best = optimum(model, tallies, integer=False)
    assert best <= relaxation.best.bound <= best + 5e-3 * abs(best)
    counts = relaxation.activity()
    assert (tallies.low <= counts)[: tallies.nodes].all()
    assert (counts <= tallies.high)[: tallies.nodes].all()
    assert counts[tallies.overall : tallies.size][:3].min() >= 0.27 * counts[tallies.size]


def test_minimums_that_cannot_be_met_end_the_bidding():
    left, right = np.divmod(np.arange(60 * 40), 40)
    pairs = {"left": left, "right": right, "weight": np.random.default_rng(0).random(left.size)}
    model = compile_model(fm.Problem(pairs, left_minimum=1)._instance, 0)
    search = Search(model, 1e-4, Clock())
    assert relax_by_auction(search, 1e-4, 1e6) is None
    assert search.work < 2e6


def test_duals_found_with_every_place_filled_do_not_bound_smaller_matchings():
    search = search_of("unit", 1, ids=60)
    model, tallies = search.model, search.tallies
    full = tallies.at_size(model.max_size).filling(model.lefts)
    assert full.low[: tallies.nodes].any()
    relaxation = relax_by_auction(search, 1e-4, 1e8).under(model, full)
    converge(search, relaxation, 1e-6, 1e7, whole=False)
    by_size = SizeBounds(tallies)
    by_size.tighten(relaxation.best, -np.inf)
    for size, bound in zip(by_size.sizes[-4:].tolist(), by_size.bounds[-4:], strict=True):
        assert optimum(model, tallies.at_size(size), integer=True) <= bound
    assert np.isfinite(by_size.bounds[-1])
