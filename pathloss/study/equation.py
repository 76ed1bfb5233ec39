"""A fit as an equation that can go into a paper or a standard."""

from collections.abc import Mapping

import numpy as np

from pathloss.models.definitions import CIF, FI, Model, Places
from pathloss.study.points import Points


def equation(model: Model, parameters: Mapping[str, float], points: Points) -> str:
    """The fit in 3GPP's form, with d in m and f in GHz, and the range of its points."""
    at_1m, at_10m, at_10ghz = model.predict(Places.of([1, 10, 1], [1, 1, 10]), parameters)
    per_distance, per_frequency = f"{_signed(at_10m - at_1m)} log d", f" {_signed(at_10ghz - at_1m)} log f"
    if model is CIF:
        f0 = f"{parameters['f0_ghz']:.6g}"
        per_distance = f"{_signed(10 * parameters['ple'])} (1 {_signed(parameters['b'], 3)} (f - {f0}) / {f0}) log d"
    if parameters.get("gamma", 2) == 2:
        per_frequency = "" if model is FI else " + 20 log f"
    low, high = points.frequency_ghz.min(), points.frequency_ghz.max()
    band = f"f = {low:g} GHz" if low == high else f"{low:g} ≤ f ≤ {high:g} GHz"
    near, far = (np.format_float_positional(d, 4, fractional=False, trim="-") for d in points.distance_m[[0, -1]])
    return f"PL = {at_1m:.1f} {per_distance}{per_frequency}, for {near} ≤ d ≤ {far} m and {band}"


def _signed(value: float, decimals: int = 1) -> str:
    return f"{'-' if round(value, decimals) < 0 else '+'} {abs(value):.{decimals}f}"
