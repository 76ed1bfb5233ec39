"""Touchstone files: one S-parameter against frequency."""

import re

import numpy as np

from pathloss.arrays import Floats, Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers import limits
from pathloss.readers.formats.encoding import read_blocks
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.formats.touchstone_syntax import Network, parse
from pathloss.readers.raw import RawFile
from pathloss.readers.samples import SampleCells
from pathloss.readers.tables.numbers import marker_numbers
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert, from_db

KIND = "sweep"
_PORTS = re.compile(r"\.s(\d{1,2})p(\.gz)?$", re.IGNORECASE)
_PARAMETER = re.compile(r"(?<![a-z])S[(\[_ ]?(?:(\d{1,2})[,_] ?(\d{1,2})|(\d)(\d))(?!\d)", re.IGNORECASE)
_FILLER = 1.001e-10  # analysers write -200 dB for what they did not measure
_ONE_WAY = 10  # 20 dB. A channel is reciprocal, and an amplifier helps only the way that it points.
# At each port, whether the matrix gives the voltage (1) or the current (-1).
_GIVES_VOLTAGE = {"Z": [1], "Y": [-1], "H": [1, -1], "G": [-1, 1]}

Entry = tuple[int, int]  # the ports that receive and send, from 0


def read_record(raw: RawFile, source: Source) -> tuple[Floats, SampleCells, str, int]:
    """The frequencies in GHz, the S-parameter at each, its unit, and the first line of data."""
    suffix = _PORTS.search(raw.name)
    network = parse(_text(raw, source.encoding), int(suffix[1]) if suffix else None, raw)
    entry, line = _chosen(network, source, raw), int(network.lines[0])
    levels = _pair(network, entry)[0]
    unmeasured = np.full(len(levels), _are_among(levels, source.missing_values))
    if unmeasured[0] or _are_among(levels, source.outage_values):
        values = np.zeros(len(levels), dtype=np.complex128)
    else:
        if source.role != "back_to_back" or network.form != "DB" or levels.any():  # a normalized one is 0 dB
            _check_measured(network, entry)
        values = _s_parameter(network, entry)
    return convert(network.rows[:, 0].copy(), network.unit, "ghz"), SampleCells(values, unmeasured), "linear", line


def _text(raw: RawFile, encoding: str | None) -> bytes:
    pieces, size = [], 0
    for block in read_blocks(raw, encoding):
        pieces.append(block.content)
        if (size := size + len(block.content)) > limits.UNPACKED_IN_MEMORY_BYTES:
            raise BadFileError(limits.too_large("its unpacked size in bytes", limits.UNPACKED_IN_MEMORY_BYTES))
    text = b"".join(pieces)
    if block.unended and lost_digits(text, " "):
        raise BadFileError("the file is cut off inside this line; copy it again", text.count(b"\n"))
    return text


def _chosen(network: Network, source: Source, raw: RawFile) -> Entry:
    ports, named = len(network.entries), set()
    for key, written in source.columns.items():
        if match := _PARAMETER.search(written):
            receiving, sending = (int(port) - 1 for port in match.groups() if port)
            named.add((receiving, sending))
        elif re.fullmatch(r"(?i)[a-z]{1,3}\d\d+", written):
            raise BadFileError(f"{quoted(written)} is no S-parameter of two ports; write one such as S21", field=key)
        else:
            cure = "remove it, or name a parameter, as in {value: S21}"
            raw.warn(f"`columns` {key}: {quoted(written)} has no effect on a Touchstone file; {cure}", field=key)
    if len(named) > 1:
        raise BadFileError("`columns` names several parameters; keep one, as in {value: S21}", field="value")
    if named:
        if not all(0 <= port < ports for port in min(named)):
            raise BadFileError(f"has no {_name(min(named))}, since its last port is {ports}; correct `columns`")
        return min(named)
    if ports == 1:
        raise BadFileError(f"has one port, so no S21; if its one trace is the channel, write {_choice((0, 0))}")
    if network.modes:
        cure = f"choose by their places in that list, as in {_choice((1, 0))}"
        raise BadFileError(f"has the mixed-mode ports {quoted(' '.join(network.modes))}; {cure}")
    if ports > 2:
        raw.warn(f"has {ports} ports, and S21 was read; say which is the channel, as in {_choice((1, 0))}")
    elif network.parameter == "S" and not _is_filler(network, (1, 0)) and not _is_filler(network, (0, 1)):
        forward, back = (_typical_size(network, entry) for entry in ((1, 0), (0, 1)))
        if back > _ONE_WAY * forward:
            cure = f"say which is the channel, as in {_choice((0, 1))}"
            raw.warn(f"S21 was read, but S12 is far stronger, as if port 2 had sent; {cure}")
    return 1, 0


def _typical_size(network: Network, entry: Entry) -> float:
    first, second = (column[:: 1 + len(column) // 16] for column in _pair(network, entry))
    return float(np.abs(_complex(first, second, network.form)).mean())


def _name(entry: Entry) -> str:
    return f"S{entry[0] + 1}{'_' * (max(entry) > 8)}{entry[1] + 1}"


def _choice(entry: Entry) -> str:
    return f"`columns: {{value: {_name(entry)}}}`"


def _pair(network: Network, entry: Entry) -> tuple[Floats, Floats]:
    column = 1 + 2 * network.entries[entry]
    return network.rows[:, column], network.rows[:, column + 1]


def _are_among(levels: Floats, markers: list[str]) -> bool:
    return bool(markers) and bool(np.isin(levels, marker_numbers(markers)).all())


def _complex(first: Floats, second: Floats, form: str) -> Samples:
    with np.errstate(invalid="ignore"):
        if form == "RI":
            return first + 1j * second
        return np.asarray((from_db(first / 2) if form == "DB" else first) * np.exp(1j * np.radians(second)))


def _is_filler(network: Network, entry: Entry) -> bool:
    """Zeros, which in decibels would be a perfect cable, or one level at or under -200 dB."""
    first, second = _pair(network, entry)
    if not first.any() and not second.any():
        return True
    if abs(_complex(first[:1], second[:1], network.form)[0]) > _FILLER:
        return False
    sizes = np.abs(_complex(first, second, network.form))
    return bool(np.ptp(sizes) <= 1e-3 * sizes[0])


def _check_measured(network: Network, entry: Entry) -> None:
    if network.parameter != "S" or not _is_filler(network, entry):
        return
    level, line = _pair(network, entry)[0][0], int(network.lines[0])
    fault = f"{_name(entry)} is {level:g} throughout, as an analyser writes what it did not measure"
    cure = f"if it means that nothing was heard, write `outage_values: [{level:g}]`"
    ports = range(len(network.entries))
    others = [entry[::-1], *((row, column) for row in ports for column in ports if row != column)]
    if other := next((other for other in others if not _is_filler(network, other)), None):
        cure = f"{_name(other)} was measured, so if that is the channel, write {_choice(other)}"
    elif network.form != "DB" and not network.rows[:, 1:].any():
        return  # nothing was measured at all, which is told alike for every format
    raise BadFileError(f"{fault}; {cure}", line, "value")


def _s_parameter(network: Network, entry: Entry) -> Samples:
    """From Y, Z, H or G: S = D (P + 1)⁻¹ (P − 1), where P is the matrix in units of the references."""
    if network.parameter == "S":
        return _complex(*_pair(network, entry), network.form)
    ports = len(network.entries)
    if network.parameter in "HG" and ports != 2:
        raise BadFileError(f"{network.parameter}-parameters need two ports, not {ports}; save S-parameters")
    signs = np.broadcast_to(_GIVES_VOLTAGE[network.parameter], ports)
    matrix = _complex(network.rows[:, 1::2], network.rows[:, 2::2], network.form)[:, network.entries]
    if network.ohms is not None:
        scale = network.ohms ** (-signs / 2)
        matrix = matrix * np.outer(scale, scale)
    try:
        waves = np.linalg.solve(matrix + np.eye(ports), matrix - np.eye(ports))
    except np.linalg.LinAlgError:
        raise BadFileError(f"its {network.parameter}-parameters fit no network; save S-parameters") from None
    return np.asarray(signs[entry[0]] * waves[:, entry[0], entry[1]])
