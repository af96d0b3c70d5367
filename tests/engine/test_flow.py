"""The min-cost flow, with every other method shut off, against SciPy, NetworkX, enumeration and a program."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import everyday
import networkx as nx
import numpy as np
import pytest
from enumeration import random_problem
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment, milp
from scipy.spatial.distance import cdist

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine import run, strategy
from fairmatch._engine.flow import by_size, kernels, min_cost
from fairmatch._engine.flow.network import as_network
from fairmatch._engine.model import sizes
from fairmatch._engine.model.model import compile_model
from fairmatch._engine.model.tallies import compile_tallies
from fairmatch._engine.search import Search
from fairmatch._solve.fairly import solve_fairly
from fairmatch._solve.settings import Settings


@pytest.fixture
def flow_alone(monkeypatch):
    monkeypatch.setattr(strategy, "SMALL", 0)
    monkeypatch.setattr(strategy, "rows_and_columns", lambda _: None)
    monkeypatch.setattr(strategy, "_suits_flow", lambda *_, **__: True)
    monkeypatch.setattr(strategy.Strategy, "_auto", lambda self, search: self._flow(search, 1))


@pytest.fixture(params=["shortest paths", "scaling"])
def either_way(request, flow_alone, monkeypatch):
    if request.param == "scaling":
        monkeypatch.setattr(min_cost.MinCostFlow, "_route_singly", lambda *_: None)
        monkeypatch.setattr(min_cost, "_FEW_UNITS", 0)
        monkeypatch.setattr(sizes, "_CELLS", 40)


def solved(problem, clock=None, **settings):
    return solve_fairly(problem._instance, Settings(gap=0, **settings), clock or Clock())


def compiled(problem):
    model = compile_model(problem._instance, 0)
    return model, compile_tallies(model)


def matrices(rng, rows, columns):
    uniform = rng.random((rows, columns))
    return {
        "uniform": uniform,
        "tied": rng.integers(1, 4, uniform.shape).astype(float),
        "equal": np.ones(uniform.shape),
        "product": np.outer(np.arange(rows), np.arange(columns)) + 1.0,
        "geometric": cdist(rng.random((rows, 2)), rng.random((columns, 2)) + 0.3).round(4),
        "signed": rng.normal(size=uniform.shape).round(2),
        "tiny": uniform * 1e-200,
        "never": np.where(rng.random(uniform.shape) < 0.5, 1e9, uniform.round(4)),
    }


@pytest.mark.parametrize("shape", [(30, 30), (20, 45), (45, 20)])
@pytest.mark.parametrize("minimize", [True, False])
def test_matrices_get_scipys_optimum(shape, minimize, either_way):
    for name, matrix in matrices(np.random.default_rng(shape), *shape).items():
        result = solved(fm.Problem.from_matrix(matrix, minimize=minimize, size="max"))
        best = matrix[linear_sum_assignment(matrix, maximize=not minimize)].sum()
        assert (result.size, result.weight) == (min(shape), pytest.approx(best, rel=1e-14, abs=0)), name
        assert result.gap <= (1e-12 if name == "never" and not minimize else 0), name


def test_holes_and_capacities_get_the_optimum_of_networkx(either_way):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((25, 30)) < 0.08, rng.integers(1, 99, (25, 30)), np.nan)
        each, room = rng.integers(1, 4, 25), rng.integers(1, 3, 30)
        graph = nx.DiGraph()
        graph.add_edges_from(("source", row, {"capacity": most}) for row, most in enumerate(each))
        graph.add_edges_from((~column, "sink", {"capacity": most}) for column, most in enumerate(room))
        for row, column in np.argwhere(cost > 0):
            graph.add_edge(row, ~column, capacity=1, weight=int(cost[row, column]))
        flow = nx.max_flow_min_cost(graph, "source", "sink")
        result = solved(fm.Problem.from_matrix(cost, minimize=True, left_capacity=each, right_capacity=room))
        expected = "optimal", sum(flow["source"].values()), nx.cost_of_flow(graph, flow)
        assert (result.status, result.size, result.weight) == expected, seed


def test_small_networks_get_the_optimum_of_enumeration(either_way):
    statuses = Counter()
    for seed in range(100):
        small = random_problem(seed)
        for row in small.rows:
            row["group"] = next(other["group"] for other in small.rows if other["left"] == row["left"])
        try:
            model, tallies = compiled(problem := small.problem())
        except fm.InputError:
            continue
        if tallies.has_local_shares or as_network(model, tallies) is None:
            continue
        optimum, result = small.optimum(), solved(problem, seed=seed)
        statuses[result.status] += 1
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or result.weight == pytest.approx(optimum[0], abs=1e-9), seed
    assert statuses["optimal"] > 20 and statuses["infeasible"] > 5


def nested_problem(seed):
    """Districts within regions on the left, firms on the right, and kinds of pair counted at each id."""
    rng = np.random.default_rng(seed)
    left, right = np.divmod(rng.choice(24 * 18, 110, replace=False), 18)
    district, firm = rng.integers(6, size=24)[left], rng.integers(3, size=18)[right]
    weight = rng.normal(0.5, 1, left.size) + district / 3
    pairs = {"left": left, "right": right, "weight": weight.round(rng.choice([0, 2, 17]))}
    pairs |= {"district": district, "region": district // 3, "firm": firm, "kind": rng.integers(3, size=110)}
    rules = [
        {"group": "district", "max_share": Fraction(1, int(rng.integers(3, 5)))},
        {"group": "region", "min_share": Fraction(int(rng.integers(4, 6)), 10)},
        {"group": "firm", "min_share": Fraction(1, int(rng.integers(3, 6)))},
        {"group": "kind", "max_count": 1, "per": "left"},
        {"group": "region", "max_count": 2, "per": "right"},
    ]
    options = {"left_capacity": int(rng.integers(1, 4)), "right_capacity": int(rng.integers(1, 5))}
    options |= {"right_minimum": int(rng.random() < 0.3), "size": [None, None, "max", 12][rng.integers(4)]}
    return pairs, [rules[at] for at in rng.permutation(5)[: rng.integers(1, 6)]], options


def best_by_program(pairs, rules, options):
    def sets(column):
        return pairs[column] == np.unique(pairs[column])[:, None]

    size = options["size"]
    rows = [
        LinearConstraint(sets("left"), 0, options["left_capacity"]),
        LinearConstraint(sets("right"), options["right_minimum"], options["right_capacity"]),
        LinearConstraint(np.ones(pairs["left"].size), *((size, size) if isinstance(size, int) else (1,))),
    ]
    for rule in rules:
        groups = sets(rule["group"])
        if "per" in rule:
            rows += [LinearConstraint(groups & own, 0, rule["max_count"]) for own in sets(rule["per"])]
        else:
            top, bottom = rule.get("min_share", rule.get("max_share")).as_integer_ratio()
            rows.append(LinearConstraint((bottom * groups - top) * (1 if "min_share" in rule else -1), 0))
    gain = pairs["weight"] + 500 * (size == "max")
    found = milp(-gain, constraints=rows, bounds=Bounds(0, 1), integrality=1, options={"mip_rel_gap": 0})
    return None if found.x is None else pairs["weight"] @ found.x.round()


def test_nested_rules_on_both_sides_get_the_optimum_of_a_program(either_way):
    for seed in range(14):
        pairs, rules, options = nested_problem(seed)
        best = best_by_program(pairs, rules, options)
        result = solved(fm.Problem(pairs, rules=[fm.Rule(**rule) for rule in rules], **options))
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or result.weight == pytest.approx(best, abs=1e-6), seed


def test_dense_tables_are_sorted_by_their_nodes():
    rng = np.random.default_rng(0)
    for count in (300 * 300, 70_000):
        left, right = np.divmod(rng.choice(300 * 300, count, replace=False), 300)
        instance = fm.Problem({"left": left, "right": right, "weight": left + right / 8})._instance
        model = compile_model(instance, 1)
        assert (np.diff(model.first.astype(int) * 600 + model.second) > 0).all()
        assert (model.left_nodes[left[model.pairs]] == model.first).all()
        assert (model.right_nodes[right[model.pairs]] == model.second).all()
        assert model.grain.step * Fraction(model.unit) == Fraction(1, 8)


def test_rules_that_cross_are_no_network():
    pairs = nested_problem(0)[0] | {"parity": nested_problem(0)[0]["left"] % 2}
    for columns in (["kind"], ["district", "parity"]):
        rules = [fm.Rule(column, min_count=1) for column in columns]
        assert as_network(*compiled(fm.Problem(pairs, rules=rules))) is None


def test_minimums_out_of_reach_are_missed_least_and_then_weight_counts(either_way):
    missed = 0
    for seed in range(6):
        pairs = nested_problem(seed)[0]
        rule = fm.Rule("kind", min_count=1, per="right")
        model, tallies = compiled(fm.Problem(pairs, rules=rule, left_capacity=2, right_capacity=4))
        tallies = replace(
            tallies, high=np.where(np.arange(tallies.low.size) == tallies.size, 40, tallies.high)
        )
        flow = by_size.nearest_flow(Search(model, 0, Clock()), tallies, np.inf)

        member = (tallies.member[:, :, None] == np.arange(tallies.size + 1)).any(axis=1).T
        member[-1] = True
        slack, low, high = np.eye(len(member)), tallies.low[:-1], tallies.high[:-1]
        rows = [
            LinearConstraint(np.c_[member, slack], low),
            LinearConstraint(np.c_[member, 0 * slack], ub=high),
        ]
        most = np.append(np.ones(model.weight.size), low)
        best = milp(
            np.append(-model.weight, np.full(low.size, 100)), constraints=rows, bounds=Bounds(0, most)
        )
        counts = member @ flow.chosen.astype(int)
        missed += (short := np.maximum(low - counts, 0).sum())
        assert flow.complete and (counts <= high).all(), seed
        assert 100 * short - model.weight[flow.chosen].sum() == pytest.approx(best.fun, abs=1e-6), seed
    assert missed


def test_a_wrong_flow_is_not_called_optimal(flow_alone, monkeypatch):
    honest = min_cost.MinCostFlow.__init__

    def misled(self, *arguments):
        honest(self, *arguments)
        self._cost[self._cost.argmin()] = 0

    monkeypatch.setattr(min_cost.MinCostFlow, "__init__", misled)
    monkeypatch.setattr(run, "salvage", lambda _: None)  # it would find the optimum, and prove it
    result = solved(fm.Problem.from_matrix([[9, 2], [3, 4]]))
    assert (result.status, result.weight) == ("feasible", 5) and result.bound >= 13


@pytest.mark.parametrize("minimize", [True, False])
def test_a_stop_leaves_a_full_matching_and_a_true_bound(minimize, flow_alone, monkeypatch):
    clock, route = Clock(), kernels.route_singly

    def stopped_soon(graph, paths, sources, budget):
        clock.interrupt("a test")
        return route(graph, paths, sources, 3000)

    monkeypatch.setattr(kernels, "route_singly", stopped_soon)
    matrix = matrices(np.random.default_rng(0), 60, 70)["geometric"]
    result = solved(fm.Problem.from_matrix(matrix, minimize=minimize), clock)
    best = matrix[linear_sum_assignment(matrix, maximize=not minimize)].sum()
    assert (result.status, result.size) == ("feasible", 60)
    assert min(result.weight, result.bound) < best < max(result.weight, result.bound)
    assert result.weight == pytest.approx(best, rel=0.25)


def test_a_stop_leaves_a_fair_matching_among_many_groups(flow_alone, monkeypatch):
    clock = Clock()
    monkeypatch.setattr(min_cost.MinCostFlow, "_route_singly", lambda *_: clock.interrupt("a test"))
    keywords = everyday.make("sellers", 200, seed=1)
    problem = fm.Problem(**keywords | {"rules": [fm.Rule(**rule) for rule in keywords["rules"]]})
    result = solved(problem, clock)
    assert (result.status, result.size) == ("feasible", 1000)


def test_the_seed_breaks_ties_evenly_and_row_order_does_not(flow_alone):
    pairs = {"left": list("aabbcc"), "right": list("pqpqpq"), "weight": [1] * 6}
    forward, backward = (fm.Problem({name: cells[::way] for name, cells in pairs.items()}) for way in (1, -1))
    wins = Counter()
    for seed in range(150):
        rows = solved(forward, seed=seed).rows
        assert sorted(rows) == sorted(5 - row for row in solved(backward, seed=seed).rows)
        wins.update(map(int, rows))
    assert len(wins) == 6 and all(30 <= count <= 70 for count in wins.values())
