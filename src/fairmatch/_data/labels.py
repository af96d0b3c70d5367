"""Ids and groups as integer codes, numbered in a way that does not depend on the order of rows."""

import numpy as np
import polars as pl

from .._arrays import Codes


def as_text(cells: pl.Series) -> pl.Series:
    """Cells as trimmed text; empty ones are null."""
    text = cells.cast(pl.String).str.strip_chars()
    return text.set(text == "", None)


def encode(cells: pl.Series) -> tuple[pl.Series, Codes]:
    """The distinct labels as text, and each cell's position among them (-1 where empty).

    Shorter labels come first, so whole numbers get the same codes as their spellings.
    """
    if cells.dtype.is_integer() and not cells.has_nulls() and cells.len():
        values = cells.to_numpy()
        if values.min() >= 0 and values.max() < 4 * values.size:
            used = np.zeros(int(values.max()) + 1, np.bool_)
            used[values] = True
            position = np.cumsum(used, dtype=np.int32) - 1
            return pl.Series(np.flatnonzero(used)).cast(pl.String), position[values]
    text = as_text(cells)
    label = pl.col("label")
    names = text.drop_nulls().unique().to_frame("label").sort(label.str.len_bytes(), label).to_series()
    return names, locate(text, names)


def locate(text: pl.Series, names: pl.Series) -> Codes:
    """Each text's position among `names`, or -1."""
    positions = pl.Series(np.arange(names.len(), dtype=np.int32))
    return text.replace_strict(names, positions, default=-1, return_dtype=pl.Int32).to_numpy()


def fold(label: str) -> str:
    """What is left of a label when case and spacing do not count."""
    return "".join(label.split()).casefold()
