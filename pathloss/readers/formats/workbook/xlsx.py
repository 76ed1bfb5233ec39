"""Excel's .xlsx. calamine gives the values, and the XML shows which cells have none."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from pathloss.readers.formats.workbook.page import Page, Place, Tab, check_cells, check_whole
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.no_value import ERROR_VALUE, UNCOMPUTED

_TAG = re.compile(
    rb"""<(?:\w+:)?(?P<name>row|c)(?=[\s/>])(?:[^>]*?\sr\s*=\s*["'](?P<letters>[A-Za-z]*)(?P<digits>\d+))?"""
    rb"""[^>]*?(?P<empty>/)?>(?P<formula>\s*<(?:\w+:)?f[\s/>])?"""
)
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")


def tabs(raw: RawFile) -> list[Tab]:
    with raw.open() as stream, zipfile.ZipFile(stream) as archive:
        return [tab for tab, _ in _parts(archive)]


def read(raw: RawFile, name: str) -> Page:
    with raw.open() as stream, zipfile.ZipFile(stream) as archive:
        part = next(part for tab, part in _parts(archive) if tab.name == name)
        _count_cells(archive, part)
        check_whole(archive)
        asks_to_recalculate = re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml"))
        no_values = _no_values(archive.read(part), bool(asks_to_recalculate))
    with raw.open() as stream:
        sheet = CalamineWorkbook.from_filelike(stream).get_sheet_by_name(name)
        return Page(sheet.to_python(skip_empty_area=False), no_values, sheet.merged_cell_ranges or [])


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[Tab, str]]:
    """Each sheet, with its file in the archive."""
    relations = {
        one.get("Id"): one.attrib for one in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheets/{*}sheet"):
        relation = relations.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), {})
        has_cells, target = relation.get("Type", "").endswith("/worksheet"), relation.get("Target", "")
        tab = Tab(sheet.attrib["name"], sheet.get("state", "visible") == "visible", has_cells)
        yield tab, target[1:] if target.startswith("/") else f"xl/{target}"


def _count_cells(archive: zipfile.ZipFile, part: str) -> None:
    """A piece at a time, so that a huge sheet is refused at once and is never held."""
    count, ending = 0, None
    with archive.open(part) as stream:
        while piece := stream.read(8 << 20):
            if ending := ending or _CELL_END.search(piece):
                count += piece.count(ending[0])
                check_cells(count)


def _filled_cells(xml: bytes) -> Iterator[tuple[Place, re.Match[bytes]]]:
    """A row or cell with no address follows the one before it."""
    row = column = -1
    height = width = 0
    for tag in _TAG.finditer(xml):
        name, letters, digits, empty, _ = tag.groups()
        if name == b"row":
            row, column = int(digits) - 1 if digits else row + 1, -1
            continue
        column = _column_number(letters) - 1 if letters else column + 1
        if not empty:
            own_row = int(digits) - 1 if digits else row
            if own_row >= height or column >= width:
                height, width = max(height, own_row + 1), max(width, column + 1)
                check_cells(height * width)
            yield (own_row, column), tag


def _no_values(xml: bytes, asks_to_recalculate: bool) -> dict[Place, str]:
    """Errors, and formulas that were never computed.

    Some writers store 0 for each formula, and ask for the workbook to be recalculated when it is opened. There, a
    column whose formulas are all 0 was never computed.
    """
    no_values: dict[Place, str] = {}
    zeros: dict[int, list[Place]] = defaultdict(list)
    computed: set[int] = set()
    for place, tag in _filled_cells(xml):
        if not tag["formula"] and b'"e"' not in tag[0] and b"'e'" not in tag[0]:
            continue
        kind, end = _TYPE.search(tag[0]), _CELL_END.search(xml, tag.end())
        if not end:
            raise ValueError("a cell does not end")
        value = _VALUE.search(xml, tag.end(), end.start())
        if kind and kind[1] == b"e":
            no_values[place] = value[1].decode() if value and value[1].startswith(b"#") else ERROR_VALUE
        elif not value:
            if not kind or kind[1] not in (b"str", b"inlineStr"):  # a formula may give empty text
                no_values[place] = UNCOMPUTED
        elif asks_to_recalculate and value[1] == b"0":
            zeros[place[1]].append(place)
        else:
            computed.add(place[1])
    return no_values | {place: UNCOMPUTED for column in zeros.keys() - computed for place in zeros[column]}


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))
