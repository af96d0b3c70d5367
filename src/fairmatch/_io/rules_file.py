"""Read rules from a TOML file."""

import os
import tomllib
from decimal import Decimal
from pathlib import Path

from .._data.rules import Rule
from .._errors import InputError
from .._words import did_you_mean, quoted

_KEYS = ("group", "per", "min_share", "max_share", "min_count", "max_count", "proportional")


def read_rules(path: str | os.PathLike[str]) -> list[Rule]:
    """Read the `[[rule]]` tables of a TOML file. One bad rule rejects them all."""
    name = os.fspath(path)
    try:
        document = tomllib.loads(Path(name).read_text("utf-8-sig"), parse_float=Decimal)
    except OSError as failure:
        raise InputError(f"{name}: {failure.strerror}.") from failure
    except ValueError as failure:
        raise InputError(f"{name} is not valid TOML: {failure}.") from failure
    tables = document.pop("rule", [])
    if document or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        stray = f"unknown key {quoted(next(iter(document)))}. " if document else ""
        raise InputError(f"{name}: {stray}Start each rule with a line [[rule]].")
    rules = []
    for number, table in enumerate(tables, 1):
        source = f"{name}, rule {number}"
        for key in table:
            if key not in _KEYS:
                raise InputError(
                    f"{source}: unknown key {quoted(key)}.{did_you_mean(key, _KEYS)} "
                    f"The keys are {', '.join(_KEYS)}."
                )
        rules.append(Rule(**table, _source=source))
    return rules
