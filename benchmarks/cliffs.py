"""Made-up tables of the shapes on which matching algorithms tend to stall.

Each takes a generator and a number of pairs, as the families do.
"""

from dataclasses import replace

import numpy as np
from families import Instance, market


def _skewed_groups(rng, left, right, weight, *capacities):
    """Five groups, the later ones rarer and lighter, held to 18-22% each."""
    group = rng.choice(5, size=left.size, p=[0.3, 0.25, 0.2, 0.15, 0.1])
    weight = (weight * np.linspace(1, 0.6, 5)[group]).round(6) + 1e-6
    return Instance(left, right, weight, group, 0.18, 0.22, *capacities)


def _distinct(left, right):
    keys = np.unique(left * (right.max() + 1) + right)
    return np.divmod(keys, right.max() + 1)


def _grid(edges):
    side = round(edges**0.5)
    return side, *np.divmod(np.arange(side * side), side)


def dense(rng, edges):
    _, left, right = _grid(edges)
    return _skewed_groups(rng, left, right, rng.random(left.size))


def equal(rng, edges):
    made = market(rng, edges)
    return replace(made, weight=np.ones(made.weight.size))


def spread(rng, edges):
    """Weights over twelve orders of magnitude."""
    made = market(rng, edges)
    return replace(
        made, weight=10 ** rng.uniform(-6, 6, made.weight.size) * np.linspace(1, 0.6, 5)[made.group]
    )


def product(rng, edges):
    """Weights a_i·b_j on a full grid: everyone wants the same partners."""
    side, left, right = _grid(edges)
    made = _skewed_groups(rng, left, right, np.ones(left.size))
    return replace(made, weight=(rng.random(side)[left] * rng.random(side)[right]).round(6) + 1e-6)


def sparse_product(rng, edges):
    made = market(rng, edges)
    a, b = rng.random((2, edges // 10))
    return replace(made, weight=(a[made.left] * b[made.right]).round(6) + 1e-6)


def hubs(rng, edges):
    """Half of all pairs touch one of ten ids."""
    ids = edges // 10
    left, right = rng.integers(ids, size=(2, edges))
    left[: edges // 4] %= 5
    right[-edges // 4 :] %= 5
    left, right = _distinct(left, right)
    return _skewed_groups(rng, left, right, rng.random(left.size))


def lopsided(rng, edges):
    """A hundred left ids for each right id."""
    left, right = _distinct(np.arange(edges) // 10, rng.integers(edges // 1000, size=edges))
    return _skewed_groups(rng, left, right, rng.random(left.size))


def large_capacities(rng, edges):
    """Forty right ids with room for four fifths of the left ids: 2,000 places each at 10^6 pairs."""
    left, right = _distinct(np.arange(edges) // 10, rng.integers(40, size=edges))
    weight = rng.random(left.size) * rng.uniform(0.5, 1, 40)[right]
    return _skewed_groups(rng, left, right, weight, 1, edges // 500)


def rare_group(rng, edges):
    """One pair in two hundred belongs to a group that must get 30%."""
    made = market(rng, edges)
    group = (rng.random(made.weight.size) < 0.005).astype(int)
    return replace(made, group=group, min_share=0.3, max_share=0.7)


CLIFFS = {
    shape.__name__: shape
    for shape in (dense, equal, spread, product, sparse_product, hubs, lopsided, large_capacities, rare_group)
}
