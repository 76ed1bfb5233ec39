"""Models to compare with: 3GPP TR 38.901, table 7.4.1-1, and the parameters that four papers published."""

import re
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Floats, Mask
from pathloss.models.definitions import SPEED_OF_LIGHT_M_S

TR_38901 = "3GPP TR 38.901"
USUAL_BASE_HEIGHT_M = {"UMa": 25.0, "UMi": 10.0, "InH": 3.0}
USUAL_TERMINAL_HEIGHT_M = 1.5
TR_38901_SIGMA_DB = {"UMa": (4.0, 6.0), "UMi": (4.0, 7.82), "InH": (3.0, 8.03)}  # LOS, NLOS


def family_of(scenario: str) -> str | None:
    """UMa, UMi or InH, if the scenario's name starts with one."""
    match = re.match(r"(uma|umi|inh)(?![a-z])", scenario, re.IGNORECASE)
    return next((family for family in USUAL_BASE_HEIGHT_M if match and family.lower() == match[1].lower()), None)


def tr_38901_db(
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
        breakpoint_m = (
            4
            * np.maximum(base_m - 1, 1e-3)
            * np.maximum(terminal_m - 1, 1e-3)
            * frequency_ghz
            * 1e9
            / SPEED_OF_LIGHT_M_S
        )
        intercept, slope, beyond = (28, 22, 9) if family == "UMa" else (32.4, 21, 9.5)
        far = 40 * lg_d - beyond * np.log10(breakpoint_m**2 + rise**2)
        los = intercept + 20 * lg_f + np.where(ground_m <= breakpoint_m, slope * lg_d, far)
        if family == "UMa":
            nlos = 13.54 + 39.08 * lg_d + 20 * lg_f - 0.6 * (terminal_m - 1.5)
        else:
            nlos = 22.4 + 35.3 * lg_d + 21.3 * lg_f - 0.3 * (terminal_m - 1.5)
        outside = outside | (ground_m < 10) | (ground_m > 5000) | (terminal_m < 1.5) | (terminal_m > 22.5)
    return los if is_los else np.maximum(los, nlos), outside


class Published(NamedTuple):
    paper: str
    scenario: str
    environment: str
    frequency_ghz: tuple[float, float]
    distance_m: tuple[float, float]
    model: str
    parameters: dict[str, float]


# docs/models.md has the titles.
_NYC = "MacCartney et al. 2014"  # table III; the distance ranges of its CI fits are those of EuCAP's table I
_EUCAP = "Sun et al. 2016 (EuCAP)"  # table II
_VTC = "Sun et al. 2016 (VTC)"  # table I
_TVT = "Sun et al. 2016 (TVT)"  # table III

# CI is (n, σ), ABG (α, β, γ, σ) and FI (slope, intercept, σ). CIF is left out, as the tables do not print its f0.
_TABLE = (
    (_NYC, "UMi SC", "LOS", (28, 28), (31, 54), (2.1, 3.6), None),
    (_NYC, "UMi SC", "NLOS", (28, 28), (61, 186), (3.4, 9.7), None),
    (_NYC, "UMi SC", "NLOS", (28, 28), (30, 200), None, (2.6, 79.2, 9.6)),
    (_NYC, "UMi SC", "LOS", (73, 73.5), (27, 54), (2.0, 4.8), None),
    (_NYC, "UMi SC", "NLOS", (73, 73.5), (48, 190), (3.4, 7.9), None),
    (_NYC, "UMi SC", "NLOS", (73, 73.5), (30, 200), None, (2.9, 80.6, 7.8)),
    (_EUCAP, "UMi SC", "LOS", (28, 73.5), (27, 54), (2.0, 4.5), (1.0, 55.0, 1.7, 4.3)),
    (_EUCAP, "UMi SC", "NLOS", (28, 73.5), (48, 190), (3.4, 8.4), (2.8, 46.7, 1.9, 8.4)),
    (_EUCAP, "InH office", "LOS", (28, 73.5), (4.1, 21.3), (1.2, 2.3), (0.9, 26.8, 2.6, 1.8)),
    (_EUCAP, "InH office", "NLOS", (28, 73.5), (3.9, 45.9), (2.9, 10.9), (3.1, 1.3, 3.8, 10.3)),
    (_VTC, "UMi SC", "LOS", (2, 73.5), (5, 121), (2.0, 2.9), (2.0, 31.4, 2.1, 2.9)),
    (_VTC, "UMi SC", "NLOS", (2, 73.5), (19, 272), (3.1, 8.1), (3.5, 24.4, 1.9, 8.0)),
    (_VTC, "UMi OS", "LOS", (2, 60), (5, 88), (1.9, 4.7), (2.6, 24.0, 1.6, 4.0)),
    (_VTC, "UMi OS", "NLOS", (2, 60), (8, 235), (2.8, 8.3), (4.4, 2.4, 1.9, 7.8)),
    (_VTC, "UMa", "LOS", (2, 73.5), (58, 930), (2.0, 4.6), (2.8, 11.4, 2.3, 4.1)),
    (_VTC, "UMa", "NLOS", (2, 73.5), (45, 1429), (2.7, 10.0), (3.3, 17.6, 2.0, 9.9)),
    (_TVT, "UMa", "LOS", (2, 38), (60, 930), (2.0, 2.4), (1.9, 35.8, 1.9, 2.4)),
    (_TVT, "UMa", "NLOS", (2, 38), (61, 1238), (2.9, 5.7), (3.5, 13.6, 2.4, 5.3)),
    (_TVT, "UMi SC", "LOS", (28, 73.5), (27, 54), (2.1, 4.4), (1.1, 46.8, 2.1, 4.3)),
    (_TVT, "UMi SC", "NLOS", (2.9, 73.5), (48, 235), (3.2, 8.0), (2.8, 31.4, 2.7, 6.8)),
    (_TVT, "InH office", "LOS", (2.9, 73.5), (4, 49), (1.5, 4.6), (1.6, 32.9, 1.8, 4.5)),
    (_TVT, "InH office", "NLOS", (2.9, 73.5), (4, 67), (3.1, 8.3), (3.9, 19.0, 2.1, 7.9)),
    (_TVT, "InH SM", "LOS", (2.9, 61), (19, 149), (1.9, 3.4), (1.9, 31.2, 2.2, 3.3)),
    (_TVT, "InH SM", "NLOS", (2.9, 61), (24, 229), (2.3, 4.8), (2.0, 34.4, 2.3, 4.6)),
)
_BY_LENGTH = {
    2: ("CI", ("ple", "sigma_db")),
    3: ("FI", ("alpha", "beta_db", "sigma_db")),
    4: ("ABG", ("alpha", "beta_db", "gamma", "sigma_db")),
}
PUBLISHED = [
    Published(
        paper,
        scenario,
        environment,
        band,
        span,
        _BY_LENGTH[len(values)][0],
        dict(zip(_BY_LENGTH[len(values)][1], values, strict=True)),
    )
    for paper, scenario, environment, band, span, *fits in _TABLE
    for values in fits
    if values
]
_VARIANTS = {"SC": r"\bsc\b|canyon", "OS": r"\bos\b|square", "office": "office", "SM": r"\bsm\b|mall"}


def published_for(scenario: str, environment: str, frequency_ghz: float) -> list[Published]:
    """Of the scenario's family, narrowed to its variant if its name has one, and at one frequency only near it."""
    words = scenario.lower().replace("_", " ")
    variant = next((name for name, pattern in _VARIANTS.items() if re.search(pattern, words)), None)
    family = [
        entry for entry in PUBLISHED if (entry.scenario[:3], entry.environment) == (family_of(scenario), environment)
    ]
    alike = [entry for entry in family if entry.scenario[4:] == variant] or family
    return [entry for entry in alike if entry.paper != _NYC or abs(frequency_ghz / entry.frequency_ghz[0] - 1) < 0.05]
