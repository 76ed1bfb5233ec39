"""The `auto` threshold: find the noise, take out what is no path, gate, and subtract."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.calibration.back_to_back import Spurs
from pathloss.calibration.noise_records import KnownNoise
from pathloss.synthesis import interference, leakage
from pathloss.synthesis.gate import Gate, with_faint_power
from pathloss.synthesis.kept import Kept
from pathloss.synthesis.lab_cut import noise_under_cut
from pathloss.synthesis.lines import Lines
from pathloss.synthesis.noise import Noise, find_noise
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.spurs import without_spurs
from pathloss.synthesis.survey import Survey, peaks

_NEGLIGIBLE = 1e-3  # of a link's power
_DYNAMIC_RANGE = 1e-9  # only a noise-free simulation shows anything this far under its peak


@dataclass(frozen=True)
class Setting:
    """What `auto` can use besides the samples. The arrays have a value for each record."""

    pointing: Ints
    lines: Sequence[Lines]
    added: Floats  # the attenuation that the lab added back
    late: Ints  # the drift in delay that was undone, in samples
    known: KnownNoise | None = None
    spurs: Spurs | None = None


def auto(pdps: Pdps, setting: Setting) -> Kept:
    """Σ (P − floor) over the samples that pass the gate, once bursts, leakage and spurs are out of the records."""
    survey, flags = Survey(pdps), []
    if cut := noise_under_cut(pdps, survey, setting.added):
        (clean, noise), blank_mw, is_whole = cut, np.zeros(len(pdps)), np.ones(len(pdps), dtype=bool)
        flags.append("noise_passed")
    else:
        clean, noise = pdps, find_noise(pdps, survey, setting.added, setting.known)
        blank_mw, is_whole = survey.blank_mw, survey.is_unpadded
    if noise.has_floor.any():
        clean = _without_bursts(clean, noise, survey.peak, setting, flags)
    threshold_mw = noise.threshold_mw(pdps.length)
    if setting.spurs and len(setting.spurs.offset):
        clean = without_spurs(clean, setting.spurs, noise.level_mw, threshold_mw, survey.peak)
    if noise.has_floor.any():  # last, since a burst would make a leak look uneven, and spurs can look like one
        clean = _without_leakage(clean, noise, setting, flags)

    peak_mw, peak_delay_ns = survey.peak.copy(), survey.peak_delay.copy()
    for rows, power_mw, delay_ns in clean if clean is not pdps else ():
        peak_mw[rows], peak_delay_ns[rows] = peaks(power_mw, delay_ns)
    is_summed, level_mw = ~noise.has_floor & survey.needs_floor, np.nan_to_num(noise.level_mw)
    if noise.is_guessed or _may_hide_noise(survey, is_summed):
        flags.append("no_floor")
    kept = Kept(
        clean,
        Gate(clean, noise, threshold_mw, blank_mw),
        noise.level_mw,
        threshold_mw,
        peak_mw,
        peak_delay_ns,
        taken_off_mw=level_mw,
        doubt_mw=level_mw * np.sqrt(noise.spread * noise.alike * pdps.length),
        flags=flags,
        evidence={"no_floor": _summed_whole(is_summed)} if is_summed.any() else {},
    )
    return with_faint_power(kept, noise, is_whole)


def _may_hide_noise(survey: Survey, is_summed: Mask) -> bool:
    """A record's noise is at most its quietest stretch. That may be nothing beside the link's power."""
    if not is_summed.any():
        return False
    most_mw = np.sum(np.fmin.reduce(survey.means[is_summed], axis=1) * survey.length[is_summed])
    return not most_mw < _NEGLIGIBLE * np.nansum(survey.means * survey.stretch[:, None])


def _summed_whole(is_summed: Mask) -> str:
    return (
        f"{is_summed.sum()} of its {len(is_summed)} records show no flat noise floor, being short or filled with "
        "signal, and were summed whole; add records with `role: noise`, or state another `processing.threshold`"
    )


def _without_leakage(pdps: Pdps, noise: Noise, setting: Setting, flags: list[str]) -> Pdps:
    if not (wide := leakage.wide_pointings(setting.lines)):
        return pdps
    is_wide, is_sure = wide
    first = np.unique(setting.pointing, return_index=True)[1]
    if not len(rows := first[is_wide[setting.pointing[first]]]):
        return pdps
    # Whether a leak drifts in delay with the paths depends on where it enters.
    views = [(pdps, 0 * setting.late), *([(pdps.moved(setting.late), setting.late)] if setting.late.any() else [])]
    found = [(*leakage.leaking_samples(view, noise, rows, is_sure), late) for view, late in views]
    samples, _, late = max(found, key=lambda leak: leak[1] / np.sqrt(len(leak[0]) + 1))
    if not len(samples):
        return pdps
    flags.append("leakage")
    return leakage.blanked(pdps, noise, int(pdps.form[rows[0]]), samples, late) if is_sure else pdps


def _without_bursts(pdps: Pdps, noise: Noise, peak_mw: Floats, setting: Setting, flags: list[str]) -> Pdps:
    """A burst as long as its record looks like a floor of its own, so empty records are held against the usual one."""
    is_empty = peak_mw <= noise.threshold_mw(pdps.length)
    usual_mw = np.median((noise.level_mw / setting.added)[noise.has_floor]) * setting.added
    floor_mw = np.where(is_empty | ~noise.has_floor, np.fmin(noise.level_mw, usual_mw), noise.level_mw)
    bursts = interference.find_bursts(pdps, noise, floor_mw, setting.lines, setting.pointing)
    bursts = [burst for burst in bursts if burst.level_mw > _DYNAMIC_RANGE * peak_mw.max()]
    if bursts:
        flags.append("interference")
    if not (sure := [burst for burst in bursts if burst.is_sure]):
        return pdps
    hit = [burst.row for burst in sure if burst.stop - burst.start >= pdps.length[burst.row]]
    noise.level_mw[hit] = floor_mw[hit]
    return interference.without_bursts(pdps, np.nan_to_num(noise.level_mw), sure)
