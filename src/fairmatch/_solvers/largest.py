"""As many pairs as the rules allow, then the best weight."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from . import methods
from .model import Model
from .search import Search
from .sizes import all_sizes, possible


class LargestFirst:
    """`current` is the search that holds the answer so far; `proven`, whether its size is the largest."""

    def __init__(self, search: Search, method: Callable[[Search], None]) -> None:
        self.current = self._whole = search
        self.proven = False
        self._method = method

    def run(self) -> None:
        model = self._whole.model
        if model.weight.size > methods.SMALL and model.lefts is not None:
            from .saturation import saturated

            # Rules often cost no size, so first try the size that the graph alone allows.
            attempt = self._search(saturated(model), self._whole.wanted_gap)
            methods.price_and_round(attempt)
            if attempt.best is not None:
                self.current, self.proven = attempt, True
                return self._method(attempt)
            model = model.with_size(1, attempt.model.max_size - attempt.infeasible)

        counting = self._search(replace(model, weight=np.ones(model.weight.size)), 0.0)
        sizes = all_sizes(counting.tallies)
        counting.prove(float(sizes[possible(counting.tallies, sizes)].max(initial=0)) or -np.inf)
        self._method(counting)
        if counting.best is None:
            return self._whole.prove(-np.inf if counting.infeasible else np.inf)
        size = int(counting.value)
        sized = self._search(model.with_size(size, size), self._whole.wanted_gap)
        sized.offer(counting.best)
        self.current, self.proven = sized, counting.bound == size
        self._method(sized)

    def _search(self, model: Model, gap: float) -> Search:
        whole = self._whole
        return Search(model, gap, whole.clock, persist=whole.persist, refute=whole.refute)
