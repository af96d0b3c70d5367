"""The methods that give an exactly fair matching, each as a function of a Search."""

from .exact import branch_and_bound, undecided_pairs
from .search import Search

# Up to this many pairs HiGHS is about as quick as loading the kernels, and needs no compilation.
SMALL = 1000
_MOST_PAIRS_TO_POLISH = 30_000
_MOST_PAIRS_TO_POLISH_CYCLES = 3000
_NODES = 100
_NODES_TIMES_PAIRS_WHILE_EMPTY = 20_000_000


def auto(search: Search) -> None:
    pairs = search.model.weight.size
    if pairs <= SMALL:
        branch_and_bound(search, _NODES)
    price_and_round(search)
    if search.finished:
        return
    if search.best is None and search.persist:
        branch_and_bound(search, _NODES, while_empty=_NODES + _NODES_TIMES_PAIRS_WHILE_EMPTY // pairs)
    elif pairs > SMALL and _worth_branching(search):
        branch_and_bound(search, max(_NODES * SMALL // max(undecided_pairs(search), SMALL), 1))


def exact(search: Search) -> None:
    if search.model.weight.size > SMALL:
        price_and_round(search)
    if not search.finished:
        branch_and_bound(search)


def price_and_round(search: Search) -> None:
    """Run the fast path, unless it has run."""
    if not search.finished and search.certificate is None:
        from .fast import fast_path

        fast_path(search)


def _worth_branching(search: Search) -> bool:
    """Branching closes the gaps left by odd cycles and per-id shares, but hardly those of overall shares."""
    undecided = undecided_pairs(search)
    if undecided > _MOST_PAIRS_TO_POLISH:
        return False
    if search.best is None or undecided <= SMALL:
        return True
    model = search.model
    knotty = any(quota.nodes is not None for quota in model.quotas)
    knotty |= model.lefts is None and undecided <= _MOST_PAIRS_TO_POLISH_CYCLES
    return search.wanted_gap == 0 or (knotty and search.gap > 10 * search.wanted_gap)
