"""Finding a table's header among its first rows, and the column of each field."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import filterfalse

from pathloss.problems import BadFileError, quoted
from pathloss.readers.notices import idle
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.named_values import value_in
from pathloss.readers.tables.numbers import looks_numeric
from pathloss_schemas.fields import NUMERIC, POINTING, SAMPLE_VALUES, SPELLINGS, field_spelt, folded, spelt
from pathloss_schemas.labels import LATER_NAMES, written_label
from pathloss_schemas.source import Source, TableOptions
from pathloss_schemas.units import split_unit, unit_in, unit_named, units_for, unknown_unit

# What an instrument or a spreadsheet writes in place of a number: a row with one is data, never a header.
ERROR_CELL = re.compile(r"ovld|ovl|ovf|over(load|flow|range)?|err(or)?|-?nan|[-+]?inf|n/?a|#.+[!?]|#n/a", re.IGNORECASE)
_SCANNED_CELLS = 256
_TIMES = ("time", "tau", "excess_delay")  # what else a delay axis is called
_CONVERT = "convert the column to a plain unit, and head it with that unit"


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
            at = titled[0 if _is_units(head[titled[-1]].cells) else -1] if titled else None
            if at is None and first < len(head):
                return Header(head[first].line - 1, _data_width(head[first:]))
    if at is None:
        return Header(0, _data_width(head))
    header = Header(head[at].line, len(head[at].cells), head[at].cells)
    if at + 1 < len(head) and (_is_units(head[at + 1].cells) or head[at + 1].cells == header.titles):
        header.line = head[at + 1].line
        header.unit_under_numbers = _unit_under_numbers(header.titles, head[at + 1])
        header.titles = _with_units(header.titles, head[at + 1])
    return header


def map_columns(
    header: Header, options: TableOptions, labels: tuple[str, ...], by_name: bool = True, across: str | None = None
) -> None:
    """Fill in the header's columns: those that `columns` names, then those whose title is a field.

    `across` is the samples' axis, where a title that names it is a caption and says nothing of its own cells.
    """
    header.ignored = frozenset(index for name in options.ignore for index in located(name, header))
    for key, wanted in options.columns.items():
        header.columns[field_spelt(key)] = _stated_column(header, key, wanted, across)
    stated, later = set(header.columns), []
    for index in _scanned(header.unused()) if header.titles and by_name else ():
        title = header.titles[index]
        if (named := field_of(title, labels)) and named[0] not in (*stated, across):
            if named[0] in LATER_NAMES:
                later.append((named[0], Column(index, named[1], title, is_unasked=True)))
                continue
            if other := header.columns.get(named[0]):
                message = f"both {quoted(other.title)} and {quoted(title)} give {named[0]}; choose one under `columns`"
                raise BadFileError(message, header.line or None)
            header.columns[named[0]] = Column(index, title_unit(title, named[0], header) or named[1], title)
    for name, column in header.columns.items():
        if name in NUMERIC and column.unit and column.unit not in units_for(NUMERIC[name].unit):
            if name == "power_dbm" and (column.unit == "db" or column.unit.partition("/")[0] in units_for("dbm")):
                continue
            message = f"{quoted(column.title)} is in a unit that {name} cannot have; {_CONVERT}"
            raise BadFileError(message, header.line or None, name)
    _take_unasked(header, later)
    keys = options.keep if isinstance(options, Source) else {}
    header.sifted = {key: found for key in keys if (found := _sifted_column(header, key)) is not None}
    header.remarks += _remarks(header, options)


def _take_unasked(header: Header, offered: list[tuple[str, Column]]) -> None:
    """Files had such titles before they were fields, so one that is in any doubt is left alone."""
    names = [name for name, _ in offered]
    for name, column in offered:
        unit = None if name == "time_s" else column.unit
        fits = not unit or (name in NUMERIC and unit in units_for(NUMERIC[name].unit))
        spans_others = header.titles[column.index + 1 : column.index + 2] == ("",) and column.index + 2 < header.width
        if fits and names.count(name) == 1 and name not in SAMPLE_VALUES and not spans_others:
            header.columns[name] = replace(column, unit=unit)


def _sifted_column(header: Header, key: str) -> int | None:
    """A header or a position comes before a field, unless the header only resembles the key."""
    (name, unit), line = spelt(key), header.line or None
    if (column := header.columns.get(name)) and key not in header.titles:
        if key != name and unit != (column.unit or NUMERIC[name].unit):
            raise BadFileError(
                f"`keep` compares in the file's own unit, which {key} is not; write {name}", line, "keep"
            )
        return column.index
    if len(found := located(key, header)) > 1:
        raise BadFileError(f"has {quoted(key)} twice; give it by its position under `keep`", line, "keep")
    return found[0] if found else None


def doubt_of(column: Column, name: str) -> str:
    fact = f"{quoted(column.unknown_unit)} in {quoted(column.title)} is no known unit, and changed nothing"
    return f"{fact}; if it is one, {_CONVERT}; if not, give the column of {name} by its position"


def _remarks(header: Header, options: TableOptions) -> Iterator[str]:
    yield from (doubt_of(column, name) for name, column in header.columns.items() if column.unknown_unit)
    for name in options.ignore:
        if not located(name, header):
            yield idle(f"`ignore` of {quoted(name)}", "there is no such column", "correct or remove it")
    for name in options.fill_down:
        if field_spelt(name) not in header.columns:
            yield idle(f"`fill_down` of {written_label(name)}", "no column gives it", "name its column under `columns`")


def _stated_column(header: Header, key: str, wanted: str, across: str | None) -> Column:
    (name, unit), line = spelt(key), header.line or None
    found = located(wanted, header)
    if not found:
        raise BadFileError(
            f"has no column {quoted(wanted)} for {key}; {header.listed()}; correct `columns`", line, name
        )
    if len(found) > 1:
        raise BadFileError(f"has {quoted(wanted)} twice; give {key} by its position under `columns`", line, name)
    title = header.titles[found[0]] if header.titles else ""
    is_caption = across and axis_unit_of(title, across) and name in POINTING
    headed = None if is_caption else title_unit(title, name, header)
    if key != name and headed and headed != unit:
        raise BadFileError(f"{quoted(title)} is not in the unit of {key}; write {name} in `columns`", line, name)
    is_number = (name in NUMERIC and name != "time_s") or name in SAMPLE_VALUES
    is_vouched_for = key != name or wanted.isdecimal()
    doubt = unknown_unit(title) if is_number and not headed and not is_vouched_for else None
    return Column(found[0], headed or (unit if key != name else None), title or wanted, doubt)


def title_unit(title: str, name: str, header: Header) -> str | None:
    """The unit that a column's title gives the field. Every header's unit is read here."""
    # Times are only compared with each other, so any unit will do.
    if (name not in NUMERIC and name not in SAMPLE_VALUES) or name == "time_s":
        return None
    try:
        return unit_in(title, NUMERIC[name].unit if name in NUMERIC else "dbm")
    except ValueError as error:
        raise BadFileError(f"{quoted(title)} {error}; {_CONVERT}", header.line or None, name) from None


def axis_unit_of(title: str, axis_field: str) -> str | None:
    """The unit in a title such as `Delay (us)`, if the axis can be in it."""
    unit = split_unit(title)[1]
    return unit if unit in units_for(NUMERIC[axis_field].unit) else None


def caption_unit(header: Header, axis_field: str) -> str | None:
    """The axis's unit, from a title that names the axis and is not ignored."""
    titles = (title for index, title in enumerate(header.titles[:32]) if index not in header.ignored)
    captions = (title for title in titles if field_titled(title) == axis_field or split_unit(title)[0] in _TIMES)
    return axis_unit_of(next(captions, ""), axis_field)


def filled(cells: Sequence[str]) -> int:
    return len(cells) if all(cells) else len(cells) - cells.count("")


def is_value(cell: str) -> bool:
    """Whether a cell is meant as a number, readable or not."""
    return looks_numeric(cell.partition(" ")[0]) or bool(ERROR_CELL.fullmatch(cell))


def _data_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _scanned(items: Sequence[int]) -> Sequence[int]:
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
    split = (
        [] if exact or not stem else [(n, split_unit(header.titles[n])) for n in _scanned(range(len(header.titles)))]
    )
    return exact or [index for index, (other, its) in split if other == stem and unit in (None, its)]
