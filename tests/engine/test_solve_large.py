"""The fast path on tables too large to enumerate, against independent programs and known optima."""

import cases
import families
import numpy as np
import pytest
from cliffs import CLIFFS
from contenders import integer_program, problem_of
from effort import effort
from scipy.optimize import Bounds, LinearConstraint, milp

import fairmatch as fm
from fairmatch._engine import fast_path, strategy
from fairmatch._engine.relaxation import lanes
from fairmatch._engine.rounding import repair
from fairmatch._engine.rounding.dependent import round_dependently


def best_by_program(case, *, integer):
    matrix, lower, upper, most = integer_program(case)
    cost = np.append(-case.weight, np.zeros(most.size - case.weight.size))
    rows = LinearConstraint(matrix, lower, upper)
    found = milp(
        cost, constraints=rows, bounds=Bounds(0, most), integrality=int(integer), options={"mip_rel_gap": 0}
    )
    return -cost @ (found.x.round() if integer else found.x)


SCALES = [(10**4, 1.5e-3, 1.2e-2), (10**5, 2e-4, 5e-3), (10**6, 1e-4, 1e-3)]


@pytest.mark.parametrize(("pairs", "gap", "gap_on_many"), SCALES[: effort(2, 3)])
@pytest.mark.parametrize("family", families.FAMILIES)
def test_families_are_exactly_fair_within_their_gap(family, pairs, gap, gap_on_many):
    case = cases.load(family, pairs, seed=7)
    result = fm.solve(problem_of(case))
    assert cases.is_fair(case, result.rows)
    assert result.weight == pytest.approx(case.weight[result.rows].sum(), rel=1e-12)
    assert result.gap <= (gap_on_many if family == "many" else gap)


@pytest.mark.parametrize(
    "name",
    [*CLIFFS, "market+size-max", "rides+size-max", "reviews+minimum-3", "reviews+senior-each", "partners"],
)
def test_awkward_shapes_and_further_rules(name):
    case = cases.load(name, 10**5, seed=7)
    result = fm.solve(problem_of(case))
    assert cases.is_fair(case, result.rows)
    assert result.gap <= 1e-3


@pytest.mark.parametrize(
    "name", ["ties", "rides", "reviews", *effort([], ["market", "spread", "large_capacities"])]
)
def test_the_bound_encloses_the_integer_optimum(name):
    case = cases.load(name, effort(1100, 1500), seed=3)
    optimum = best_by_program(case, integer=True)
    result = fm.solve(problem_of(case))
    assert result.weight * (1 - 1e-9) <= optimum <= result.bound * (1 + 1e-9)
    assert result.bound <= best_by_program(case, integer=False) * (1 + 1e-4)
    assert fm.solve(problem_of(case), method="exact", gap=0).weight == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("name", ["rides", "reviews+senior-each"])
def test_two_lanes_give_a_repeatable_answer_within_the_bound_of_one(name, monkeypatch):
    case = cases.load(name, effort(30_000, 10**5), seed=7)
    alone = fm.solve(problem_of(case))
    monkeypatch.setattr(lanes, "_MANY_PAIRS", 0)
    first, second = fm.solve(problem_of(case)), fm.solve(problem_of(case))
    assert cases.is_fair(case, first.rows)
    assert first.to_dict() == second.to_dict()
    assert max(first.weight, alone.weight) <= min(first.bound, alone.bound)
    assert first.gap <= 1e-3


def test_thousands_of_groups():
    case = cases.load("market", 10**5, seed=3)
    groups = np.random.default_rng(0).integers(4000, size=case.weight.size)
    pairs = {"left": case.left, "right": case.right, "weight": case.weight, "group": groups}
    result = fm.solve(fm.Problem(pairs, rules=fm.Rule(max_count=3)), gap=effort(0.02, 1e-4))
    assert np.bincount(groups[result.rows]).max() == 3
    assert result.gap <= 0.02


@pytest.mark.parametrize("seed", effort([2], range(4)))
def test_dozens_of_small_groups_are_bounded_at_every_size(seed):
    rng, groups, ids = np.random.default_rng(seed), 24, 130
    left, right = np.divmod(rng.choice(ids * ids, 1200, replace=False), ids)
    group = np.append(np.arange(groups), rng.integers(groups, size=ids))[left]
    weight = (rng.random(left.size) * (1 + group)).round(2)
    in_group = group == np.arange(groups)[:, None]
    rows = [LinearConstraint(end == np.arange(ids)[:, None], ub=1) for end in (left, right)]
    rows += [LinearConstraint(100 * in_group - 1, lb=0), LinearConstraint(100 * in_group - 6, ub=0)]
    best = milp(-weight, constraints=rows, bounds=Bounds(0, 1), integrality=1, options={"mip_rel_gap": 0})
    pairs = {"left": left, "right": right, "weight": weight, "group": group}
    result = fm.solve(fm.Problem(pairs, rules=fm.Rule(min_share="1%", max_share="6%")))
    assert result.weight - 1e-6 <= -best.fun <= result.bound + 1e-6
    assert result.gap <= 1e-3


def test_the_largest_size_is_that_of_a_maximum_matching():
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    case = cases.load("market+size-max", 20_000, seed=3)
    partners = maximum_bipartite_matching(csr_array((case.weight, (case.left, case.right))))
    assert fm.solve(problem_of(case)).size == np.count_nonzero(partners >= 0)


def test_the_largest_size_needs_every_pair_that_a_rare_group_can_have(monkeypatch):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    case = cases.load("market", 30_000, seed=3)
    rare = np.random.default_rng(0).random(case.weight.size) < 0.02
    pairs = {
        "left": case.left,
        "right": case.right,
        "weight": case.weight / (1 + 3 * rare),
        "group": rare * 1,
    }
    most = (
        maximum_bipartite_matching(csr_array((rare[rare], (case.left[rare], case.right[rare])))) >= 0
    ).sum()
    problem = fm.Problem(pairs, rules=fm.Rule(min_share=0.25), size="max")
    results = [fm.solve(problem)]
    # Without these, only the crossover with the matching that ignores weights can mend the draft.
    monkeypatch.setattr(fast_path, "relax_by_auction", lambda *_: None)
    monkeypatch.setattr(repair, "_raise_penalty", lambda *_: None)
    monkeypatch.setattr(strategy.Strategy, "_persevere", lambda *_: None)
    results.append(fm.solve(problem))
    assert [result.size for result in results] == [4 * most] * 2
    assert max(result.gap for result in results) <= 5e-3


def test_dependent_rounding_keeps_loads_and_chances():
    rng = np.random.default_rng(0)
    ends = np.column_stack([rng.integers(30, size=400), rng.integers(30, 70, 400)]).astype(np.int32)
    x = rng.integers(1, 256, 400) / 256
    draws = np.array([round_dependently(ends, x, 70, rng) for _ in range(400)])
    loads = np.array([np.bincount(ends[taken].ravel(), minlength=70) for taken in draws])
    assert np.abs(loads - np.bincount(ends.ravel(), np.repeat(x, 2))).max() < 1
    assert np.abs(draws.mean(axis=0) - x).max() < 0.11


def test_costs_with_a_few_ruinous_ones_match_the_assignment_algorithm():
    from scipy.optimize import linear_sum_assignment

    rng = np.random.default_rng(5)
    for side in (20, 80):
        costs = np.where(rng.random((side, side)) < 0.3, 1e12, rng.random((side, side)))
        optimum = costs[linear_sum_assignment(costs)].sum()
        result = fm.solve(fm.Problem.from_matrix(costs, minimize=True))
        assert result.bound <= optimum * (1 + 1e-9)
        assert result.weight == pytest.approx(optimum, rel=1e-9)


def test_row_order_changes_nothing_at_size():
    case = cases.load("ties", 20_000, seed=3)
    order = np.random.default_rng(0).permutation(case.weight.size)
    shuffled = cases.Case(**{k: v[order] if isinstance(v, np.ndarray) else v for k, v in vars(case).items()})
    first, second = fm.solve(problem_of(case), seed=5), fm.solve(problem_of(shuffled), seed=5)
    assert first.to_dict() == second.to_dict()
    assert first.edges == second.edges
    assert first.edges != fm.solve(problem_of(case), seed=6).edges


def test_no_light_pair_is_left_lying_beside_a_huge_one():
    ids = np.arange(3000)
    result = fm.solve(fm.Problem({"left": ids, "right": ids, "weight": np.where(ids == 0, 1e12, 1.0)}))
    assert result.size == ids.size


def test_two_ids_competing_for_one_place_are_found_among_thousands():
    case = cases.load("reviews", effort(30_000, 10**5), seed=3)
    columns = {
        "left": [*case.left, 9001, 9002],
        "right": [*case.right, 9003, 9003],
        "weight": [*case.weight, 1, 1],
    }
    result = fm.solve(fm.Problem(columns, left_minimum=1))
    assert result.status == "infeasible"


WPI_ROWS = [
    ("", 1900.4395, 1900.4395, 1e-4),
    ("--group gender --min-share 0.48 --max-share 0.52", 1793.0375, 1793.0375, 1e-4),
    ("--group major --max-share 0.12", 1654.826, 1654.957, 3e-4),
    (
        "--group gender --min-share 0.3 --max-share 0.7 --per right --left-minimum 1",
        1896.7015,
        1896.7015,
        1e-4,
    ),
]


@pytest.mark.parametrize(("rules", "at_least", "at_most", "tolerance"), WPI_ROWS)
def test_real_students_and_centres(rules, at_least, at_most, tolerance, wpi, cli):
    year = wpi / "2019-2020"
    options = (
        f"--left student --right centre --weight score --right-table '{year}/project_capacity.csv' "
        f"--right-capacity Capacity {rules} --json"
    )
    solved = cli(f"solve '{year}/pairs.csv' {options} --out out.csv").json
    assert at_most * (1 - tolerance) <= solved["weight"] <= at_most + 1e-6
    assert solved["bound"] >= at_least - 1e-6
    checked = cli(f"check '{year}/pairs.csv' out.csv {options}")
    assert (checked.code, checked.json["weight"]) == (0, solved["weight"])
