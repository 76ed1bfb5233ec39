"""Links that lie far off the line of their group, where up to nearly half of the group may be wrong."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from pathloss.arrays import Floats, Mask, combine_codes, rows_by_key
from pathloss.frames import codes_of, numbers

_GROUP = ("scenario", "environment", "frequency_ghz", "polarization")
_LEAST_LINKS = 8
_LEAST_OFF_DB = 15.0
_FALSE_ALARMS = 0.01  # the chance that a group with normal shadowing has any outlier
_MOST_LOOKED_AT, _TRIED_LINES, _ROUNDS = 1000, 200, 8
_EXPONENTS = -1.0, 8.0  # a line outside these runs from the good links to the bad ones


def outliers(links: pd.DataFrame) -> Mask:
    found = np.zeros(len(links), dtype=bool)
    ok = np.flatnonzero(links["status"] == "ok")
    x, y = 10 * np.log10(numbers(links, "distance_m")[ok]), numbers(links, "path_loss_db")[ok]
    for rows in rows_by_key(combine_codes(*(codes_of(links[name])[ok] for name in _GROUP))):
        if len(rows) >= _LEAST_LINKS:
            found[ok[rows]] = _far_off(x[rows], y[rows])
    return found


def _far_off(x: Floats, y: Floats) -> Mask:
    """Starts from the line that fits half of the points best, and takes in all that agree with it."""
    some = np.lexsort((y, x))[:: 1 + len(x) // _MOST_LOOKED_AT]
    off_db = np.abs(y[some] - np.polyval(_median_line(x[some], y[some]), x[some]))
    agree = off_db <= max(2 * float(np.median(off_db)), _LEAST_OFF_DB / 2)
    for _ in range(_ROUNDS):
        line, sigma_db = _least_squares(x[some][agree], y[some][agree])
        usual_db = stdtrit(agree.sum() - 2, 0.998) * sigma_db * (1 + 4 / agree.sum())  # few points understate σ
        agree = np.abs(y[some] - np.polyval(line, x[some])) <= max(usual_db, _LEAST_OFF_DB)
    near = x[some][agree]
    leverage = 1 / len(near) + (x - near.mean()) ** 2 / max(len(near) * near.var(), 1.0)
    limit_db = stdtrit(len(near) - 2, 1 - _FALSE_ALARMS / 2 / len(x)) * sigma_db * np.sqrt(1 + leverage)
    return np.asarray(np.abs(y - np.polyval(line, x)) > np.maximum(limit_db, _LEAST_OFF_DB))


def _median_line(x: Floats, y: Floats) -> Floats:
    """Of the lines through pairs of points, the one with the least median distance (least median of squares)."""
    one, other = np.random.default_rng(0).integers(len(x), size=(2, _TRIED_LINES))
    run = x[other] - x[one]
    slope = np.clip(np.divide(y[other] - y[one], run, out=np.full(len(run), 2.0), where=run != 0), *_EXPONENTS)
    level = y[one] - slope * x[one]
    best = np.median(np.abs(y - slope[:, None] * x - level[:, None]), axis=1).argmin()
    return np.array([slope[best], level[best]])


def _least_squares(x: Floats, y: Floats) -> tuple[Floats, float]:
    slope = np.clip(np.mean((x - x.mean()) * y) / x.var(), *_EXPONENTS) if np.ptp(x) > 0 else 2.0
    line = np.array([slope, y.mean() - slope * x.mean()])
    return line, float(np.sqrt(np.sum((y - np.polyval(line, x)) ** 2) / max(len(x) - 2, 1)))
