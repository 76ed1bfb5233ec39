"""Stored rows of a pattern cut or a compression curve, as checked arrays. Each raises BadFileError."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Mask
from pathloss.calibration.instrument import Compression, Cut
from pathloss.frames import has
from pathloss.problems import BadFileError, quoted
from pathloss_schemas.fields import MINUS_SIGNS


def cut_of(rows: pd.DataFrame) -> Cut:
    gain = "gain_dbi" if has(rows, "gain_dbi").any() and not has(rows, "gain_db").any() else "gain_db"
    angle_deg, gain_db = _column(rows, "angle_deg", 360), _column(rows, gain, 400)
    if len(np.unique(angle_deg)) < 3:
        raise BadFileError("a cut needs three angles or more; give the whole pattern", _line(rows, 0))
    if abs(np.ptp(angle_deg) - 2 * np.pi) < 0.1 or abs(np.ptp(angle_deg) - np.pi) < 0.05:
        raise BadFileError("its angles span π or 2π, so they look like radians; write degrees", _line(rows, 0))
    if 0 <= gain_db.min() < 0.01 and gain_db.max() <= 1 and np.ptp(gain_db) > 0.9:
        raise BadFileError("its gains run from 0 to 1, so they look linear; write them in dB", _line(rows, 0))
    _refuse(rows, _differs_at_same(angle_deg, gain_db), "this angle has another gain above; give one cut to a file")
    return Cut(angle_deg, gain_db)


def compression_of(rows: pd.DataFrame) -> Compression:
    rows = rows.iloc[np.argsort(_column(rows, "input_dbm", 400), kind="stable")]
    input_dbm, output_dbm = _column(rows, "input_dbm", 400), _column(rows, "output_dbm", 400)
    _refuse(rows, _differs_at_same(input_dbm, output_dbm), "this input has another output too; keep one row")
    falls = np.diff(output_dbm, prepend=-np.inf) < 0
    _refuse(
        rows, falls, "the output falls as the input rises, so the curve cannot be undone; correct or remove this row"
    )
    # Where the curve is flat, an output says only that the input reached the start of the flat part.
    rising = np.unique(output_dbm, return_index=True)[1]
    if len(rising) < 2:
        raise BadFileError("a curve needs two outputs or more; give the whole curve", _line(rows, 0))
    return Compression(input_dbm[rising], output_dbm[rising])


def _column(rows: pd.DataFrame, name: str, greatest: float) -> Floats:
    if not has(rows, name).any():
        raise BadFileError(f"has no column {name}; head one so", 1, name)
    cells = rows[name].str.translate(MINUS_SIGNS).str.replace(",", ".")
    values = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (bad := ~(np.abs(values) <= greatest)).any():
        cell = quoted(rows[name].fillna("").iloc[int(bad.argmax())])
        _refuse(rows, bad, f"{name} {cell} is no number from -{greatest} to {greatest}; correct it")
    return np.asarray(values)


def _differs_at_same(x: Floats, y: Floats) -> Mask:
    _, first, group = np.unique(x, return_index=True, return_inverse=True)
    return np.asarray(y != y[first][group])


def _refuse(rows: pd.DataFrame, bad: Mask, message: str) -> None:
    if bad.any():
        raise BadFileError(message, _line(rows, int(bad.argmax())))


def _line(rows: pd.DataFrame, number: int) -> int | None:
    line = rows["line"].iloc[number]
    return None if pd.isna(line) else int(line)
