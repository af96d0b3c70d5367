"""As many pairs as the rules allow, then the best weight."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .search import Search


class LargestFirst:
    """`current` is the search that holds the answer so far; `proven`, whether its size is the largest."""

    def __init__(self, search: Search, method: Callable[[Search], None]) -> None:
        self.current = search
        self.proven = False
        self._method = method

    def run(self) -> None:
        whole = self.current
        model = whole.model
        counting = Search(
            replace(model, weight=np.ones(model.weight.size)), 0.0, whole.clock, persist=whole.persist
        )
        self._method(counting)
        if counting.best is None:
            whole.prove(counting.bound if counting.infeasible else np.inf)
            return
        size = int(counting.value)
        sized = Search(model.with_size(size, size), whole.wanted_gap, whole.clock, persist=whole.persist)
        sized.offer(counting.best)
        self.current, self.proven = sized, counting.bound == size
        self._method(sized)
