"""The parameters that four papers published, to compare with."""

import re
from typing import NamedTuple

from pathloss.models.tr_38901 import family_of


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
