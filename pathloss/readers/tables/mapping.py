"""Which column of a table gives each field, and in what unit."""

from collections.abc import Iterator
from dataclasses import replace

from pathloss.problems import BadFileError, quoted
from pathloss.readers.notices import idle
from pathloss.readers.tables.headers import (
    CONVERT,
    Column,
    Header,
    axis_unit_of,
    field_of,
    located,
    scanned,
    title_unit,
)
from pathloss_schemas.fields import NUMERIC, POINTING, SAMPLE_VALUES, field_spelt, spelt
from pathloss_schemas.labels import LATER_NAMES, written_label
from pathloss_schemas.source import Source, TableOptions
from pathloss_schemas.units import units_for, unknown_unit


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
    for index in scanned(header.unused()) if header.titles and by_name else ():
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
            message = f"{quoted(column.title)} is in a unit that {name} cannot have; {CONVERT}"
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
    return f"{fact}; if it is one, {CONVERT}; if not, give the column of {name} by its position"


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
