"""Whether a scan stopped short of where the power comes from."""

from collections.abc import Mapping

import numpy as np

from pathloss.arrays import Floats, Ints, sums_by_code
from pathloss.synthesis.geometry import Geometry

_LEAST_ROWS = 3
_MOST_FALL = 16.0  # from the rim to the next row; side lobes allow no steeper one


def is_cut_short(geometry: Geometry, fields: Mapping[str, Floats], gain: Floats) -> bool:
    """`gain` is each record's, weighted so that a pointing counts once."""
    for name, end in geometry.ends.items():
        width_az, width_el = (_usual(widths) for widths in geometry.widths_deg[name])
        el_deg, az_deg = end.el_deg[end.of_record], end.az_deg[end.of_record]
        if _peaks_at_top_or_bottom(*_rows(end.ring[end.of_record], el_deg, gain), width_el):
            return True
        if _peaks_past_a_side(*_rows(geometry.azimuths[name], az_deg, gain), width_az):
            return True
        has_elevations = np.isfinite(fields.get(f"{name}_el_deg", np.nan)).all()
        if has_elevations and _misses(np.unique(end.el_deg), width_el, _direct_el_deg(fields, name)):
            return True
    return False


def _usual(values: Floats) -> float:
    """The middle one. `np.median` would cost more than all the rest on a small link."""
    return float(np.sort(values)[len(values) // 2])


def _rows(row: Ints, angle_deg: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """Each row's angle and power, in the order of the angles."""
    angles = angle_deg[np.unique(row, return_index=True)[1]]
    return np.sort(angles), sums_by_code(row, gain)[np.argsort(angles)]


def _peaks_at_top_or_bottom(el_deg: Floats, power: Floats, width_deg: float) -> bool:
    """A row that reaches a pole is no rim. Most power lies near the horizon, so a rim there must show more."""
    if len(el_deg) < _LEAST_ROWS:
        return False
    for rim, inner, pole_deg in ((0, 1, -90), (-1, -2, 90)):
        step_deg = abs(el_deg[rim] - el_deg[inner])
        if power[rim] <= np.delete(power, rim).max() * 1.01 or abs(pole_deg - el_deg[rim]) <= step_deg / 2 + 1e-6:
            continue
        if abs(el_deg[rim]) >= step_deg / 2 or _lies_outside(power[rim], power[inner], step_deg, width_deg):
            return True
    return False


def _peaks_past_a_side(az_deg: Floats, power: Floats, width_deg: float) -> bool:
    """A sector's sides lie at its widest gap, if that is over twice its usual step."""
    gaps = np.diff(az_deg, append=az_deg[0] + 360)
    last, count = int(gaps.argmax()), len(az_deg)
    if count < _LEAST_ROWS or gaps[last] <= 2.01 * np.median(gaps):
        return False
    sides = (last, last - 1, gaps[last - 1]), ((last + 1) % count, (last + 2) % count, gaps[(last + 1) % count])
    return any(
        power.argmax() == rim and _lies_outside(power[rim], power[inner], step_deg, width_deg)
        for rim, inner, step_deg in sides
    )


def _lies_outside(rim: float, inner: float, step_deg: float, width_deg: float) -> bool:
    """A path on the rim is heard 2^(4 (step / width)²) times better there than one row in; one beyond it, more so."""
    fall = 2 ** min(4 * (step_deg / width_deg) ** 2, np.log2(_MOST_FALL)) if np.isfinite(width_deg) else 2.0
    return bool(rim > 0.9 * max(fall, 1.2) * inner)


def _direct_el_deg(fields: Mapping[str, Floats], end: str) -> float:
    """The elevation at which this end sees the other; NaN without both heights."""
    tx_m, rx_m, distance_m = (
        _usual(fields.get(name, np.full(1, np.nan))) for name in ("tx_height_m", "rx_height_m", "distance_m")
    )
    rise_m = tx_m - rx_m if end == "rx" else rx_m - tx_m
    return float(np.degrees(np.arcsin(np.clip(rise_m / distance_m, -1, 1))))


def _misses(el_deg: Floats, width_deg: float, direct_deg: float) -> bool:
    """Whether the direct path lies over half a beamwidth outside the rows, or over a step where none is stated."""
    reach_deg = width_deg / 2 if np.isfinite(width_deg) or len(el_deg) < 2 else float(np.diff(el_deg).max())
    return bool(direct_deg > el_deg[-1] + reach_deg or direct_deg < el_deg[0] - reach_deg)
