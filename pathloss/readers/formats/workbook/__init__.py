"""Workbooks. Each kind is a module with `tabs(raw)` and `read(raw, name)`."""

import zipfile
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from pathloss.arrays import CHUNK_SAMPLES
from pathloss.problems import BadFileError, quoted
from pathloss.readers import limits
from pathloss.readers.formats.workbook.page import Page, Tab
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.grid import HEAD_ROWS, Grid, Sheet, cell_text
from pathloss.readers.tables.no_value import ERROR_VALUE, SPREADSHEET_ERRORS
from pathloss.readers.tables.numbers import DecimalMark, decimal_mark
from pathloss.readers.tables.rows import markers_of
from pathloss_schemas.fields import folded
from pathloss_schemas.source import TableOptions


def sheet_names(raw: RawFile) -> list[str]:
    """The sheets of cells, the visible ones first."""
    with decoding("a workbook"):
        return [tab.name for tab in _in_order(_kind(raw).tabs(raw)) if tab.has_cells]


def open_sheet(raw: RawFile, options: TableOptions) -> Sheet:
    with decoding("a workbook"):
        kind = _kind(raw)
        tabs = _in_order(kind.tabs(raw))
        name = _chosen(tabs, options.sheet, raw)
        rows = _mended(kind.read(raw, name), markers_of(options))
    step = max(HEAD_ROWS, CHUNK_SAMPLES // max(1, len(rows[0]) if rows else 0))

    def rows_after(line: int) -> Iterator[Grid]:
        for start in range(line, len(rows), step):
            texts = [[cell_text(value) for value in row] for row in rows[start : start + step]]
            if grid := Grid.of_rows(texts, range(start + 1, start + len(texts) + 1)):
                yield grid

    # Numeric cells always have a point here, so text cells prove a decimal comma only for themselves.
    typed = decimal_mark(value for row in rows[:200] for value in row if isinstance(value, str))
    has_fractions = any(isinstance(value, float) and value % 1 for row in rows for value in row)
    mark = None if has_fractions else options.decimal or typed
    decimal, top = DecimalMark(mark, bool(mark and options.decimal)), next(rows_after(0), None)
    if top is None and options.sheet is None and sum(tab.has_cells for tab in tabs) > 1:
        raise BadFileError(f"its sheet {quoted(name)} is empty; choose another with `sheet`", field="sheet")
    sheet = Sheet.of_grid(top or Grid.of_rows([], []), decimal)
    return sheet if len(rows) <= step else Sheet(sheet.head, rows_after, decimal)


def _kind(raw: RawFile) -> Any:
    if raw.start(2) != b"PK":
        return import_module(f"{__name__}.xls")
    with raw.open() as stream, zipfile.ZipFile(stream) as archive:
        names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    if "xl/workbook.xml" not in names and "content.xml" not in names:
        is_binary = "xl/workbook.bin" in names
        fault = "an .xlsb workbook, which is not read; save it as .xlsx" if is_binary else "a zip archive; unpack it"
        raise BadFileError(f"is {fault}")
    if size > (limit := limits.unpacked_limit(raw.size, limits.UNPACKED_IN_MEMORY_BYTES)):
        raise BadFileError(limits.too_large("its unpacked size in bytes", limit, "save it as CSV"))
    return import_module(f"{__name__}.{'xlsx' if 'xl/workbook.xml' in names else 'ods'}")


def _in_order(tabs: list[Tab]) -> list[Tab]:
    return sorted(tabs, key=lambda tab: not tab.is_visible)


def _chosen(tabs: list[Tab], wanted: str | None, raw: RawFile) -> str:
    names = [tab.name for tab in tabs if tab.has_cells]
    if not names:
        raise BadFileError("the workbook has no sheet of cells; remove it")
    listed = ", ".join(map(quoted, names))
    if wanted is None:
        if len(names) > 1:
            raw.warn(f"has the sheets {listed}, and the first was read; choose one with `sheet`", field="sheet")
        return names[0]
    for name in names:
        if folded(name) == folded(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(tabs) and tabs[int(wanted) - 1].has_cells:
        return tabs[int(wanted) - 1].name
    raise BadFileError(f"has no sheet {quoted(wanted)}; set `sheet` to one of {listed}", field="sheet")


def _mended(page: Page, markers: list[str]) -> list[list[Any]]:
    """With the cells that have no value spelt out, since a blank could pass for an outage, and merged cells filled."""
    rows, listed = page.rows, {marker.strip().upper() for marker in markers}
    height = max([len(rows), *(row + 1 for row, _ in page.no_values)])
    width = max([*map(len, rows), *(column + 1 for _, column in page.no_values)], default=0)
    rows += ([] for _ in range(height - len(rows)))
    for row in rows:
        row += [""] * (width - len(row))
    for (number, column), text in page.no_values.items():
        # A source may list #ERROR! for every error value.
        is_any_error = text.startswith("#") and (text not in SPREADSHEET_ERRORS or ERROR_VALUE in listed)
        rows[number][column] = ERROR_VALUE if is_any_error and text not in listed else text
    for (top, left), (bottom, right) in page.merged:
        for row in rows[top : bottom + 1] if top < height and left < width else ():
            row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return rows
