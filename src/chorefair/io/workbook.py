"""Excel workbooks, through openpyxl."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from chorefair.errors import InputError
from chorefair.exact.numbers import quote
from chorefair.io.numerals import unambiguous
from chorefair.io.options import Options
from chorefair.io.sheet import Row, Sheet, is_cost, trimmed
from chorefair.runtime.extras import require
from chorefair.runtime.max_sizes import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS


def workbook_sheet(data: bytes, options: Options) -> Sheet:
    """The chosen sheet, or else the only one that holds a table."""
    sheets = _sheets(data, options.sheet)
    tables = [name for name, rows in sheets.items() if _holds_table(rows, options)] or list(sheets)[
        :1
    ]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(map(quote, tables))} all hold tables; choose with --sheet"
        )
    if len(sheets) > 1:
        options.notes.append(f"the sheet {quote(tables[0])} was read (see --sheet)")
    return trimmed(sheets[tables[0]], options)


def _sheets(data: bytes, wanted: str | int | None) -> dict[str, list[Row]]:
    openpyxl = require("openpyxl", "excel", "reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"the workbook unpacks to {size:,} bytes; the limit is {MAX_WORKBOOK_BYTES:,}"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: list(_rows(sheet)) for sheet in _chosen(book.worksheets, wanted)}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and ZIP readers raise
        raise InputError(f"this is not a readable .xlsx workbook ({quote(str(error))})") from None


def _chosen(sheets: list[Any], wanted: str | int | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"] or [sheets[0]]
    by_key = {str(k): sheet for k, sheet in enumerate(sheets, 1)} | {s.title: s for s in sheets}
    if str(wanted) not in by_key:
        titles = ", ".join(quote(sheet.title) for sheet in sheets)
        raise InputError(f"there is no sheet {quote(wanted)}; the sheets are {titles}")
    return [by_key[str(wanted)]]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stored ones can be wrong, and far too large
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (count := count + len(values) + 1) > MAX_WORKBOOK_CELLS:
            raise InputError(
                f"the sheet {quote(sheet.title)} is past the limit of {MAX_WORKBOOK_CELLS:,} cells"
            )
        if any(value is not None for value in values):
            yield Row(number, list(map(_text, values)))


def _text(value: object) -> str:
    if isinstance(value, float):
        return unambiguous(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)


def _holds_table(rows: list[Row], options: Options) -> bool:
    return sum(any(is_cost(cell, options) for cell in cells[1:]) for _, cells in rows[:200]) > 1
