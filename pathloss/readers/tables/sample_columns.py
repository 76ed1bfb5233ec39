"""Which columns of a wide table hold its samples, and what their titles say of the axis and the unit."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import filterfalse

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Ints
from pathloss.problems import BadFileError, quoted
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.headers import Header, caption_unit, filled, find_header, is_value, title_unit
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.numbers import DecimalMark, parse_numbers
from pathloss.readers.tables.rows import markers_of
from pathloss_schemas.fields import AXES, NUMERIC, SAMPLE_VALUES, spelt
from pathloss_schemas.source import Source
from pathloss_schemas.units import split_unit, units_for

_COUNTED = re.compile(r"([^\W\d]\D{0,40}?)(\d{1,9})(\D{0,20})")
_PARTS = (("re", "im"), ("real", "imag"), ("i", "q"))


@dataclass(frozen=True)
class SampleColumns:
    real: Ints
    imag: Ints | None = None
    axis: Floats | None = None
    unit: str | None = None
    untitled: tuple[int, ...] = ()  # must be empty


def find_columns(sheet: Sheet, source: Source, labels: tuple[str, ...]) -> tuple[Header, SampleColumns]:
    widest = max(filled(row.cells) for row in sheet.head)

    def is_data(row: Row) -> bool:
        last = next(cell for cell in reversed(row.cells) if cell)
        return filled(row.cells) * 2 > widest and (is_value(last) or last in markers_of(source))

    header = find_header(sheet, source, labels, is_data, samples=True)
    map_columns(header, source, labels, across=source.axis_field)
    if unfit := header.columns.keys() & {source.axis_field, *SAMPLE_VALUES}:
        cure = "remove it from `columns`, and list the column under `ignore` if it holds no sample"
        raise BadFileError(f"a wide row has no single column for {min(unfit)}; {cure}", header.line or None)
    axis_unit, unit = _units(header, source.axis_field)
    if source.across and (axis_unit := axis_unit or spelt(source.across)[1]) != spelt(source.across)[1]:
        raise BadFileError(f"its header is in {axis_unit}, which is not {source.across}; remove `across`", header.line)
    titled = header.titles or ("",) * header.width
    sifted = {n for n in header.sifted.values() if not re.search(r"\d", titled[n])}
    spare = list(filterfalse(sifted.__contains__, header.unused()))
    below = next((row for row in sheet.head if row.line > header.line), None)
    if below and source.header_line != 0 and _is_axis_row(below, header, spare, sheet.decimal):
        # The delays stand alone, or under a heading that spans the samples.
        titles = list(header.titles or below.cells)
        for index in spare:
            titles[index] = below.cell(index)
        header.line, header.titles = below.line, tuple(titles)
    if not header.titles:
        used = [index for index in spare if any(row.cell(index) for row in sheet.head if row.line > header.line)]
        samples = SampleColumns(np.array(used, dtype=np.int64), untitled=tuple(set(spare) - set(used)))
    else:
        try:
            samples = _titled_samples(header.titles, tuple(spare), sheet.decimal, source.axis_field, axis_unit)
        except BadFileError as error:
            raise BadFileError(str(error), header.line) from None
        if source.delay_step_ns and samples.axis is not None and source.kind != "sweep":
            if not any(np.allclose(np.diff(samples.axis), step, rtol=0.05) for step in (1, source.delay_step_ns)):
                cure = "if they are the delays, remove it; if not, head the samples p0, p1, ..."
                header.remarks.append(f"`delay_step_ns` overrides the numbers that head the samples; {cure}")
            samples = SampleColumns(samples.real, unit=samples.unit, untitled=samples.untitled)
    if not len(samples.real):
        raise BadFileError("has no sample columns; head them with their delays, or p0, p1, ...", header.line or 1)
    return header, replace(samples, unit=samples.unit or unit)


def _units(header: Header, axis_field: str) -> tuple[str | None, str | None]:
    """Of the numbers that head the samples, and of the samples, where a caption or a row of units gives them."""
    if header.unit_under_numbers in units_for(AXES[axis_field].unit):
        return header.unit_under_numbers, None
    return caption_unit(header, axis_field), header.unit_under_numbers


def _is_axis_row(row: Row, header: Header, spare: list[int], decimal: DecimalMark) -> bool:
    fields = [row.cells[c.index] for name, c in header.columns.items() if name in NUMERIC and c.index < len(row.cells)]
    if any(map(is_value, fields)) or (header.titles and spare and is_value(header.titles[spare[len(spare) // 2]])):
        return False
    cells = [row.cells[index] for index in spare if row.cell(index)]
    values = parse_numbers(pa.array(cells, pa.string()), decimal)[0]
    if len(values) < 2 or not (np.diff(values) > 0).all():
        return False
    if len(values) >= 8 or fields or (values[0] == 0 and len(values) > 2):
        return True
    if header.titles or values[0] < 0:
        return False
    raise BadFileError("this row could be a header of delays or a record; settle it with `header_line`", row.line)


@lru_cache(maxsize=8)
def _titled_samples(
    titles: tuple[str, ...], spare: tuple[int, ...], decimal: DecimalMark, axis_field: str, axis_unit: str | None
) -> SampleColumns:
    untitled = tuple(index for index in spare if not titles[index])
    titled = np.array([index for index in spare if titles[index]], dtype=np.int64)
    numbers = parse_numbers(
        pa.array([titles[n] for n in titled], pa.string()), decimal, axis_unit, AXES[axis_field].unit
    )[0]
    counted = {int(index): match for index in titled if (match := _COUNTED.fullmatch(titles[index].casefold()))}
    if np.isfinite(numbers).sum() > len(counted):
        samples = SampleColumns(titled[np.isfinite(numbers)], axis=numbers[np.isfinite(numbers)], untitled=untitled)
    else:
        samples = _counted_samples(counted, untitled)
    stray = sorted(
        set(titled.tolist()) - set(samples.real.tolist()) - set(() if samples.imag is None else samples.imag)
    )
    if stray:
        names = ", ".join(quoted(titles[index]) for index in stray[:5])
        raise BadFileError(f"{names}: neither a field nor a sample; name it under `columns`, or list it under `ignore`")
    return samples


def _counted_samples(counted: dict[int, re.Match[str]], untitled: tuple[int, ...]) -> SampleColumns:
    def series(stem: str) -> Ints:
        members = sorted((int(match[2]), index) for index, match in counted.items() if match[1].strip(" _[(") == stem)
        if (np.diff([count for count, _ in members]) != 1).any():
            raise BadFileError(f"its columns {stem}0, {stem}1, ... skip or repeat a number; mend the header")
        return np.array([index for _, index in members], dtype=np.int64)

    stems = Counter(match[1].strip(" _[(") for match in counted.values())
    for real, imag in _PARTS:
        if stems[real] == stems[imag] > 0:
            return SampleColumns(series(real), series(imag), untitled=untitled)
    columns = series(stems.most_common(1)[0][0] if stems else "")
    units = {title_unit(f"p{counted[index][3]}", "value", Header(0, 0)) for index in columns} - {None}
    units = units or {split_unit(counted[index][1])[1] for index in columns[:1]} & {*units_for("dbm"), "db"}
    if len(units) > 1:
        raise BadFileError("the samples' columns differ in unit; give all one unit")
    return SampleColumns(columns, unit=units.pop() if units else None, untitled=untitled)
