"""A dense or sparse matrix of weights as a table of pairs."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from .._base.errors import InputError
from .._base.words import counted, quoted
from .frames import is_pandas
from .table import Origin, Table


def matrix_problem(
    matrix: Any, absent: Any, groups: tuple[Any, Any], options: dict[str, Any]
) -> tuple[Table, dict[str, Any]]:
    """The pairs in row order, and the keywords of `Problem` with all that was given by position."""
    if absent is not None and not isinstance(absent, Real):
        raise InputError(f"absent must be a number, not {quoted(absent)}.")
    shape, rows, columns, weights = _entries(matrix)
    barred = np.inf if options.get("minimize") else -np.inf
    present = np.isfinite(weights)
    if not present.all():
        present = ~np.isnan(weights) & (weights != barred)
    if absent is not None:
        present &= weights != absent
    if not present.any():
        raise InputError("the matrix has no pairs.")
    kept, marked = (slice(None), slice(0)) if present.all() else (present, ~present & ~np.isnan(weights))
    frame = pl.DataFrame({"left": rows[kept], "right": columns[kept], "weight": weights[kept]})
    origin = Origin(
        "the matrix",
        grid=True,
        barred=(pl.Series(rows[marked]), pl.Series(columns[marked])),
        all_ids=(pl.Series(np.arange(shape[0])), pl.Series(np.arange(shape[1]))),
        name_row=lambda row: f"row {frame.item(row, 0)}",
    )

    options = dict(options)
    for side, size, labels in zip(("left", "right"), shape, groups, strict=True):
        for key in (f"{side}_capacity", f"{side}_minimum"):
            if _is_sequence(options.get(key)):
                options[key] = dict(enumerate(_sized(options[key], size, key)))
        if labels is not None:
            if options.get(f"{side}_table") is not None:
                raise InputError(f"Give {side}_groups or {side}_table, not both.")
            named = labels if isinstance(labels, Mapping) else {"group": labels}
            options[f"{side}_table"] = {
                f"{side} index": np.arange(size),
                **{name: _sized(values, size, f"{side}_groups") for name, values in named.items()},
            }
    return Table(frame, origin), options


def _entries(matrix: Any) -> tuple[tuple[int, ...], np.ndarray, np.ndarray, np.ndarray]:
    sparse = hasattr(matrix, "tocoo")
    if not sparse:
        try:
            if is_pandas(matrix, "DataFrame"):
                matrix = matrix.to_numpy(float, na_value=np.nan)
            matrix = np.ma.asarray(matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix)
            if matrix.dtype == object or (np.ma.is_masked(matrix) and matrix.dtype.kind in "iub"):
                matrix = matrix.astype(float)
        except (TypeError, ValueError, OverflowError) as failure:
            raise InputError(f"the matrix must be rows of numbers, all of one length: {failure}") from failure
    if matrix.ndim != 2 or matrix.dtype.kind not in "iufb":
        raise InputError(
            f"the matrix must have two dimensions and real numbers; it has {matrix.ndim} and {matrix.dtype}."
        )
    if sparse:
        stored = matrix.tocoo(copy=True)
        stored.sum_duplicates()
        order = np.lexsort((stored.col, stored.row))
        rows, columns, weights = stored.row[order], stored.col[order], stored.data[order]
    else:
        rows, columns = np.indices(matrix.shape).reshape(2, -1)
        weights = np.asarray(matrix.filled(np.nan) if np.ma.is_masked(matrix) else matrix).ravel()
    kind = weights.dtype
    plain = kind.newbyteorder("=") if kind.kind != "b" and kind.itemsize <= 8 else np.dtype(float)
    return (
        matrix.shape,
        rows.astype(np.int64, copy=False),
        columns.astype(np.int64, copy=False),
        weights.astype(plain),
    )


def _is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, list | tuple | range | pl.Series) or is_pandas(
        value, "Series", "Index", "Categorical"
    )


def _sized(values: Any, size: int, option: str) -> Any:
    if not _is_sequence(values) or len(values) != size:
        raise InputError(f"{option} must list {counted(size, 'value')}, in the order of the matrix.")
    return values
