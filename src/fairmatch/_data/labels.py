"""Ids and groups as integer codes, numbered in a way that does not depend on the order of rows."""

import re
import sys
import unicodedata
from collections.abc import Iterable
from datetime import datetime

import numpy as np
import polars as pl

from .._base.arrays import Codes

# White space, and the invisible padding that exports and web pages leave.
PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\u200b\u200e\u200f\u2060\ufeff"
_INVISIBLE = re.compile(r"[\x00\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_ZERO_FRACTION = r"^(-?[0-9]+)\.0+$"
_TIDY = re.compile(r"[!-~]+( [!-~]+)*")
_FEW = 500  # cells that Python gets through while Polars plans one query


def spell(value: object) -> str | None:
    """Any Python value as text, as a column of its type would give it; None for a missing value."""
    if isinstance(value, str):
        return str.encode(value, errors="backslashreplace").decode()
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT)):
        return None
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return None if np.isnan(value) else str(value + 0).removesuffix(".0")
    if isinstance(value, np.datetime64):
        return spell(value.astype("datetime64[us]").item())
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else spell(str(value))


def spell_all(values: Iterable[object]) -> pl.Series:
    return pl.Series([spell(value) for value in values], dtype=pl.String)


def spelled(cells: pl.Series) -> pl.Series:
    """A column of any type as text. Whole floats lose their ".0", and NaN is null."""
    kind = cells.dtype
    if kind.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if kind.is_nested() or kind in (pl.Object, pl.Binary, pl.Duration, pl.Datetime):
        return spell_all(cells.to_list()).alias(cells.name)
    return cells.cast(pl.String)


def _is_short_and_tidy(text: pl.Series) -> bool:
    """If so, there is nothing to trim, compose or hide."""
    return text.len() <= _FEW and all(cell is None or _TIDY.fullmatch(cell) for cell in text.to_list())


def as_text(cells: pl.Series) -> pl.Series:
    """Cells as trimmed text, with accents composed; empty ones are null."""
    if _is_short_and_tidy(text := spelled(cells)):
        return text
    text = text.str.strip_chars(PADDING)
    text = text.set(text == "", None)
    return text.str.normalize("NFC") if text.str.contains(r"[^\x00-\x7f]").any() else text


def encode(cells: pl.Series) -> tuple[pl.Series, Codes]:
    """The distinct labels as text, and each cell's position among them (-1 where empty).

    Shorter labels come first, so whole numbers get the same codes as their spellings.
    """
    if cells.dtype.is_integer() and cells.dtype not in (pl.Int128, pl.UInt128) and not cells.has_nulls():
        values = cells.to_numpy()
        if values.size and values.min() >= 0 and (largest := int(values.max())) < 4 * values.size:
            used = np.zeros(largest + 1, np.bool_)
            used[values[::7]] = True  # in a dense table that finds every id
            if not used.all():
                used[values] = True
            position = np.cumsum(used, dtype=np.int32) - 1
            codes = values.astype(np.int32) if used.all() else position[values]
            return pl.Series(np.flatnonzero(used)).cast(pl.String), codes
    if _is_short_and_tidy(text := spelled(cells)):
        labels = pl.Series("label", sorted(sorted(set(text.to_list()) - {None}), key=len), pl.String)
        return labels, locate(text, labels)
    # Hash each cell once; trimming and sorting then touch only the distinct spellings.
    text = text.fill_null("")
    spelling = text.cast(pl.Categorical(pl.Categories.random())).to_physical().to_numpy()
    example = np.zeros(int(spelling.max(initial=0)) + 1 if spelling.size else 0, np.int64)
    example[spelling] = np.arange(spelling.size)
    distinct = as_text(text.gather(example))
    ranked = distinct.to_frame("label").with_row_index().drop_nulls()
    order, labels = ranked.sort(pl.col("label").str.len_bytes(), "label").get_columns()
    new = labels.ne_missing(labels.shift())
    codes = np.full(distinct.len(), -1, np.int32)
    codes[order.to_numpy()] = np.cumsum(new.to_numpy()) - 1
    return labels.filter(new), codes[spelling]


def as_seen(text: pl.Series) -> pl.Series:
    """Text as a reader sees it: nothing of zero width, and one plain space for any run of spaces."""
    if _is_short_and_tidy(text) or not text.str.contains(r"[^ -~]|  ").any():
        return text
    visible = text.str.replace_all(_INVISIBLE.pattern, "")
    return visible.str.replace_all(r"\s+", " ").str.strip_chars().str.normalize("NFC")


def encode_ids(cells: pl.Series, merged: list[str] | None = None) -> tuple[pl.Series, Codes]:
    """Like `encode`, but spellings that look the same are one id, which goes by the shortest of them.

    `merged` gets the ids that had several.
    """
    spellings, codes = encode(cells)
    if cells.dtype.is_integer() or (seen := as_seen(spellings)).equals(spellings):
        return spellings, codes
    by_spelling = encode(seen)[1]
    distinct, first, counts = np.unique(by_spelling, return_index=True, return_counts=True)
    if merged is not None:
        merged += spellings.gather(first[(distinct >= 0) & (counts > 1)]).to_list()
    return spellings.gather(first[distinct >= 0]), np.append(by_spelling, np.int32(-1))[codes]


def locate(text: pl.Series, names: pl.Series) -> Codes:
    """Each text's position among `names`, or -1."""
    if names.is_empty() or text.is_empty():
        return np.full(text.len(), -1, np.int32)
    if max(text.len(), names.len()) <= _FEW and text.dtype == names.dtype:
        position = {name: at for at, name in enumerate(names.to_list())}
        return np.array([position.get(cell, -1) for cell in text.to_list()], np.int32)
    positions = pl.Series(np.arange(names.len(), dtype=np.int32))
    return text.replace_strict(names, positions, default=-1, return_dtype=pl.Int32).to_numpy()


def recognise(text: pl.Series, names: pl.Series) -> Codes:
    """`locate` for labels from another source.

    Invisible spacing does not count, and 1.0 is 1, if no other name could be meant.
    """
    codes = locate(text, names)
    for simplify in (as_seen, _without_zero_fraction):
        if (unknown := np.flatnonzero(codes < 0)).size:
            plain = simplify(names)
            alone = np.flatnonzero(plain.is_unique().to_numpy())
            found = locate(simplify(text.gather(unknown)), plain.gather(alone))
            codes = codes.copy()
            codes[unknown] = np.append(alone, -1)[found]
    return codes


def _without_zero_fraction(text: pl.Series) -> pl.Series:
    return as_seen(text).str.replace(_ZERO_FRACTION, "$1")


def caseless(label: str) -> str:
    """What is left of a label when case, Unicode form and the width of spaces do not count."""
    plain = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", label).casefold())
    return " ".join(_INVISIBLE.sub("", plain).split())


def fold(label: str) -> str:
    """What is left of a label when spacing does not count either."""
    return caseless(label).replace(" ", "")


def words(name: str) -> set[str]:
    """The words of a column's name, in the singular: "maxSeats" and "max_seat" have the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return {word.removesuffix("s") or word for word in re.findall(r"[^\W\d_]+|\d+", caseless(spaced))}


def heading(name: str) -> str:
    """What is left of a column's name when "Left ID", "left_id" and "# left-id" are the same."""
    return re.sub(r"^#|(?<=\w)[_-](?=\w)", "", fold(name))
