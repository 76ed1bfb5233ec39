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
        "inch": (0.0254, 1),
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
    **dict.fromkeys(["centimeter", "centimeters", "centimetre", "centimetres"], "cm"),
    **dict.fromkeys(["millimeter", "millimeters", "millimetre", "millimetres"], "mm"),
    **dict.fromkeys(["foot", "feet", "'", "′"], "ft"),
    **dict.fromkeys(["yard", "yards", "yds"], "yd"),
    **dict.fromkeys(["in", "inches"], "inch"),
    **dict.fromkeys(["mile", "miles"], "mi"),
    **dict.fromkeys(["milliwatt", "milliwatts"], "mw"),
    **dict.fromkeys(["nsec", "nanoseconds"], "ns"),
    **dict.fromkeys(["usec", "microseconds"], "us"),
    **dict.fromkeys(["msec", "milliseconds"], "ms"),
    **dict.fromkeys(["psec", "picoseconds"], "ps"),
    "kms": "km",
    "hertz": "hz",
    "kilohertz": "khz",
    "megahertz": "mhz",
    "gigahertz": "ghz",
    "lin": "linear",
    "м": "m",
    "км": "km",
    "гц": "hz",
    "мгц": "mhz",
    "ггц": "ghz",
    "дб": "db",
    "дбм": "dbm",
    "нс": "ns",
    "мкс": "us",
    "米": "m",
    "千米": "km",
    "公里": "km",
}
_UNITS = {unit for table in (_SCALES, _OFFSETS_DB) for units in table.values() for unit in units} | {"linear"}
# Known only so that a column in one of them is refused, rather than read as if it had no unit.
_UNITS |= {"dbuv", "dbuv/m", "dbmv", "dbv", "dbua", "dbfs", "dbc", "dbk", "mv", "uv", "volts", "v/m", "asu"}
_UNITS |= {"dbm/hz", "dbm/khz", "dbm/mhz", "dbw/hz", "w/hz", "mw/hz", "dbm/m2", "w/m2", "db/m", "db/km", "nepers"}
_UNITS |= {"nmi", "dm", "kft", "nm", "um", "λ", "wavelengths", "furlongs", "mrad", "gon", "grad", "arcmin", "rad/s"}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}]\s*()", re.DOTALL)
_SUFFIXED = re.compile(
    r"(.*?)(?:\s+in\s+|[\s_/,]+)(?!(?i:in)\s*$)([^\s_/,]+(?:/(?:[a-zµμ]?s|[kM]?Hz|k?m))?)\s*()", re.DOTALL
)
_BRACKETED_WITHIN = re.compile(r"(.*)[(\[{]([^()\[\]{}]*)[)\]}](.*)", re.DOTALL)
_TENS = r"(?:10+|0[.,]0*1|10\s*(?:\^|\*\*)\s*[-+]?\d+|10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|1e[-+]?\d+)"
_SCALED = re.compile(
    rf"(?:(?<![^\W_])x|[×*/÷])\s*{_TENS}(?![\d.])|[(\[]\s*{_TENS}\s*[x×]|(?:ten|hundred|thousand)(?:th)?s\b|'000"
)
_TENS_OF_A_UNIT = re.compile(
    rf"[(\[]\s*(?:in\s+|units of\s+)?(?:{_TENS}|0[.,]\d+|1/\d+)\s*([^\d\s()\[\]]+)(?:\s+(?:steps|units))?\s*[)\]]"
)
_LOGARITHM = re.compile(r"(?<![a-z])(log|lg|ln)(?![a-z])(?![ _]?mag)")
_SQUARE = re.compile(r"(\^|\*\*)\s*2(?!\d)|²|(?<![a-z])squared?(?![a-z])", re.IGNORECASE)
_IN_A_UNITS_PLACE = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|(?:\sin\s+|/\s*)([^\W\d_]+)$|[\s_](steps|paces|strides|tiles|blocks|pixels|px)$",
    re.IGNORECASE,
)
_NO_UNITS = re.compile(
    r".*\d.*|[^\w%‰]*|(?:(?:n?los|meas\w*|av\w*g\w*|mean|median|omni\w*|max\w*|min|peak|total|[tr]x|raw|re|real|im|imag\w*"
    r"|mag\w*|log|cent(?:er|re)|carrier|[vh]-?[vh]|horizontal|vertical|slant|direct|rel\w*|abs\w*|cal\w*|corrected)\W*)+"
)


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
    name = text.strip().strip("()[]").strip().removesuffix(".").lower().replace("µ", "u").replace("μ", "u")
    name = _SPELLINGS.get(name, name)
    power, slash, time = name.partition("/")
    if slash:
        return name if name in _UNITS or (power in _OFFSETS_DB["dbm"] and time in _SCALES["ns"]) else None
    return name if name in _UNITS else None


def unit_shown(unit: str) -> str:
    """A unit as people write it: `dbm` is dBm, `mw` is mW and `ghz` is GHz."""
    cased = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz", "thz": "THz"}
    return cased.get(unit) or re.sub(r"w(?=/|$)", "W", unit.replace("db", "dB"))


def split_unit(header: str) -> tuple[str, str | None]:
    """`Distance (km)` and `distance_km` both give ("distance", "km")."""
    name, unit = header[:200], None
    for pattern in (_BRACKETED, _SUFFIXED, _BRACKETED_WITHIN):
        if (match := pattern.fullmatch(name)) and (unit := unit_named(match[2])):
            name = f"{match[1]} {match[3]}"
            break
    return "_".join(re.findall(r"[^\W_]+", name.casefold())), unit


def unit_in(header: str, target: str) -> str | None:
    """The unit that a header gives a quantity which is kept in `target`, wherever it stands. It may not fit.

    Raises ValueError, with the rest of a sentence about the header, if it names a scale or two units.
    """
    text, fitting = header[:200].casefold(), units_for(target)
    tens = _TENS_OF_A_UNIT.search(text)
    in_decibels = target.startswith("db")
    if _SCALED.search(text) or (tens and unit_named(tens[1]) in (*fitting, *["db"] * in_decibels)):
        raise ValueError("names a scale factor")
    if not in_decibels and _LOGARITHM.search(text):
        raise ValueError("names a logarithm")
    if not in_decibels and names_a_square(text):
        raise ValueError("names a square")
    if "nautical" in text:
        return "nmi"
    stem, unit = split_unit(header)
    is_remark = unit not in fitting and unit in (*units_for("m"), *units_for("ghz")) and stem[-1:].isdigit()
    if unit is None or is_remark:  # as in `Loss (28 GHz)`
        return next((found for found in _units_among_words(header[:200]) if found in fitting), None)
    if not in_decibels and (other := split_unit(stem)[1]) in fitting and other != unit and len(other or "") > 1:
        raise ValueError(f"names both {other} and {unit}")
    return unit


def names_a_square(header: str) -> bool:
    """As `|h|^2` and `Distance (m²)` do."""
    return bool(_SQUARE.search(header[:200]))


def _units_among_words(header: str) -> list[str | None]:
    """As in `dist_km_3d`, `Range (3D, ft)` and `FreqMHz`. A letter, or `in`, counts only where a unit would stand."""
    header = re.sub(r"(?i)mm[\W_]*wave|(?<![^\W_])\d+\s+[^\W\d_]+", "", header)
    words = [*re.findall(r"[^\W_]+", header)[1:], *re.split(r"(?<=[a-z])(?=[A-Z])|[\W_]+", header)[1:]]
    glued = re.findall(r"(?i)(km|[kmg]?hz|db[mw]|(?<=_)in)$", header)
    return [unit_named(word) for word in (*(word for word in words if len(word) > 1 and word.lower() != "in"), *glued)]


def unknown_unit(header: str) -> str | None:
    """What stands where a unit would, as in `d (paces)` or `d in tiles`, and is no known unit or usual remark."""
    remarks = map("".join, _IN_A_UNITS_PLACE.findall(header[:200]))
    return next((text for text in remarks if not unit_named(text) and not _NO_UNITS.fullmatch(text.casefold())), None)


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
