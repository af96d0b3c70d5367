"""What the page says. test_report_browser.py covers how it behaves."""

import hashlib
import html
import io
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from effort import effort
from enumeration import random_problem

import fairmatch as fm
from fairmatch._api import reporting
from fairmatch._api.result import outcome_of
from fairmatch._base.clock import Clock
from fairmatch._cli import report
from fairmatch._report.cost import describe_cost
from fairmatch._report.groups import standings
from fairmatch._report.page import Provenance, report_page
from fairmatch._solve.outcome import Outcome
from fairmatch._solve.without_rules import solve_without_rules

PAIRS = """student,team,score,home
Ana,Red,9,north
Ben,Red,8,north
Cy,Red,3,south
Di,Blue,6,north
Ed,Blue,4,south
"""
OPTIONS = "--left student --right team --weight score --right-capacity 2 --group home --report r.html"


def text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?bdi>", "", markup))).split())


def sections(page=None):
    page = page.decode() if page else Path("r.html").read_text("utf-8")
    found = re.findall(r'<(section|header) id="(\w+)"[^>]*>(.*?)</\1>', page, re.DOTALL)
    return {name: text(body) for _, name, body in found}


def test_the_sections_in_order_with_figures_worked_by_hand(cli):
    assert cli(f"solve p.csv {OPTIONS} --min-share 50% --per right", {"p.csv": PAIRS}).code == 0
    page = sections()
    assert list(page) == [
        "verdict",
        "mix",
        "shares",
        "cost",
        "averages",
        "unmatched",
        "rosters",
        "pairs",
        "repeat",
    ]
    assert "Every rule is met" in page["verdict"]
    assert "south 40.0% 25.0% 50.0% at least 50%" in page["shares"]
    assert "lower the total score by 18.5%" in page["cost"]  # from 27 to 22
    assert "south at least 50% at each team missed at 1 team right at the limit at 2 teams" in page["cost"]
    assert "south 2 4.000 3.500" in page["averages"]
    assert "Red 2 1 (50%) 1 (50%) just met" in page["mix"]
    assert "north 3 0 (0.0%) 1 (33.3%)" in page["unmatched"] and "Ben" in page["unmatched"]
    assert "Cy Red south 3" in page["pairs"] and "Ben" not in page["pairs"]
    assert hashlib.sha256(PAIRS.encode()).hexdigest() in page["repeat"]


def test_the_command_on_the_page_writes_the_same_page(cli):
    cli(["solve", "my 'pairs'.csv", *OPTIONS.split(), "--min-share", "1/2"], {"my 'pairs'.csv": PAIRS})
    first = Path("r.html").read_text("utf-8")
    Path("r.html").unlink()
    cli(shlex.split(text(re.search(r"<pre>(.*?)</pre>", first)[1]))[1:])
    assert Path("r.html").read_text("utf-8") == first


def test_an_infeasible_run_gets_its_reason_and_suggestions(cli):
    run = cli(f"solve p.csv {OPTIONS} --min-share 60% --json", {"p.csv": PAIRS})
    page = sections()
    assert run.code == 1 and list(page) == ["verdict", "shares", "repeat"]
    assert run.json["reason"] in page["verdict"]
    assert " ".join(run.json["suggestions"][0]["options"]) in page["verdict"]


def test_an_audit_shows_what_is_broken_and_claims_no_cost(cli):
    files = {"p.csv": PAIRS, "m.csv": "student,team\nAna,Red\nBen,Red\nEd,Blue\n"}
    run = cli(f"check p.csv m.csv {OPTIONS} --min-share 50% --json", files)
    page = sections()
    assert run.json["violations"][0] in page["verdict"]
    assert "33.3% at least 50% ✗ too few" in page["shares"]
    assert "cannot show their cost" in page["cost"]
    assert "m.csv" in page["repeat"]


def test_an_audit_of_no_known_pair_still_gets_a_page(cli):
    files = {"p.csv": PAIRS, "m.csv": "student,team\nZed,Red\n"}
    assert cli(f"check p.csv m.csv {OPTIONS} --min-share 50% --per right", files).code == 1
    assert "not a candidate" in sections()["verdict"]


def test_standard_input_has_no_checksum(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PAIRS.encode())))
    assert cli(f"solve - {OPTIONS}").code == 0
    assert "standard input (no checksum" in sections()["repeat"]


def test_a_folder_or_glob_has_a_checksum_for_each_file(tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"{name}.parquet").write_text(name)
    for path in (tmp_path, tmp_path / "*.parquet"):
        digests = [one.digest for one in report._checksums(str(path))]
        assert digests == [hashlib.sha256(content).hexdigest() for content in (b"a", b"b")]


def test_a_core_of_a_table_is_not_shown_as_the_pool():
    columns = {"left": list("aabb"), "right": list("xyxy"), "weight": [2, 1, 1, 2], "group": list("ghgg")}
    result = outcome_of(fm.solve(fm.Problem(columns, rules=[fm.Rule(min_share=0.5)])))
    whole, core = (
        sections(report_page(replace(result, whole_table=flag), None, Provenance([], [])))
        for flag in (True, False)
    )
    assert "Pool" in whole["shares"] and "Pool" not in core["shares"]
    assert "only part of a large table" in core["cost"]


def test_ctrl_c_in_the_comparison_loses_only_the_comparison(cli, monkeypatch):
    def interrupted(*given, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("fairmatch._solve.without_rules.solve_fairly", interrupted)
    assert cli(f"solve p.csv {OPTIONS} --min-share 50% --out m.csv", {"p.csv": PAIRS}).code == 0
    assert Path("m.csv").exists() and "nothing to compare with" in sections()["cost"]


def test_the_comparison_shares_the_runs_clock_and_is_brief_after_a_stop():
    done = outcome_of(fm.solve(fm.Problem({"left": ["a"], "right": ["x"], "weight": [1]})))
    running = Clock(3600)
    assert reporting._time_left(done, running) is running
    running.interrupted = True
    for clock in (reporting._time_left(done, running), reporting._time_left(done.cut_short("Any."), Clock())):
        assert clock._deadline < running._deadline - 3000


def test_open_gaps_give_a_range_and_not_a_figure():
    fair = outcome_of(fm.solve(fm.Problem({"left": ["a"], "right": ["x"], "weight": [90]})))
    free = replace(fair, weight=100.0, bound=101.0, gap=0.01)

    def finding(weight, bound):
        return describe_cost(replace(fair, weight=weight, bound=bound, gap=1 - weight / bound), free)[0]

    assert "by between 9.0% and 11.0%" in finding(90, 91)
    assert "by between 8.9% and 11.1%" in finding(89.98, 91.02)  # rounded outward
    assert "by at most 2.0%" in finding(99, 100.5)
    assert "too far from the best" in finding(50, 95)


@pytest.mark.parametrize("seed", range(effort(10, 50)))
def test_any_problem_gets_a_page_with_the_true_cost(seed):
    small = random_problem(seed, one_sided=seed % 5 == 4)
    result = outcome_of(fm.solve(small.problem(), gap=0))
    free = solve_without_rules(result, 0, Clock())
    page = sections(report_page(result, free, Provenance([], [])))
    assert not re.search(r"\b(None|nan|inf)\b(?!:)", " ".join(page.values()))
    if (cost := result.cost_against(free)) is not None:
        true = abs(replace(small, rules=[]).optimum()[0] - small.optimum()[0])
        assert cost == pytest.approx((true, true), abs=1e-4)
    if free.ok:  # the margins that the page shows must agree with the audit
        audit = fm.check(small.problem(), free.frame)
        broken = [group.broken for rule in standings(outcome_of(audit)) for group in rule.groups]
        assert broken == [not group.ok for group in audit.groups]


def test_a_huge_matching_with_long_labels_is_cut_to_size():
    ids = np.arange(30_000)
    long = [f"{at}{'<数' * 60}" for at in ids]
    columns = {"left": long, "right": long, "group": [long[at % 300] for at in ids]}
    instance = fm.Problem(columns, rules=[fm.Rule(max_count=1, per="right")])._instance
    result = Outcome(
        status=fm.Status.FEASIBLE,
        method="auto",
        seed=0,
        size=25_000,
        weight=25_000.0,
        instance=instance,
        chosen=ids[:25_000],
    )
    page = report_page(result, None, Provenance([], []))
    assert 500_000 < len(page) < 2_000_000
    for name in ("shares", "mix", "unmatched", "pairs"):
        assert re.search("(is|are) cut", sections(page)[name])
