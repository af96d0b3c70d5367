"""Every exactly fair method against enumeration."""

import random
from collections import Counter

import pytest
from effort import effort
from enumeration import random_problem

import fairmatch as fm
from fairmatch._api.result import result_of
from fairmatch._base.clock import Clock
from fairmatch._engine import strategy
from fairmatch._solve.fairly import solve_fairly
from fairmatch._solve.settings import Settings

KINDS = {"shares": {"extras": False}, "everything": {}, "one-sided": {"one_sided": True}}


def solved(small, **settings):
    """Without the diagnosis, which has tests of its own."""
    return solve_fairly(small.problem()._instance, Settings(**settings), Clock())


def assert_encloses(small, result, optimum):
    weight, size = optimum
    sign = -1 if small.options.get("minimize") else 1
    assert small.allows([small.rows[row] for row in result.rows])
    if result.instance.size == "max" and result.size < size:
        assert result.status == "feasible"
        return
    assert sign * result.weight <= sign * weight + 1e-9
    assert sign * weight <= sign * result.bound + 1e-9


@pytest.fixture
def fast_path_always(monkeypatch):
    monkeypatch.setattr(strategy, "SMALL", 0)
    monkeypatch.setattr(strategy.Strategy, "_flow", lambda *_: None)
    monkeypatch.setattr(strategy.Strategy, "_largest_by_flow", lambda _: False)
    monkeypatch.setattr(strategy, "_RELAXATION_BASE", 1_000_000)
    for budget in ("_BRIEF_REFINING", "_REFINING", "_DECOMPOSITION_BASE"):
        monkeypatch.setattr(strategy, budget, 1_000_000)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_small_problems_are_solved_to_the_optimum(kind, method):
    for seed in range(effort(20, 150)):
        small = random_problem(seed + 1000 * (method == "auto"), **KINDS[kind])
        optimum, result = small.optimum(), solved(small, method=method, gap=0, seed=seed)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is not None:
            assert_encloses(small, result, optimum)
            assert result.weight == pytest.approx(optimum[0], abs=1e-9), seed


@pytest.mark.parametrize("kind", KINDS)
def test_auto_on_the_fast_path_encloses_the_optimum(kind, fast_path_always):
    for seed in range(effort(40, 150)):
        small = random_problem(seed, **KINDS[kind])
        optimum, result = small.optimum(), solved(small, seed=seed)
        assert (result.status == "infeasible") == (optimum is None), seed
        if optimum is not None:
            assert_encloses(small, result, optimum)


@pytest.mark.parametrize("kind", KINDS)
def test_the_fast_path_needs_no_help_on_most_problems(kind, fast_path_always, monkeypatch):
    for helper in ("branch_and_bound", "search_neighbourhoods"):
        monkeypatch.setattr(strategy, helper, lambda *_: None)
    feasible = reached = 0
    for seed in range(200, effort(240, 350)):
        small = random_problem(seed, **KINDS[kind])
        if (optimum := small.optimum()) is not None:
            result = solved(small, seed=seed)
            assert result.status != "infeasible", seed
            feasible += 1
            if result.ok:
                assert_encloses(small, result, optimum)
                reached += result.weight == pytest.approx(optimum[0], abs=1e-9)
    assert reached >= 0.9 * feasible > 0


@pytest.mark.parametrize("forced", [False, True])
def test_row_order_changes_nothing(forced, request):
    if forced:
        request.getfixturevalue("fast_path_always")
    for seed in range(effort(20, 40)):
        small = random_problem(seed, one_sided=seed % 4 == 0)
        before = solved(small, seed=3)
        random.Random(seed).shuffle(small.rows)
        after = solved(small, seed=3)
        assert before.to_dict() | {"notices": []} == after.to_dict() | {"notices": []}  # they name rows
        assert result_of(before).edges == result_of(after).edges


@pytest.mark.parametrize("forced", [False, True])
def test_tied_ids_win_equally_often(forced, request):
    if forced:
        request.getfixturevalue("fast_path_always")
    problem = fm.Problem({"left": ["a", "b", "c"], "right": ["p"] * 3, "weight": [1, 1, 1]})
    each = effort(30, 200)
    wins = Counter(fm.solve(problem, seed=seed).rows[0] for seed in range(3 * each))
    assert len(wins) == 3
    assert all(abs(count - each) <= 3 * each**0.5 for count in wins.values())
