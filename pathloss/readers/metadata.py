"""Fields that a file states once for all its records: the source's `metadata`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats import format_of, open_sheet, open_variables
from pathloss.readers.formats.text import opening_rows
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.tables.grid import Row
from pathloss.readers.tables.headers import Header, title_unit
from pathloss.readers.tables.named_values import value_in
from pathloss.readers.tables.numbers import DecimalMark, parse_numbers, why_not_a_number
from pathloss_schemas.fields import NUMERIC, spelt, standard_text
from pathloss_schemas.source import Source
from pathloss_schemas.units import units_for, unknown_unit

Stated = dict[str, float | str]


class _Found(NamedTuple):
    text: str
    unit: str | None  # what the file says
    line: int | None = None


def stated_fields(raw: RawFile, source: Source) -> Stated:
    """Each field's value, in its own unit. Raises BadFileError where the file lacks one."""
    found = _in_arrays(raw, source) if format_of(raw).holds == "arrays" else _above_the_header(raw, source)
    return {spelt(key)[0]: _value(key, one, source) for key, one in zip(source.metadata, found, strict=True)}


def fill_in(records: Records, stated: Stated) -> None:
    """A file's own columns come first, so this fills only their blanks."""
    for name, value in stated.items():
        own = records.fields.get(name)
        if isinstance(value, str):
            records.fields[name] = pa.repeat(value, len(records)) if own is None else own.fill_null(value)
        else:
            records.fields[name] = np.full(len(records), value) if own is None else np.where(np.isnan(own), value, own)


def _in_arrays(raw: RawFile, source: Source) -> Iterator[_Found]:
    with open_variables(raw) as variables:
        for name in source.metadata.values():
            yield _Found(*variables.scalar(name, beside=source.variable))


def _above_the_header(raw: RawFile, source: Source) -> Iterator[_Found]:
    rows = _rows(raw, source)
    for key, name in source.metadata.items():
        field = spelt(key)[0]
        found = [(row.line, value) for row in rows if (value := value_in(row.cells, name))]
        if not found:
            cure = "correct `metadata`, or add a line such as `name, value`"
            raise BadFileError(f"has no line above its header that gives {quoted(name)} a value; {cure}", 1, field)
        (line, value), *others = found
        if again := next((line for line, other in others if other != value), None):
            cure = "split the file, or make it a column"
            raise BadFileError(f"{quoted(name)} has another value here than on line {line}; {cure}", again, field)
        unit = title_unit(value.title, field, Header(line, 0))
        if field == key and field in NUMERIC and not unit and (unknown := unknown_unit(value.title)):
            cure = f"if it is one, convert the value; if not, add the unit, as in `({NUMERIC[field].unit})`"
            raw.warn(f"{quoted(unknown)} is no known unit, and changed nothing; {cure}", line, field)
        yield _Found(value.text, unit, line)


def _rows(raw: RawFile, source: Source) -> list[Row]:
    found = format_of(raw)
    if found.module == "text" or found.holds == "record":
        return opening_rows(raw, source.encoding)
    with open_sheet(raw, source) as sheet:
        return sheet.head


def _value(key: str, found: _Found, source: Source) -> float | str:
    (field, spelt_unit), name = spelt(key), quoted(source.metadata[key])
    if field not in NUMERIC:
        return standard_text(field, found.text)
    target = NUMERIC[field].unit
    if found.unit and (found.unit not in units_for(target) or (key != field and found.unit != spelt_unit)):
        message = f"{name} is in {found.unit}, which does not fit {key}; correct `metadata`"
        raise BadFileError(message, found.line, field)
    decimal = DecimalMark(source.decimal, bool(source.decimal))
    (value,) = parse_numbers(pa.array([found.text]), decimal, found.unit or spelt_unit, target)[0]
    if np.isnan(value):
        raise BadFileError(f"{name}: {quoted(found.text)} {why_not_a_number(found.text)}", found.line, field)
    return float(value)
