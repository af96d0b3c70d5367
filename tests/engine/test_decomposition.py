"""Each id's subproblem against enumeration, and the shapes that need it against their targets."""

import itertools
import random
from fractions import Fraction
from functools import cache

import cases
import everyday
import numpy as np
import pytest
from effort import effort
from recount import is_fair

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine import strategy
from fairmatch._engine.decomposition.shrink import offer_shrunk
from fairmatch._engine.decomposition.subproblems import Subproblems
from fairmatch._engine.model.model import compile_model
from fairmatch._engine.model.tallies import compile_tallies
from fairmatch._engine.search import Search

fraction = cache(Fraction)


def solved(made, **settings):
    options = {key: value for key, value in made.items() if key not in ("pairs", "rules")}
    result = fm.solve(
        fm.Problem(made["pairs"], rules=[fm.Rule(**r) for r in made["rules"]], **options), **settings
    )
    assert not result.ok or is_fair(made, result.rows)
    return result


def obeys(rule, groups, labels):
    """`labels` are all that the column has, and `groups` those of the chosen pairs."""
    for label in set(labels):
        count, bounds = groups.count(label), {key: bound.get(label) for key, bound in rule.items()}
        low = max(fraction(bounds.get("min_share") or 0) * len(groups), bounds.get("min_count") or 0)
        high = min(fraction(bounds.get("max_share") or 1) * len(groups), bounds.get("max_count") or 99)
        if not low <= count <= high:
            return False
    return True


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_an_id_finds_its_best_set_of_every_load(columns):
    bounds = [
        {"min_share": {0: "1/3"}},
        {"max_share": {0: "1/2", 1: "1/2", 2: "1/2"}},
        {"min_count": {1: 1}, "max_count": {0: 2}},
        {"min_share": {0: "1/4", 1: "1/4"}, "max_share": {2: "1/3"}},
    ]
    for seed in range(effort(30, 60)):
        rng = random.Random(seed)
        weight = [rng.choice([rng.uniform(-1, 1), 0.5]) for _ in range(8)] + [0.75]
        labels = [rng.sample([0, 1, 2] * 3, 9) for _ in range(columns)]
        rules, locked = rng.choices(bounds, k=columns), rng.sample(range(9), seed % 3)
        pairs = {"left": range(9), "right": [0] * 9, "weight": weight} | {
            f"c{i}": c for i, c in enumerate(labels)
        }
        problem = fm.Problem(
            {name: list(values) for name, values in pairs.items()},
            rules=[fm.Rule(f"c{i}", per="right", **rule) for i, rule in enumerate(rules)],
            right_capacity=6,
            lock=[(left, 0) for left in locked] or None,
        )
        model = compile_model(problem._instance, seed)
        tallies = compile_tallies(model)
        no_duals = np.zeros(tallies.low.size)
        ids = Subproblems(model, tallies.member, list(range(columns)), np.arange(9), no_duals)
        worth = ids.solve(no_duals, np.zeros(ids.loads.size), None, -100_000).worth
        found = dict(zip(ids.loads.tolist(), worth * model.unit, strict=True))
        for load in range(7):
            best = max(
                (
                    sum(weight[at] for at in chosen)
                    for chosen in itertools.combinations(range(9), load)
                    if set(locked) <= set(chosen)
                    and all(obeys(r, [c[at] for at in chosen], c) for r, c in zip(rules, labels, strict=True))
                ),
                default=-np.inf,
            )
            assert found.get(load, -np.inf) == pytest.approx(best, abs=1e-12), (seed, load)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_bound_by_id_encloses_the_optimum_far_more_closely_than_the_linear_program(seed, monkeypatch):
    made = everyday.make("clubs", 120, seed)
    optimum = solved(made, method="exact", gap=0).weight
    monkeypatch.setattr(strategy, "SMALL", 0)
    for helper in ("branch_and_bound", "search_neighbourhoods"):
        monkeypatch.setattr(strategy, helper, lambda *_: None)
    result = solved(made)
    assert result.weight <= optimum <= result.bound <= optimum * (1 + 1e-3)


@pytest.mark.parametrize(
    ("shape", "people", "gap"),
    [
        ("clubs", 600, 1e-3),
        ("films", 300, 5e-3),
        ("genres", 300, 5e-3),
        ("balanced", 300, 1e-3),
        ("teams", 400, 1e-3),
    ],
)
def test_everyday_shapes_are_fair_within_their_gap(shape, people, gap):
    assert solved(cases.make(shape, people, 1), gap=gap / 2).gap <= gap


def test_neighbourhoods_close_what_rounding_leaves_under_two_rules_at_each_id():
    assert solved(everyday.mixed(105)).gap <= 5e-4


def test_a_size_that_takes_the_whole_of_the_scarce_group():
    """One more member means that a club opens and two shrink."""
    made = everyday.make("clubs", 600, 1)
    assert solved(made | {"size": 480}, gap=1e-3).gap <= 2e-3


def test_equal_weights_reach_the_size_that_counting_allows():
    made = everyday.make("clubs", 600, 1)
    gender = made["pairs"]["gender"]
    scarce = np.unique(made["pairs"]["left"][gender == 0]).size
    made["pairs"]["weight"] = np.ones(gender.size)
    assert solved(made).size >= 5 * scarce // 2 - 1


def test_a_larger_fair_matching_shrinks_to_a_size():
    made = everyday.make("clubs", 120, 1)
    free = solved(made, gap=1e-2)
    instance = fm.Problem(
        made["pairs"], rules=fm.Rule(**made["rules"][0]), right_capacity=7, size=70
    )._instance
    search = Search(compile_model(instance, 0), 1e-4, Clock())
    offer_shrunk(search, np.isin(search.model.pairs, free.rows))
    assert free.size > 80
    assert is_fair(made | {"size": 70}, search.model.pairs[search.best])
