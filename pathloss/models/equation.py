"""A fit as an equation that can go into a paper or a standard."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.models.model import Constants, Model, Places


def log_linear(model: Model, parameters: Constants) -> tuple[float, float, float] | None:
    """A, B and C of A + B log d + C log f, with d in m and f in GHz, if the fit has that form."""
    probes = Places.of([1, 10, 1, 1e-3, 1e9], [1, 1, 10, 0.1, 300])
    loss_db = model.predict(probes, parameters)
    a, b, c = loss_db[0], loss_db[1] - loss_db[0], loss_db[2] - loss_db[0]
    return (a, b, c) if np.allclose(a + (b * probes.log_d + c * probes.log_f) / 10, loss_db, 0, 1e-6) else None


def equation(model: Model, parameters: Constants, distance_m: Floats, frequency_ghz: Floats) -> str | None:
    """The fit in 3GPP's form, and the range of its points."""
    if model.equation:
        loss = model.equation(parameters)
    elif form := log_linear(model, parameters):
        per_frequency = {0.0: "", 20.0: " + 20 log f"}.get(round(form[2], 12), f" {signed(form[2])} log f")
        loss = f"{form[0]:.1f} {signed(form[1])} log d{per_frequency}"
    else:
        return None
    low, high = frequency_ghz.min(), frequency_ghz.max()
    band = f"f = {low:g} GHz" if low == high else f"{low:g} ≤ f ≤ {high:g} GHz"
    return f"PL = {loss}, for {metres(distance_m.min())} ≤ d ≤ {metres(distance_m.max())} m and {band}"


def metres(distance_m: float) -> str:
    return np.format_float_positional(distance_m, 4, fractional=False, trim="-")


def signed(value: float, decimals: int = 1) -> str:
    return f"{'-' if round(value, decimals) < 0 else '+'} {abs(value):.{decimals}f}"
