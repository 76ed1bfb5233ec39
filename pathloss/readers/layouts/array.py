"""An N-d array. One axis holds the samples, if there are any, and each element of the others is a record."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pathloss.arrays import CHUNK_SAMPLES, Floats, Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats import open_variables
from pathloss.readers.formats.cell_table import text_of
from pathloss.readers.formats.variable import Slab, Variable
from pathloss.readers.formats.variables import Variables
from pathloss.readers.placeholders import lone_zeros
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records, text_field
from pathloss.readers.samples import SampleCells, measured_only, measured_records, numbers_among
from pathloss.readers.tables.grid import cell_text
from pathloss.readers.tables.no_value import NO_VALUE
from pathloss_schemas.fields import ANGLES, AXES, NUMERIC, field_spelt, parse_quantity, spelt, standard_text
from pathloss_schemas.source import Source
from pathloss_schemas.source_values import Steps
from pathloss_schemas.units import LINEAR_POWERS, convert, unit_named, unit_shown, units_for


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source = reading.source
    with open_variables(raw, source) as variables:
        axes = source.named_axes()
        array = _fitted(variables.array(source.variable), [name for name, _ in axes])
        names = [field_spelt(name) for name, _ in axes]
        along = next((number for number, name in enumerate(names) if name in AXES), None)
        length = 1 if along is None else array.shape[along]
        if length > limits.SAMPLES_PER_RECORD:
            raise BadFileError(limits.too_large("the count of samples in a record", limits.SAMPLES_PER_RECORD))
        if math.prod(array.shape) // length > limits.RECORDS_PER_ARRAY:
            raise BadFileError(limits.too_large("its count of records", limits.RECORDS_PER_ARRAY))
        values = [_axis_values(*axis, size, variables) for axis, size in zip(axes, array.shape, strict=True)]
        _warn_of_turns(axes, names, values, raw)
        variables.warn_of_hinted_unit(source, raw)
        for slab in _slabs(array, along, length):
            records = _records(slab, array.shape, names, values)
            if along is None:
                yield _with_values(records, array.read(slab).ravel(), array.unit, raw, source)
            else:
                cells = SampleCells.of_numbers(np.ascontiguousarray(np.moveaxis(array.read(slab), along, -1)), source)
                yield measured_records(records, cells, values[along], raw, source, array.unit)


def _records(slab: Slab, shape: tuple[int, ...], names: list[str], values: list[Any]) -> Records:
    """A record for each element of the axes that do not hold samples, with the last of them varying fastest."""
    others = [number for number, name in enumerate(names) if name not in AXES]
    places = np.meshgrid(*(np.arange(slab[number].start, slab[number].stop) for number in others), indexing="ij")
    position = np.zeros(places[0].size if others else 1, dtype=np.int64)
    fields = {}
    for number, place in zip(others, places, strict=True):
        position = position * shape[number] + place.ravel()
        if values[number] is not None and names[number] != "repeat":
            fields[names[number]] = values[number].take(place.ravel())
    return Records(np.zeros_like(position), position + 1, fields)


def _with_values(records: Records, values: Samples, unit: str | None, raw: RawFile, source: Source) -> Records:
    """Each element is one record's power or loss. `unit` is what the file says."""
    (name,) = source.value_fields
    if values.dtype.kind == "c":
        raise BadFileError(f"its numbers are complex, so they are no {name}; write `kind: cir` or `sweep`")
    target, stated = NUMERIC[name].unit, unit_named(source.unit or "")
    unit = stated or target if unit == "db" and target == "dbm" and stated not in LINEAR_POWERS else unit
    if unit and (unit not in units_for(target) or stated not in (None, unit)):
        message = f"the file gives the unit {unit_shown(unit)}, not {unit_shown(stated or target)}; correct `unit`"
        raise BadFileError(message, field="unit")
    records.outage = numbers_among(values, source.outage_values)
    measured = ~numbers_among(values, source.missing_values)
    is_value = measured & ~records.outage
    converted = convert(values, unit or stated or target, target)
    is_filler = lone_zeros(values, np.where(is_value, converted, np.nan))
    records.fields[name] = np.where(is_value & (converted < np.inf) & ~is_filler, converted, np.nan)

    def detail(row: int) -> str:
        cure = "correct it or `unit`, or list it under `outage_values` or `missing_values`"
        return f"{name} {values[row]:g} is no measurement; {cure}"

    records.fail(raw, is_value & np.isnan(records.fields[name]), f"{name} is not a number", detail, name)
    return records.take(measured_only(records, measured, raw, always_warn=False))


def _fitted(array: Variable, names: list[str]) -> Variable:
    """MATLAB gives a vector two axes and drops trailing ones of length 1, so axes of length 1 may come and go."""
    real = [number for number, size in enumerate(array.shape) if size != 1]
    if not all(array.shape):
        raise BadFileError("the array is empty; copy the file again, or remove it")
    if len(array.shape) == len(names):
        return array
    padded = array.column_major and len(array.shape) < len(names)
    if len(real) != len(names) and not padded:
        message = f"the array has the shape {array.shape}, but `axes` lists {', '.join(names)}; list each axis once"
        raise BadFileError(message, field="axes")
    kept = list(range(len(array.shape))) if padded else real
    shape = (*(array.shape[number] for number in kept), *[1] * (len(names) - len(kept)))

    def fetch(slab: Slab) -> Samples:
        whole = tuple(slab[kept.index(n)] if n in kept else slice(0, 1) for n in range(len(array.shape)))
        return array.fetch(whole).reshape([part.stop - part.start for part in slab])

    return replace(array, shape=shape, fetch=fetch)


def _warn_of_turns(axes: Sequence[tuple[str, Any]], names: list[str], values: list[Any], raw: RawFile) -> None:
    """Steps without an end fit an axis of any length, so they would hide axes that are listed in the wrong order."""
    for (_, written), name, angles in zip(axes, names, values, strict=True):
        if name in ANGLES and isinstance(written, Steps) and written.to is None and np.ptp(angles) > 360 + 1e-6:
            cure = "check the order of `axes`, and if it is right, state the last angle with `to`"
            raw.warn(f"{name} runs over {np.ptp(angles):g}°, so its records count as repeats; {cure}", field=name)


def _axis_values(key: str, written: list[str] | Steps | str | None, size: int, variables: Variables) -> Any:
    name, unit = spelt(key)
    if written is None:
        return None
    values: Any = _from_variable(written, key, variables) if isinstance(written, str) else written
    if isinstance(values, list):
        try:
            values = np.array([parse_quantity(v, name, unit) for v in values]) if name in NUMERIC else values
        except ValueError as error:
            raise BadFileError(f"`axes` {key}: {error}", field=name) from None
    else:
        values = _steps(values, size) if isinstance(values, Steps) else values
        values = convert(values, unit, NUMERIC[name].unit) if unit else values
    if len(values) != size:
        cure = "list the axes in the order that the array's writer saw"
        raise BadFileError(f"the array has {size} elements along {key}, but `axes` gives {len(values)}; {cure}")
    return values if name in NUMERIC else text_field(standard_text(name, cell_text(value)) for value in values)


def _from_variable(name: str, key: str, variables: Variables) -> Floats | list[str]:
    try:
        if table := variables.cell_table(name):
            texts = [text_of(cell) for cell in table.cells()]
            if not all(texts) or NO_VALUE.keys() & texts:
                raise BadFileError("not each of its cells is one number or text")
            return texts
        variable = variables.array(name)
        values = variable.read().real.ravel()
    except BadFileError as error:
        cure = "name a variable of numbers or texts, or list the values"
        raise BadFileError(f"`axes` {key}: {name}: {str(error).partition(';')[0]}; {cure}", field="axes") from None
    if variable.unit and (unit := spelt(key)[1]) and variable.unit != unit:
        message = f"`axes` {key}: the file gives {name} in {variable.unit}; end the key in that unit"
        raise BadFileError(message, field="axes")
    return values


def _steps(steps: Steps, size: int) -> Floats:
    if steps.step is None:
        return np.linspace(steps.start, steps.to or 0.0, size)
    count = size if steps.to is None else round((steps.to - steps.start) / steps.step) + 1
    return steps.start + steps.step * np.arange(min(count, limits.RECORDS_PER_ARRAY), dtype=np.float64)


def _slabs(array: Variable, along: int | None, length: int) -> Iterator[Slab]:
    """Whole records, about a chunk at a time, in the order of the file."""
    spans = list(array.shape)
    room = max(1, CHUNK_SAMPLES // length)
    fastest_first = list(range(len(spans)))[:: 1 if array.column_major else -1]
    for number in fastest_first:
        if number != along:
            spans[number] = min(spans[number], room)
            room = max(1, room // array.shape[number])
    order = fastest_first[::-1]
    for starts in itertools.product(*(range(0, array.shape[number], spans[number]) for number in order)):
        start = dict(zip(order, starts, strict=True))
        yield tuple(slice(start[n], min(start[n] + spans[n], size)) for n, size in enumerate(array.shape))
