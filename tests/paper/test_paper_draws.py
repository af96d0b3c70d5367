"""Each scheme matches each pair as often as its theory says."""

import math

import numpy as np
import pytest
from effort import effort
from paper_inputs import skewed_rows, table, two_colour_cycle
from scipy.stats import binom

import fairmatch as fm
from fairmatch._base.clock import Clock
from fairmatch._engine.model.model import compile_model
from fairmatch._paper import baselines, contention
from fairmatch._paper.lp import solve_lp
from fairmatch._paper.support import ONE, support_of

SCHEMES = contention.SCHEMES | baselines.BASELINES
FRACTIONS = {"ocrs": 0.5, "rcrs": 1 - 1 / math.e, "convex-decomposition": 1, "dependent-rounding": 1}
SHAPES = {
    "plain": ({}, {}),
    "left capacity": ({"lefts": 6, "degree": 8}, {"left_capacity": 3}),
    "right capacity": ({"rights": 6}, {"right_capacity": 2}),
}
DRAWS = effort(4000, 8000)


@pytest.fixture
def compiled(monkeypatch):
    """Far quicker, and a test below shows that the draws are the same."""
    monkeypatch.setattr(baselines, "_MOST_INTERPRETED", 0)


def fractional_lp(shape):
    sizes, options = SHAPES[shape]
    problem = fm.Problem(table(skewed_rows(4, **sizes)), rules=[fm.Rule(min_share=0.131)], **options)
    model = compile_model(problem._instance, 0)
    x = solve_lp(model, Clock()).x
    assert ((x > 0.1) & (x < 0.9)).sum() >= 8
    return model, x


def draw(scheme, model, x, draws=DRAWS):
    """How often each pair was matched, after checking that every draw is a matching."""
    times = np.zeros((draws, x.size), np.int64)
    for row, pairs in zip(
        times, SCHEMES[scheme](support_of(model, x), np.random.default_rng(1), draws), strict=True
    ):
        np.add.at(row, pairs, 1)
    ends = np.eye(model.capacity.size)[model.first] + np.eye(model.capacity.size)[model.second]
    assert times.max() == 1
    assert (times @ ends <= model.capacity).all()
    return times


def plausible(times, chances):
    low, high = binom.interval(1 - 1e-6, len(times), chances)
    return bool(((low <= times.sum(axis=0)) & (times.sum(axis=0) <= high)).all())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_marginals_on_a_fractional_lp(scheme, shape, compiled):
    model, x = fractional_lp(shape)
    assert plausible(draw(scheme, model, x), FRACTIONS[scheme] * x)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_marginals_far_from_a_vertex(scheme, compiled):
    """Many cycles, and spare mass on both sides, which is what the dummy proposers of rcrs are for."""
    model = compile_model(fm.Problem(table(skewed_rows(2, 6, 6)))._instance, 0)
    x = np.random.default_rng(0).uniform(0.05, 1, model.weight.size)
    x /= np.maximum(np.bincount(model.first, x)[model.first], np.bincount(model.second, x)[model.second])
    assert plausible(draw(scheme, model, x), FRACTIONS[scheme] * x)


@pytest.mark.parametrize("wrong", [0.5, 0.55, 1.0])
def test_a_wrong_acceptance_probability_would_be_caught(monkeypatch, wrong):
    monkeypatch.setattr(contention, "acceptance", lambda support: np.full(support.mass.size, wrong))
    model, x = fractional_lp("plain")
    assert not plausible(draw("ocrs", model, x), x / 2)


@pytest.mark.parametrize("scheme", baselines.BASELINES)
def test_baselines_keep_full_ids_full_and_ignore_compilation(scheme, monkeypatch):
    model = compile_model(two_colour_cycle(6)._instance, 0)
    x = np.full(12, 0.5)
    interpreted = draw(scheme, model, x, 50)
    assert (interpreted.sum(axis=1) == 6).all()
    monkeypatch.setattr(baselines, "_MOST_INTERPRETED", 0)
    assert (draw(scheme, model, x, 50) == interpreted).all()


def test_a_convex_decomposition_has_few_matchings():
    """Dependent rounding flips a coin for each of these pairs; one mixture needs only two matchings."""
    model = compile_model(fm.Problem(table([(at, at, 1, "g") for at in range(10)]))._instance, 0)
    kinds = {name: len(np.unique(draw(name, model, np.full(10, 0.5), 200), axis=0)) for name in SCHEMES}
    assert kinds["convex-decomposition"] == 2
    assert kinds["dependent-rounding"] > 150


def test_solver_noise_cannot_break_a_capacity():
    rows = [(left, "p", 1, "g") for left in range(6)]
    model = compile_model(fm.Problem(table(rows), right_capacity=2)._instance, 0)
    support = support_of(model, np.full(6, 1 / 3 + 1e-7))
    assert np.bincount(support.receiver, support.mass).tolist() == [ONE, ONE]


def test_only_contention_resolution_concentrates_on_a_cycle(compiled):
    found = fm.simulate(two_colour_cycle(1000), draws=200, gap=1)  # the exact answer is not looked at
    red = {name: one.counts[:, 1] / one.counts.sum(axis=1) for name, one in found._draws.samples.items()}
    for name in baselines.BASELINES:
        assert set(red[name]) == {0, 1}
    assert red["ocrs"].std() < 0.03
    within = {one.method: one.within_delta for one in found.methods}
    assert within["ocrs"] > 0.95
    assert within["convex-decomposition"] == within["dependent-rounding"] == 0
