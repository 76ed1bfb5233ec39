"""The text of a Touchstone file, as versions 1.0 to 2.1 of the IBIS Open Forum's specification have it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Ints
from pathloss.problems import BadFileError, quoted
from pathloss.readers.raw import RawFile
from pathloss_schemas.fields import MINUS_SIGNS, NUMBER, folded

_COMMENT = re.compile(rb"![^\n]*")
_OPTIONS = {"unit": ("GHZ", "HZ", "KHZ", "MHZ", "THZ"), "parameter": tuple("SYZHG"), "form": ("MA", "DB", "RI")}
_NOT_DATA = ("reference", "mixed-mode order", "noise data", "begin information")
_KEYWORDS = (
    *("version", "number of ports", "two-port data order", "number of frequencies", "number of noise frequencies"),
    *("matrix format", "network data", "end information", "end", *_NOT_DATA),
)
_NOISE_WIDTH = 5


class Section(NamedTuple):
    """An option line (`#`) or a keyword, with what follows it on its line, and the lines up to the next one."""

    name: str
    argument: str
    line: int
    body: memoryview

    @property
    def words(self) -> list[str]:
        return f"{self.argument} {str(self.body, 'utf-8')}".split()


@dataclass(frozen=True)
class Network:
    """A file's numbers as written: a row per frequency, with a pair of numbers for each of `entries`."""

    unit: str
    parameter: str  # S, Y, Z, H or G
    form: str  # MA, DB or RI
    ohms: Floats | None  # each port's reference, where Y, Z, H and G are not already divided by it
    entries: Ints  # which pair holds each element of the matrix
    modes: list[str]  # the ports of a mixed-mode file
    rows: Floats
    lines: Ints


def parse(text: bytes, suffix_ports: int | None, raw: RawFile) -> Network:
    sections = list(_sections(_COMMENT.sub(b"", text) if b"!" in text else text))
    keywords = _keywords(sections)
    bodies = [section for section in sections if section.name not in _NOT_DATA and re.search(rb"\S", section.body)]
    if not bodies:
        raise BadFileError("holds no data; copy it again", 1)
    unit, parameter, form, ohms = _options([section for section in sections if section.name == "#"], raw)
    ports = _count(keywords["number of ports"]) if "number of ports" in keywords else suffix_ports
    if not ports:
        raise BadFileError("has no [Number of Ports]; add it, or end the file's name in .s2p or the like", 1)
    numbers, widths, lines = (np.concatenate(parts) for parts in zip(*map(_numbers, bodies), strict=True))
    if ports * ports > len(numbers):
        raise BadFileError(f"has too few numbers for {ports} ports, so it is cut off; copy it again", int(lines[-1]))
    entries = _entries(ports, keywords, raw)
    if ports == 2 and not keywords:
        numbers, widths = _without_noise(numbers, widths)
    rows, lines = _rows(numbers, widths, lines, 3 + 2 * int(entries.max()))
    if (declared := keywords.get("number of frequencies")) and _count(declared) != len(rows):
        fault = f"declares {_count(declared)} frequencies and holds {len(rows)}"
        raise BadFileError(f"{fault}; copy it again, or correct [Number of Frequencies]", declared.line)
    modes = keywords["mixed-mode order"].words if "mixed-mode order" in keywords else []
    references = _references(keywords.get("reference"), ohms, ports) if keywords and parameter != "S" else None
    return Network(unit, parameter, form, references, entries, modes, rows, lines)


def _sections(text: bytes) -> Iterator[Section]:
    name, argument, line, start = "", "", 0, 0
    for mark in sorted((*_line_starts(text, b"#"), *_line_starts(text, b"["))):
        end = text.index(b"\n", mark)
        written = text[mark:end].decode().strip()
        keyword, _, rest = ("#", "", written[1:]) if written[0] == "#" else written[1:].partition("]")
        keyword = folded(keyword.replace("_", " "))
        if name == "begin information" and keyword != "end information":
            continue
        yield Section(name, argument, line, memoryview(text)[start:mark])
        name, argument, line, start = keyword, rest.strip(), line + text.count(b"\n", start, end + 1), end + 1
    yield Section(name, argument, line, memoryview(text)[start:])


def _line_starts(text: bytes, mark: bytes) -> Iterator[int]:
    """Where lines begin with the mark. `find` is many times as fast as a regular expression."""
    place = text.find(mark)
    while place >= 0:
        if not text[text.rfind(b"\n", 0, place) + 1 : place].strip():
            yield place
        place = text.find(mark, text.index(b"\n", place))


def _keywords(sections: list[Section]) -> dict[str, Section]:
    keywords: dict[str, Section] = {}
    for section in sections[1:]:
        if section.name == "#":
            continue
        if section.name not in _KEYWORDS:
            raise BadFileError(f"{quoted(section.name)} is no Touchstone keyword; correct or remove it", section.line)
        if keywords.setdefault(section.name, section) is not section:
            raise BadFileError(f"has {quoted(section.name)} twice; save one sweep in each file", section.line)
    if keywords and "end" not in keywords:
        last = sections[-1].line + bytes(sections[-1].body).count(b"\n")
        raise BadFileError("has no [End], so it is cut off; copy it again", last)
    if keywords and keywords["end"].words:
        raise BadFileError("goes on after [End]; save one sweep in each file", keywords["end"].line)
    return keywords


def _options(lines: list[Section], raw: RawFile) -> tuple[str, str, str, list[str]]:
    """The option line's items, which may come in any order or be left out. Only the first such line counts."""
    if not lines:
        raise BadFileError("has no `#` line to give its units; add one, such as `# GHz S RI R 50`", 1)
    words = re.sub(r"\bR(?=\d)", "R ", lines[0].argument.upper()).split()
    for other in lines[1:]:
        if folded(other.argument) != folded(lines[0].argument):
            raw.warn("this `#` line differs from the first, which was used; keep the one that is right", other.line)
    ohms = [word for word in words if "R" in words and re.fullmatch(NUMBER, word.replace(",", "."))]
    chosen = [next((word for word in words if word in choices), choices[0]) for choices in _OPTIONS.values()]
    if stray := [word for word in words if word not in (*chosen, *ohms, "R", "OHM", "OHMS")]:
        cure = "write one unit, parameter and format, as in `# GHz S RI R 50`"
        message = f"{quoted(stray[0])} does not belong in the `#` line; {cure}"
        if words[:4] != [*chosen, "R"]:  # else it only trails a whole line
            raise BadFileError(message, lines[0].line)
        raw.warn(message, lines[0].line)
    return chosen[0].lower(), chosen[1], chosen[2], ohms or ["50"]


def _count(section: Section) -> int:
    if not re.fullmatch(r"\d{1,9}", section.argument, re.ASCII):
        raise BadFileError(f"the {section.name}, {quoted(section.argument)}, is no count; correct it", section.line)
    return int(section.argument)


def _references(section: Section | None, of_options: list[str], ports: int) -> Floats:
    words = [word.replace(",", ".") for word in (section.words if section else of_options)]
    if len(words) not in (1, ports) or not all(re.fullmatch(NUMBER, word) and float(word) > 0 for word in words):
        line = section.line if section else None
        raise BadFileError(f"needs a reference above 0 ohms for each of its {ports} ports; correct them", line)
    return np.broadcast_to(np.array(words, dtype=float), ports)


def _entries(ports: int, keywords: dict[str, Section], raw: RawFile) -> Ints:
    def choice(name: str, *choices: str) -> str:
        word = keywords[name].argument.lower() if name in keywords else choices[0]
        if word not in choices:
            raise BadFileError(f"{quoted(word)} is no {name}; write {' or '.join(choices)}", keywords[name].line)
        return word

    entries = np.arange(ports * ports).reshape(ports, ports)
    if (shape := choice("matrix format", "full", "lower", "upper")) != "full":
        row, column = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
        entries[row, column] = entries[column, row] = np.arange(len(row))
    elif ports == 2:
        if keywords and "two-port data order" not in keywords:
            raw.warn("has no [Two-Port Data Order], so S21 was taken to come before S12; add it, as 21_12 or 12_21")
        if choice("two-port data order", "21_12", "12_21") == "21_12":
            return entries.T
    return entries


def _numbers(section: Section) -> tuple[Floats, Ints, Ints]:
    """The body's numbers, and for each line that has any, their count and its line number. Arrow frees the GIL."""
    offsets = pa.py_buffer(np.array([0, len(section.body)], dtype=np.int64))
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(section.body)])
    try:
        return _parsed(text, section.line)
    except BadFileError:
        respelt = str(section.body, "utf-8").translate(MINUS_SIGNS).replace("\u00a0", " ")
        respelt = respelt if "." in respelt else respelt.replace(",", ".")
        return _parsed(pa.array([respelt], pa.large_string()), section.line, to_the_cell=True)


def _parsed(text: pa.Array, line_before: int, to_the_cell: bool = False) -> tuple[Floats, Ints, Ints]:
    rows = pc.ascii_trim_whitespace(pc.split_pattern(text, "\n").values)
    filled = pc.binary_length(rows).to_numpy() > 0
    cells = pc.ascii_split_whitespace(rows.filter(filled))
    starts, lines = cells.offsets.to_numpy(), np.flatnonzero(filled) + line_before + 1
    try:
        numbers = pc.cast(cells.values, pa.float64()).to_numpy()
        is_good = numbers < np.inf  # minus infinity is a level in decibels
    except pa.ArrowInvalid:
        if not to_the_cell:
            raise BadFileError("a cell is not a number") from None
        is_good = np.asarray(pc.match_substring_regex(cells.values, f"^(?:{NUMBER}|(?i:-inf))$"))
    if not is_good.all():
        place = int(is_good.argmin())
        line = int(lines[np.searchsorted(starts, place, "right") - 1])
        raise BadFileError(f"{quoted(cells.values[place].as_py())} is not a number; correct it", line)
    return numbers, np.diff(starts).astype(np.int64), lines


def _without_noise(numbers: Floats, widths: Ints) -> tuple[Floats, Ints]:
    """In version 1, a two-port's noise figures follow its matrix, and show only by a frequency that falls back."""
    count = int(np.flatnonzero(widths != _NOISE_WIDTH).max(initial=-1)) + 1
    end = int(widths[:count].sum())
    if 0 < count < len(widths) and end % 9 == 0 and numbers[end] <= numbers[end - 9]:
        return numbers[:end], widths[:count]
    return numbers, widths


def _rows(numbers: Floats, widths: Ints, lines: Ints, width: int) -> tuple[Floats, Ints]:
    """A frequency's numbers may run over several lines, but each frequency starts a line."""
    starts = np.concatenate([[0], np.cumsum(widths)])
    wanted = np.arange(0, len(numbers) + width, width)
    places = np.minimum(np.searchsorted(starts, wanted), len(widths))
    if (astray := starts[places] != wanted).any():
        first = places[astray.argmax() - 1]
        found = f"has {widths[first]} numbers," if width <= 9 else "has the wrong count of numbers,"
        raise BadFileError(f"{found} not {width} for this frequency; the file is cut off or damaged", int(lines[first]))
    rows, lines = numbers.reshape(-1, width), lines[places[:-1]]
    steps = np.diff(rows[:, 0])
    if not (steps > 0).all() and not (steps < 0).all():
        line = int(lines[(steps > 0).argmin() + 1])
        raise BadFileError("its frequency does not rise; save one sweep, in rising order", line)
    return rows, lines
