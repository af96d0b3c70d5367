"""The bound that a lottery takes from HiGHS, against enumeration."""

import itertools

import numpy as np
import pytest
from effort import effort
from scipy import sparse

from fairmatch._base.clock import Clock
from fairmatch._lottery.budget import Meter
from fairmatch._lottery.linear import branch_and_bound
from fairmatch._lottery.polytope import Box

COLUMNS = 7
POINTS = np.array(list(itertools.product(range(4), repeat=COLUMNS)), np.float64)


@pytest.mark.parametrize("small", [1e-8, 1e-9, 1e-10, 1e-11])
def test_tiny_gains_beside_large_ones_stay_within_the_bound(small):
    for seed in range(effort(6, 60)):
        rng = np.random.default_rng(seed)
        matrix, limits = rng.integers(4, size=(3, COLUMNS)), rng.integers(6, 20, 3).astype(np.float64)
        gain = rng.integers(2, size=COLUMNS) + small * rng.integers(1, 20, COLUMNS)
        box = Box(np.zeros(COLUMNS), np.full(COLUMNS, 3.0), np.zeros(3), limits)
        _, bound = branch_and_bound(sparse.csc_array(matrix * 1.0), box, gain, Meter(Clock()), np.inf)
        best = (POINTS[(limits >= POINTS @ matrix.T).all(axis=1)] @ gain).max()
        assert best <= bound <= best + 1e-6
