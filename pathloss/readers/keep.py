"""The source's `keep`: only rows with certain values are records."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Ints, Mask
from pathloss.problems import BadFileError, quoted
from pathloss.readers.notices import idle
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.numbers import DecimalMark, is_among, is_blank, markers_in, parse_numbers
from pathloss_schemas.fields import NUMBER, NUMERIC, field_spelt, folded, spelt, standard_text
from pathloss_schemas.source import Source
from pathloss_schemas.source_values import Bounds
from pathloss_schemas.units import convert

_LEVELS = ("power_dbm", "path_loss_db", "value")


def kept_rows(
    cells_of: Callable[[int], pa.Array], lines: Ints, header: Header, source: Source, decimal: DecimalMark, raw: RawFile
) -> Mask:
    """Which rows pass the entries that name a column of this table. `cells_of` gives a column by its index."""
    kept = np.ones(len(lines), dtype=bool)
    fields = {column.index: name for name, column in header.columns.items()}
    levels = [header.columns[name].index for name in _LEVELS if name in header.columns]
    for key, index in header.sifted.items():
        name, rule, cells = fields.get(index, ""), source.keep[key], cells_of(index)
        raw.sifted_by[key] = name
        unit = header.columns[name].unit or NUMERIC[name].unit if name in NUMERIC else None
        values, bad = parse_numbers(cells, decimal, unit, unit)
        if not isinstance(rule, Bounds):
            kept &= _listed(cells, values, key, rule, name, raw)
            continue
        unheard = is_among(cells, markers_in(name, source.outage_values), decimal)
        if levels:
            unheard |= is_blank(cells) & is_among(cells_of(levels[0]), source.outage_values, decimal)
        # A field's bad cell stays, to be reported as any other is.
        kept &= _within(values, rule) | unheard | (bad & (name in (*NUMERIC, *_LEVELS)))
        for line in lines[bad & ~kept & ~is_among(cells, source.missing_values, decimal)].tolist() if not name else ():
            raw.warn(f"{quoted(key)} is not a number here, so `keep` left this row out; correct the cell", line)
    return kept


def kept_records(records: Records, source: Source, raw: RawFile) -> Records:
    """Applies the other entries, which name a field that an array's axis, a header or `metadata` gave."""
    kept = np.ones(len(records), dtype=bool)
    for key, rule in source.keep.items():
        if key in raw.sifted_by or not len(records):
            continue
        if (values := records.fields.get(name := field_spelt(key))) is None:
            cure = "write a header, a position or a field of this file (to choose among files, narrow `files`)"
            raise BadFileError(f"has no column {quoted(key)} for `keep`; {cure}", field="keep")
        cells = pc.cast(pa.array(values, from_pandas=True), pa.string()).fill_null("")
        numbers = parse_numbers(cells, DecimalMark())[0].round(9)
        own = _in_the_fields_unit(rule, key, source) if name in NUMERIC else rule
        if isinstance(own, Bounds):
            kept &= _within(numbers, own) | (records.outage & (name in _LEVELS)) | ~records.is_sound
        else:
            kept &= _listed(cells, numbers, key, own, name, raw) | (is_blank(cells) & ~records.is_sound)
    raw.left_out += int((~kept).sum())
    return records.take(kept)


def note_left_out(source: Source, raw: RawFile) -> None:
    """Once the whole file has been read."""
    bounded = [
        raw.sifted_by.get(key, field_spelt(key)) for key, rule in source.keep.items() if isinstance(rule, Bounds)
    ]
    cure = "if that is not meant, change `keep`"
    if any(name in _LEVELS for name in bounded):
        cure = "a bound on power or loss biases the fit, so mark weak readings as outages instead (`outage_values`)"
    if raw.left_out:
        raw.tally("rows that `keep` left out", raw.left_out, cure, None, "keep")
    for key, rule in source.keep.items():
        for place, value in enumerate([] if isinstance(rule, Bounds) else rule):
            if (key, place) not in raw.matched:
                raw.warn(
                    idle(f"`keep` of {quoted(value)}", f"no row has it under {quoted(key)}", "correct or remove it")
                )


def _listed(cells: pa.Array, numbers: Floats, key: str, wanted: Sequence[str], name: str, raw: RawFile) -> Mask:
    distinct = pc.dictionary_encode(cells)
    texts = np.array([folded(standard_text(name, text)) for text in distinct.dictionary.to_pylist()], dtype=object)
    listed = np.zeros(len(cells), dtype=bool)
    for place, value in enumerate(wanted):
        found = (texts == folded(standard_text(name, value)))[distinct.indices.to_numpy()]
        if re.fullmatch(NUMBER, value):
            found |= np.isin(numbers, _as_stored(float(value)))
        if found.any():
            raw.matched.add((key, place))
        listed |= found
    return listed


def _within(values: Floats, bounds: Bounds) -> Mask:
    low = -np.inf if bounds.min is None else min(_as_stored(bounds.min))
    high = np.inf if bounds.max is None else max(_as_stored(bounds.max))
    return (values >= low) & (values <= high)


def _as_stored(number: float) -> list[float]:
    """Also as single precision holds it, unless that would be another count or time."""
    return [number, float(np.float32(number))] if abs(number) < 1e6 else [number]


def _in_the_fields_unit(rule: list[str] | Bounds, key: str, source: Source) -> list[str] | Bounds:
    """The file's own unit is the one that `axes`, `across` or `metadata` spells, unless the entry spells another."""
    name = field_spelt(key)
    keys = (key, *(axis for axis, _ in source.named_axes()), source.across or "", *source.metadata, *source.columns)
    unit = spelt(next((one for one in keys if one != name and field_spelt(one) == name), name))[1]

    def converted(number: float) -> float:
        return round(float(convert(number, unit or NUMERIC[name].unit, NUMERIC[name].unit)), 9)

    if isinstance(rule, Bounds):
        return Bounds(**{end: converted(number) for end, number in rule.model_dump(exclude_none=True).items()})
    return [str(converted(float(value))) if re.fullmatch(NUMBER, value) else value for value in rule]
