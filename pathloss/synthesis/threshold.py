"""The thresholds that papers state: `nyu`, fixed rules and `none`."""

import numpy as np

from pathloss.arrays import Floats, Mask
from pathloss.problems import BadLinkError
from pathloss.synthesis.kept import Kept
from pathloss.synthesis.pdps import Chunk, Pdps
from pathloss.synthesis.survey import peaks, silent_floor
from pathloss_schemas.campaign import ThresholdRule
from pathloss_schemas.units import from_db

NYU = ThresholdRule(above_noise_db=5, below_peak_db=25)
_LAST_NS = 250.0
_PLAIN_SHARE = 1e-3  # of the noise window's samples


def by_rule(pdps: Pdps, threshold: str | ThresholdRule) -> Kept:
    """Whole samples over the threshold, with nothing taken off."""
    rule = threshold if isinstance(threshold, ThresholdRule) else NYU if threshold == "nyu" else None
    noise_mw, threshold_mw = np.full((2, len(pdps)), np.nan)
    cut_mw, peak_mw, peak_delay_ns = np.zeros((3, len(pdps)))
    in_window = passing = 0
    warnings, evidence = set(), {}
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
        evidence["noise_passed"] = (
            f"noise passes the threshold in {passing / in_window:.1%} of the noise window, so the loss may read low; "
            "use `threshold: auto`, or a greater `above_noise_db`"
        )

    def passes(chunk: Chunk) -> Mask:
        return chunk.power_mw > cut_mw[chunk.rows, None]

    levels = noise_mw, threshold_mw, peak_mw, peak_delay_ns
    return Kept(pdps, passes, *levels, flags=list(evidence), evidence=evidence, warnings=sorted(warnings))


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
