"""Thresholds, and the power that passes them."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.problems import BadLinkError
from pathloss.synthesis.noise import Floors, auto_floors, peaks, silent_floor
from pathloss.synthesis.pdps import Chunk, Pdps
from pathloss_schemas.campaign import ThresholdRule
from pathloss_schemas.units import from_db

NYU = ThresholdRule(above_noise_db=5, below_peak_db=25)
_LAST_NS = 250.0
_PLAIN_SHARE = 1e-3  # of the noise window's samples


@dataclass(frozen=True)
class Passed:
    """Each record's power above its threshold, and that power's first two moments in delay."""

    power_mw: Floats
    first_moment: Floats
    second_moment: Floats


def find_floors(pdps: Pdps, threshold: str | ThresholdRule) -> Floors:
    if threshold == "auto":
        return auto_floors(pdps)
    rule = threshold if isinstance(threshold, ThresholdRule) else NYU if threshold == "nyu" else None
    noise_mw, threshold_mw = np.full((2, len(pdps)), np.nan)
    cut_mw, peak_mw, peak_delay_ns = np.zeros((3, len(pdps)))
    in_window = passing = 0
    warnings = set()
    for chunk in pdps:
        rows, power_mw, delay_ns = chunk
        peak_mw[rows], peak_delay_ns[rows] = peaks(power_mw, delay_ns)
        cut_mw[rows] = silent_floor(power_mw)
        if rule is None:
            continue
        level = peak_mw[rows] * from_db(-rule.below_peak_db) if rule.below_peak_db else np.zeros(len(rows))
        if rule.above_noise_db is not None:
            window, inside = _noise_window(chunk, rule)
            noise_mw[rows] = np.where(inside, window, 0).sum(axis=1) / inside.sum(axis=1)
            level = np.maximum(level, noise_mw[rows] * from_db(rule.above_noise_db))
            in_window += int(inside.sum())
            passing += int((inside & (window > np.maximum(level, cut_mw[rows])[:, None])).sum())
            padded = noise_mw[rows] <= cut_mw[rows] * 1.001
            if ((power_mw[padded] > cut_mw[rows][padded, None]).mean(axis=1) > 0.25).any():
                warnings.add("the noise window holds only padding, so noise passes; set `noise_window_ns`, or use auto")
            if not rule.noise_window_ns and 2 * inside.sum() > power_mw.size:
                warnings.add("the last 250 ns are most of a record, so signal counts as noise; set `noise_window_ns`")
        threshold_mw[rows] = np.where(level > 0, level, np.nan)
        # A sample exactly on the threshold is not above it, whichever way its last bit was rounded.
        cut_mw[rows] = np.maximum(cut_mw[rows], level * (1 + 1e-12))
    if passing >= 3 and passing > _PLAIN_SHARE * in_window:
        warnings.add(
            f"noise passes the threshold in {passing / in_window:.1%} of the noise window, so the loss may read low; "
            "use `threshold: auto`, or a greater `above_noise_db`"
        )
    no_floor = np.zeros(len(pdps), dtype=bool)
    return Floors(noise_mw, threshold_mw, cut_mw, peak_mw, peak_delay_ns, no_floor, tuple(sorted(warnings)))


def _noise_window(chunk: Chunk, rule: ThresholdRule) -> tuple[Floats, Mask]:
    """The columns that the window touches, and which of their samples are in it."""
    delay_ns = np.atleast_2d(chunk.delay_ns)
    if np.isnan(delay_ns).any():
        raise BadLinkError("this threshold needs the samples' delays; set `delay_step_ns`, or use `threshold: auto`")
    if rule.noise_window_ns:
        inside = (delay_ns >= rule.noise_window_ns[0] - 1e-9) & (delay_ns <= rule.noise_window_ns[1] + 1e-9)
    else:
        inside = delay_ns > delay_ns[:, -1:] - _LAST_NS + 1e-6
    if not inside.any(axis=1).all():
        span = f"{delay_ns.min():g} to {delay_ns.max():g} ns"
        raise BadLinkError(f"no sample lies in the noise window; set `noise_window_ns` within {span}")
    first, last = np.flatnonzero(inside.any(axis=0))[[0, -1]]
    window = chunk.power_mw[:, first : last + 1]
    return window, np.broadcast_to(inside[:, first : last + 1], window.shape)


def passed_power(pdps: Pdps, floors: Floors, origin_ns: float, only: tuple[Ints, Ints] | None = None) -> Passed:
    """Sum each record above its cut. `only` is each record's group, and the group that counts in each delay bin."""
    sums = np.zeros((3, len(pdps)))
    for rows, power_mw, delay_ns in pdps:
        record, sample = np.divmod(np.flatnonzero(power_mw > floors.cut_mw[rows, None]), power_mw.shape[1])
        if only:
            counts = only[0][rows[record]] == only[1][sample]
            record, sample = record[counts], sample[counts]
        power = power_mw[record, sample]
        delay = np.broadcast_to(delay_ns, power_mw.shape)[record, sample] - origin_ns
        period = pdps.period_ns[rows[record]]
        if np.isfinite(period).any():
            # A circular axis is opened a little before the link's strongest path.
            delay = np.where(np.isfinite(period), (delay + period / 4) % period - period / 4, delay)
        for order in range(3):
            sums[order, rows] = np.bincount(record, power * delay**order, len(rows))
    return Passed(*sums)
