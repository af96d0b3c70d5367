"""The cells of an xlsx workbook."""

import io
import posixpath
import re
import zipfile
import zlib
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from .._data.labels import fold, spelled
from .._data.limits import check_limit
from .._data.table import Origin
from .._errors import InputError
from .._words import did_you_mean, listed, quoted
from .layout import TOP_ROWS, Cells, Hints, is_hinted, trimmed

_ADDRESS = r"""\sr\s*=\s*["'][A-Za-z]+[0-9]+["']"""
_FILLED_CELL = rf"<(?:\w+:)?c{_ADDRESS}(?:[^>]*[^/>])?>|<(?:\w+:)?c\s[^>]*{_ADDRESS}(?:[^>]*[^/>])?>"
_ERROR_CELL = r'<c r="[A-Z]+[0-9]+"[^>/]* t="e"[^>/]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>[^<]*</v>'
_UNCALCULATED_CELL = r'<c r="[A-Z]+[0-9]+"(?: s="[0-9]+"| t="n")*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
_MERGED_DOWN = re.compile(r'ref="([A-Z]+)([0-9]{1,7}):\1([0-9]{1,7})"')
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
    ValueError,
    OSError,
)


def read_workbook(data: bytes, origin: Origin, sheet: str | None, hints: Hints, *, can_choose: bool) -> Cells:
    """The sheet named, or the only one that holds a table. `can_choose`: --sheet applies to this file."""
    import fastexcel

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit(
                "bytes when unpacked", sum(part.file_size for part in archive.infolist()), origin.name
            )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{origin.name} is a zip file but no xlsx workbook. Save it as xlsx or CSV.")
            if archive.testzip() is not None:
                raise zipfile.BadZipFile
            parts, hidden = _sheet_parts(archive)
            book = fastexcel.read_excel(data)
            names = [name for name in parts if name not in hidden]
            if sheet is not None:
                names = [_named(sheet, list(parts), origin.name)]
            sheets = {}
            for name in names:
                place = f"{origin.name}, sheet {quoted(name)}" if len(parts) > 1 else origin.name
                sheets[name] = _cells(book, name, archive.read(parts[name]), replace(origin, name=place))
    except InputError:
        raise
    except (*_DAMAGE, fastexcel.FastExcelError) as failure:
        raise InputError(f"{origin.name} is a damaged or incomplete xlsx file. Save it again.") from failure
    return _choose(sheets, origin.name, hints, can_choose)


def _sheet_parts(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """Where each worksheet is in the archive, and which are hidden."""
    links = {
        link.get("Id"): link for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    parts, hidden = {}, set()
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = links[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
        if link.attrib["Type"].endswith("/worksheet"):
            parts[sheet.attrib["name"]] = posixpath.join("/xl", link.attrib["Target"]).lstrip("/")
            if sheet.get("state", "visible") != "visible":
                hidden.add(sheet.attrib["name"])
    return parts, hidden


def _named(sheet: str, names: list[str], file: str) -> str:
    alike = [sheet] if sheet in names else [name for name in names if fold(name) == fold(sheet)]
    if len(alike) != 1:
        raise InputError(
            f"{file} has no sheet {quoted(sheet)}.{did_you_mean(sheet, names)} "
            f"Its sheets are {listed(names, 20)}."
        )
    return alike[0]


def _choose(sheets: dict[str, Cells], file: str, hints: Hints, can_choose: bool) -> Cells:
    filled = [name for name, cells in sheets.items() if cells.frame.height]
    if not filled:
        raise InputError(f"{next(iter(sheets.values())).origin.name if len(sheets) == 1 else file} is empty.")
    if len(filled) == 1:
        return sheets[filled[0]]
    tops = {name: sheets[name].frame.head(TOP_ROWS).rows() for name in filled}
    hinted = [name for name in filled if any(is_hinted(row, hints) for row in tops[name])] if hints else []
    wide = [name for name in filled if any(sum(map(bool, row)) > 1 for row in tops[name])]
    if len(fitting := hinted or wide or filled) > 1:
        way_out = "Name one with --sheet." if can_choose else "Save the one you mean as a file of its own."
        raise InputError(f"{file} has a table on each of the sheets {listed(fitting, 20)}. {way_out}")
    others = listed([name for name in filled if name != fitting[0]])
    return sheets[fitting[0]].noting(f"{file}: the sheet {quoted(fitting[0])} is read, not {others}.")


def _cells(book: Any, name: str, xml: bytes, origin: Origin) -> Cells:
    markup = pl.Series([xml.decode()])
    filled = _filled_columns(markup, origin.name)
    text, numbers = (
        book.load_sheet(
            name,
            header_row=None,
            skip_rows=0,
            dtypes=kind,
            use_columns=lambda column: not filled or column.absolute_index in filled,
        )
        for kind in ("string", "float")
    )
    if not text.width:
        return Cells(pl.DataFrame(), np.empty(0, np.int64), origin)
    columns = {
        column.absolute_index: _in_full(shown, value)
        for column, shown, value in zip(
            text.selected_columns, text.to_polars(), numbers.to_polars(), strict=True
        )
    }
    notices = _mend(columns, markup, origin.name)
    frame = pl.DataFrame({str(at): columns.get(at, [None] * text.height) for at in range(max(columns) + 1)})
    return trimmed(
        Cells(frame.cast(pl.String), np.arange(1, frame.height + 1), replace(origin, notices=notices))
    )


def _in_full(shown: pl.Series, value: pl.Series) -> pl.Series:
    """The library rounds a number to nine places when it makes text of it, and gives dates a time."""
    rounded = (shown.cast(pl.Float64, strict=False) != value).fill_null(False) & value.is_finite().fill_null(
        False
    )
    return spelled(value).zip_with(rounded, shown).str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")


def _found(markup: pl.Series, pattern: str) -> pl.Series:
    return markup.str.extract_all(pattern)[0]


def _column_index(letters: str) -> int:
    return (
        sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8]))) - 1
    )


def _filled_columns(markup: pl.Series, place: str) -> set[int]:
    """Check the extent too: the library makes room for a rectangle, which one far-off cell can make huge."""
    address = _found(markup, _FILLED_CELL).str.extract_groups(r"""\sr\s*=\s*["']([A-Za-z]+)([0-9]+)""")
    if address.len():
        letters = max(address.struct[0].unique(), key=_column_index)
        rows = int(address.struct[1].cast(pl.Float64).clip(0, 1e18).to_numpy().max())
        extent = f"{place}, with cells out to column {letters[:8]} and row {rows:,},"
        check_limit("cells in a sheet", rows * (_column_index(letters) + 1), extent)
        check_limit("columns", _column_index(letters), extent)
    return set(map(_column_index, address.struct[0].unique()))


def _mend(columns: dict[int, pl.Series], markup: pl.Series, place: str) -> tuple[str, ...]:
    """Fill cells that the library leaves empty, though to their owner they are not."""
    if (formulas := _found(markup, _UNCALCULATED_CELL)).len():
        raise InputError(
            f"{place}, cell {formulas.str.extract('([A-Z]+[0-9]+)')[0]}: the formula has no saved result. "
            "Open the file in a spreadsheet program and save it."
        )
    errors = _found(markup, _ERROR_CELL).str.extract_groups(r'(?s)"([A-Z]+)([0-9]+)".*<v>(.*)</v>')
    for (letters,), found in errors.struct.unnest().group_by("1"):
        columns[_column_index(str(letters))].scatter(found["2"].cast(pl.Int64) - 1, found["3"])
    merged = []
    for tag in _found(markup, r"<mergeCell [^>]*>"):
        if (span := _MERGED_DOWN.search(tag)) and (column := columns.get(_column_index(span[1]))) is not None:
            first, last = int(span[2]), min(int(span[3]), column.len())
            if 0 < first < last and column[first - 1] is not None:
                column.scatter(np.arange(first, last), column[first - 1])
                merged.append(f"{span[1]}{first}:{span[1]}{last}")
    return (f"{place}: the merged cells {listed(merged, 3)} count in each of their rows.",) if merged else ()
