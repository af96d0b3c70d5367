"""Dense tables without rules, against SciPy's assignment algorithm."""

import numpy as np
import pytest
from effort import effort
from scipy.optimize import linear_sum_assignment

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine.assignment.narrowing import narrow
from fairmatch._engine.assignment.shape import rows_and_columns

WEIGHTS = {
    "real": lambda rng, shape: rng.normal(size=shape),
    "few": lambda rng, shape: rng.integers(-1, 3, shape).astype(float),
    "mostly negative": lambda rng, shape: rng.normal(-2, 1, shape).round(2),
    "product": lambda rng, shape: (
        np.outer(rng.integers(1, 99, shape[0]), rng.integers(1, 99, shape[1])) * 1.0
    ),
    "huge": lambda rng, shape: rng.integers(9, size=shape) + 1e13 * rng.integers(2, size=shape),
}


def optimum(matrix, minimize, copies):
    matrix = np.repeat(matrix, copies, axis=0)
    cost = np.nan_to_num(matrix, nan=np.inf, posinf=np.inf) if minimize else -np.nan_to_num(matrix).clip(0)
    total = cost[linear_sum_assignment(cost)].sum()
    return total if minimize else -total


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_optimum_is_scipys(weights, minimize):
    for seed in range(effort(4, 40)):
        rng = np.random.default_rng(seed)
        shape, copies = [((40, 40), 1), ((70, 25), 1), ((25, 80), 3), ((30, 50), 1)][seed % 4]
        matrix = np.where(rng.random(shape) < 0.2, np.nan, WEIGHTS[weights](rng, shape))
        problem = fm.Problem.from_matrix(matrix, minimize=minimize, left_capacity=copies)
        assert narrow(problem._instance, rows_and_columns(problem._instance), seed, Clock(), 1e9) is not None
        result = fm.solve(problem, seed=seed, gap=0)
        assert result.status == "optimal"
        assert result.weight == pytest.approx(optimum(matrix, minimize, copies), rel=1e-15, abs=1e-11)


def test_rows_that_cannot_all_be_placed_leave_the_size_to_the_flow():
    matrix = np.random.default_rng(0).random((40, 50))
    matrix[:3, 2:] = np.nan
    assert fm.solve(fm.Problem.from_matrix(matrix, minimize=True)).size == 39
    assert fm.solve(fm.Problem.from_matrix(matrix, left_minimum=1)).status == "infeasible"


def test_minimums_and_bans_hold():
    matrix = np.random.default_rng(0).random((40, 50))
    matrix[:, 7] = -5
    best = fm.solve(fm.Problem.from_matrix(matrix, right_minimum=[0] * 7 + [1] + [0] * 42))
    cost = -matrix - 100 * (np.arange(50) == 7)
    assert best.weight == pytest.approx(matrix[linear_sum_assignment(cost)].sum())
    rows, columns = linear_sum_assignment(matrix, maximize=True)
    banned = fm.solve(
        fm.Problem.from_matrix(matrix, forbid=list(zip(rows.tolist(), columns.tolist(), strict=True)))
    )
    matrix[rows, columns] = 0
    assert banned.weight == pytest.approx(optimum(matrix, False, 1))


def test_the_seed_breaks_ties():
    problem = fm.Problem.from_matrix(np.ones((30, 60)))
    assert {right for _, right, *_ in fm.solve(problem, seed=1).edges} != {
        right for _, right, *_ in fm.solve(problem, seed=2).edges
    }
