"""Excel workbooks."""

import re
import zipfile
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from pathloss.problems import BadFileError, quoted
from pathloss.readers import limits
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.grid import Grid, Sheet, cell_text
from pathloss.readers.tables.no_value import ERROR_VALUE, UNCOMPUTED
from pathloss.readers.tables.numbers import DecimalMark, decimal_mark
from pathloss_schemas.source import TableOptions

_ADDRESS = rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["']"""
_FILLED_CELL = re.compile(_ADDRESS + rb"[^>]*(?<!/)>")
_ERROR_CELL = re.compile(_ADDRESS + rb"""[^>]*\bt=["']e["'][^>]*>""")
_UNCOMPUTED_CELL = re.compile(_ADDRESS + rb"""(?![^>]*t=["']str)[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>""")


def sheet_names(raw: RawFile) -> list[str]:
    """The visible sheets first."""
    with decoding("a workbook"), raw.open() as stream:
        _check_size(raw)
        sheets = CalamineWorkbook.from_filelike(stream).sheets_metadata
    return [sheet.name for sheet in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)]


def open_sheet(raw: RawFile, options: TableOptions) -> Sheet:
    name = _chosen_sheet(raw, options.sheet)
    with decoding("a workbook"), raw.open() as stream:
        xml = _sheet_xml(raw, name)
        _check_extent(xml)
        sheet = CalamineWorkbook.from_filelike(stream).get_sheet_by_name(name)
        values = sheet.to_python(skip_empty_area=False)
        merged = sheet.merged_cell_ranges or []
    rows = [[cell_text(value) for value in row] for row in values]
    # The library gives these as blanks, which could pass for outages or dittos.
    for pattern, hint, text in ((_ERROR_CELL, b'"e"', ERROR_VALUE), (_UNCOMPUTED_CELL, b"</f>", UNCOMPUTED)):
        for letters, digits in pattern.findall(xml) if hint in xml else ():
            if int(digits) <= len(rows) and _column_number(letters) <= len(rows[0]):
                rows[int(digits) - 1][_column_number(letters) - 1] = text
    for (top, left), (bottom, right) in merged:
        for row in rows[top : bottom + 1] if top < len(rows) and left < len(rows[0]) else ():
            row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    # Numeric cells always have a point here, so text cells prove a decimal comma only for themselves.
    typed = decimal_mark(value for row in values[:200] for value in row if isinstance(value, str))
    has_fractions = any(isinstance(value, float) and value % 1 for row in values for value in row)
    mark = None if has_fractions else options.decimal or typed
    return Sheet.of_grid(Grid.of_rows(rows, range(1, len(rows) + 1)), DecimalMark(mark, bool(mark and options.decimal)))


def _chosen_sheet(raw: RawFile, wanted: str | None) -> str:
    names = sheet_names(raw)
    if not names:
        raise BadFileError("the workbook has no sheet; save it again")
    listed = ", ".join(map(quoted, names))
    if wanted is None:
        if len(names) > 1:
            raw.warn(f"has the sheets {listed}, and the first was read; choose one with `sheet`", field="sheet")
        return names[0]
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise BadFileError(f"has no sheet {quoted(wanted)}; set `sheet` to one of {listed}", field="sheet")


def _check_size(raw: RawFile) -> None:
    with raw.open() as stream:
        if stream.read(2) != b"PK" or "xl/workbook.xml" not in (archive := zipfile.ZipFile(stream)).namelist():
            raise BadFileError("is not an .xlsx workbook; save it as .xlsx, without a password")
        limit = limits.unpacked_limit(raw.size, limits.UNPACKED_IN_MEMORY_BYTES)
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise BadFileError(limits.too_large("its unpacked size in bytes", limit, "save it as CSV"))
        if damaged := archive.testzip():
            raise BadFileError(f"is damaged in its part {damaged}; copy it again")


def _sheet_xml(raw: RawFile, name: str) -> bytes:
    with raw.open() as stream, zipfile.ZipFile(stream) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        attributes = next(sheet.attrib for sheet in sheets if sheet.get("name") == name)
        relation = next(value for key, value in attributes.items() if key.endswith("}id"))
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(entry.attrib["Target"] for entry in relations if entry.get("Id") == relation)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _check_extent(xml: bytes) -> None:
    """The library allocates the whole rectangle, so one far-off cell could exhaust the memory."""
    columns, last_row = {b"A"}, 0
    for match in _FILLED_CELL.finditer(xml):
        columns.add(match[1])
        last_row = max(last_row, int(match[2]))
    if last_row * max(map(_column_number, columns)) > limits.CELLS_PER_SHEET:
        cure = "delete stray cells far from the table, or save it as CSV"
        raise BadFileError(limits.too_large("the sheet's count of cells", limits.CELLS_PER_SHEET, cure))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
