"""OpenDocument's .ods. calamine gives the values, and the XML shows which cells are merged or have none."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from pathloss.readers.formats.workbook.page import Page, Place, Tab, check_cells, check_whole
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.no_value import ERROR_VALUE, SPREADSHEET_ERRORS, UNCOMPUTED

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_VALUES = [f"{_OFFICE}{kind}value" for kind in ("", "string-", "boolean-", "date-", "time-")]


@dataclass
class _Survey:
    """What one sheet's XML shows. A row or cell may stand for many that are alike."""

    no_values: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    next_row: int = 0
    height: int = 0
    width: int = 0

    def add(self, row: Element, cells_before: int) -> None:
        rows = range(self.next_row, self.next_row + _count(row, "rows-repeated"))
        columns, self.next_row = range(0), rows.stop
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if not any(key in cell.attrib for key in (*_VALUES, f"{_OFFICE}value-type", f"{_TABLE}formula")):
                continue
            self.height, self.width = rows.stop, max(self.width, columns.stop)
            check_cells(cells_before + self.height * self.width)
            if text := _no_value(cell):
                self.no_values |= dict.fromkeys(product(rows, columns), text)
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                self.merged += [((top, columns.start), (top + down - 1, columns.start + across - 1)) for top in rows]


def tabs(raw: RawFile) -> list[Tab]:
    dict(_surveys(raw))  # calamine decodes every sheet as it opens the file
    with raw.open() as stream:
        sheets = CalamineWorkbook.from_filelike(stream).sheets_metadata
    return [Tab(sheet.name, sheet.visible == SheetVisibleEnum.Visible) for sheet in sheets]


def read(raw: RawFile, name: str) -> Page:
    survey = dict(_surveys(raw))[name]
    with raw.open() as stream:
        rows = CalamineWorkbook.from_filelike(stream).get_sheet_by_name(name).to_python(skip_empty_area=False)
    return Page(rows, survey.no_values, survey.merged)


def _surveys(raw: RawFile) -> Iterator[tuple[str, _Survey]]:
    with raw.open() as stream, zipfile.ZipFile(stream) as archive:
        check_whole(archive)
        _count_cells(archive)
        survey, cells_before = _Survey(), 0
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == f"{_TABLE}table-row":
                survey.add(element, cells_before)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), survey
                survey, cells_before = _Survey(), cells_before + survey.height * survey.width
                element.clear()


def _count_cells(archive: zipfile.ZipFile) -> None:
    """Far quicker than parsing them, so that a huge workbook is refused at once."""
    count = 0
    with archive.open("content.xml") as stream:
        while piece := stream.read(8 << 20):
            count += piece.count(b"office:value-type=")
            check_cells(count)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _no_value(cell: Element) -> str | None:
    if f"{_TABLE}formula" not in cell.attrib and cell.get(f"{_CALC}value-type") != "error":
        return None
    shown = "".join(cell.itertext()).strip()
    if shown in SPREADSHEET_ERRORS:
        return shown
    if cell.get(f"{_CALC}value-type") == "error" or shown.startswith("Err:"):
        return ERROR_VALUE
    # A program that computes a formula also writes the paragraph that shows its result. The others store 0, or nothing.
    values = {cell.get(key) for key in _VALUES} - {None, "0"}
    return None if len(cell) or values else UNCOMPUTED
