"""Read a table from a file."""

import os
from pathlib import Path

import polars as pl

from .._data.table import Origin, remember_origin
from .._errors import InputError


def read(path: str | os.PathLike[str]) -> pl.DataFrame:
    """Read a CSV or Parquet file. Cells of a CSV file stay text."""
    name = os.fspath(path)
    try:
        data = Path(name).read_bytes()
        if data.startswith(b"PAR1"):
            return remember_origin(pl.read_parquet(data), Origin(name, "row", 1))
        return remember_origin(pl.read_csv(data, infer_schema=False), Origin(name, "line", 2))
    except OSError as failure:
        raise InputError(f"{name}: {failure.strerror}.") from failure
    except pl.exceptions.PolarsError as failure:
        raise InputError(f"{name} cannot be read as a table: {str(failure).splitlines()[0]}") from failure
