"""How a text file separates its cells."""

import csv
import re
from collections import Counter

from pathloss.readers.tables.numbers import looks_numeric
from pathloss_schemas.units import unit_named

SPACES = " "  # any run of blanks
ALIGNED = "  "  # two or more, so that a cell may hold one
COMMENT_MARKS = ("#", "%", "!", "//")
FRAME = re.compile(r"BEGIN(?: \S+)?|END")  # Keysight's analysers write these around the data
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_GAP = re.compile(r"\s{2,}|\t")
_MANY_MARKS = re.compile(r"\.\d*,|,\d*[.,]")
_IN_THOUSANDS = re.compile(r"\D?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?:[.,]\d+)?")
_SNIFFED_CHARACTERS = 300


def is_remark(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) or bool(FRAME.fullmatch(line))


def split_note(line: str) -> tuple[str, ...]:
    """A line such as `name, value`, at the first kind of separator that it has. A colon leaves it whole."""
    is_whole = re.match(r"[^,;|\t]*[:=]\s*[^\s,;|]", line)
    mark = None if is_whole else next((mark for mark in "\t;|," if mark in line), None)
    cells = split_line(line[:_SNIFFED_CHARACTERS], mark) if mark else [line[:_SNIFFED_CHARACTERS].strip(",; \t")]
    return tuple(cell.strip().strip('"') for cell in cells)


def spaced_titles(line: str, width: int) -> tuple[str, ...] | None:
    """Titles with blanks, above columns that blanks separate: `<X(m)> <Path Loss (dB)>` or `X(m) Path Loss (dB)`."""
    if titles := re.findall(r"<([^<>]*)>", line):
        titles = ["Rx#", *titles] if len(titles) == width - 1 else titles  # InSite leaves its first column untitled
    else:
        titles = re.split(r"\s{2,}|\t|(?<=[)\]#])\s+", line.strip())
    return tuple(map(str.strip, titles)) if len(titles) == width > 2 else None


def split_line(line: str, separator: str) -> list[str]:
    if separator == ALIGNED:
        return [cell.strip('"') for cell in _GAP.split(line.strip())]
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def cell_spans(line: str) -> list[tuple[int, int]]:
    return [match.span() for match in re.finditer(r"\S+(?: \S+)*", line)]


def split_aligned(line: str, columns: list[tuple[int, int]]) -> list[str]:
    """Blanks cannot mark an empty cell, but a gap can, if every other cell starts or ends where its header does."""
    spans = cell_spans(line)
    for edge in (0, 1) if len(spans) < len(columns) else ():
        by_edge = {span[edge]: line[slice(*span)].strip('"') for span in spans}
        if by_edge.keys() <= {column[edge] for column in columns}:
            return [by_edge.get(column[edge], "") for column in columns]
    return split_line(line, ALIGNED)


def join_units(cells: list[str]) -> list[str]:
    """In a header split at blanks, `Distance` and `(m)` are one cell."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell[:1] in ("(", "[") and unit_named(cell) and not unit_named(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def find_separator(lines: list[str]) -> str:
    """The separator that turns the most digits into numbers, and after that gives the most regular rows."""
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        return stated[1]
    whole = [line for line in lines if not is_remark(line)] or lines
    sample = [line[:_SNIFFED_CHARACTERS] for line in (whole if len(whole) <= 60 else whole[:20] + whole[-40:])]
    present = [mark for mark in ("\t", ";", ",", "|", SPACES) if any(mark in line for line in sample)]
    if SPACES in present and _is_tabbed(sample):
        present.remove(SPACES)
    if len(present) > 1:
        present = [max(present, key=lambda mark: _score(sample, mark))]
    separator = present[0] if present else ","
    if separator == "," and _is_one_column_with_decimal_commas(sample):
        return ";"
    return ALIGNED if separator == SPACES and _is_aligned(whole) else separator


def _is_tabbed(lines: list[str]) -> bool:
    """Whether tabs alone give regular rows, so that blanks stand only inside cells."""
    tabs, regular = Counter(line.count("\t") for line in lines).most_common(1)[0]
    crowded = sum(
        any(all(map(looks_numeric, w)) for w in map(str.split, line.split("\t")) if len(w) > 1) for line in lines
    )
    return tabs > 0 and regular >= 0.75 * len(lines) and crowded < len(lines) / 2


def _score(lines: list[str], separator: str) -> tuple[bool, int, bool, int]:
    rows = [[cell.strip() for cell in split_line(line, separator)] for line in lines]
    width, regular = Counter(map(len, rows)).most_common(1)[0]
    numbers = (cell for row in rows if len(row) == width or separator != SPACES for cell in row if _is_one_number(cell))
    digits = sum(sum(map(str.isdigit, cell)) for cell in numbers)
    # Blanks stand inside many labels, so they separate only where no other mark is left in most rows.
    marked = sum(any(re.search("[,;|]", cell) and not _is_one_number(cell) for cell in row) for row in rows)
    return separator != SPACES or marked <= len(rows) / 2, digits, width > 1, regular


def _is_one_number(cell: str) -> bool:
    """`1.234,5` is, but `120.0,95.9,900` is three."""
    return looks_numeric(cell) and (not _MANY_MARKS.search(cell) or bool(_IN_THOUSANDS.fullmatch(cell)))


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    rest = lines[1:] if not looks_numeric(lines[0].strip()) else lines
    if not rest or not all(re.fullmatch(r"\s*[-+−]?\d+(,\d+([eE][-+]?\d+)?)?\s*", line) for line in rest):
        return False
    # Either a header names just one column, or the first numbers are all negative, which no distance or axis is.
    return "," not in lines[0] or all(line.lstrip()[0] in "-−" for line in lines)


def _is_aligned(lines: list[str]) -> bool:
    """Whether wide gaps separate the cells, and single blanks stand only inside labels."""
    rows = [split_line(line[:_SNIFFED_CHARACTERS], ALIGNED) for line in lines]
    if sum(len(row) > 1 for row in rows) <= len(rows) / 2:
        return False
    spaced = [cell.split() for row in rows if len(row) > 1 for cell in row if " " in cell]
    return bool(spaced) and not any(sum(map(looks_numeric, words)) > 1 for words in spaced)
