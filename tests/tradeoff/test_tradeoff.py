"""The trade-off curve, against enumeration of each step's own rules."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path

import families
import pytest
from effort import effort
from enumeration import random_problem

import fairmatch as fm
from fairmatch._tradeoff import climb as module

KEYS = ("min_share", "max_share", "min_count", "max_count", "proportional")
# Twelve independent pairs: the best eight are all "a", and each "b" in their place loses 5.
TWELVE = "left,right,weight,group\n" + "".join(
    f"l{i},r{i},{10 if i < 8 else 5},{'a' if i < 8 else 'b'}\n" for i in range(12)
)


def spelled(bound):
    if isinstance(bound, dict):
        return {group: spelled(value) for group, value in bound.items()}
    return str(bound) if isinstance(bound, Fraction) else bound


def under(small, step):
    rules = [
        {"group": rule.group, "per": rule.per}
        | {key: spelled(bound) for key in KEYS if (bound := getattr(rule, key)) is not None}
        for rule in step.rules
    ]
    return replace(small, rules=rules)


def market(pairs):
    made = families.make("market", pairs, 3)
    columns = {column: getattr(made, column) for column in ("left", "right", "weight", "group")}
    return fm.Problem(columns, rules=[fm.Rule(min_share=made.min_share, max_share=made.max_share)])


@pytest.mark.parametrize("seed", range(effort(20, 60)))
def test_every_step_has_the_optimum_of_its_rules_and_they_only_tighten(seed):
    small = random_problem(seed, one_sided=seed % 6 == 5)
    steps = fm.tradeoff(small.problem(), steps=6, gap=0, seed=seed).steps
    assert 2 <= len(steps) <= 6
    assert steps[0].stage == "none"
    variants = [under(small, step) for step in steps]
    free = replace(small, rules=[]).optimum()
    for step, variant in zip(steps, variants, strict=True):
        best = {"asked": small, "none": replace(small, rules=[])}.get(step.stage, variant).optimum()
        assert (step.result.status == "infeasible") == (best is None)
        if best is not None:
            assert step.result.weight == pytest.approx(best[0])
            assert variant.allows([small.rows[row] for row in step.result.rows])
        if step.cost is not None:
            assert step.cost == pytest.approx((abs(free[0] - best[0]),) * 2, abs=1e-4)
    assert [step.stage for step in steps].count("asked") == 1
    subsets = [subset for size in (1, 2, 3, 4) for subset in combinations(small.rows, size)]
    for subset in random.Random(seed).sample(subsets, 30):
        allowed = [variant.allows(subset) for variant in variants]
        assert allowed == sorted(allowed, reverse=True)


def test_with_open_gaps_the_cost_range_encloses_the_true_cost():
    problem = market(3_000)
    steps = fm.tradeoff(problem, steps=5, gap=0.05).steps
    close = fm.tradeoff(problem, steps=3, gap=1e-3).steps
    rough, fine = (next(step for step in curve if step.stage == "asked") for curve in (steps, close))
    assert rough.cost[0] <= fine.cost[1] and fine.cost[0] <= rough.cost[1]
    for loose, tight in pairwise(step.result for step in steps):
        assert tight.weight <= loose.weight <= loose.bound
        assert tight.bound <= loose.bound


def test_the_curve_runs_from_no_rule_to_equal_shares(cli):
    steps = cli("tradeoff p.csv --size 8 --min-share 25% --json", {"p.csv": TWELVE}).json["steps"]
    assert len(steps) == 10
    named = {step["stage"]: step for step in steps}
    assert (named["none"]["limits"], named["none"]["weight"]) == ([], 80)
    assert (named["asked"]["weight"], named["asked"]["cost"]) == (70, [10, 10])
    assert named["tightest"]["limits"] == [
        {"column": "group", "per": None, "group": None, "limit": "min_share", "value": 0.5}
    ]
    assert steps[-1]["weight"] == 60


def test_without_limits_it_heads_for_equal_shares(cli):
    steps = cli("tradeoff p.csv --json", {"p.csv": TWELVE}).json["steps"]
    assert [(step["stage"], step["size"]) for step in (steps[0], steps[-1])] == [
        ("none", 12),
        ("tightest", 8),
    ]


def test_infeasible_steps_are_marked_and_close_in_on_the_edge(cli):
    line = "tradeoff p.csv --size 10 --min-share b=20%"
    run = cli(line, {"p.csv": TWELVE})
    assert run.code == 0
    assert "INFEASIBLE" in next(row for row in run.out.splitlines() if "tightest" in row)
    steps = cli(f"{line} --json").json["steps"][1:]
    for step in steps:
        assert (step["status"] == "infeasible") == (step["limits"][0]["value"] > 0.4)
    assert min(step["limits"][0]["value"] for step in steps if step["weight"] is None) < 0.42


def test_a_step_that_the_last_matching_meets_is_not_solved(cli, monkeypatch):
    solved, finish = [], module.optimise
    monkeypatch.setattr(module, "optimise", lambda *given: solved.append(1) or finish(*given))
    steps = cli("tradeoff p.csv --size 8 --min-share 25% --json", {"p.csv": TWELVE}).json["steps"]
    assert len(solved) == len({step["weight"] for step in steps}) < len(steps)


def test_ctrl_c_keeps_the_steps_so_far_and_calls_none_infeasible(cli, monkeypatch):
    calls, finish = [], module.optimise

    def interrupted_later(*given):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return finish(*given)

    monkeypatch.setattr(module, "optimise", interrupted_later)
    run = cli("tradeoff p.csv --size 8 --min-share 25% --json", {"p.csv": TWELVE})
    assert {step["status"] for step in run.json["steps"]} == {"optimal", "unknown"}
    assert len(calls) == 3 and "Ctrl-C" in run.err


def test_a_steps_rules_repeat_it():
    columns = {"left": list("abcd"), "right": list("wxyz"), "weight": [4, 3, 2, 1], "group": list("gggh")}
    last = fm.tradeoff(fm.Problem(columns, rules=[fm.Rule(max_share=0.7)])).steps[-1]
    assert last.rules == (fm.Rule(max_share=Fraction(1, 2)),)
    assert fm.solve(fm.Problem(columns, rules=last.rules)).weight == last.result.weight == 5


def test_the_plot_takes_labels_literally(cli):
    files = {"p.csv": TWELVE.replace(",b\n", ",$\\frac{$<b>\n")}
    assert cli(["tradeoff", "p.csv", "--min-share", "$\\frac{$<b>=0.4", "--plot", "c.svg"], files).code == 0
    assert "<b>" not in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("options", "table", "mention"),
    [
        ("--steps 2", TWELVE, "--steps"),
        ("--plot c.doc", TWELVE, ".png"),
        ("", "left,right,weight\na,x,1\n", "--group"),
    ],
)
def test_bad_options(cli, options, table, mention):
    run = cli(f"tradeoff p.csv {options}", {"p.csv": table})
    assert run.code == 2 and mention in run.err


def test_no_matching_at_any_step_fails(cli):
    run = cli("tradeoff p.csv --size 13 --min-share 0.4", {"p.csv": TWELVE})
    assert run.code == 1 and "even with no rules" in run.out
