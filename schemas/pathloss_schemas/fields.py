"""The vocabulary of a campaign: each field, its unit and the values that it can take."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from pathloss_schemas.units import convert, unit_named, units_for

MAX_FREQUENCY_GHZ = 1500.0


@dataclass(frozen=True)
class Quantity:
    """A numeric field: its unit, its inclusive range, and what to say of a value outside that.

    With `per_link`, a link has the field too, worked out in that way from its records' values.
    """

    meaning: str
    unit: str
    low: float = -1e12
    high: float = 1e12
    advice: str = "is out of range; check its unit"
    per_link: Literal["first", "min", "max", "mean"] | None = None

    def holds(self, values: Any) -> Any:
        """Whether a value, or each of an array, is in range. NaN is not."""
        return (values >= self.low) & (values <= self.high)

    def complaint(self, value: float) -> str:
        if self.unit == "ghz" and self.high < value < math.inf:
            unit = "Hz" if value >= 1e8 else "MHz" if value <= MAX_FREQUENCY_GHZ * 1e3 else "Hz or kHz"
            return f"looks like {unit}, not GHz; write it in GHz, or name its unit, as in frequency_mhz or 28000 MHz"
        return self.advice


_LEVEL = "is no plausible level in decibels; check its unit"
_LOSS = 1e-9, 500, "must be above 0 dB and under 500; check its sign, its unit and the gains"
_WIDTH = 1e-3, 360, "must be above 0 and at most 360 degrees; correct it"
_FROM_HORIZON = "must lie from -90 to 90 degrees; an angle from the zenith goes in tx_zenith_deg or rx_zenith_deg"
_LATITUDE = -90, 90, "must lie from -90 to 90 degrees; write decimal degrees"
_LONGITUDE = -180, 360, "must lie from -180 to 360 degrees; write decimal degrees"
_FROM_ZENITH = 0, 180, "must lie from 0 to 180 degrees; an angle from the horizon goes in tx_el_deg or rx_el_deg"
_ATTENUATION = 0, 300, "must lie from 0 to 300 dB; write an attenuation as a positive number"
_ENDS = {
    "height_m": Quantity("The {} antenna's height.", "m"),
    "x_m": Quantity("The {}'s place along the x axis of a floor plan or map.", "m", per_link="first"),
    "y_m": Quantity("The {}'s place along the y axis.", "m", per_link="first"),
    "lat_deg": Quantity("The {}'s latitude.", "deg", *_LATITUDE, per_link="first"),
    "lon_deg": Quantity("The {}'s longitude.", "deg", *_LONGITUDE, per_link="first"),
    "az_deg": Quantity("The azimuth at which the {} antenna pointed.", "deg", -1e5, 1e5),
    "el_deg": Quantity("The {} antenna's elevation above the horizon.", "deg", -90, 90, _FROM_HORIZON),
    "zenith_deg": Quantity("The {} antenna's angle from straight up: 90° less its elevation.", "deg", *_FROM_ZENITH),
    "gain_dbi": Quantity("The {} antenna's gain along its axis.", "dbi", -100, 100, _LEVEL),
    "hpbw_az_deg": Quantity("The {} antenna's half-power beamwidth in azimuth.", "deg", *_WIDTH),
    "hpbw_el_deg": Quantity("The {} antenna's half-power beamwidth in elevation.", "deg", *_WIDTH),
}
QUANTITIES: dict[str, Quantity] = {
    "frequency_ghz": Quantity(
        "The carrier frequency.", "ghz", 1e-6, MAX_FREQUENCY_GHZ, "must be above 0 GHz; correct it"
    ),
    "distance_m": Quantity(
        "The 3D distance between the antennas.", "m", 1e-6, 1e9, "must be above 0 m; correct it", "mean"
    ),
    "distance_2d_m": Quantity("The distance along the ground.", "m", 0, 1e9, "cannot be negative; correct it"),
    "max_loss_db": Quantity("The greatest loss that could have been measured.", "db", *_LOSS, "min"),
    "expected_pointings": Quantity(
        "How many pointings a whole link has.", "", 1, 1e9, "must be a count of 1 or more; correct it", "max"
    ),
    "tx_power_dbm": Quantity("The power into the TX antenna.", "dbm", -200, 150, _LEVEL),
    "system_gain_db": Quantity("The gain of amplifiers, less the loss of cables.", "db", -300, 300, _LEVEL),
    "pulse_width_ns": Quantity(
        "The width of the sounder's pulse, for samples that are scaled so that a path's peak is its power.",
        "ns",
        1e-6,
        1e9,
        "must be above 0 ns; correct it",
    ),
    "attenuation_db": Quantity("The setting of the receiver's variable attenuator.", "db", *_ATTENUATION),
    "pad_db": Quantity("The attenuator that stands in for the antennas in a back-to-back record.", "db", *_ATTENUATION),
    "time_s": Quantity("When the record was taken, in seconds from any start.", "", -1e18, 1e18),
    **{
        f"{end}_{name}": replace(quantity, meaning=quantity.meaning.format(end.upper()))
        for end in ("tx", "rx")
        for name, quantity in _ENDS.items()
    },
    "power_dbm": Quantity("The received power.", "dbm", -math.inf, 150, _LEVEL),
    "path_loss_db": Quantity("The path loss, with the antennas' gains removed.", "db", *_LOSS),
}
AXES: dict[str, Quantity] = {
    "delay_ns": Quantity("A sample's delay.", "ns"),
    "sweep_ghz": Quantity("A sample's frequency within a sweep.", "ghz", 0, MAX_FREQUENCY_GHZ),
}
NUMERIC = QUANTITIES | AXES | {"phase_deg": Quantity("A sample's phase.", "deg")}
TEXTS = {
    "tx": "The name of the transmitter's (TX) place.",
    "rx": "The name of the receiver's (RX) place.",
    "polarization": "The polarizations of the TX and the RX, such as V-V or V-H.",
    "scenario": "The kind of place, such as UMi or InH.",
    "environment": "LOS (line of sight), NLOS, or a word of the lab's own.",
    "exclude": "A reason to leave the link out.",
    "tx_beam": "The name of the TX beam, where there are no angles.",
    "rx_beam": "The name of the RX beam.",
    "is_reference": "Yes for a pointing that is revisited during a scan, to follow the sounder's drift.",
}
SAMPLE_VALUES = ("value", "real", "imag", "phase_deg")
FIELDS = (*TEXTS, *QUANTITIES)

IDENTITY = ("tx", "rx", "frequency_ghz", "polarization", "tx_height_m", "rx_height_m")
ANGLES = ("tx_az_deg", "tx_el_deg", "rx_az_deg", "rx_el_deg")
POINTING = (*ANGLES, "tx_zenith_deg", "rx_zenith_deg", "tx_beam", "rx_beam")
BEAMWIDTHS = ("tx_hpbw_az_deg", "tx_hpbw_el_deg", "rx_hpbw_az_deg", "rx_hpbw_el_deg")
POSITIONS = ("tx_x_m", "tx_y_m", "rx_x_m", "rx_y_m")
COORDINATES = ("tx_lon_deg", "tx_lat_deg", "rx_lon_deg", "rx_lat_deg")
DISTANCES = ("distance_m", "distance_2d_m", *POSITIONS, *COORDINATES)
USABLE = ("ok", "outage")  # the statuses of the links that fits take
STATUSES = (*USABLE, "incomplete", "excluded")
SPREADS = ("delay_spread_ns", "asa_deg", "asd_deg", "zsa_deg", "zsd_deg")

# Every accepted name, such as distance_km, with its field and unit.
SPELLINGS: dict[str, tuple[str, str | None]] = {name: (name, None) for name in (*TEXTS, *NUMERIC, *SAMPLE_VALUES)} | {
    f"{name.rpartition('_')[0]}_{unit}": (name, unit)
    for name, quantity in NUMERIC.items()
    for unit in units_for(quantity.unit)
}

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‒‐‑﹣－", "-"))
_WITH_UNIT = re.compile(rf"({NUMBER})\s*(\D*)", re.ASCII)
_POLARIZATION = re.compile(r"([VHRL])\s*(?:-?\s*TO\s*-?|[-/_2])?\s*([VHRL])")


def spelt(key: str) -> tuple[str, str | None]:
    """The field that a key stands for, and the unit that it names. A label stands for itself."""
    return SPELLINGS.get(key, (key, None))


def field_spelt(key: str) -> str:
    return spelt(key)[0]


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    known = list(known)
    nearest = difflib.get_close_matches(name.casefold(), known, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]}?" if nearest else f"write one of {', '.join(known[:24])}"


def parse_quantity(text: Any, field: str, unit: str | None = None) -> float:
    """One value such as `28` or `142 GHz`, in its field's unit and within its range. Raises ValueError."""
    quantity = NUMERIC[field]
    match = _WITH_UNIT.fullmatch(str(text).translate(MINUS_SIGNS).strip())
    if not match:
        raise ValueError(f"{text!r} is not a number; write one, with a point for decimals")
    if match[2]:
        unit = unit_named(match[2])
        if unit not in units_for(quantity.unit):
            raise ValueError(f"{text!r} is not in a unit of {field}; use {', '.join(units_for(quantity.unit))}")
    value = float(convert(float(match[1]), unit or quantity.unit, quantity.unit))
    if not quantity.holds(value):
        raise ValueError(f"{text} {quantity.complaint(value)}")
    return value


def standard_text(field: str, text: str) -> str:
    """A label in its standard spelling: ` nlos` is `NLOS` and `vv` is `V-V`."""
    text = unicodedata.normalize("NFC", text)  # macOS spells the accents in file names another way
    if field not in ("scenario", "environment", "polarization"):
        return text.strip()
    text = " ".join(text.split())
    if field == "polarization":
        match = _POLARIZATION.fullmatch(text.upper().translate(MINUS_SIGNS))
        return f"{match[1]}-{match[2]}" if match else text.upper()
    if field == "environment":
        return {"los": "LOS", "nlos": "NLOS", "unknown": "unknown"}.get(text.casefold(), text)
    return text


def folded(name: str) -> str:
    """A name as it is compared: whatever its case and padding."""
    return " ".join(name.casefold().split())
