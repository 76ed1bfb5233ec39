"""Touchstone files: S21 against frequency."""

import io
import re
import warnings

import numpy as np

from pathloss.arrays import Floats, Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats.encoding import read_blocks
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.fields import MINUS_SIGNS, NUMBER
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert

KIND = "sweep"
_SUFFIX = re.compile(r"\.(s(\d{1,2})p|ts)(\.gz)?$", re.IGNORECASE)
_VALUE = re.compile(f"{NUMBER}|(?i:-inf)")


def read_record(raw: RawFile, source: Source) -> tuple[Floats, Samples, str, int]:
    """The frequencies in GHz, S21 at each, its unit, and the first line of data."""
    # skrf.Network would try to unpickle the file; this class only parses text.
    from skrf.io.touchstone import Touchstone

    suffix = _SUFFIX.search(raw.name)
    assert suffix
    blocks = list(read_blocks(raw, source.encoding))
    content = b"".join(block.content for block in blocks)
    lines = [line.partition("!")[0].strip().translate(MINUS_SIGNS) for line in content.decode().split("\n")]
    lines = [line if "." in line else re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    if blocks[-1].unended and lost_digits(content, " "):
        raise BadFileError("the file is cut off inside this line; copy it again", len(lines) - 1)
    first = _check_rows(lines, int(suffix[2] or 0))
    stream = io.StringIO("\n".join(filter(None, lines)) + "\n")
    stream.name = f"sweep.{suffix[1].lower()}"
    with decoding("Touchstone"), warnings.catch_warnings(action="ignore"):
        frequency_hz, parameters = Touchstone(stream).get_sparameter_arrays()
    if parameters.shape[1] < 2:
        raise BadFileError("has one port, so no S21; save a two-port file")
    return convert(np.asarray(frequency_hz, dtype=float), "hz", "ghz"), parameters[:, 1, 0], "linear", first


def _check_rows(lines: list[str], ports: int) -> int:
    """Name the line of a fault, which the library does not. Returns the first line of data."""
    rows = [(number, line.split()) for number, line in enumerate(lines, 1) if line and line[0] not in "#["]
    if not rows:
        raise BadFileError("holds no data; copy it again", 1)
    if not any(line.startswith("#") for line in lines):
        raise BadFileError("has no `#` line to give its units; add one, such as `# GHz S RI R 50`", 1)
    has_keywords = any(line.startswith("[") for line in lines)
    if has_keywords and "[end]" not in (line.lower() for line in lines):
        raise BadFileError("has no [End], so it is cut off; copy it again", len(lines) - 1)
    previous = -np.inf
    in_noise_data = False
    for number, cells in rows:
        if bad := next((cell for cell in cells if not _VALUE.fullmatch(cell)), None):
            raise BadFileError(f"{quoted(bad)} is not a number; correct it", number)
        if ports == 2 and not has_keywords:
            rises = float(cells[0]) > previous
            in_noise_data |= not rises and len(cells) == 5
            if len(cells) != (5 if in_noise_data else 9):
                raise BadFileError(f"has {len(cells)} numbers, not 9; the file is cut off or damaged", number)
            if not rises and not in_noise_data:
                raise BadFileError("its frequency does not rise; save one sweep, in rising order", number)
            previous = float(cells[0])
    return rows[0][0]
