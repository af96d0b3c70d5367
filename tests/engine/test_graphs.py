"""Shortest paths against SciPy, and what the largest matchings share against enumeration."""

import itertools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import fairmatch as fm
from fairmatch._engine.graphs import distances
from fairmatch._engine.model.model import compile_model
from fairmatch._engine.model.saturation import saturated


def test_distances_are_those_of_scipy():
    rng = np.random.default_rng(0)
    for nodes in range(1, 70):
        arcs = rng.permutation(nodes**2)[: rng.integers(3 * nodes)].astype(np.int32)
        tails, heads = np.divmod(arcs, nodes)
        length = rng.random(arcs.size) if nodes % 2 else rng.integers(1, 3, arcs.size).astype(float)
        roots = rng.integers(nodes, size=2)
        graph = csr_array((length, (tails, heads)), shape=(nodes, nodes))
        expected = dijkstra(graph, indices=roots, min_only=True)
        assert (distances(tails, heads, length, roots, nodes) == expected).all()


def matchings(model):
    pairs = model.pairs.size
    chosen = np.array(list(itertools.product([False, True], repeat=pairs)))
    loads = chosen @ (np.eye(model.capacity.size)[model.first] + np.eye(model.capacity.size)[model.second])
    fits = ((model.minimum <= loads) & (loads <= model.capacity)).all(axis=1)
    return {
        frozenset(model.pairs[one].tolist()) for one in chosen[fits & chosen[:, model.locked].all(axis=1)]
    }


def test_minimums_and_locks_alone_leave_exactly_the_largest_matchings():
    rng = np.random.default_rng(0)
    for _ in range(30):
        left, right = np.divmod(rng.choice(25, rng.integers(1, 11), replace=False), 5)
        capacities = {side: int(rng.integers(1, 3)) for side in ("left_capacity", "right_capacity")}
        model = compile_model(fm.Problem({"left": left, "right": right + 5}, **capacities)._instance, 0)
        every, restricted = matchings(model), saturated(model)
        size = max(map(len, every))
        assert restricted.min_size == restricted.max_size == size
        assert matchings(restricted) == {one for one in every if len(one) == size}
