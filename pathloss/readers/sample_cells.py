"""Cells of samples to arrays, with the source's markers for outages and gaps."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pathloss.arrays import Mask, Samples
from pathloss.problems import Problem, quoted
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.sample_checks import no_power, unit_of
from pathloss.readers.tables.numbers import DecimalMark, is_among, marker_numbers, parse_samples, why_not_a_number
from pathloss_schemas.fields import POINTING
from pathloss_schemas.source import Source
from pathloss_schemas.units import unit_named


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
    def of_numbers(cls, values: Samples, source: Source) -> "SampleCells":
        def among(markers: list[str]) -> Mask:
            numbers = marker_numbers(markers)
            found = np.isin(values, numbers) if numbers else np.zeros(values.shape, dtype=bool)
            return found | np.isnan(values) if {"nan", ".nan", ""} & {marker.lower() for marker in markers} else found

        if source.outage_values:
            silence = no_power(unit_of(source, None, values.dtype.kind == "c"))
            values = np.where(among(source.outage_values), silence, values)
        return cls(values, among(source.missing_values))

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
