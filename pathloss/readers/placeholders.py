"""Filler values: what a program preallocated, or an analyser did not measure."""

import numpy as np

from pathloss.arrays import Floats, Mask, Samples
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss_schemas.source import Source

_LEAST_SAMPLES = 3  # fewer may well be equal
_FILLER_DB = -200.0
_FILLER_AMPLITUDE = 1.000001e-10
_FAR_LOWER_DB = -20.0


def lone_zeros(written: Floats, levels_db: Floats) -> Mask:
    """Among powers that are all far lower, exactly 0 dBm is what preallocation left. NaN is no power."""
    has_peers = ((written != 0) & (levels_db > _FAR_LOWER_DB)).any()
    return np.asarray((written == 0) & (levels_db > -np.inf) & ~has_peers)


def without_placeholders(
    records: Records, levels: Samples, highest: Floats, is_linear: bool, raw: RawFile, source: Source
) -> Records:
    """`levels` are the samples or their magnitudes, and `highest` the greatest of each record."""
    is_amplitude = records.unit == "linear" and source.kind == "sweep"
    least = _FILLER_AMPLITUDE if is_amplitude else 0 if is_linear else _FILLER_DB
    flat = ((highest <= least) | (highest == 0)) & np.isfinite(highest) & records.is_sound
    if levels.shape[1] < _LEAST_SAMPLES or not flat.any():
        return records
    flat[flat] = np.isclose(levels[flat].min(axis=1), highest[flat], rtol=1e-6, atol=0)
    zero = flat & (highest == 0)
    if not is_linear:
        flat &= ~zero
        if source.role != "back_to_back":  # which an analyser may have normalized
            _tally_zero_peaks(records, (highest == 0) & ~zero & records.is_sound, raw)
            records.fail(
                raw, zero, "every sample is 0 dB", f"every sample is 0 dB, which is a filler; {filler_cure('0')}"
            )
    elif source.outage_values:  # its markers have become zeros by now
        flat &= ~zero
    _tally(records, flat, highest, is_linear, raw, source)
    if source.kind != "sweep":
        return records
    # A sweep always holds noise, so this one was not measured. A PDP may have been cut at a threshold.
    raw.has_gaps |= bool(flat.any())
    return records.take(~flat)


def _tally_zero_peaks(records: Records, rows: Mask, raw: RawFile) -> None:
    if rows.any():
        cure = "if they were normalized to their peak, they give no loss, so export their true levels"
        cure += "; if 0 only pads their ends, list it under `missing_values`"
        what, line = "records whose strongest sample is exactly 0 dB", int(records.line[rows.argmax()]) or None
        raw.tally(what, int(rows.sum()), cure, line, "outage_values")


def _tally(records: Records, flat: Mask, highest: Floats, is_linear: bool, raw: RawFile, source: Source) -> None:
    fate = "left out" if source.kind == "sweep" else "taken to have heard nothing"
    for level in np.unique(highest[flat].astype(np.float32)):
        rows = np.flatnonzero(flat & (highest.astype(np.float32) == level))
        filler = f"{20 * np.log10(level) if is_linear and level else level:g}"
        what = f"records that are {filler} throughout, and were {fate}"
        raw.tally(what, len(rows), filler_cure(filler), int(records.line[rows[0]]) or None, "outage_values")


def filler_cure(filler: str) -> str:
    return (
        f"list {filler} under `outage_values` if nothing was heard, or under `missing_values` if nothing was measured"
    )
