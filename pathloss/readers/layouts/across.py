"""A wide table of powers or losses: a row per place, and a column for each beam, angle or other value of one field."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pathloss.arrays import Ints
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.layouts.values import measured_values, value_unit
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records, text_field
from pathloss.readers.tables.grid import Grid, Sheet
from pathloss.readers.tables.headers import Column, Header, filled, find_header, table_rows, title_unit
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.numbers import DecimalMark, is_among, is_blank, looks_numeric, parse_numbers
from pathloss.readers.tables.rows import RowReader, markers_of, set_field
from pathloss.readers.tables.unread import is_bookkeeping
from pathloss_schemas.fields import FIELDS, MINUS_SIGNS, NUMERIC, spelt, standard_text
from pathloss_schemas.source import VALUE_FIELDS, Source
from pathloss_schemas.units import split_unit, unit_named, units_for

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", re.ASCII)
_SUMMARY = re.compile(r"(?i)(?<![a-z])(total|sum|mean|average|avg|median|max|maximum|min|minimum|best|omni)(?![a-z])")
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class _Across:
    """The columns of values, and what their titles say."""

    indices: Ints
    field: str
    values: np.ndarray | pa.Array
    unit: str | None  # of the cells


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, count = reading.source, 0
    with open_sheet(raw, source) as sheet:
        header = _header(sheet, reading)
        across = _across(header, sheet, source)
        reader = RowReader(raw, sheet, header, source, needed_width=int(across.indices[-1]) + 1)
        for grid in reader.grids():
            yield _records(reader, grid, across, source, count)
            count += len(grid) * len(across.indices)


def _header(sheet: Sheet, reading: Reading) -> Header:
    source = reading.source
    rows = table_rows(sheet, source)
    widest = max(filled(row.cells) for row in rows)
    # The titles may all be numbers, so the first full row is the header.
    top = next(row.line for row in rows if filled(row.cells) * 2 > widest)
    header = find_header(sheet, source, reading.labels, lambda row: row.line > top, samples=True)
    map_columns(header, source, reading.labels)
    name = spelt(source.across or "")[0]
    if not header.titles:
        raise BadFileError(f"has no header to give {name}; add one, or correct `header_line`", 1, name)
    if source.header_line is None and all(map(looks_numeric, header.titles)):
        numbers = parse_numbers(pa.array(header.titles), sheet.decimal)[0]
        if (numbers < 0).all() or len(set(np.sign(np.diff(numbers)))) > 1:
            cure = f"add a header that gives {name}, or if this is it, set `header_line`"
            raise BadFileError(f"this row looks like a record rather than a header; {cure}", header.line)
    if twice := header.columns.keys() & {name, *VALUE_FIELDS.values()}:
        cure = "list it under `ignore`, or write `layout: table`"
        raise BadFileError(
            f"{quoted(header.columns[min(twice)].title)} is a column of {min(twice)}; {cure}", header.line
        )
    header.columns = {name: column for name, column in header.columns.items() if name in (*FIELDS, *reading.labels)}
    return header


def _across(header: Header, sheet: Sheet, source: Source) -> _Across:
    (field, _), name = spelt(key := source.across or ""), VALUE_FIELDS[source.kind]
    indices = _value_columns(header, sheet, source)
    titles = [header.titles[index] for index in indices]
    units = {_cells_unit(title, name, field, header) for title in titles} - {None} or {header.unit_under_numbers}
    if len(units) > 1:
        raise BadFileError("its columns differ in unit; give all one unit, or list some under `ignore`", header.line)
    headed = units.pop()
    is_of_titles = field in NUMERIC and headed in units_for(NUMERIC[field].unit) and headed == header.unit_under_numbers
    unit = value_unit(Column(0, None if is_of_titles else headed, titles[0]), name, source, header.line)
    if field in NUMERIC:
        bare = [f"{title} {headed}" if is_of_titles else title for title in titles]
        return _Across(indices, field, _numbers(bare, key, sheet.decimal, header.line), unit)
    labels = (_BRACKETS.sub(lambda found: "" if unit_named(found[1]) else found[0], title) for title in titles)
    return _Across(indices, field, text_field(standard_text(field, label) for label in labels), unit)


def _value_columns(header: Header, sheet: Sheet, source: Source) -> Ints:
    """Their titles differ only in a number, or none has a number. Any other column must never be summed."""
    listed = {index for key, index in header.sifted.items() if isinstance(source.keep[key], list)}
    rows = [row for row in sheet.head if row.line > header.line]
    spare = [n for n in header.unused() if n not in listed and (header.titles[n] or any(row.cell(n) for row in rows))]
    forms = {n: _form(header.titles[n]) for n in spare}
    numbered = Counter(form for form in forms.values() if "#" in form)
    if sum(numbered.values()) * 2 >= len(spare) > 0:
        fitting = [n for n in spare if forms[n] == numbered.most_common(1)[0][0]]
    else:
        fitting = [n for n in spare if forms[n] and not _is_no_name(header.titles[n])]
    if stray := sorted(set(spare) - set(fitting) - set(header.sifted.values())):
        names = ", ".join(quoted(header.titles[n]) if header.titles[n] else f"column {n + 1}" for n in stray[:5])
        cure = "name it under `columns`, or list it under `ignore`"
        raise BadFileError(f"{names}: neither a field nor headed like the other values; {cure}", header.line)
    if not fitting:
        raise BadFileError(f"has no columns for the values of {source.across}; check `layout`", header.line)
    return np.array(fitting, dtype=np.int64)


def _form(title: str) -> str:
    """What like titles share: all but their numbers and units."""
    words = re.findall(r"#|[^\W\d_]+", _NUMBER.sub("#", title.translate(MINUS_SIGNS)).lower())
    return " ".join([word for word in words if not unit_named(word)] or words)


def _is_no_name(title: str) -> bool:
    return len(title) > 1 and (is_bookkeeping(title) or bool(_SUMMARY.search(title)))


def _cells_unit(title: str, name: str, field: str, header: Header) -> str | None:
    """In `PL at 28 GHz (dB)`, the cells' unit is the one that is not the number's."""
    unit = title_unit(title, name, header)
    is_the_numbers = field in NUMERIC and unit in units_for(NUMERIC[field].unit) and unit != "db"
    return None if is_the_numbers or unit in (*units_for("deg"), *units_for("m")) else unit


def _numbers(titles: list[str], key: str, decimal: DecimalMark, line: int) -> np.ndarray:
    """The one number in each title, in the field's unit."""
    (field, spelt_unit), texts = spelt(key), [title.translate(MINUS_SIGNS) for title in titles]
    target = NUMERIC[field].unit
    if all(re.search(r"[^\W\d]-\d", text) for text in texts):  # in Az-0, Az-30 the dash is no sign
        texts = [re.sub(r"(?<=[^\W\d])-", " ", text, count=1) for text in texts]
    cells = []
    for title, text in zip(titles, texts, strict=True):
        numbers = _NUMBER.findall(re.sub(r"(?i)\bs21\b", "", text))
        named = (unit_named(word) for word in re.findall(r"[^\W\d_]+|°", text) if word.lower() != "in")
        units = {unit for unit in named if unit in units_for(target)} or {split_unit(text)[1]} & {*units_for(target)}
        if len(numbers) != 1 or len(units) > 1 or (key != field and units - {spelt_unit}):
            cure = "correct the header or `across`, or list the column under `ignore`"
            raise BadFileError(f"{quoted(title)} does not give one value of {key}; {cure}", line, field)
        cells.append(f"{numbers[0]} {units.pop() or '' if units else ''}".strip())
    values, bad = parse_numbers(
        pa.array(cells), DecimalMark(decimal.mark if decimal.stated else None), spelt_unit, target
    )
    if bad.any():
        raise BadFileError(f"{quoted(titles[int(bad.argmax())])} is no plain number; set `decimal`", line, field)
    return values


def _records(reader: RowReader, grid: Grid, across: _Across, source: Source, before: int) -> Records:
    """Each cell is a record, with the fields of its row and its column."""
    name, decimal, width = VALUE_FIELDS[source.kind], reader.sheet.decimal, len(across.indices)
    records = reader.records(grid).take(np.repeat(np.arange(len(grid)), width))
    records.position = before + 1 + np.arange(len(records))
    records.fields[across.field] = across.values.take(np.tile(np.arange(width), len(grid)))
    cells = grid.block(across.indices)
    markers = [marker for marker in markers_of(source) if marker]
    set_field(records, name, cells, across.unit, decimal, reader.raw, is_among(cells, markers, decimal))
    is_record = ~is_blank(grid.block([*across.indices, *(c.index for c in reader.header.columns.values())]))
    is_record = is_record.reshape(len(grid), -1).any(axis=1).repeat(width) if len(grid) else is_record
    records.outage = is_among(cells, source.outage_values, decimal)
    return measured_values(records, name, cells, is_record, reader)
