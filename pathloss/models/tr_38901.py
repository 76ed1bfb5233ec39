"""The path loss models of 3GPP TR 38.901, table 7.4.1-1."""

import re

import numpy as np

from pathloss.arrays import Floats, Mask
from pathloss.models.model import SPEED_OF_LIGHT_M_S

NAME = "3GPP TR 38.901"
USUAL_BASE_HEIGHT_M = {"UMa": 25.0, "UMi": 10.0, "InH": 3.0}
USUAL_TERMINAL_HEIGHT_M = 1.5
BASE_HEIGHT_TOLERANCE = 0.1  # the table gives one height, which no real mast has exactly
SIGMA_DB = {"UMa": (4.0, 6.0), "UMi": (4.0, 7.82), "InH": (3.0, 8.03)}  # LOS, NLOS


def family_of(scenario: str) -> str | None:
    """UMa, UMi or InH, if the scenario's name starts with one."""
    match = re.match(r"(uma|umi|inh)(?![a-z])", scenario, re.IGNORECASE)
    return next((family for family in USUAL_BASE_HEIGHT_M if match and family.lower() == match[1].lower()), None)


def range_of(family: str) -> str:
    """What the table holds for, in words."""
    if family == "InH":
        return "0.5 to 100 GHz, 1 to 150 m"
    base = f"base stations within {BASE_HEIGHT_TOLERANCE:.0%} of {USUAL_BASE_HEIGHT_M[family]:g} m"
    return f"0.5 to 100 GHz, 10 to 5000 m, {base}, and terminals at 1.5 to 22.5 m"


def mean_loss_db(
    family: str, is_los: bool, distance_m: Floats, frequency_ghz: Floats, base_m: Floats, terminal_m: Floats
) -> tuple[Floats, Mask]:
    """The mean loss at a 3D distance, and where that is outside the range that the table holds for."""
    lg_d, lg_f, rise = np.log10(distance_m), np.log10(frequency_ghz), base_m - terminal_m
    ground_m = np.sqrt(np.maximum(distance_m**2 - rise**2, 0))
    outside = (frequency_ghz < 0.5) | (frequency_ghz > 100)
    if family == "InH":
        los, nlos = 32.4 + 17.3 * lg_d + 20 * lg_f, 17.3 + 38.3 * lg_d + 24.9 * lg_f
        outside = outside | (distance_m < 1) | (distance_m > 150)
    else:
        wavelength_m = SPEED_OF_LIGHT_M_S / (frequency_ghz * 1e9)
        breakpoint_m = 4 * np.maximum(base_m - 1, 1e-3) * np.maximum(terminal_m - 1, 1e-3) / wavelength_m
        intercept, slope, beyond = (28, 22, 9) if family == "UMa" else (32.4, 21, 9.5)
        far = 40 * lg_d - beyond * np.log10(breakpoint_m**2 + rise**2)
        los = intercept + 20 * lg_f + np.where(ground_m <= breakpoint_m, slope * lg_d, far)
        if family == "UMa":
            nlos = 13.54 + 39.08 * lg_d + 20 * lg_f - 0.6 * (terminal_m - 1.5)
        else:
            nlos = 22.4 + 35.3 * lg_d + 21.3 * lg_f - 0.3 * (terminal_m - 1.5)
        outside = outside | (ground_m < 10) | (ground_m > 5000) | (terminal_m < 1.5) | (terminal_m > 22.5)
        outside = outside | (np.abs(base_m / USUAL_BASE_HEIGHT_M[family] - 1) > BASE_HEIGHT_TOLERANCE + 1e-9)
    return los if is_los else np.maximum(los, nlos), outside
