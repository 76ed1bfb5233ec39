"""Units, and the one place where decibels are converted."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NEPERS_PER_DB = np.log(10) / 10

# For each unit that fields are kept in: the other spellings, as (multiplier, divisor).
# Dividing keeps 28000 MHz at exactly 28 GHz.
_SCALES: dict[str, dict[str, tuple[float, float]]] = {
    "m": {
        "m": (1, 1),
        "km": (1e3, 1),
        "cm": (1, 100),
        "mm": (1, 1e3),
        "ft": (0.3048, 1),
        "yd": (0.9144, 1),
        "mi": (1609.344, 1),
    },
    "ghz": {"ghz": (1, 1), "thz": (1e3, 1), "mhz": (1, 1e3), "khz": (1, 1e6), "hz": (1, 1e9)},
    "ns": {"ns": (1, 1), "ps": (1, 1e3), "us": (1e3, 1), "ms": (1e6, 1), "s": (1e9, 1)},
    "deg": {"deg": (1, 1), "rad": (180, np.pi)},
}
_OFFSETS_DB: dict[str, dict[str, float]] = {
    "dbm": {"dbm": 0, "dbw": 30, "mw": 0, "w": 30, "kw": 60, "uw": -30, "nw": -60, "pw": -90},
    "dbi": {"dbi": 0, "db": 0, "dbd": 2.15},
    "db": {"db": 0},
}
LINEAR_POWERS = ("kw", "w", "mw", "uw", "nw", "pw")
_SPELLINGS = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["kilometer", "kilometers", "kilometre", "kilometres"], "km"),
    **dict.fromkeys(["°", "º", "degree", "degrees"], "deg"),
    **dict.fromkeys(["radian", "radians"], "rad"),
    **dict.fromkeys(["sec", "seconds"], "s"),
    **dict.fromkeys(["watt", "watts"], "w"),
    "feet": "ft",
    "miles": "mi",
    "nsec": "ns",
    "usec": "us",
    "lin": "linear",
}
_UNITS = {unit for table in (_SCALES, _OFFSETS_DB) for units in table.values() for unit in units} | {"linear"}
# Known only so that a column in one of them is refused, rather than read as if it had no unit.
_UNITS |= {"dbuv", "dbuv/m", "dbmv", "dbfs", "dbc", "mv", "uv", "volts", "nmi", "inch", "inches", "mrad", "gon", "grad"}
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_SUFFIXED = re.compile(r"(.*?)(?:\s+in\s+|[\s_/,]+)([^\s_/,]+(?:/[a-zµμ]?s)?)\s*", re.DOTALL)


def to_db(linear: ArrayLike) -> NDArray[np.float64]:
    """10 log10 of a power or a power ratio. Zero gives minus infinity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(10 * np.log10(np.asarray(linear, dtype=np.float64)))


def from_db(decibels: ArrayLike) -> NDArray[np.float64]:
    """The power or power ratio of a level in decibels."""
    linear = np.asarray(np.multiply(decibels, _NEPERS_PER_DB, dtype=np.float64))
    with np.errstate(over="ignore"):
        np.exp(linear, out=linear)
    return linear


def unit_named(text: str) -> str | None:
    """The standard spelling of a unit or of a power density such as `mW/ns`; None if it is neither."""
    name = text.strip().strip("()[]").strip().lower().replace("µ", "u").replace("μ", "u")
    name = _SPELLINGS.get(name, name)
    power, slash, time = name.partition("/")
    if slash:
        return name if name in _UNITS or (power in _OFFSETS_DB["dbm"] and time in _SCALES["ns"]) else None
    return name if name in _UNITS else None


def split_unit(header: str) -> tuple[str, str | None]:
    """`Distance (km)` and `distance_km` both give ("distance", "km")."""
    name, unit = header[:200], None
    for pattern in (_BRACKETED, _SUFFIXED):
        if (match := pattern.fullmatch(name)) and (unit := unit_named(match[2])):
            name = match[1]
            break
    return "_".join(re.findall(r"[^\W_]+", name.casefold())), unit


def units_for(target: str) -> list[str]:
    """Every unit that converts to `target`."""
    return list(_SCALES.get(target) or _OFFSETS_DB.get(target) or [])


def convert(values: Any, unit: str, target: str) -> Any:
    """A number or an array in `unit`, as `target`."""
    if unit == target:
        return values
    if target in _SCALES:
        multiplier, divisor = _SCALES[target][unit]
        return values * multiplier / divisor
    return (to_db(values)[()] if unit in LINEAR_POWERS else values) + _OFFSETS_DB[target][unit]


def to_mw(samples: NDArray[np.float64], unit: str) -> NDArray[np.float64]:
    """Powers in any unit, as mW."""
    linear = samples if unit in LINEAR_POWERS else from_db(samples)
    offset_db = _OFFSETS_DB["dbm"][unit]
    return linear * 10.0 ** (offset_db / 10) if offset_db else linear
