"""From cells to checked samples, alike in every layout: their markers, unit, axis and range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Ints, Mask, Samples
from pathloss.problems import BadFileError, Problem, quoted
from pathloss.readers import limits
from pathloss.readers.notices import idle
from pathloss.readers.placeholders import without_placeholders
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.tables.numbers import DecimalMark, is_among, marker_numbers, parse_samples, why_not_a_number
from pathloss_schemas.fields import AXES, POINTING
from pathloss_schemas.source import Source, sample_unit
from pathloss_schemas.units import LINEAR_POWERS, convert, from_db, to_db, unit_named, unit_shown

_GREATEST_DB = 200.0  # instruments write 9.9e37 or 999 for an overload
_GREATEST_LINEAR = 1e20
_IN_A_UNIT = dict.fromkeys(("long", "single", "columns", "cells"), "`columns: {{{}: 1}}`") | {
    "wide": "`across: {}`",
    "array": "`axes: [{{{}: ...}}]`",
}
_OF_ANOTHER_KIND = {
    ("pdp", "db"): "if these are received powers, write `unit: dBm`; if they are path gains, set tx_power_dbm to 0 too",
    ("sweep", "dbm"): "a sweep is relative to the power that was sent, so subtract that and head the column dB",
}
POLAR = "polar"  # in place of a header's unit, for samples that were made from a magnitude and a phase


@dataclass
class SampleCells:
    """Parsed samples. An outage's cell holds no power, and a bad, blank or unmeasured one holds NaN."""

    values: Samples
    unmeasured: Mask

    @classmethod
    def parse(cls, cells: pa.Array, decimal: DecimalMark, source: Source, header_unit: str | None) -> "SampleCells":
        values = parse_samples(cells, decimal, unit_named(source.unit or "") or header_unit)
        unmeasured = is_among(cells, source.missing_values, decimal)
        values[unmeasured] = np.nan
        if source.outage_values:
            silence = no_power(unit_of(source, header_unit, values.dtype.kind == "c"))
            values[is_among(cells, source.outage_values, decimal)] = silence
        return cls(values, unmeasured)

    @classmethod
    def of_numbers(cls, values: Samples, source: Source, header_unit: str | None = None) -> "SampleCells":
        if source.outage_values:
            silence = no_power(unit_of(source, header_unit, values.dtype.kind == "c"))
            values = np.where(numbers_among(values, source.outage_values), silence, values)
        return cls(values, numbers_among(values, source.missing_values))

    @classmethod
    def of_parts(cls, parts: Sequence["SampleCells"]) -> "SampleCells":
        """From the values alone, or from their real and imaginary parts."""
        if len(parts) == 1:
            return parts[0]
        if any(part.values.dtype.kind == "c" for part in parts):
            cure = "under `columns`, name the complex column as value, and any axis beside it"
            raise BadFileError(f"a column that was taken for a real or imaginary part is complex itself; {cure}")
        return cls(parts[0].values + 1j * parts[1].values, parts[0].unmeasured | parts[1].unmeasured)

    @classmethod
    def of_polar(
        cls, magnitudes: "SampleCells", phase_deg: Floats, source: Source, header_unit: str | None
    ) -> "SampleCells":
        """From magnitudes in the unit that the source and the header give. Their unit is then POLAR."""
        if magnitudes.values.dtype.kind == "c":
            raise BadFileError("its samples are complex already; remove phase_deg from `columns`", field="phase_deg")
        if unit_of(source, header_unit, False).startswith("db"):
            amplitudes = from_db(np.minimum(magnitudes.values, 1000) / 2)
        elif ((amplitudes := magnitudes.values) < 0).any():
            raise BadFileError(
                "a magnitude is negative; if the values are in decibels, write `unit: dB`", field="value"
            )
        return cls(amplitudes * np.exp(1j * np.radians(np.where(amplitudes == 0, 0, phase_deg))), magnitudes.unmeasured)

    @classmethod
    def joined(cls, blocks: Sequence["SampleCells"]) -> "SampleCells":
        return cls(np.concatenate([b.values for b in blocks]), np.concatenate([b.unmeasured for b in blocks]))

    def take(self, places: Ints | slice) -> "SampleCells":
        return SampleCells(self.values[places], self.unmeasured[places])

    @property
    def bad(self) -> Mask:
        return np.asarray(np.isnan(self.values) & ~self.unmeasured)

    def by_record(self, count: int, source: Source, header_unit: str | None) -> tuple[Samples, Mask]:
        """A row per record, and which records were measured. Unmeasured samples that end a record are padding."""
        values, unmeasured = self.values.reshape(count, -1), self.unmeasured.reshape(count, -1)
        if not unmeasured.any():
            return values, np.ones(count, dtype=bool)
        values = np.where(unmeasured, np.nan, values)
        if source.kind != "sweep":  # a sweep's loss is a mean, which padding would dilute
            padding = np.logical_and.accumulate(unmeasured[:, ::-1], axis=1)[:, ::-1]
            values[padding] = no_power(unit_of(source, header_unit, values.dtype.kind == "c"))
        return values, np.asarray(~unmeasured.all(axis=1))


def numbers_among(values: Samples, markers: list[str]) -> Mask:
    """Which numbers are one of the markers. NaN is an array's blank."""
    numbers = marker_numbers(markers)
    found = np.isin(values, numbers) if numbers else np.zeros(values.shape, dtype=bool)
    return found | np.isnan(values) if {"nan", ".nan", ""} & {marker.lower() for marker in markers} else found


def bad_sample(cell: str, place: str) -> str:
    if not cell:
        return f'the sample in {place} is blank; fill it in, or list "" under `outage_values` or `missing_values`'
    return f"the sample {quoted(cell)} in {place} {why_not_a_number(cell)}"


def measured_only(records: Records, measured: Mask, raw: RawFile, always_warn: bool = True) -> Mask:
    """Which records to keep. One that was not measured is dropped, with a warning if it was a pointing."""
    dropped = ~measured & records.is_sound
    raw.has_gaps |= bool(dropped.any())
    if always_warn or any(name in records.fields for name in POINTING):
        message = "was not measured, so its link's sum lacks it; measure it, or set `expected_pointings`"

        def describe(row: int) -> Problem:
            what = "this record" if records.line[row] else f"record {records.position[row]}"
            return Problem("warning", f"{what} {message}", raw.name, int(records.line[row]) or None)

        raw.report(message, np.flatnonzero(dropped), describe)
    return ~dropped


def measured_records(
    records: Records, cells: SampleCells, axis: Floats | None, raw: RawFile, source: Source, unit: str | None = None
) -> Records:
    """How every layout ends: the records that were measured, with their samples. `unit` is what the file says."""
    samples, measured = cells.by_record(len(records), source, unit)
    keep = measured_only(records, measured, raw)
    if not keep.all():
        records, samples = records.take(keep), samples[keep]
        axis = axis[keep] if axis is not None and axis.ndim == 2 else axis
    return with_samples(records, samples, axis, raw, source, unit)


def with_samples(
    records: Records,
    samples: Samples,
    axis: Floats | None,
    raw: RawFile,
    source: Source,
    header_unit: str | None = None,
) -> Records:
    """Attach samples to their records, after the checks that hold for every layout."""
    length = samples.shape[1]
    if not length:
        raise BadFileError("its records have no samples; copy it again, or check `layout`")
    if length > limits.SAMPLES_PER_RECORD:
        raise BadFileError(limits.too_large("the count of samples in a record", limits.SAMPLES_PER_RECORD))
    records.unit = unit_of(source, header_unit, samples.dtype.kind == "c")
    if source.kind == "cir" and records.unit != "linear":
        cure = "name its phase under `columns` as phase_deg, or write `kind: pdp` with `unit: dBm`"
        raise BadFileError(f"a CIR in decibels needs a phase; {cure}", field="unit")
    if axis is None and source.delay_step_ns and source.kind != "sweep":
        axis = np.arange(length, dtype=np.float64) * source.delay_step_ns
    if axis is not None and length > 1 and (axis[..., 0] > axis[..., -1]).all():
        axis, samples = axis[..., ::-1], samples[:, ::-1]
    if axis is not None:
        _check_axis(axis, source, int(records.line[0]) or None if len(records) else None)
    if "/" in records.unit:
        samples, records.unit = _with_known_step(samples, records.unit, axis, source.delay_step_ns)
    elif source.delay_step_ns and source.kind != "sweep" and axis is not None and _is_off(axis, source.delay_step_ns):
        raw.warn(idle("`delay_step_ns`", "the file gives other delays", "remove it, or `ignore` their column"))
    records.samples, records.axis = samples, axis
    levels = np.abs(samples) if records.unit == "linear" else samples
    is_linear = records.unit == "linear" or records.unit.partition("/")[0] in LINEAR_POWERS
    highest = levels.max(axis=1)
    for fault, bad, cure in _unusable(samples, highest, is_linear, source.kind):
        records.fail(raw, bad, fault, f"{fault}; {cure}", "value")
    return without_placeholders(records, levels, highest, is_linear, raw, source)


def _is_off(axis: Floats, step_ns: float) -> bool:
    """Whether the delays are even, and at another step."""
    steps = np.diff(axis)
    is_even = steps.size > 0 and np.allclose(steps, steps[..., :1], rtol=0.05, atol=0)
    return bool(is_even and not np.allclose(steps, step_ns, rtol=0.05, atol=0))


def _with_known_step(samples: Samples, unit: str, axis: Floats | None, step_ns: float | None) -> tuple[Samples, str]:
    """A density stays one if its delays give its step. Where they do not, as in a list of paths, it becomes power."""
    steps = np.empty(0) if axis is None else np.diff(axis)
    if steps.size and np.allclose(steps, step_ns or steps[..., :1], rtol=1e-6 if step_ns else 0.05, atol=0):
        return samples, unit
    power, _, per = unit.partition("/")
    if not step_ns and len(samples):
        raise BadFileError("its samples are a density, and its delays give no even step; set `delay_step_ns`")
    width = (step_ns or 1) / convert(1.0, per, "ns")
    return samples * width if power in LINEAR_POWERS else samples + to_db(width), power


def _unusable(samples: Samples, highest: Floats, is_linear: bool, kind: str) -> list[tuple[str, Mask, str]]:
    """Each kind of fault, the records that have it, and its cure."""
    overloaded = highest > (_GREATEST_LINEAR if is_linear else _GREATEST_DB)
    has_no_sign = is_linear and kind != "cir" and samples.dtype.kind != "c"
    negative = samples.min(axis=1) < 0 if has_no_sign else np.zeros(len(samples), dtype=bool)
    of_a_sweep = "if it is a real part, name real and imag under `columns`; if it is in decibels, write `unit: dB`"
    return [
        (
            "a sample is not a number",
            np.isnan(highest),
            "correct it (`missing_values` excuses only a whole record, or its end)",
        ),
        ("a sample is too large to be a measurement", overloaded, "check `unit`, and whether the receiver overloaded"),
        ("a magnitude is negative", negative, of_a_sweep)
        if kind == "sweep"
        else ("a power is negative", negative, "if the samples are in decibels, write `unit: dBm`"),
    ]


def no_power(unit: str) -> float:
    """The sample that stands for silence in this unit."""
    return -np.inf if unit.startswith("db") else 0.0


def unit_of(source: Source, header_unit: str | None, is_complex: bool) -> str:
    """The samples' unit, from the source and the header, which must agree."""
    if header_unit == POLAR:
        return "linear"
    stated = sample_unit(source.unit, source.kind) if source.unit else None
    if is_complex and (source.kind == "pdp" or stated in ("db", "dbm")):
        raise BadFileError("its samples are complex; write `kind: cir`, or `kind: sweep` with `unit: linear`")
    headed = sample_unit(header_unit, source.kind) if header_unit else None
    if header_unit == "db" and stated in ("dbm", "dbw"):
        headed = stated
    if header_unit and (not headed or (stated and stated != headed)):
        wanted = source.unit or f"a {source.kind}"
        cure = "correct `unit`" if headed else _OF_ANOTHER_KIND.get((source.kind, header_unit), "correct it, or `kind`")
        raise BadFileError(f"the file gives the unit {unit_shown(header_unit)}, which does not fit {wanted}; {cure}")
    if is_complex or (source.kind == "cir" and not (stated or headed or "").startswith("db")):
        return "linear"
    if unit := stated or headed:
        return unit
    raise BadFileError("its samples have no unit; set `unit`, such as dBm for a PDP or dB for a sweep", field="unit")


def _check_axis(axis: Floats, source: Source, line: int | None) -> None:
    name = source.axis_field
    steps = np.diff(axis)
    if not np.isfinite(axis).all() or (steps <= 0).any():
        cure = "check `layout` and `columns`; for one column with decimal commas, set `separator: semicolon`"
        raise BadFileError(f"its {name} values do not rise from sample to sample; {cure}", line, name)
    if not AXES[name].holds(axis).all():
        fault = AXES[name].complaint(float(np.abs(axis).max())).partition(";")[0]
        key = _IN_A_UNIT[source.layout].format("sweep_mhz" if "MHz" in fault else "sweep_hz")
        cure = f"state its unit, as in {key}" if name == "sweep_ghz" else "check its unit"
        raise BadFileError(f"{name} {axis.max():g} {fault}; {cure}", line, name)
    if name == "delay_ns" and steps.size and steps.max() < 1e-4:
        cure = f"state their unit, as in {_IN_A_UNIT[source.layout].format('delay_s')}"
        raise BadFileError(f"its delays look like seconds, not ns; {cure}", line, name)
