"""Warnings about a link: repeats that do not look like repeats, and settings that cannot have their effect."""

from collections.abc import Iterator, Mapping

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.geometry import Geometry
from pathloss.synthesis.pdps import Pdps
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db

_UNLIKE_REPEATS_DB = 12
_CLOSE_BEAMS_DB = 5  # neighbours that hear this little less are under ⅔ of a beamwidth away: 2 dB of overlap
_WIDEST_CLOSE_STEP_DEG = 20


def unlike_powers(gain: Floats, threshold: Floats) -> Iterator[str]:
    """A scan whose angles were not read would be averaged, where it should be summed."""
    if len(gain) >= 3 and gain.max() > np.fmax(gain, threshold).min() * from_db(_UNLIKE_REPEATS_DB):
        yield (
            f"its {len(gain)} records have no angles, so they count as repeats, yet differ by over "
            f"{_UNLIKE_REPEATS_DB} dB; if the antenna turned, give the angles in a column or the path"
        )


def unlike_delays(pointing: Ints, delay_ns: Floats) -> Iterator[str]:
    known = np.isfinite(delay_ns)
    if _differ_within(pointing[known], delay_ns[known]):
        yield "powers that differ in delay are averaged as repeats; if each row is one path, use `kind: paths`"


def cut_off(pdps: Pdps) -> Iterator[str]:
    usual = int(np.median(pdps.length))
    if usual >= 64 and np.mean(pdps.length == usual) >= 0.75 and (short := int((pdps.length < usual).sum())):
        yield f"{short} of its records have fewer than the usual {usual} samples; check for cut-off files"


def _differ_within(group: Ints, values: Floats) -> bool:
    _, first, of_group = np.unique(group, return_index=True, return_inverse=True)
    return bool((values != values[first][of_group]).any())


def merged_angles(geometry: Geometry, fields: Mapping[str, Floats]) -> Iterator[str]:
    """Angles that differ, yet count as one pointing."""
    tolerance_deg = geometry.tolerance_deg
    for name, end in geometry.ends.items():
        az_deg, el_deg = (_distinct(fields.get(f"{name}_{axis}_deg")) for axis in ("az", "el"))
        if len(az_deg) >= 3 and (90 - np.abs(end.el_deg) <= tolerance_deg).all():
            yield (
                f"its whole {name.upper()} scan lies at a pole, where all azimuths are one pointing; if 90° means the "
                f"horizon, the angle is a zenith angle, so give it as `{name}_zenith_deg`"
            )
            continue
        for axis, angles_deg in (("az", az_deg), ("el", el_deg)):
            if 0 < (step_deg := _even_step(angles_deg)) <= tolerance_deg < np.ptp(angles_deg) - 1e-6:
                yield (
                    f"`angle_tolerance_deg` of {tolerance_deg:g} merges the steps of {step_deg:.3g} "
                    f"in {name}_{axis}_deg into repeats; if the angles are in radians, give them in degrees, "
                    "and if not, lower the tolerance"
                )
            elif len(angles_deg) >= 6 and min(abs(np.ptp(angles_deg) + np.array([0, step_deg]) - 2 * np.pi)) < 0.01:
                yield f"{name}_{axis}_deg spans 2π; if the angles are in radians, give them in degrees"


def _distinct(angles_deg: Floats | None) -> Floats:
    return np.zeros(0) if angles_deg is None else np.unique(angles_deg[np.isfinite(angles_deg)].round(6))


def _even_step(angles_deg: Floats) -> float:
    """The step of a regular scan, else 0."""
    if len(angles_deg) < 3:
        return 0.0
    step_deg = float(np.median(gaps := np.diff(angles_deg)))
    return step_deg if np.mean(np.abs(gaps - step_deg) < 0.15 * step_deg) >= 0.9 else 0.0


def unknown_overlap(geometry: Geometry, by_pointing: Floats) -> Iterator[str]:
    """With no beamwidth, the pointings on both sides of the strongest show whether the beams overlap.

    Wherever a path lies, their geometric mean is 12 (step / width)² dB under the middle one.
    """
    best = int(by_pointing.argmax())
    for axis in geometry.lines:
        if np.isfinite(axis.width_deg[best]) or not by_pointing[best] > 0:
            continue
        beside = axis.beside[axis.step_deg[:, best] <= _WIDEST_CLOSE_STEP_DEG, best]
        if len(beside) and np.prod(by_pointing[beside] / by_pointing[best]) > from_db(-_CLOSE_BEAMS_DB * len(beside)):
            end, along = axis.name.split("_")
            if len(beside) == 2 or axis.count[best] >= 5:
                yield (
                    "neighbouring pointings hear much the same, so their beams may overlap and count power twice, "
                    f"which cannot be checked without a beamwidth; state `{end}_hpbw_{along}_deg`"
                )


def unapplied_threshold(is_sweep: Mask, power_mw: Floats, has_floor: bool, processing: Processing) -> Iterator[str]:
    """Of the records that have no PDP. `auto` is the default, so it is mentioned only where noise shows in the sum."""
    if processing.threshold == "none" or not len(power_mw):
        return
    if processing.threshold != "auto":
        what = "sweeps with no phase or with uneven steps" if is_sweep.any() else "single powers"
        yield f"`threshold` has no effect on {what}, which give no PDP; give the phase or the PDPs, or leave it out"
    elif is_sweep.all() and not has_floor and len(power_mw) >= 8:
        low_mw, median_mw = np.quantile(power_mw, [0.1, 0.5])
        if median_mw < 1.25 * low_mw and (share := low_mw / power_mw.mean()) > 0.2 and power_mw.max() > 2 * low_mw:
            yield (
                f"its sweeps have no phase, so no threshold applies, and {share:.0%} of their sum looks like noise; "
                "give `phase_deg`, or add sweeps with `role: noise`"
            )
