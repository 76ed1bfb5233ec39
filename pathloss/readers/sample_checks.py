"""What holds for samples in every layout: their unit, their axis and their range."""

import numpy as np

from pathloss.arrays import Floats, Mask, Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss_schemas.fields import AXES
from pathloss_schemas.source import Source, sample_unit
from pathloss_schemas.units import LINEAR_POWERS, convert, to_db

_GREATEST_DB = 200.0  # instruments write 9.9e37 or 999 for an overload
_GREATEST_LINEAR = 1e20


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
    if axis is None and source.delay_step_ns and source.kind != "sweep":
        axis = np.arange(length, dtype=np.float64) * source.delay_step_ns
    if axis is not None and length > 1 and (axis[..., 0] > axis[..., -1]).all():
        axis, samples = axis[..., ::-1], samples[:, ::-1]
    if axis is not None:
        _check_axis(axis, source, int(records.line[0]) or None if len(records) else None)
    if "/" in records.unit:
        samples, records.unit = _with_known_step(samples, records.unit, axis, source.delay_step_ns)
    records.samples, records.axis = samples, axis
    for fault, bad, cure in _unusable(samples, records.unit):
        records.fail(raw, bad, fault, f"{fault}; {cure}", "value")
    return records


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


def _unusable(samples: Samples, unit: str) -> list[tuple[str, Mask, str]]:
    """Each kind of fault, the records that have it, and its cure."""
    levels = np.abs(samples) if unit == "linear" else samples
    is_linear = unit == "linear" or unit.partition("/")[0] in LINEAR_POWERS
    highest = levels.max(axis=1)
    overloaded = highest > (_GREATEST_LINEAR if is_linear else _GREATEST_DB)
    negative = levels.min(axis=1) < 0 if is_linear else np.zeros(len(samples), dtype=bool)
    return [
        (
            "a sample is not a number",
            np.isnan(highest),
            "correct it (`missing_values` excuses only a whole record, or its end)",
        ),
        ("a sample is too large to be a measurement", overloaded, "check `unit`, and whether the receiver overloaded"),
        ("a power is negative", negative, "if the samples are in decibels, write `unit: dBm`"),
    ]


def no_power(unit: str) -> float:
    """The sample that stands for silence in this unit."""
    return -np.inf if unit.startswith("db") else 0.0


def unit_of(source: Source, header_unit: str | None, is_complex: bool) -> str:
    """The samples' unit, from the source and the header, which must agree."""
    stated = sample_unit(source.unit, source.kind) if source.unit else None
    if is_complex and (source.kind == "pdp" or stated == "db"):
        raise BadFileError("its samples are complex; write `kind: cir`, or `kind: sweep` with `unit: linear`")
    headed = sample_unit(header_unit, source.kind) if header_unit else None
    if header_unit == "db" and stated in ("dbm", "dbw"):
        headed = stated
    if header_unit and (not headed or (stated and stated != headed)):
        wanted = source.unit or f"a {source.kind}"
        raise BadFileError(f"its header gives the unit {header_unit}, which does not fit {wanted}; correct `unit`")
    if is_complex or source.kind == "cir":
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
        cure = (
            "name its unit in the header, or write sweep_hz or sweep_mhz" if name == "sweep_ghz" else "check its unit"
        )
        fault = AXES[name].complaint(float(np.abs(axis).max())).partition(";")[0]
        raise BadFileError(f"{name} {axis.max():g} {fault}; {cure}", line, name)
    if name == "delay_ns" and steps.size and steps.max() < 1e-4:
        cure = "set `delay_step_ns`" if source.layout == "wide" else "name their unit, as in delay_s"
        raise BadFileError(f"its delays look like seconds, not ns; {cure}", line, name)
