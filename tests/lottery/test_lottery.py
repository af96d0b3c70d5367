"""What a lottery promises beyond its optimum: equal treatment, repeatability, failures and refusals."""

import pickle
import random
from collections import Counter

import everyday
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import recount

import fairmatch as fm
from fairmatch._api import running
from fairmatch._base.clock import Clock
from fairmatch._lottery import alike, lowest_first, run
from fairmatch._lottery.space import Space

FOUR = {"name": ["Ada", "Bo", "Cy", "Di"], "town": ["Aden", "Baku", "Baku", "Baku"]}


def panel_of_two(pool=FOUR, **options):
    return fm.Problem.from_roster(pool, teams=1, size=2, rules=fm.Rule("town", min_count=1), **options)


def table(*pairs):
    """From strings such as "ax3"."""
    left, right, weight = zip(*pairs, strict=True)
    return {"left": list(left), "right": list(right), "weight": list(map(int, weight))}


def chances(found):
    return dict(found.chances.rows())


def made_up(name, people):
    made = everyday.make(name, people, 1)
    made["pairs"]["row"] = np.arange(made["pairs"]["left"].size)
    return made, fm.Problem(**made | {"rules": [fm.Rule(**rule) for rule in made["rules"]]})


def rows_by_ticket(found):
    pairs = found.pairs
    return [pairs["row"][np.equal(pairs["ticket"], number)] for number in range(1, found.tickets + 1)]


def test_the_only_one_of_a_group_is_sure_and_the_rest_get_a_third_each():
    found = fm.lottery(panel_of_two())
    assert sorted(chances(found).values()) == [0.333, 0.333, 0.334, 1]
    assert (found.status, found.lowest_chance, found.highest_chance) == ("optimal", 0.333, 1)
    assert 1 / 3 <= found.bound < 1 / 3 + 1e-9


def test_a_triangle_gets_the_bound_of_whole_matchings_not_of_the_relaxation():
    found = fm.lottery(fm.Problem(table("ab1", "bc1", "ac1", "de1"), one_sided=True), tickets=30)
    assert (found.status, found.lowest_chance) == ("optimal", 2 / 3)
    assert 2 / 3 <= found.bound < 2 / 3 + 1e-6


def test_weights_only_break_ties():
    found = fm.lottery(fm.Problem(table("ax9", "ay8", "bx1", "cz1", "cw5")), tickets=3)
    assert (found.lowest_chance, found.mean_weight) == (1, 14)
    assert "nobody's place is left to chance" in found.notices[-1]


def test_an_id_with_room_for_several_pairs_counts_once():
    found = fm.lottery(fm.Problem(table("ax9", "ay9", "bx1", "cy1"), left_capacity=2), tickets=30)
    assert set(chances(found).values()) == {2 / 3}


@pytest.mark.parametrize("covers", [True, False])
def test_ids_that_no_fair_matching_holds_are_named_and_passed_over(monkeypatch, covers):
    if not covers:
        monkeypatch.setattr(lowest_first, "_COVERING", -np.inf)
    pool = {"name": [*FOUR["name"], "Ed", "Flo"], "town": [*FOUR["town"], "Cork", "Baku"]}
    rule = fm.Rule("town", max_count={"Cork": 0})
    found = fm.lottery(
        fm.Problem.from_roster(pool, teams=1, size=2, rules=rule, forbid=[("Flo", "Team 1")]), tickets=10
    )
    assert (found.status, found.lowest_chance, chances(found)["Ed"]) == ("optimal", 0.5, 0)
    assert found.notices == ('Passed over, since no fair matching can hold them: the people "Ed" and "Flo".',)


def test_too_few_tickets_to_hold_everyone_are_pointed_out():
    found = fm.lottery(panel_of_two(), tickets=2)
    assert (found.status, found.lowest_chance) == ("optimal", 0)
    assert "`tickets` must be at least 3" in found.notices[-1]


def test_a_pool_reaches_its_bound_with_fair_tickets_and_equal_chances_for_equal_people():
    made, problem = made_up("panel", 200)
    found = fm.lottery(problem, tickets=40)
    tickets = rows_by_ticket(found)
    assert all(recount.is_fair(made, rows) for rows in tickets)
    held = np.bincount(np.concatenate(tickets), minlength=200)
    assert found.status == "optimal"
    assert held[held > 0].min() == round(40 * found.lowest_chance) == int(40 * found.bound) > 0
    kinds = pl.DataFrame(made["pairs"]).with_columns(held=held).group_by(pl.col("^trait.$"))
    assert max(kinds.agg(pl.col("held").max() - pl.col("held").min())["held"]) <= 1


def test_reviews_keep_to_the_cap_and_nearly_reach_the_bound():
    made, problem = made_up("committee", 56)
    found = fm.lottery(problem, tickets=20, max_chance="35%")
    tickets = rows_by_ticket(found)
    assert all(recount.is_fair(made, rows) for rows in tickets)
    assert np.bincount(np.concatenate(tickets)).max() == 7
    assert found.bound * (1 - 1e-3) <= found.mean_weight <= found.bound < fm.solve(problem).weight


@pytest.mark.parametrize("cap", ["0.2", "0.3", "1"])
def test_alike_ids_are_evened_out_within_the_cap(cap):
    pairs = [f"{left}{right}{weight}" for left in "abcdefg" for right, weight in ("x3", "y2", "z1")]
    found = fm.lottery(fm.Problem(table(*pairs)), tickets=20, max_chance=cap)
    assert round(20 * (found.highest_chance - found.lowest_chance)) == 1
    assert max(Counter(zip(found.pairs["left"], found.pairs["right"], strict=True)).values()) <= 20 * float(
        cap
    )


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, ["abcd"]),
        ({"rules": fm.Rule("mark", min_average=1.5)}, ["ab", "cd"]),
        ({"apart": [("a", "c")]}, ["ac", "bd"]),
        ({"together": [("a", "d")], "apart": [("a", "b")]}, ["a", "b", "c", "d"]),
        ({"lock": [("b", "Team 1")]}, ["acd", "b"]),
        ({"left_minimum": {"c": 1}}, ["abd", "c"]),
    ],
)
def test_what_tells_ids_apart(options, kinds):
    problem = fm.Problem.from_roster({"name": list("abcd"), "mark": [1, 1, 2, 2]}, teams=1, size=2, **options)
    space = Space(problem._instance, 0, Clock(), with_ids=True, typical=np.arange(1))
    classes = alike.alike_classes(space, by_weight=False)[space.model.left_nodes]
    assert sorted({"".join(np.array(list("abcd"))[classes == one]) for one in classes}) == kinds


@pytest.mark.parametrize("cap", [None, 0.5])
def test_the_list_depends_on_the_seed_and_not_on_the_order_of_rows(cap):
    rows = [f"{left}{right}{(at * 7) % 3 + 1}" for at, left in enumerate("abcdef") for right in "xyz"]

    def listed(rows, seed):
        found = fm.lottery(fm.Problem(table(*rows)), tickets=12, max_chance=cap, seed=seed)
        return found.digest, found.pairs

    assert listed(rows, 1) == listed(random.Random(0).sample(rows, len(rows)), 1) != listed(rows, 2)


def test_the_list_does_not_depend_on_the_order_of_rules_or_lists():
    pool = {"name": list("abcdefgh"), "town": list("xxxyyyzz"), "age": list("oyoyoyyy")}
    rules, apart = [fm.Rule("town", min_count=1), fm.Rule("age", max_count=2)], ["ab", "ce", "dh"]

    def listed(step):
        lists = [tuple(row[::step]) for row in apart[::step]]
        problem = fm.Problem.from_roster(pool, teams=1, size=3, rules=rules[::step], apart=lists)
        return fm.lottery(problem, tickets=12).digest

    assert listed(1) == listed(-1)


def test_a_cap_names_the_group_whose_pairs_are_needed_too_often():
    pool = {"name": list("abcdefg"), "town": list("xxyyyyy")}
    found = fm.lottery(panel_of_two(pool), tickets=10, max_chance=0.4)
    assert 'at least 1 of the 2 pairs of the group "x" in "town"' in found.reason


def test_a_cap_that_cannot_be_met_has_a_cause_and_the_lowest_that_can():
    pairs = table("ax1", "ay1", "az1", "bv1", "bw1", "bx1", "by1")
    found = fm.lottery(fm.Problem(pairs, left_capacity=2, left_minimum=2, right_capacity=2), max_chance=0.5)
    assert (found.status, found.ok, found.tickets) == ("infeasible", False, 0)
    assert 'at least 2 of the 3 pairs of the participant "a" with "x", "y" and "z"' in found.reason
    assert found.suggestions[0].options == ("--max-chance", "0.667")
    assert found.pairs == {"ticket": [], "left": [], "right": [], "weight": []}
    with pytest.raises(fm.InputError, match="no list to draw from"):
        found.draw(1)


def test_a_locked_pair_is_exempt_from_the_cap():
    assert fm.lottery(panel_of_two(), max_chance=1 / 3, tickets=3).status == "infeasible"
    assert fm.lottery(panel_of_two(lock=[("Ada", "Team 1")]), max_chance=1 / 3, tickets=3).ok


def test_an_infeasible_problem_gets_the_diagnosis_of_solve():
    problem = fm.Problem.from_roster(FOUR, teams=1, size=4, rules=fm.Rule("town", min_count=2))
    found, solved = fm.lottery(problem), fm.solve(problem)
    assert (found.status, found.reason, found.suggestions) == (
        "infeasible",
        solved.reason,
        solved.suggestions,
    )


@pytest.mark.parametrize(
    ("stage", "cap"),
    [("finding a place", None), ("raising", None), ("drawing", None), ("drawing", 0.5)],
)
def test_a_stop_at_any_stage_leaves_a_whole_valid_list(monkeypatch, stage, cap):
    class Stopping(Clock):
        reports = 0

        def report(self, now, gap=None):
            self.reports += now.startswith(stage)
            self.interrupted = self.reports > 2 * (stage == "drawing")

    monkeypatch.setattr(running, "Clock", Stopping)
    made, problem = made_up("experts", 12) if cap else made_up("clubs", 60)
    found = fm.lottery(problem, tickets=20, max_chance=cap)
    tickets = rows_by_ticket(found)
    assert "Stopped by Ctrl-C" in found.notices[-1]
    assert len(tickets) == 20
    assert all(recount.is_fair(made, rows) for rows in tickets)
    assert np.bincount(np.concatenate(tickets)).max() <= 20 * (cap or 1)


def test_the_bound_of_a_stopped_run_does_not_count_on_ids_that_might_be_passed_over(monkeypatch):
    monkeypatch.setattr(lowest_first.LowestFirst, "_relax", lambda self, polytope: None)
    monkeypatch.setattr(lowest_first, "_COVERING", -np.inf)
    monkeypatch.setattr(lowest_first.LowestFirst, "_balance", lambda self, tickets: None)
    monkeypatch.setattr(lowest_first, "_COUNTING", -np.inf)
    pool = {"name": list("abcdefgh"), "town": list("xxxxyyyy")}
    problem = fm.Problem.from_roster(pool, teams=1, size=2, rules=fm.Rule("town", max_count={"y": 0}))
    found = fm.lottery(problem, tickets=2)
    assert found.bound >= 0.5
    assert found.status == "feasible"


def test_one_huge_cost_does_not_hide_the_others():
    costs = {"left": list("aaaabbb"), "right": list("wxyzxyz"), "weight": [10**12, 1, 2, 9, 1, 5, 3]}
    found = fm.lottery(fm.Problem(costs, minimize=True), tickets=10, max_chance=0.6)
    assert (found.status, found.mean_weight) == ("optimal", pytest.approx(3.4))
    assert 3.4 - 1e-3 < found.bound <= 3.4


def test_ctrl_c_during_the_audit_does_not_cost_the_list(monkeypatch):
    def interrupted(*arguments):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "audit", interrupted)
    assert fm.lottery(panel_of_two(), tickets=3).lowest_chance == 1 / 3


def test_a_share_of_a_free_size_is_met_on_every_ticket_at_nearly_the_bound():
    pairs = [(person, (3 * person + step) % 70) for person in range(90) for step in (0, 1, 5)]
    left, right = np.array(pairs).T
    rows = {"left": left, "right": right, "weight": (left * right) % 7 + 1, "few": left < 20}
    found = fm.lottery(fm.Problem(rows, rules=fm.Rule("few", min_share="45%")), tickets=100)
    # With all 20 of the few there is room for 24 of the 70 others.
    assert (found.status, found.lowest_chance) == ("optimal", 0.34)
    assert 24 / 70 <= found.bound < 24.5 / 70


def test_a_list_with_an_unfair_ticket_is_never_shown(monkeypatch):
    monkeypatch.setattr(run, "even_out", lambda space, tickets, classes: [*tickets[1:], tickets[0][1:]])
    found = fm.lottery(panel_of_two(), tickets=3)
    assert (found.status, found.tickets) == ("unknown", 0)
    assert "failed the audit" in found.reason


@pytest.mark.parametrize(
    ("options", "keywords", "said"),
    [
        ({}, {"tickets": 0}, "`tickets` must be a whole number from 1 to 100,000"),
        ({}, {"tickets": 2.5}, "`tickets` must be"),
        ({}, {"max_chance": 0}, "`max_chance` must be above 0"),
        ({}, {"max_chance": 50}, "write 50%"),
        ({"worst_first": "left", "even": "right"}, {}, "cannot also follow `worst_first` and `even`"),
        ({"previous": [("Ada", "Team 1")]}, {}, "cannot also follow `previous`"),
        ({"pool": FOUR | {"Ticket": [1, 2, 3, 4]}}, {}, 'has a column "Ticket"'),
    ],
)
def test_refusals(options, keywords, said):
    with pytest.raises(fm.InputError, match=said):
        fm.lottery(panel_of_two(**options), **keywords)


def test_a_list_too_large_for_memory_is_refused_before_any_solving(monkeypatch):
    monkeypatch.setattr("fairmatch._api.lottery.solve_by", None)
    with pytest.raises(fm.InputError, match=r"would not fit in memory.*`tickets=20000` or fewer"):
        fm.lottery(fm.Problem({"left": range(1000), "right": range(1000)}), tickets=100_000)


@pytest.mark.parametrize(
    "kind", [pl.DataFrame, pd.DataFrame, pa.table, lambda pool: pl.DataFrame(pool).to_dicts()]
)
def test_the_list_comes_back_in_the_kind_of_frame_that_went_in(kind):
    problem = panel_of_two(kind(FOUR))
    found = pickle.loads(pickle.dumps(fm.lottery(problem, tickets=3)))
    assert type(found.pairs) is type(kind(FOUR))
    assert pl.DataFrame(found.pairs).columns[0] == "ticket"
    assert found.digest in fm.check(problem, found.pairs).notices[0]
    second = pl.DataFrame(found.pairs).filter(ticket=2)
    assert found.draw(2).edges == set(second.select("name", "team").rows())
    with pytest.raises(fm.InputError, match="from 1 to 3"):
        found.draw(0)
