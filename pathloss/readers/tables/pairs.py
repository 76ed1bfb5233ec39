"""The two columns of a complex sample, by their titles: `S21(DB)` with `S21(DEG)`, or `re:Trc1` with `im:Trc1`."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pathloss.problems import BadFileError, quoted
from pathloss.readers.tables.grid import Sheet
from pathloss.readers.tables.headers import Column, Header, title_unit
from pathloss.readers.tables.numbers import parse_numbers
from pathloss_schemas.source import Source
from pathloss_schemas.units import names_a_square, unit_named, units_for

# In the order in which they settle a title: `Phase (deg)` and `Real (dB)` are no magnitudes.
_PARTS = {
    "real": {"re", "real", "i", "inphase"},
    "imag": {"im", "imag", "imaginary", "q", "quadrature"},
    "phase_deg": {"phase", "pha", "phs", "ph", "arg", "ang", "angle", "deg", "rad"},
    "value": {"mag", "magnitude", "logmag", "linmag", "abs", "amp", "amplitude", "db", "dbm", "linear"},
}
_FILLERS = {"log", "part", "of", "in", "u", "unwrapped"}
_PARTNERS = {"value": "phase_deg", "real": "imag", "imag": "real"}
_REFLECTION = re.compile(r"(^| )s(\d)\2$")
_AMPLITUDE = re.compile(r"(?i)amplitude|magnitude|voltage|\|h\||abs\(h\)")
_TRANSMISSION = re.compile(r"(^| )s ?2 ?1$")


class _Title(NamedTuple):
    part: str
    trace: str  # what is left of the title, such as `s21`
    words: frozenset[str]


def find_pair(header: Header, source: Source) -> None:
    """Add to the header the other half of a column that it has, or both halves where it has neither."""
    columns = header.columns
    if source.kind not in ("sweep", "cir") or not header.titles or len(columns.keys() & _PARTS) > 1:
        return
    spare = {index: _parsed(header.titles[index]) for index in header.unused()[:200]}
    name = next((name for name in _PARTNERS if name in columns), None) or _choose_trace(header, spare)
    if not name:
        return
    own = _parsed(header.titles[columns[name].index])
    part = own.part if name == "value" and own.part in ("real", "imag") else name
    others = [index for index, title in spare.items() if title.part == _PARTNERS[part] and _belongs(title, own)]
    if source.kind == "sweep" and part != name and not others:
        cure = "export both parts, or the magnitude"
        header.remarks.append(f"{quoted(columns[name].title)} looks like half of a complex sample; {cure}")
    if len(others) != 1:
        return
    partner, title = _PARTNERS[part], header.titles[others[0]]
    unit = title_unit(title, partner, header) if partner != "phase_deg" else _phase_unit(title, spare[others[0]])
    if partner == "phase_deg" and not unit:
        cure = "name it under `columns` as phase_deg or phase_rad, or else list it under `ignore`"
        header.remarks.append(f"{quoted(title)} looks like a phase but names no unit, so it was not read; {cure}")
        header.ignored |= {others[0]}
        return
    columns[part] = columns.pop(name)
    columns[partner] = Column(others[0], unit, title)


def doubt_columns(header: Header, sheet: Sheet, source: Source) -> None:
    """Remark on samples that are a reflection or not of their kind, and on phases that look like radians."""
    lead = header.columns.get("value") or header.columns.get("real")
    is_chosen = source.columns.keys() & {"value", "real"}
    if lead and source.kind == "sweep" and not is_chosen and _REFLECTION.search(_parsed(lead.title).trace):
        cure = "export S21, or if this is the channel, name the column under `columns`"
        header.remarks.append(f"{quoted(lead.title)} is a reflection, not a transmission; {cure}")
    if lead and not (lead.unit or source.unit or "").lower().startswith("db"):
        if source.kind != "pdp" and names_a_square(lead.title):
            cure = "write `kind: pdp` with `unit: mW`" if source.kind == "cir" else "export the magnitude, or decibels"
            header.remarks.append(f"{quoted(lead.title)} looks like a power, but was squared again; {cure}")
        elif source.kind == "pdp" and not lead.unit and not is_chosen and _AMPLITUDE.fullmatch(lead.title):
            cure = "if it is one, write `kind: cir` and no `unit`; if not, name the column under `columns`"
            header.remarks.append(f"{quoted(lead.title)} looks like an amplitude, but was not squared; {cure}")
    if (phase := header.columns.get("phase_deg")) and not phase.unit:
        cells = pa.array([row.cell(phase.index) for row in sheet.head if row.line > header.line], pa.string())
        values = np.nan_to_num(parse_numbers(cells, sheet.decimal)[0])
        if len(values) > 2 and np.ptp(values) > 2 and np.abs(values).max() < 6.3:
            header.remarks.append("its phases all lie within 2π; if they are radians, write phase_rad under `columns`")


def unit_of_part(title: str) -> str | None:
    """What an analyser's title says without brackets, as `db:Trc1_S21` does."""
    words = _parsed(title).words
    return "db" if words & {"db", "logmag"} or {"log", "mag"} <= words else "linear" if "linmag" in words else None


def _parsed(title: str) -> _Title:
    spaced = re.sub(r"(?<=[a-z])(?=S\d\d)|(?<=S\d\d)(?=[A-Za-z])|(?=°)", " ", title[:100]).casefold()
    words = [unit_named(word) or word for word in re.findall(r"[^\W_]+|°", spaced)]
    part = next((part for part, marks in _PARTS.items() if marks.intersection(words)), "")
    rest = (word for word in words if word not in _FILLERS.union(*_PARTS.values(), ("inch",)))
    return _Title(part, " ".join(rest), frozenset(words))


def _belongs(other: _Title, own: _Title) -> bool:
    """`Angle (deg)` may be the antenna's, so an angle must name the same trace. A phase need name none."""
    if other.words & {"phase", "pha", "phs"}:
        return other.trace in (own.trace, "") or (not own.trace and bool(_TRANSMISSION.search(other.trace)))
    return other.trace == own.trace and (bool(own.trace) or other.part != "phase_deg")


def _choose_trace(header: Header, spare: dict[int, _Title]) -> str | None:
    """Takes the only trace, or S21 among several. Returns the part that it took."""
    leads = {index: title for index, title in spare.items() if title.part in ("real", "value")}
    if len({title.trace for title in leads.values()}) > 1:
        leads = {index: title for index, title in leads.items() if _TRANSMISSION.search(title.trace)}
    if len({title.trace for title in leads.values()}) != 1:
        return None
    index = min(leads, key=lambda index: leads[index].part)  # the real part, where a trace is given both ways
    part, title = leads[index].part, header.titles[index]
    is_paired = any(other.part == _PARTNERS[part] and _belongs(other, leads[index]) for other in spare.values())
    if not is_paired and not _TRANSMISSION.search(leads[index].trace):
        return None
    if not is_paired and part == "real":
        cure = "export the imaginary part too, or the magnitude"
        raise BadFileError(f"{quoted(title)} is a real part with no imaginary one; {cure}", header.line)
    header.columns[part] = Column(index, title_unit(title, part, header), title)
    del spare[index]
    return part


def _phase_unit(title: str, parsed: _Title) -> str | None:
    units = parsed.words.intersection(units_for("deg"))
    return min(units) if len(units) == 1 else "deg" if title.casefold().startswith("ang:") else None  # Rohde & Schwarz
