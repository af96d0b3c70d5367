"""A user's table as polars columns, with enough of its origin to point at a cell."""

import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from .._arrays import Counts, Floats
from .._errors import InputError
from .._words import did_you_mean, listed, quoted


@dataclass(frozen=True)
class Origin:
    name: str
    unit: str = "row"
    first: int = 0  # the number of the first row, where `lines` is None
    lines: Counts | None = None
    notices: tuple[str, ...] = ()


_ORIGINS: dict[int, Origin] = {}


def remember_origin(frame: pl.DataFrame, origin: Origin) -> pl.DataFrame:
    """Let a plain frame keep its file's name and line numbers for as long as it lives."""
    _ORIGINS[id(frame)] = origin
    weakref.finalize(frame, _ORIGINS.pop, id(frame), None)
    return frame


@dataclass(frozen=True)
class Table:
    frame: pl.DataFrame
    origin: Origin
    restore: Callable[[pl.DataFrame, Counts], Any] = lambda taken, rows: taken

    def place(self, row: int) -> str:
        return f"{self.origin.name}, {self.line(row)}"

    def line(self, row: int) -> str:
        lines = self.origin.lines
        return f"{self.origin.unit} {self.origin.first + row if lines is None else lines[row]}"

    def find(self, name: str) -> str | None:
        """The table's own spelling of a column, if it has it."""
        if name in self.frame.columns:
            return name
        alike = [column for column in self.frame.columns if column.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else None

    def require(self, name: str, option: str) -> str:
        if (column := self.find(name)) is None:
            columns = self.frame.columns
            raise InputError(
                f"{self.origin.name} has no column {quoted(name)}.{did_you_mean(name, columns)} "
                f"Its columns are {listed(columns, 20)}; name one with {option}."
            )
        return column

    def numbers(self, column: str, advice: str, rows: Counts | None = None) -> Floats:
        """The column's finite numbers, of all rows or of `rows`."""
        cells = self.frame[column] if rows is None else self.frame[column].gather(rows)
        trimmed = cells.str.strip_chars() if cells.dtype == pl.String else cells
        values = trimmed.cast(pl.Float64, strict=False).to_numpy()
        if not (finite := np.isfinite(values)).all():
            at = int(finite.argmin())
            cell = "the empty cell" if cells[at] is None else quoted(cells[at])
            raise InputError(
                f"{self.place(at if rows is None else int(rows[at]))}: {cell} in column {quoted(column)} "
                f"is not a finite number. {advice}"
            )
        return values

    def cells(self, column: str, rows: Counts) -> np.ndarray:
        return self.frame[column].gather(rows).to_numpy()

    def take(self, rows: Counts, weight_column: str | None) -> pl.DataFrame:
        """These rows, with weights that were read as text turned into numbers."""
        taken = self.frame[rows]
        if weight_column is not None and taken[weight_column].dtype == pl.String:
            taken = taken.with_columns(pl.Series(weight_column, self.numbers(weight_column, "", rows)))
        return taken


def as_table(data: Any, name: str) -> Table:
    """Take any supported frame. `name` stands in messages when it came from no file."""
    if isinstance(data, pl.DataFrame):
        return Table(data, _ORIGINS.get(id(data), Origin(name)))
    if isinstance(data, Mapping):
        frame = pl.DataFrame(dict(data), strict=False)
        return Table(frame, Origin(name), lambda taken, rows: taken.to_dict(as_series=False))
    raise InputError(f"{name} must be a frame or a dict of columns, not {type(data).__name__}.")
