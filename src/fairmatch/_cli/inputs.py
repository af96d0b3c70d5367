"""From the shared options to a Problem."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from .._data.labels import heading
from .._data.problem import Problem
from .._data.rules import Rule
from .._errors import InputError
from .._io.read import Reading, read_table
from .._io.rules_file import read_rules
from .output import print_notices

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
    if input_paths(options).count("-") > 1:
        raise InputError('Only one file can come from standard input ("-").')
    names = (options.left, options.right, options.weight or "weight")
    how = Reading(
        matrix=options.matrix,
        absent=None if options.absent is None else options.absent.strip(),
        no_header=options.no_header,
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        hints=(names[:2],),
        grid_columns=names if options.matrix else Reading.grid_columns,
    )
    pairs = read_table(options.pairs, how)
    return Problem(pairs, **problem_keywords(options, pairs.columns))


def read_other(options: Namespace, path: str) -> Any:
    """A list of pairs: locks, forbidden pairs or a matching.

    Its header does not choose among sheets, since the sheet of candidate pairs has the same names.
    """
    hints = ((options.left, options.right), ("left", "right"))
    return read_table(path, replace(_secondary(options), hints=hints, sheet_by_hints=False))


def problem_keywords(options: Namespace, pair_columns: list[str]) -> dict[str, Any]:
    keywords = {name: getattr(options, name) for name in _AS_GIVEN}
    bounds: dict[str, Any] = {name: _by_group(texts) for name in _BOUNDS if (texts := getattr(options, name))}
    if options.per is not None and not bounds:
        in_file = " A rule in a rules file has its own key, per." if options.rules else ""
        raise InputError(f"--per needs a bound, such as --min-share or --max-count.{in_file}")
    rules = []
    for path in options.rules or ():
        rules += (found := read_rules(path, encoding=options.encoding))
        if not found:
            print_notices([f"{path} holds no rules."])

    group = "group" if options.group is None else options.group
    columns = list(pair_columns)
    for side in ("left", "right"):
        if (path := getattr(options, f"{side}_table")) is not None:
            loads = (getattr(options, f"{side}_{kind}") for kind in ("capacity", "minimum"))
            wanted = [load for load in loads if isinstance(load, str) and not load.strip().isdigit()]
            hints = [(name,) for name in wanted or [group, *(rule.group for rule in rules)]]
            keywords[f"{side}_table"] = table = read_table(path, replace(_secondary(options), hints=hints))
            columns += table.columns
    for name in ("lock", "forbid"):
        if (path := getattr(options, name)) is not None:
            keywords[name] = read_other(options, path)
    if bounds or options.group is not None or ("group" in map(heading, columns) and not rules):
        rules.insert(0, Rule(group, per=options.per, **bounds))
    return {**keywords, "rules": rules}


def _secondary(options: Namespace) -> Reading:
    return Reading(encoding=options.encoding, decimal=options.decimal, secondary=True)


def _by_group(texts: list[str]) -> dict[str | None, str]:
    """A later option overrides an earlier one for the same target."""
    bound: dict[str | None, str] = {}
    for text in texts:
        group, equals, value = text.rpartition("=")
        target = group.strip() if equals else None
        bound.pop(target, None)
        bound[target] = value
    return bound
