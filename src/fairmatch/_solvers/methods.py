"""The methods that give an exactly fair matching, each as a function of a Search."""

from .exact import branch_and_bound
from .search import Search


def auto(search: Search) -> None:
    branch_and_bound(search, None if search.persist else 200)


def exact(search: Search) -> None:
    branch_and_bound(search)
