"""Cells to numbers. Whatever is not plainly a number is reported, never guessed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Mask, Samples
from pathloss.readers.tables.no_value import NO_VALUE
from pathloss_schemas.fields import MINUS_SIGNS, NUMBER
from pathloss_schemas.units import convert, unit_named, units_for

_PLAIN = rf"^(?:{NUMBER}|-(?i:inf|infinity))$"
_POINT_GROUPS = r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+"
_COMMA_GROUPS = r"[-+]?[1-9]\d{0,2}(?:,\d{3})+"
_COMMA_DECIMAL = r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?"
_COMPLEX = rf"^\(?(?P<real>{NUMBER})\s*(?P<sign>[-+])\s*(?P<imag>{NUMBER})\s*[ijIJ]\)?$"
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*(\D*)", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_LOOKS_NUMERIC = re.compile(rf"[-+−–]?(?:[\d.,]*\d\.?(?:[eE][-+−]?\d+)?|(?i:inf))|\(?{NUMBER} ?[-+] ?{NUMBER}[ij]\)?")


@dataclass(frozen=True)
class DecimalMark:
    """A file's decimal mark, if known, and whether its owner stated it."""

    mark: str | None = "point"
    stated: bool = True


def looks_numeric(cell: str) -> bool:
    return bool(_LOOKS_NUMERIC.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that some cell proves. `1,234` and `1.234` prove nothing, nor does a mixture."""
    marks = set()
    for cell in cells:
        match = _NUMBER_AND_UNIT.fullmatch(cell.translate(MINUS_SIGNS)) if "," in cell or "." in cell else None
        if not match or (match[2] and not unit_named(match[2])):
            continue
        number = match[1]
        if "," in number and "." in number:
            marks.add("comma" if number.rindex(",") > number.rindex(".") else "point")
        elif number.count(",") + number.count(".") == 1:
            # No level or angle is thousands below zero, so -105,234 has decimals.
            grouped = number[0] != "-" and re.fullmatch(f"{_POINT_GROUPS}|{_COMMA_GROUPS}", number)
            if not grouped:
                marks.add("comma" if "," in number else "point")
    return marks.pop() if len(marks) == 1 else None


def parse_numbers(
    cells: pa.Array, decimal: DecimalMark, unit: str | None = None, target: str | None = None
) -> tuple[Floats, Mask]:
    """Values in the target unit, with NaN for blank and bad cells; and which cells are bad.

    `unit` is that of cells which name none. Minus infinity is a value, since it means no power.
    """
    grouped = decimal.mark == "comma" and pc.any(pc.match_substring(cells, ".")).as_py()
    try:
        values = np.array(pc.cast(cells, pa.float64())) if not grouped else None
    except pa.ArrowInvalid:
        values = None
    odd = np.zeros(len(cells), dtype=bool)
    if values is None:
        values, odd = _plain_numbers(cells, decimal)
    if unit and target:
        values = np.asarray(convert(values, unit, target))
    if odd.any():
        distinct = pc.dictionary_encode(cells.filter(odd))
        texts = distinct.dictionary.to_pylist()
        if decimal.mark is None:
            decimal = DecimalMark(decimal_mark(texts + cells[:10_000].to_pylist()), stated=False)
        parsed = np.array([_parse_one(text, decimal, unit, target) for text in texts])
        values[odd] = parsed[distinct.indices.to_numpy()]
    values[values == np.inf] = np.nan
    return values, np.isnan(values) & ~is_blank(cells)


def parse_samples(cells: pa.Array, decimal: DecimalMark, unit: str | None) -> Samples:
    """NaN for blank and bad cells. Cells such as `1-2j` make the values complex."""
    imaginary = pc.match_substring_regex(cells[:1000], r"\d\s*[ijIJ]\)?$")
    if not pc.any(imaginary).as_py():
        return parse_numbers(cells, decimal, unit, unit)[0]
    parts = pc.extract_regex(pc.replace_substring(pc.replace_substring(cells, ",", "."), "−", "-"), _COMPLEX)
    whole = np.asarray(parts.is_valid())
    real = parse_numbers(pc.if_else(whole, parts.field("real"), cells), DecimalMark())[0]
    imag = parse_numbers(pc.if_else(whole, parts.field("imag"), "0"), DecimalMark())[0]
    return np.asarray(real + 1j * np.where(np.asarray(pc.equal(parts.field("sign"), "-")), -imag, imag))


def is_blank(cells: pa.Array) -> Mask:
    return np.asarray(pc.equal(pc.binary_length(cells), 0))


def is_among(cells: pa.Array, markers: Sequence[str], decimal: DecimalMark) -> Mask:
    """Which cells are one of the markers: as text in any case, or as the same number."""
    if not markers:
        return np.zeros(len(cells), dtype=bool)
    among = np.asarray(pc.is_in(pc.utf8_lower(cells), pa.array([marker.strip().lower() for marker in markers])))
    numbers = marker_numbers(markers)
    return among | np.isin(parse_numbers(cells, decimal)[0], numbers) if numbers else among


def markers_in(name: str, markers: Sequence[str]) -> list[str]:
    """The markers that hold for a field. -999 does in any column, but 0 or -120 may be a true angle or place."""
    if name in ("power_dbm", "path_loss_db", "value"):
        return list(markers)
    least = 999 if not name or name.endswith(("_deg", "_m", "_ghz", "_ns", "_s")) else 99
    return [mark for mark in markers if mark and (not re.fullmatch(NUMBER, mark) or abs(float(mark)) >= least)]


def marker_numbers(markers: Sequence[str]) -> list[float]:
    """The markers that are numbers, each also as single precision holds it."""
    numbers = [float(marker) for marker in markers if re.fullmatch(NUMBER, marker)]
    return numbers + [float(np.float32(number)) for number in numbers if 1e-38 < abs(number) < 3.4e38]


def why_not_a_number(cell: str) -> str:
    """The rest of a sentence about a bad cell."""
    if cell in NO_VALUE:
        return NO_VALUE[cell]
    if re.fullmatch(f"{_POINT_GROUPS}|{_COMMA_GROUPS}", cell):
        return "could have decimals or thousands; settle it with `decimal: point` or `decimal: comma`"
    if (match := _NUMBER_AND_UNIT.fullmatch(cell)) and unit_named(match[2]):
        return "is in a unit that does not fit here; correct the cell or the column"
    return "is not a number; correct it"


def _plain_numbers(cells: pa.Array, decimal: DecimalMark) -> tuple[Floats, Mask]:
    """The cells that need no Python, and which of the others are not blank."""
    plain = pc.replace_substring(cells, "−", "-")
    doubtful = np.zeros(len(cells), dtype=bool)
    if decimal.mark == "comma":
        doubtful = np.asarray(pc.match_substring_regex(plain, f"^{_POINT_GROUPS}$"))
        plain = pc.replace_substring(plain, ",", ".")
    usable = np.asarray(pc.match_substring_regex(plain, _PLAIN)) & ~doubtful
    values = np.array(pc.cast(pc.utf8_ltrim(pc.if_else(usable, plain, "nan"), "+"), pa.float64()))
    return values, ~usable & ~is_blank(cells)


def _parse_one(cell: str, decimal: DecimalMark, unit: str | None, target: str | None) -> float:
    cell = _SPACED_THOUSANDS.sub("", cell.translate(MINUS_SIGNS).removeprefix("'")).replace("\u00a0", " ")
    match = _NUMBER_AND_UNIT.fullmatch(cell) if len(cell) < 100 else None
    if not match:
        if (parts := re.match(_COMPLEX, cell[:100])) and not float(parts["imag"]):  # as beside complex samples
            return _parse_one(parts["real"], DecimalMark(), unit, target)
        return -np.inf if cell.lower() in ("-inf", "-infinity", "-∞") else np.nan
    if match[2]:
        unit = unit_named(match[2])
        if unit is None or (unit != target and unit not in units_for(target or "")):
            return np.nan
    number = _with_point(match[1], decimal)
    if not re.fullmatch(NUMBER, number):
        return np.nan
    return float(convert(float(number), unit, target) if unit and target else number)


def _with_point(number: str, decimal: DecimalMark) -> str:
    """The number as Python writes it, or an empty string if it could be read in two ways."""
    if re.fullmatch(_COMMA_GROUPS, number) and number.count(",") == 1:
        return {"comma": number.replace(",", "."), "point": number.replace(",", ""), None: ""}[decimal.mark]
    if re.fullmatch(_POINT_GROUPS, number) and decimal.mark == "comma":
        return number.replace(".", "") if decimal.stated else ""
    if re.fullmatch(rf"{_COMMA_GROUPS}(?:\.\d*)?", number):
        return number.replace(",", "")
    if re.fullmatch(rf"{_POINT_GROUPS},\d+|{_COMMA_DECIMAL}", number):
        return "" if decimal == DecimalMark("point", True) else number.replace(".", "").replace(",", ".")
    return number
