"""Finding a table's header among its first rows, and what its titles say."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import filterfalse

from pathloss.problems import BadFileError, quoted
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.named_values import value_in
from pathloss.readers.tables.numbers import looks_numeric
from pathloss_schemas.fields import NUMERIC, POINTING, SAMPLE_VALUES, SPELLINGS, folded
from pathloss_schemas.labels import LATER_NAMES, written_label
from pathloss_schemas.source import Source, TableOptions
from pathloss_schemas.units import split_unit, unit_in, unit_named, units_for

# What an instrument or a spreadsheet writes in place of a number: a row with one is data, never a header.
ERROR_CELL = re.compile(r"ovld|ovl|ovf|over(load|flow|range)?|err(or)?|-?nan|[-+]?inf|n/?a|#.+[!?]|#n/a", re.IGNORECASE)
_BLANK = re.compile(r"\s|(?<=\d)['’]")  # before a unit, or between thousands
_NO_UNIT = re.compile(r"(?i)\W*(no|nr|id|index|count|number|int|integer|bool|none|unitless|°?c|km/h|m/s|0/1)?\W*")
_SCANNED_CELLS = 256
_TIMES = ("time", "tau", "excess_delay")  # what else a delay axis is called
CONVERT = "convert the column to a plain unit, and head it with that unit"


@dataclass(frozen=True)
class Column:
    index: int
    unit: str | None
    title: str
    unknown_unit: str | None = None  # what its title has in a unit's place
    is_unasked: bool = False  # its title happens to name a field that the first release did not have


@dataclass
class Header:
    """The data starts after `line`. `titles` is empty in a table with no header."""

    line: int
    width: int
    titles: tuple[str, ...] = ()
    columns: dict[str, Column] = field(default_factory=dict)
    ignored: frozenset[int] = frozenset()
    unit_under_numbers: str | None = None  # what a row of units has under the titles that are numbers
    sifted: dict[str, int] = field(default_factory=dict)  # the column of each entry of `keep` that has one
    remarks: list[str] = field(default_factory=list)  # warnings that hold for every file with this header

    def note_remarks(self, raw: RawFile) -> None:
        for remark in self.remarks:
            raw.warn(remark, self.line or None)

    def unused(self) -> list[int]:
        taken = {column.index for column in self.columns.values()} | self.ignored
        return list(filterfalse(taken.__contains__, range(self.width)))

    def listed(self) -> str:
        """The columns, for a message about one that is not there."""
        titles = ", ".join(quoted(title) for title in self.titles[:30] if title)
        return f"its columns are {titles}" if titles else f"it has {self.width} columns and no header"


@lru_cache(maxsize=1 << 14)
def field_of(title: str, labels: tuple[str, ...] = ()) -> tuple[str, str | None] | None:
    """The field that a header names by itself, and its unit: `Distance (km)` is distance_m, in km."""
    stem, unit = split_unit(title)
    own = {written_label(label).casefold(): label for label in reversed(labels)}
    for name in (f"{stem}_{unit}", stem):
        if name in own:
            return own[name], None
        if name in SPELLINGS and not (stem in own and SPELLINGS[name][0] in LATER_NAMES):
            return SPELLINGS[name][0], unit or SPELLINGS[name][1]
    # These quantities are not written in any other unit without saying so.
    bare = (f"{stem}_{suffix}" for suffix in ("deg", "dbi", "db"))
    return next(((name, unit) for name in bare if name in NUMERIC), None)


def field_titled(title: str) -> str | None:
    return named[0] if (named := field_of(title)) else None


def table_rows(sheet: Sheet, options: TableOptions) -> list[Row]:
    """The first rows, without the `name, value` lines that `metadata` reads."""
    names = options.metadata.values() if isinstance(options, Source) else ()
    rows = [row for row in sheet.head if not any(value_in(row.cells, name) for name in names)]
    return rows or sheet.head


def find_header(
    sheet: Sheet, options: TableOptions, labels: tuple[str, ...], is_data: Callable[[Row], bool], samples: bool = False
) -> Header:
    """The header row, with any row of units merged into it. `samples` allows numbers among the titles."""
    head = table_rows(sheet, options)
    width = Counter(filled(row.cells) for row in reversed(head)).most_common(1)[0][0]
    if options.header_line is not None:
        at = next((n for n, row in enumerate(head) if row.line == options.header_line), None)
        if at is None and options.header_line:
            raise BadFileError("there is no header on this line; correct `header_line`", options.header_line)
    else:
        at = _named_row(head, options, labels, width if samples else 0)
        if at is None:
            first = next((n for n, row in enumerate(head) if is_data(row)), len(head))
            titled = [n for n in range(max(first - 2, 0), first) if filled(head[n].cells) * 2 > width]
            worded = [n for n in titled if re.search(r"\w", "".join(head[n].cells)) and not _is_units(head[n].cells)]
            at = worded[-1] if worded else titled[0] if titled else None
            if at is None and first < len(head):
                return Header(head[first].line - 1, _data_width(head[first:]))
    if at is None:
        return Header(0, _data_width(head))
    header = Header(head[at].line, len(head[at].cells), head[at].cells)
    below = [row.cells for row in head[at + 1 : at + 3]]
    if below and (_is_units(below[0]) or below[0] == header.titles or is_units_above(below[0], below[-1])):
        header.line = head[at + 1].line
        header.unit_under_numbers = _unit_under_numbers(header.titles, head[at + 1])
        header.titles = _with_units(header.titles, head[at + 1])
    return header


def title_unit(title: str, name: str, header: Header) -> str | None:
    """The unit that a column's title gives the field. Every header's unit is read here."""
    # Times are only compared with each other, so any unit will do.
    if (name not in NUMERIC and name not in SAMPLE_VALUES) or name == "time_s":
        return None
    try:
        return unit_in(title, NUMERIC[name].unit if name in NUMERIC else "dbm")
    except ValueError as error:
        raise BadFileError(f"{quoted(title)} {error}; {CONVERT}", header.line or None, name) from None


def axis_unit_of(title: str, axis_field: str) -> str | None:
    """The unit in a title such as `Delay (us)`, if the axis can be in it."""
    unit = split_unit(title)[1]
    return unit if unit in units_for(NUMERIC[axis_field].unit) else None


def caption_unit(header: Header, axis_field: str) -> str | None:
    """The axis's unit, from a title that names the axis and is not ignored."""
    titles = (title for index, title in enumerate(header.titles[:32]) if index not in header.ignored)
    # A column of clock times says nothing of the delays.
    read = [c.index for name, c in header.columns.items() if name not in POINTING] + list(header.sifted.values())
    times = [title for n, title in enumerate(header.titles[:32]) if n not in read and split_unit(title)[0] in _TIMES]
    captions = (title for title in titles if field_titled(title) == axis_field or title in times)
    return axis_unit_of(next(captions, ""), axis_field)


def filled(cells: Sequence[str]) -> int:
    return len(cells) if all(cells) else len(cells) - cells.count("")


def is_value(cell: str) -> bool:
    """Whether a cell is meant as a number, readable or not."""
    return looks_numeric(_BLANK.split(cell, 1)[0]) or bool(ERROR_CELL.fullmatch(cell))


def _data_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def scanned(items: Sequence[int]) -> Sequence[int]:
    # Fields stand at either end of a wide row.
    return items if len(items) <= 2 * _SCANNED_CELLS else [*items[:_SCANNED_CELLS], *items[-_SCANNED_CELLS:]]


def _named_row(head: list[Row], options: TableOptions, labels: tuple[str, ...], least_width: int) -> int | None:
    """The first of the rows that name the most columns."""
    wanted = {split_unit(title)[0] for title in options.columns.values() if not title.isdecimal()}
    # A line such as `Attenuation, 20, dB` above a header must not take its place.
    weak = () if least_width else LATER_NAMES - {"tx_zenith_deg", "rx_zenith_deg"}
    best, best_score = None, (0, 0)
    for number, row in enumerate(head):
        cells = row.cells if len(row.cells) < 100 or not least_width else (*row.cells[:32], *row.cells[-8:])
        words = {cell for cell in cells if cell[-1:] and not looks_numeric(cell)}
        fields = {word: named[0] for word in words if (named := field_of(word, labels))}
        score = sum((word in fields and fields[word] not in weak) or split_unit(word)[0] in wanted for word in words)
        # `frequency_ghz, 28` above a table is a note on it.
        is_note = score == 1 and filled(row.cells) == 2 and len(words) == 1 and least_width != 2
        if score and not is_note and len(row.cells) * 2 >= least_width and (score, len(words)) > best_score:
            best, best_score = number, (score, len(words))
    return best


def _is_units(cells: Sequence[str]) -> bool:
    units = (unit_named(cell) for cell in cells if cell.strip("-–[]() "))
    return bool(next(units, None)) and all(units)


def is_units_above(cells: Sequence[str], record: Sequence[str]) -> bool:
    """Whether a row gives the units of the record below it. Above a label, a clock or a count it may say anything."""
    if any(map(is_value, cells[:_SCANNED_CELLS])):
        return False
    of_numbers = [cell for cell, below in zip(cells, record, strict=False) if is_value(below)]
    return any(map(unit_named, of_numbers)) and all(unit_named(cell) or _NO_UNIT.fullmatch(cell) for cell in of_numbers)


def _with_units(titles: tuple[str, ...], row: Row) -> tuple[str, ...]:
    merged = list(titles)
    for index, cell in enumerate(row.cells[: len(titles)]):
        if (unit := unit_named(cell)) and titles[index] and cell != titles[index] and not looks_numeric(titles[index]):
            if (own := split_unit(titles[index])[1]) is None:
                merged[index] += f" ({cell.strip('()[]')})"
            elif own != unit:
                raise BadFileError(f"{quoted(titles[index])} has the unit {cell} below it; correct one", row.line)
    return tuple(merged)


def _unit_under_numbers(titles: tuple[str, ...], row: Row) -> str | None:
    units = {unit_named(cell) for title, cell in zip(titles, row.cells, strict=False) if looks_numeric(title)} - {None}
    if len(units) > 1:
        raise BadFileError("the samples' columns differ in unit; give all one unit", row.line)
    return units.pop() if units else None


def located(wanted: str, header: Header) -> list[int]:
    """By position, else by the title as written, else by the title apart from its unit and punctuation."""
    if wanted.isdecimal():
        return [int(wanted) - 1] if 1 <= int(wanted) <= header.width else []
    exact = [index for index, title in enumerate(header.titles) if folded(title) == folded(wanted)]
    stem, unit = split_unit(wanted)
    split = [] if exact or not stem else [(n, split_unit(header.titles[n])) for n in scanned(range(len(header.titles)))]
    return exact or [index for index, (other, its) in split if other == stem and unit in (None, its)]
