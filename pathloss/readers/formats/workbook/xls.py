"""Excel's .xls, from before 2007. It is read by xlrd, since calamine gives its error values as blanks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from pathloss.problems import BadFileError
from pathloss.readers.formats.workbook.page import Page, Tab
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.no_value import ERROR_VALUE


def tabs(raw: RawFile) -> list[Tab]:
    with _opened(raw) as book:
        return [Tab(sheet.name, not sheet.visibility) for sheet in book.sheets()]


def read(raw: RawFile, name: str) -> Page:
    with _opened(raw) as book:
        sheet = book.sheet_by_name(name)
        rows = [[_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
        no_values = {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), ERROR_VALUE)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        merged = [((top, left), (below - 1, beyond - 1)) for top, below, left, beyond in sheet.merged_cells]
        return Page(rows, no_values, merged)


@contextmanager
def _opened(raw: RawFile) -> Iterator[Any]:
    with raw.open() as stream:
        content = stream.read()
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "Can't find workbook" in str(error):
            raise BadFileError("has a password, or is no workbook; save it as .xlsx, without a password") from None
        raise
    with book:
        yield book


def _value(cell: Any, datemode: int) -> Any:
    """Dates and truth values are stored as numbers, and must not pass for them."""
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
        return xlrd.xldate_as_datetime(cell.value, datemode)
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
