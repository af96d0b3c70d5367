"""The public face of a problem."""

from collections.abc import Iterable
from typing import Any

from .._errors import InputError
from .build import Spec, build
from .instance import Instance
from .rules import Rule
from .sides import Load


class Problem:
    """Candidate pairs, and the rules that a matching of them must obey.

    `pairs` is a frame or a dict of columns, with one row for each candidate pair. `weight` defaults to
    the column "weight", or to 1 for every pair. A capacity or minimum is a number, a mapping by id, or
    the name of a column. A side table has one row for each id, id first. `lock` and `forbid` are frames
    or lists of (left, right) pairs. Bad input raises `InputError` here, not later.

    >>> pairs = {"left": ["a", "b"], "right": ["x", "y"], "weight": [2, 1], "group": ["g", "h"]}
    >>> problem = Problem(pairs, rules=[Rule("group", min_share=0.5)])
    """

    __module__ = "fairmatch"

    def __init__(
        self,
        pairs: Any,
        *,
        left: str = "left",
        right: str = "right",
        weight: str | None = None,
        rules: Rule | Iterable[Rule] = (),
        left_table: Any = None,
        right_table: Any = None,
        left_capacity: Load = 1,
        right_capacity: Load = 1,
        left_minimum: Load = 0,
        right_minimum: Load = 0,
        lock: Any = None,
        forbid: Any = None,
        size: int | str | None = None,
        minimize: bool = False,
        one_sided: bool = False,
    ) -> None:
        rules = tuple(rules) if isinstance(rules, Iterable) else (rules,)
        if not all(isinstance(rule, Rule) for rule in rules):
            raise InputError("rules must be a list of fairmatch.Rule; fairmatch.read_rules reads a file.")
        self._pairs = pairs
        self._spec = Spec(
            left=left,
            right=right,
            weight=weight,
            rules=rules,
            left_table=left_table,
            right_table=right_table,
            left_capacity=left_capacity,
            right_capacity=right_capacity,
            left_minimum=left_minimum,
            right_minimum=right_minimum,
            lock=lock,
            forbid=forbid,
            size=size,
            minimize=bool(minimize),
            one_sided=bool(one_sided),
        )
        # A Dask frame stays on its workers, which validate it as they scan.
        self._distributed = hasattr(pairs, "__dask_graph__")
        self._built = None if self._distributed else build(pairs, self._spec)

    @property
    def _instance(self) -> Instance:
        if self._built is None:
            raise InputError("Only solve takes a Dask frame. Call .compute() on it for anything else.")
        return self._built

    @property
    def notices(self) -> tuple[str, ...]:
        """What was assumed or dropped while reading the input."""
        return () if self._built is None else self._built.notices

    def __repr__(self) -> str:
        pairs = "a Dask frame" if self._built is None else f"{self._built.weight.size:,} pairs"
        return f"<fairmatch.Problem: {pairs}, rules on {[rule.group for rule in self._spec.rules]}>"
