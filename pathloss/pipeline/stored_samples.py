"""The one place where stored samples become PDPs, for synthesis and for the report alike."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from attrs import evolve, frozen

from pathloss.arrays import Floats, Ints, Samples, combine_codes
from pathloss.frames import numbers
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Input
from pathloss.store.pdps import PdpReader
from pathloss.synthesis.pdps import Pdps, power_of, sweep_to_pdp

PLACE_COLUMNS = ("pdp_file", "pdp_row", "axis_row")  # where samples are stored, which is no part of what they are
_COLUMNS = (*PLACE_COLUMNS, "sample_count", "is_complex", "axis_start", "axis_step", "axis_even", "axis_crc32")
_FORM = ("unit", "is_complex", "is_sweep", "axis_even")


@frozen
class SampleIndex:
    """What it takes to find and interpret some records' samples, as numbers. `unit` counts in `units`."""

    root: Path
    files: list[str | None]
    units: list[str]
    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, records: pd.DataFrame, results: ResultsFolder, inputs: Sequence[Input]) -> "SampleIndex":
        codes, units = pd.factorize(records.get("sample_unit", pd.Series(index=records.index, dtype="str")), sort=True)
        files = {name: number for number, name in enumerate(dict.fromkeys(entry.pdps for entry in inputs))}
        columns = {name: numbers(records, name) for name in _COLUMNS}
        columns["pdp_file"] = np.array([files[entry.pdps] for entry in inputs], float)[records["input"]]
        columns |= {"unit": codes.astype(np.float64), "is_sweep": (records["kind"] == "sweep").to_numpy(float)}
        return cls(results.root, list(files), list(units), columns)

    def take(self, rows: Ints | slice) -> "SampleIndex":
        return evolve(self, columns={name: values[rows] for name, values in self.columns.items()})

    def reader(self) -> PdpReader:
        return PdpReader(self.root, self.files)


class StoredSamples:
    """Some records' samples. One reader may serve many links, as it holds what it read last."""

    def __init__(self, index: SampleIndex, reader: PdpReader) -> None:
        self.columns, self.units, self.reader = index.columns, index.units, reader

    def pdps(self, rows: Ints) -> Pdps:
        """Of records that all have samples."""
        taken = {name: values[rows] for name, values in self.columns.items()}
        length = taken["sample_count"].astype(np.int64)
        form = combine_codes(length, *(taken[name].astype(np.int64) for name in _FORM))
        step, is_sweep = taken["axis_step"], taken["is_sweep"] > 0
        start = np.where(is_sweep, 0, np.round(np.nan_to_num(taken["axis_start"] / step), 2))
        # Ends and a count do not tell two lists of paths apart.
        paths = np.where(taken["axis_even"] == 0, taken["axis_crc32"], 0)
        marks = (start, np.round(step, 9), is_sweep, paths)
        grid = combine_codes(length, *(np.unique(mark, return_inverse=True)[1] for mark in marks))
        period_ns = np.where(is_sweep, 1 / step, np.nan)
        return Pdps(length, form, grid, taken["axis_even"] == 0, period_ns, lambda some: self._load(rows[some]))

    def has_pdp(self) -> Samples:
        """A sweep gives a PDP only if it is complex and evenly spaced."""
        columns = self.columns
        is_transformable = (columns["is_complex"] > 0) & (columns["axis_even"] > 0) & (columns["sample_count"] > 1)
        return np.asarray((columns["pdp_row"] >= 0) & ((columns["is_sweep"] == 0) | is_transformable))

    def mean_powers(self, rows: Ints) -> Floats:
        """The mean of |S21|², for sweeps that give no PDP."""
        means = np.zeros(len(rows))
        for chunk in self.pdps(rows).chunks(np.arange(len(rows))):
            means[chunk.rows] = chunk.power_mw.mean(axis=1)
        return means

    def _load(self, rows: Ints) -> tuple[Floats, Floats]:
        first = {name: values[rows[0]] for name, values in self.columns.items()}
        length = int(first["sample_count"])
        samples: Samples = self._read(rows, "pdp_row", 2 * length if first["is_complex"] else length)
        samples = samples.view(np.complex128) if first["is_complex"] else samples
        if first["is_sweep"] and first["is_complex"] and first["axis_even"] and length > 1:
            return sweep_to_pdp(samples, self.columns["axis_step"][rows])
        axis = self._axis(rows, length)
        return power_of(samples, self.units[int(first["unit"])], axis), axis

    def _axis(self, rows: Ints, length: int) -> Floats:
        """One for all the records if they share it, else a row each."""
        step = self.columns["axis_step"][rows] if length > 1 else np.zeros(len(rows))
        spacing = np.column_stack([self.columns["axis_start"][rows], step])
        is_stored = self.columns["axis_row"][rows] >= 0
        if not is_stored.any() and np.array_equal(spacing[1:], spacing[:-1], equal_nan=True):
            return np.asarray(spacing[0, 0] + spacing[0, 1] * np.arange(length))
        axis = spacing[:, :1] + spacing[:, 1:] * np.arange(length)
        axis[is_stored] = self._read(rows[is_stored], "axis_row", length)
        return axis

    def _read(self, rows: Ints, start: str, length: int) -> Floats:
        files, starts = (self.columns[name][rows].astype(np.int64) for name in ("pdp_file", start))
        return self.reader.read(files, starts, length)
