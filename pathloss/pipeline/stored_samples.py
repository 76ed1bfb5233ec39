"""The one place where stored samples become PDPs, for synthesis and for the report alike."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from attrs import evolve, frozen

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, Mask, Samples, combine_codes, rows_by_key
from pathloss.calibration.budget import audible
from pathloss.calibration.instrument import Instrument
from pathloss.calibration.sweeps import without_cables
from pathloss.frames import numbers
from pathloss.links.needs import LISTS_OUTAGES
from pathloss.links.sweeps import Band
from pathloss.problems import BadLinkError
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Input
from pathloss.store.pdps import PdpReader
from pathloss.synthesis.pdps import Pdps, power_of
from pathloss.synthesis.sweeps import mean_power, measured_points, sweep_to_pdp

PLACE_COLUMNS = ("pdp_file", "pdp_row", "axis_row")  # where samples are stored, which is no part of what they are
_COLUMNS = (
    *PLACE_COLUMNS,
    "sample_count",
    "is_complex",
    "axis_start",
    "axis_step",
    "axis_even",
    "axis_crc32",
    LISTS_OUTAGES,
)
_UNKNOWN = Instrument()
_FORM = ("sample_count", "unit", "is_complex", "is_sweep", "axis_even")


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

    def __init__(
        self, index: SampleIndex, reader: PdpReader, band_ghz: Band = None, instrument: Instrument = _UNKNOWN
    ) -> None:
        self.columns, self.units, self.reader = index.columns, index.units, reader
        self.band_ghz, self.instrument = band_ghz, instrument
        self.skipped, self.length = _in_band(self.columns, band_ghz)
        self.unmeasured = np.zeros(len(self.length), dtype=np.int64)  # points left out of each sweep that was loaded

    def pdps(self, rows: Ints) -> Pdps:
        """Of records that all have samples."""
        taken = {name: values[rows] for name, values in self.columns.items()}
        length = self.length[rows]
        form = combine_codes(length, self.skipped[rows], *(taken[name].astype(np.int64) for name in _FORM))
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
        is_transformable = (columns["is_complex"] > 0) & (columns["axis_even"] > 0) & (self.length > 1)
        return np.asarray((columns["pdp_row"] >= 0) & ((columns["is_sweep"] == 0) | is_transformable))

    def mean_powers(self, rows: Ints) -> Floats:
        """The mean of |S21|², for sweeps that give no PDP."""
        means = np.zeros(len(rows))
        for alike in rows_by_key(self.pdps(rows).form):
            for part in np.array_split(alike, min(len(alike), 1 + self.length[rows[alike]].sum() // CHUNK_SAMPLES)):
                means[part] = mean_power(*self._sweeps(rows[part]))
        return np.where(self.columns[LISTS_OUTAGES][rows] > 0, means, audible(means))

    def as_recorded(self, rows: Ints) -> dict[int, tuple[Samples, Floats]]:
        """Each record's samples and axis. Samples are in mW; those of a sweep are S21, or |S21|² if it has no phase."""
        found: dict[int, tuple[Samples, Floats]] = {}
        for alike in (rows[group] for group in rows_by_key(self.pdps(rows).form)) if len(rows) else ():
            samples, axis = self._recorded(alike)
            found |= dict(
                zip(alike.tolist(), zip(samples, np.broadcast_to(axis, samples.shape), strict=True), strict=True)
            )
        return found

    def sweep(self, row: int) -> tuple[Floats, Floats]:
        """The frequencies in GHz and |S21|² of the points of one sweep that count."""
        rows = np.array([row])
        (samples,), (used,) = self._sweeps(rows)
        axis = np.ravel(self._axis(rows, int(self.columns["sample_count"][row])))[self.skipped[row] :][: len(used)]
        return axis[used], np.asarray(np.abs(samples) ** 2 if np.iscomplexobj(samples) else samples, float)[used]

    def _load(self, rows: Ints) -> tuple[Floats, Floats]:
        if not (self.columns["is_sweep"][rows[0]] and self.has_pdp()[rows[0]]):
            return self._recorded(rows)
        samples, used = self._sweeps(rows)
        return sweep_to_pdp(samples, self.columns["axis_step"][rows], used)

    def _recorded(self, rows: Ints) -> tuple[Samples, Floats]:
        first = {name: values[rows[0]] for name, values in self.columns.items()}
        length = int(first["sample_count"])
        samples: Samples = self._read(rows, "pdp_row", 2 * length if first["is_complex"] else length)
        samples, axis = samples.view(np.complex128) if first["is_complex"] else samples, self._axis(rows, length)
        if first["is_sweep"] and first["is_complex"]:
            return samples, axis
        return power_of(samples, self.units[int(first["unit"])], axis), axis

    def _sweeps(self, rows: Ints) -> tuple[Samples, Mask]:
        """Cut to the band and without the cables' response, and which of their points count."""
        part = slice(self.skipped[rows[0]], self.skipped[rows[0]] + self.length[rows[0]])
        samples, axis = (values[..., part] for values in self._recorded(rows))
        used = np.ones(samples.shape, dtype=bool)
        if self.band_ghz and not self.columns["axis_even"][rows[0]]:
            used &= (axis >= self.band_ghz[0]) & (axis <= self.band_ghz[1])
        if not used.any(axis=1).all():
            raise BadLinkError("its sweep has no point within `processing.band_ghz`; widen the band", int(rows[0]))
        # Where a source says which cells are outages, a point with no power was measured.
        is_measured = measured_points(samples * used) | (self.columns[LISTS_OUTAGES][rows, None] > 0)
        self.unmeasured[rows] = (used & ~is_measured).sum(axis=1)
        return without_cables(samples, axis, self.instrument), used & is_measured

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


def _in_band(columns: Mapping[str, Floats], band_ghz: Band) -> tuple[Ints, Ints]:
    """How many points of each evenly spaced sweep lie under the band, and how many within it."""
    count = np.nan_to_num(columns["sample_count"])
    first, stop = np.zeros(len(count)), count
    if band_ghz:
        is_cut = (columns["is_sweep"] > 0) & (columns["axis_even"] > 0) & (count > 1)
        low, high = ((edge - columns["axis_start"]) / columns["axis_step"] for edge in band_ghz)
        first = np.where(is_cut, np.clip(np.ceil(low - 1e-3), 0, count), first)
        stop = np.where(is_cut, np.clip(np.floor(high + 1e-3) + 1, first, count), stop)
    return first.astype(np.int64), (stop - first).astype(np.int64)
