"""The scans and rounds against the one-machine run, with the workers' jobs run in this process."""

import numpy as np
import polars as pl
import pytest
from cluster_inputs import InProcess, Slices, market
from effort import effort

import fairmatch as fm
from fairmatch._api.result import outcome_of, result_of
from fairmatch._api.solving import explained
from fairmatch._cluster import core, entry
from fairmatch._cluster.scope import plan_columns
from fairmatch._solve.settings import Settings

BAND = fm.Rule("group", min_share=0.3, max_share=0.36)


class Elsewhere:
    """Makes a Problem keep its keywords without building anything."""

    __dask_graph__ = None


@pytest.fixture(autouse=True)
def never_fetch_everything(monkeypatch):
    monkeypatch.setattr(entry, "SMALL", 0)
    monkeypatch.setattr(entry, "FITS", 0)


def scanned(table, parts=3, gap=1e-4, stop_at=None, **keywords):
    spec, settings = fm.Problem(Elsewhere(), **keywords)._spec, Settings(gap=gap)
    scanner = InProcess(Slices(table, parts), stop_at=stop_at)
    found = entry.solve_by_scans(scanner, plan_columns(scanner.source.header, spec, settings), spec, settings)
    return result_of(explained(found, settings, scanner.clock))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    lefts, rights = rng.integers(4, 26, 2)
    count = int(lefts * rights * rng.uniform(0.3, 1))
    left, right = np.divmod(rng.choice(lefts * rights, count, replace=False), rights)
    weight = [rng.random(count), rng.integers(-2, 5, count), rng.normal(size=count) * 1e6][seed % 3]
    group = [rng.choice(3, count, p=[0.7, 0.25, 0.05]), left % 3, right % 3][rng.integers(3)]
    table = pl.DataFrame({"left": left, "right": right, "weight": weight, "group": group})
    table = table.with_columns(
        kind=pl.Series(rng.choice(np.array(["a", "b", None]), count).tolist()), seats=pl.col("right") % 4
    )
    rules = [
        fm.Rule("group", min_share=0.25),
        fm.Rule("group", min_share="1/3"),
        fm.Rule("group", proportional=0.05),
        fm.Rule("kind", max_share=0.2),
        fm.Rule("kind", min_count=3, max_count=5),
        fm.Rule("team", max_share=0.5),
    ]
    listed = (
        table.select("left", "right").sample(14, seed=seed, with_replacement=True).unique(maintain_order=True)
    )
    choices = {
        "left_capacity": [2, 10**9],
        "right_capacity": [3, "seats", 10**9],
        "left_minimum": [1],
        "size": [3, 7, "max"],
        "minimize": [True],
        "lock": [listed[:1], listed[:2]],
        "forbid": [listed[2:]],
    }
    keywords = {key: own[rng.integers(len(own))] for key, own in choices.items() if rng.random() < 0.3}
    ids = np.arange(lefts + (rng.random() < 0.2))
    keywords["left_table"] = {"id": ids, "team": ids % 3}
    return table, {**keywords, "rules": [rules[at] for at in rng.permutation(6)[: rng.integers(3)]]}


@pytest.mark.parametrize("seed", range(effort(8, 100)))
def test_weight_and_bound_enclose_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(core, "_SLOTS_FOR_A_PLACE", 1)
    table, keywords = random_problem(seed)
    problem = fm.Problem(table, **keywords)
    exact, result = fm.solve(problem, method="exact", gap=0), scanned(table, **keywords)
    if not exact.ok:
        assert result.status == "infeasible"
        return
    assert result.ok
    assert not fm.check(problem, result.pairs, gap=1).violations
    assert [(g.group, g.min_share, g.max_share) for g in result.groups] == [
        (g.group, g.min_share, g.max_share) for g in exact.groups
    ]
    assert outcome_of(result).size_proven <= (result.size == exact.size or problem._instance.size != "max")
    if result.size == exact.size or problem._instance.size != "max":
        sign, slack = -1 if keywords.get("minimize") else 1, 1e-12 * abs(exact.weight)
        assert sign * result.weight - slack <= sign * exact.weight <= sign * result.bound + slack
        assert result.weight == pytest.approx(exact.weight, rel=0.01)


def test_any_partitioning_and_row_order_give_one_answer():
    table = market(1)
    one, other = (
        scanned(table, 1, rules=BAND),
        scanned(table.sample(fraction=1, shuffle=True, seed=1), 7, rules=BAND),
    )
    assert one.status == "optimal"
    assert outcome_of(one).instance.weight.size < table.height / 2
    assert one.to_dict() == other.to_dict()
    assert one.edges == other.edges


def test_the_result_points_into_the_whole_table():
    table = market(2)
    result = scanned(table, gap=1e-2, rules=BAND)
    assert result.pairs.equals(table[result.rows])
    assert (np.diff(result.rows) > 0).all()
    assert result.indices[0].tolist() == result.pairs["left"].to_list()


def hidden_chain(ids=120):
    """Everybody can be placed in one way only, by the lightest pairs there are."""
    left, right = np.tril_indices(ids)
    return pl.DataFrame({"left": left, "right": right, "weight": left - right + 1.0})


def test_a_core_without_an_answer_is_widened():
    result = scanned(hidden_chain(), left_minimum=1)
    assert result.edges == {(at, at) for at in range(120)}
    assert result.status == "optimal"


def test_duals_prove_that_there_is_no_answer():
    table = market(3).filter((pl.col("left").str.len_chars() > 8) | (pl.col("right").str.len_chars() < 10))
    table = table.filter((pl.col("left").str.len_chars() > 8) | (pl.col("right") != "driver 7"))
    assert fm.solve(fm.Problem(table, left_minimum=1)).status == "infeasible"
    assert scanned(table, left_minimum=1).status == "infeasible"


def test_plain_causes_are_named():
    table = market(4, 40, 900)
    assert "add up to 120%" in scanned(table, rules=fm.Rule("group", min_share=0.4)).reason
    lonely = scanned(table, left_minimum=1, left_table={"id": ["nobody"]})
    assert lonely.status == "infeasible"
    assert '"nobody" needs 1 ' in lonely.reason


def test_a_table_that_fits_is_fetched_for_a_full_diagnosis(monkeypatch):
    monkeypatch.setattr(entry, "FITS", 1000)
    table, rule = market(4, 12, 90), fm.Rule("group", min_share=0.4)
    result = scanned(table, rules=rule)
    assert result.suggestions
    assert result.to_dict() == fm.solve(fm.Problem(table, rules=rule)).to_dict()


def test_groups_have_the_names_and_the_pool_of_the_whole_table():
    shouted = (
        pl.when(pl.int_range(pl.len()) % 3 > 0).then(pl.col("group").str.to_uppercase()).otherwise("group")
    )
    table = market(5, 40, 1200).with_columns(group=pl.when(pl.col("weight") > 0.01).then(shouted))
    rule = fm.Rule("group", proportional=0.03)
    result, alone = scanned(table, gap=0.05, rules=rule), fm.solve(fm.Problem(table, rules=rule), gap=0.05)
    assert [(g.group, g.min_share) for g in result.groups] == [(g.group, g.min_share) for g in alone.groups]
    assert result.groups[0].group == "ZONE 0"
    assert any(f"no group in {table['group'].null_count()} rows" in notice for notice in result.notices)
    assert any("follow the 1,200 rows" in notice for notice in result.notices)


def test_a_chosen_pair_with_two_weights_is_an_error():
    table = market(6, 40, 900)
    chosen = scanned(table).pairs[:1]
    with pytest.raises(fm.InputError, match=r"slice 2, row 298: the pair .* is also in slice \d, row \d+"):
        scanned(pl.concat([table, chosen.with_columns(weight=pl.col("weight") - 1e-3)]))


def test_repeated_rows_count_once():
    table = market(6, 40, 900)
    once, twice = (
        scanned(table, left_capacity=2, right_capacity=2),
        scanned(pl.concat([table, table]), left_capacity=2, right_capacity=2),
    )
    assert twice.weight == pytest.approx(once.weight, rel=1e-4)
    assert twice.rows.max() < table.height
    assert any("repeated rows counted once" in notice for notice in twice.notices)


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (
            {"left": pl.when(pl.int_range(900) != 700).then("left")},
            {},
            'slice 2, row 100: column "left" is empty',
        ),
        ({"seats": (pl.int_range(900) == 899) + 1}, {"right_capacity": "seats"}, "An id has one capacity"),
        ({"weight": -pl.col("weight")}, {}, "`minimize=True`"),
        ({"weight": pl.lit("1,5")}, {}, "slice 0, row 0: .* is not a plain number"),
        ({}, {"lock": [("rider 1", "nobody")]}, "not a candidate pair"),
        ({}, {"rules": fm.Rule("group", min_share={"zone 9": 0.1})}, 'no group "zone 9"'),
    ],
)
def test_bad_input_is_refused(change, keywords, message):
    with pytest.raises(fm.InputError, match=message):
        scanned(market(7, 40, 900).with_columns(**change), **keywords)


@pytest.mark.parametrize("keywords", [{}, {"minimize": True}])
def test_a_stop_gives_the_best_so_far_with_a_true_bound(keywords):
    table = market(8, 200, 8000)
    full = fm.solve(fm.Problem(table, rules=BAND, **keywords), gap=effort(2e-3, 1e-4))
    early = scanned(table, rules=BAND, stop_at=3, **keywords)
    assert early.status == "feasible"
    assert "Stopped by Ctrl-C" in early.notices[-1]
    assert (early.bound - full.weight) * (-1 if keywords else 1) > 0
    assert scanned(table, rules=BAND, stop_at=1, **keywords).status == "unknown"
