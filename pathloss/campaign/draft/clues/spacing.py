"""What the values along an axis, and the samples themselves, show of a record."""

import numpy as np

from pathloss.arrays import Floats, Samples

_JITTER = 0.05  # of a step: axes are written with few digits
_CLEARLY = 3


def is_even(values: Floats) -> bool:
    """Whether three or more distinct values are evenly spaced."""
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return len(steps) > 1 and bool(np.ptp(steps) <= 4 * _JITTER * steps.mean())


def is_on_a_grid(values: Floats) -> bool:
    """As the delays of a PDP are, even once a threshold has left gaps. Those of paths fall anywhere."""
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    if len(steps) < 5 or is_even(values):
        return is_even(values)
    counts = steps / np.median(steps[steps < 1.5 * steps.min()])
    return bool((np.abs(counts - counts.round()) < 4 * _JITTER).all() and np.mean(counts < 1.5) >= 1 / 3)


def is_a_turn(values: Floats) -> bool:
    """Whether the values step once round a circle, or swing as far to one side of 0° as to the other."""
    if len(values) < 4 or not is_even(values) or np.ptp(values) > 360:
        return False
    step = np.ptp(values) / (len(values) - 1)
    is_round = min(abs(np.ptp(values) - 360), abs(np.ptp(values) + step - 360)) < 1e-3 and step > 1
    return bool(is_round or (values.min() == -values.max() and 10 <= values.max() <= 180))


def axis_unit(values: Floats, field: str) -> str | None:
    """The one unit in which bare values are plausible, if there is only one."""
    top = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    if field == "delay_ns":
        return "s" if 0 < top < 1e-3 else "ns" if top >= 20 else None
    if field.endswith("_deg"):
        return "deg" if top > 2 * np.pi + 0.01 or (values == values.round()).all() else None
    return "hz" if top >= 1e8 else "ghz" if top <= 100 else None


def complex_kind(records: Samples) -> str | None:
    """A channel's power gathers at a few delays and spreads over frequency. The samples run along the last axis."""

    def gathering(samples: Samples) -> float:
        power = np.abs(np.nan_to_num(samples)) ** 2
        return float(power.max(axis=-1).sum() / max(power.mean(axis=-1).sum(), 1e-300))

    as_given, transformed = gathering(records), gathering(np.fft.ifft(np.nan_to_num(records), axis=-1))
    return "cir" if as_given > _CLEARLY * transformed else "sweep" if transformed > _CLEARLY * as_given else None
