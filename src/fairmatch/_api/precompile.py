"""The process that fills the kernels' cache after a run has ended in the middle of compiling."""

import os
import pickle
import sys
from importlib import import_module
from typing import Any

import numpy as np

from .._data.rules import Rule
from .._engine.kernel_cache import backlog
from .problem import Problem
from .solving import solve

_IDS, _PAIRS = 300, 3000
_SECONDS = 600  # for each solve, so that nothing can keep this process alive


def _solve_samples() -> None:
    """Solving made-up tables finds the default method's kernels, with the types they are called with."""
    rng = np.random.default_rng(0)
    left, right = np.divmod(rng.choice(_IDS**2, _PAIRS, replace=False), _IDS)
    group = left % 2
    pairs = {"left": left, "right": right + _IDS, "group": group, "weight": rng.random(_PAIRS) + group}
    samples: list[dict[str, Any]] = [
        {"rules": [Rule("group", min_share=0.45)], "right_capacity": 2, "size": _IDS // 2},
        {"rules": [Rule("group", max_share=0.5, per="right")], "right_capacity": 4, "size": "max"},
        {"minimize": True},
        {"rules": [Rule("group", min_share=0.5)], "minimize": True},
        {"right_capacity": 3, "right_minimum": 1, "left_capacity": 2},
        {"one_sided": True},
        {"right_capacity": 5, "right_minimum": 4, "allow_empty": "right", "minimize": True},
    ]
    for options in samples:
        solve(Problem(pairs, **options), gap=0.01, time_limit=_SECONDS)
    solve(Problem.from_matrix(rng.random((40, 40))), time_limit=_SECONDS)


if __name__ == "__main__":
    os.nice(10)
    try:
        for module, name, signature in pickle.load(sys.stdin.buffer):
            getattr(import_module(module), name).compiled.compile(signature)
        _solve_samples()
    finally:
        backlog.can_save = False  # never start a successor
