"""Write a table to a file."""

import os
import sys
from typing import Any

from .._data.table import as_table
from .._errors import InputError
from .atomic import replacing


def check_format(path: str) -> None:
    if path != "-" and not path.lower().endswith((".csv", ".parquet")):
        raise InputError(f"{path}: the name must end in .csv or .parquet.")


def write(table: Any, path: str | os.PathLike[str]) -> None:
    """Write a frame in the format that the name ends in; "-" is CSV on standard output."""
    name, frame = os.fspath(path), as_table(table, "the table").frame
    check_format(name)
    if name == "-":
        sys.stdout.write(frame.write_csv())
        return
    with replacing(name) as scratch:
        frame.write_parquet(scratch) if name.lower().endswith(".parquet") else frame.write_csv(scratch)
