"""The route without a linear program, and the budgets that lead to it."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from effort import THOROUGH, effort
from enumeration import Small, random_problem, random_teams
from exact_lottery import best_under_cap, fair_matchings, leximin, tickets_of, times_matched

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine.jit import Kernel
from fairmatch._lottery import capped, exchanges, lowest_first, oracle, peeling
from fairmatch._lottery.budget import Meter
from fairmatch._lottery.space import Space, in_turn

KINDS = {
    "two-sided": random_problem,
    "one-sided": lambda seed: random_problem(seed, one_sided=True),
    "teams": random_teams,
    "one-sided teams": lambda seed: random_teams(seed, one_sided=True),
}


@pytest.fixture(autouse=True)
def _without_compiling(monkeypatch):
    if not THOROUGH:
        monkeypatch.setattr(Kernel, "compiled", property(lambda kernel: kernel.interpreted))


def rows_of(*pairs):
    """From strings such as "ax3"."""
    return [{"left": left, "right": right, "weight": int(weight)} for left, right, weight in pairs]


def named(rows):
    return frozenset((row["left"], row["right"]) for row in rows)


@pytest.mark.parametrize("seed", range(effort(5, 400)))
@pytest.mark.parametrize("kind", KINDS)
def test_exchanges_keep_every_ticket_fair_and_never_lose_ground(kind, seed):
    small = KINDS[kind](seed)
    if small.options.get("size") == "max" or small.options.get("minimize"):
        small.options.update(size=2)
    if not (matchings := fair_matchings(small)):
        return
    instance = small.problem()._instance
    assert instance.weight.size == len(small.rows)
    starts = [
        np.array([small.rows.index(row) for row in rows]) for rows in matchings[:: len(matchings) // 3 + 1]
    ]
    space = Space(instance, seed, Clock(), with_ids=True, typical=starts[0])
    draft, fair = (
        exchanges.Exchanges(space, in_turn([*map(space.ticket_of, starts)], 9), 5),
        [*map(named, matchings)],
    )

    def merit():
        assert np.array_equal(draft.counts, space.count(draft.tickets))
        for ticket in draft.tickets:
            assert named(small.rows[at] for at in space.model.pairs[space.pairs_of(ticket)]) in fair
        return -((9 - draft.counts[space.pairs :]) ** 2).sum(), draft.counts @ space.weight

    first = merit()
    draft.level(np.ones(space.ids, np.bool_), space.meter.allow(1e9))
    second = merit()
    while draft.polish(space.meter.allow(1e9)):
        pass
    assert first <= second <= merit()


@pytest.mark.parametrize(
    "small",
    [
        Small(rows_of("ax1", "bx9", "cx1", "dy1", "dz2")),
        Small(rows_of("ax5", "bx1", "by5", "cy1", "cz5", "dz1", "ew1", "fw2")),  # paths of three steps
        Small(rows_of("ab1", "bc2", "cd3", "de4", "ae5", "ac9"), options={"one_sided": True}),
        Small(  # only another matching, and no single path, can change the size
            [row | {"few": row["left"] in "ab"} for row in rows_of("ax9", "bx0", "cx9", "dx0", "ex0", "fx0")],
            [{"group": "few", "min_share": "1/2"}],
            {"right_capacity": 4},
        ),
    ],
)
def test_a_table_too_large_to_relax_still_gets_the_best_chances(monkeypatch, small):
    monkeypatch.setattr(lowest_first, "MOST_PAIRS_WITHOUT_EXCHANGES", 0)
    monkeypatch.setattr(lowest_first, "usual_work", lambda height, width: math.inf)
    chances, best_gain = leximin(small, fair_matchings(small))
    count = math.lcm(*(Fraction(chance).limit_denominator(10).denominator for chance in chances.values()))
    found = fm.lottery(small.problem(), tickets=count)
    held = times_matched(small, tickets_of(found))
    assert {person: held[person] / count for person in chances} == pytest.approx(chances, abs=1e-6)
    assert found.status == "optimal"
    assert found.bound >= min(chances.values()) - 1e-6
    assert found.mean_weight == pytest.approx(best_gain, abs=1e-5)


def test_tolls_find_a_list_within_the_cap_where_the_relaxation_runs_out_of_work(monkeypatch):
    monkeypatch.setattr(capped, "_RELAXATION", 0)
    pairs = [f"{a}{b}{(3 * at) % 7 + 1}" for at, (a, b) in enumerate(combinations("abcd", 2))]
    small = Small(rows_of(*pairs), options={"one_sided": True, "left_minimum": 1})
    found = fm.lottery(small.problem(), tickets=5, max_chance=0.4)
    assert max(Counter(pair for rows in tickets_of(found) for pair in named(rows)).values()) == 2
    best = best_under_cap(small, fair_matchings(small), 0.4)
    assert 0.98 * best <= found.mean_weight <= best + 1e-9 <= found.bound + 2e-9
    assert found.bound < fm.solve(small.problem()).weight


def test_drawing_ends_on_its_budget_though_no_dive_or_search_succeeds(monkeypatch):
    spent = []

    def hopeless(self, *arguments):
        spent.append(max(self.space.meter.allow().left, 0))
        self.space.meter.spend(spent[-1])

    monkeypatch.setattr(oracle.Oracle, "dive", hopeless)
    monkeypatch.setattr(oracle.Oracle, "good", hopeless)
    monkeypatch.setattr(capped.Capped, "_repair", lambda self, draft: None)
    monkeypatch.setattr(capped.Capped, "_mix", lambda self, pool: [])
    problem = Small(rows_of("ax3", "ay1", "az1", "bx2", "by2")).problem()
    assert fm.lottery(problem, tickets=100, max_chance=0.6).tickets == 100
    assert 0 < sum(spent) <= peeling._MOST_EFFORT * capped._PEELING


def test_an_inner_limit_cannot_outlast_an_outer_one():
    meter = Meter(Clock())
    with meter.limit(10):
        meter.spend(4)
        with meter.limit(100) as inner:
            assert inner.left == meter.allow(50).left == 6
    assert meter.allow(50).left == 50
