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
    survey, flags = Survey(pdps), []
    blank_mw, is_whole = survey.blank_mw, survey.blank_mw == 0
    if cut := noise_under_cut(pdps, survey, setting.added):
        (clean, noise), blank_mw, is_whole = cut, np.zeros(len(pdps)), np.ones(len(pdps), dtype=bool)
        flags.append("noise_passed")
    else:
        clean, noise = pdps, find_noise(pdps, survey, setting.added, setting.known)
        is_whole &= ~survey.has_plateau | (survey.stretch * np.isfinite(survey.means).sum(axis=1) > 0.9 * pdps.length)
    threshold_mw = noise.threshold_mw(pdps.length)
    if noise.has_floor.any():
        clean = _without_bursts(clean, noise, survey.peak <= threshold_mw, setting, flags)
        clean = _without_leakage(clean, noise, setting, flags)  # second, since a burst would make it look uneven
        threshold_mw = noise.threshold_mw(pdps.length) if "interference" in flags else threshold_mw
    if setting.spurs and len(setting.spurs.offset):
        clean = without_spurs(clean, setting.spurs, noise.level_mw, threshold_mw, survey.peak)

    peak_mw, peak_delay_ns = survey.peak.copy(), survey.peak_delay.copy()
    for rows, power_mw, delay_ns in clean if clean is not pdps else ():
        peak_mw[rows], peak_delay_ns[rows] = peaks(power_mw, delay_ns)
    whole = int((~noise.has_floor & survey.needs_floor).sum())
    kept = Kept(
        clean,
        Gate(clean, noise, threshold_mw, blank_mw),
        noise.level_mw,
        threshold_mw,
        peak_mw,
        peak_delay_ns,
        taken_off_mw=np.nan_to_num(noise.level_mw),
        doubt_mw=np.nan_to_num(noise.level_mw) * np.sqrt(noise.spread * noise.alike * pdps.length),
        flags=flags + ["no_floor"] * (whole > 0 or noise.is_guessed),
        warnings=[_summed_whole(whole, len(pdps))] * (whole > 0),
    )
    return with_faint_power(kept, noise, is_whole)


def _summed_whole(whole: int, count: int) -> str:
    return (
        f"{whole} of its {count} records show no flat noise floor, being short or filled with signal, and were summed "
        "whole; add records with `role: noise`, or state another rule with `processing.threshold`"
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


def _without_bursts(pdps: Pdps, noise: Noise, is_empty: Mask, setting: Setting, flags: list[str]) -> Pdps:
    """A burst as long as its record looks like a floor of its own, so empty records are held against the usual one."""
    usual_mw = np.median((noise.level_mw / setting.added)[noise.has_floor]) * setting.added
    floor_mw = np.where(is_empty | ~noise.has_floor, np.fmin(noise.level_mw, usual_mw), noise.level_mw)
    bursts = interference.find_bursts(pdps, noise, floor_mw, setting.lines, setting.pointing)
    if bursts:
        flags.append("interference")
    if not (sure := [burst for burst in bursts if burst.is_sure]):
        return pdps
    hit = [burst.row for burst in sure if burst.stop - burst.start >= pdps.length[burst.row]]
    noise.level_mw[hit] = floor_mw[hit]
    return interference.without_bursts(pdps, np.nan_to_num(noise.level_mw), sure)
