"""From the shared options to a Problem."""

from argparse import Namespace
from typing import Any

from .._data.problem import Problem
from .._data.rules import Rule
from .._data.table import as_table
from .._io.read import read
from .._io.rules_file import read_rules

_TABLES = ("left_table", "right_table", "lock", "forbid")
_BOUNDS = ("min_share", "max_share", "min_count", "max_count", "proportional")
_AS_GIVEN = (
    *("left", "right", "weight", "size", "minimize", "one_sided"),
    *("left_capacity", "right_capacity", "left_minimum", "right_minimum"),
)


def input_paths(options: Namespace) -> list[str]:
    """Every file that the command reads."""
    named = [getattr(options, name, None) for name in ("pairs", "matching", *_TABLES)]
    return [path for path in (*named, *(options.rules or ())) if path is not None]


def load_problem(options: Namespace) -> Problem:
    pairs = read(options.pairs)
    return Problem(pairs, **problem_keywords(options, pairs.columns))


def read_other(options: Namespace, path: str) -> Any:
    """A file other than the pairs: a side table, a list of pairs or a matching."""
    return read(path)


def problem_keywords(options: Namespace, pair_columns: list[str]) -> dict[str, Any]:
    keywords = {name: getattr(options, name) for name in _AS_GIVEN}
    for name in _TABLES:
        if (path := getattr(options, name)) is not None:
            keywords[name] = read_other(options, path)
    rules = [rule for path in options.rules or () for rule in read_rules(path)]
    bounds: dict[str, Any] = {name: _by_group(texts) for name in _BOUNDS if (texts := getattr(options, name))}
    side_tables = [as_table(keywords[name], name) for name in _TABLES[:2] if name in keywords]
    has_group = "group" in map(str.casefold, pair_columns) or any(
        table.find("group") for table in side_tables
    )
    if bounds or options.group is not None or (has_group and not rules):
        rules.insert(0, Rule(options.group or "group", per=options.per, **bounds))
    return {**keywords, "rules": rules}


def _by_group(texts: list[str]) -> dict[str | None, str]:
    """A later option overrides an earlier one for the same target."""
    bound: dict[str | None, str] = {}
    for text in texts:
        group, equals, value = text.rpartition("=")
        target = group.strip() if equals else None
        bound.pop(target, None)
        bound[target] = value
    return bound
