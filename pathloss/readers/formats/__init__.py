"""File formats. Each is known by its first bytes, or else by its suffix."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from pathloss.problems import BadFileError
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.source import TableOptions

if TYPE_CHECKING:
    from pathloss.readers.formats.variables import Variables
    from pathloss.readers.tables.grid import Sheet

# Text that would be torn apart as a table. A title such as `[Header]` or `[0, 360] deg` is none of these.
_NOT_TABLES = {
    "JSON": re.compile(
        r'(\[\s*)*(\{\s*"[^"\n]*"\s*:|\[\s*"[^"\n]*"\s*[,\]]|'  # an object, or a list of texts
        r"\[[-+.\deE\s]+,[-+.,\deE\s]*($|\]\s*($|[,\]]\s*(\[|$))))"  # or of numbers
    ),
    "XML or HTML": re.compile(r"(?i)<(\?xml|!doctype|html|table)\b"),
}


@dataclass(frozen=True)
class Format:
    """What `module` must have follows from what the format holds.

    A table: `open_sheet(raw, options)`. Arrays: `open_variables(raw, options)`. One record with its own axis:
    `read_record(raw, source)`, and `KIND`, the kind of source that it is.
    """

    module: str
    holds: Literal["table", "arrays", "record"]
    recognizes: Callable[[RawFile, bytes], bool]

    def load(self) -> Any:
        # On demand: h5py, SciPy and the workbook reader are slow to import.
        return import_module(f"{__name__}.{self.module}")


def _is_npz(raw: RawFile, start: bytes) -> bool:
    if not start.startswith(b"PK"):
        return False
    if raw.name.lower().endswith(".npz"):
        return True
    with raw.open() as stream:
        return zipfile.is_zipfile(stream) and any(n.endswith(".npy") for n in zipfile.ZipFile(stream).namelist())


def _refuse_other_text(start: bytes) -> None:
    with suppress(zlib.error):
        start = zlib.decompressobj(31).decompress(start, 520) if start.startswith(b"\x1f\x8b") else start
    text = start.replace(b"\0", b"").decode("ascii", "ignore").lstrip()  # whatever its encoding
    for name, pattern in _NOT_TABLES.items():
        if pattern.match(text):
            raise BadFileError(f"is {name}, which is not read; save its records as a table, such as CSV", line=1)


FORMATS = (
    Format("touchstone", "record", lambda raw, start: bool(re.search(r"(?i)\.(s\d\d?p|ts)(\.gz)?$", raw.name))),
    Format("npy", "arrays", lambda raw, start: start.startswith(b"\x93NUMPY") or _is_npz(raw, start)),
    Format("hdf5", "arrays", lambda raw, start: b"\x89HDF" in (start[:4], start[512:516])),
    Format("matlab", "arrays", lambda raw, start: start.startswith(b"MATLAB") and b"MAT-file" in start[:30]),
    Format("workbook", "table", lambda raw, start: start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))),
    Format("parquet", "table", lambda raw, start: start.startswith(b"PAR1\x15")),
    Format("text", "table", lambda raw, start: True),
)


def format_of(raw: RawFile) -> Format:
    if not raw.size:
        raise BadFileError("the file is empty; copy it again, or remove it", line=1)
    start = raw.start(520)
    with decoding("an archive"):
        found = next(candidate for candidate in FORMATS if candidate.recognizes(raw, start))
    if found.module == "text":
        _refuse_other_text(start)
    return found


def open_variables(raw: RawFile, options: TableOptions | None = None) -> AbstractContextManager["Variables"]:
    """The named arrays of a NumPy, MATLAB or HDF5 file."""
    found = format_of(raw)
    if found.holds != "arrays":
        raise BadFileError("is no NumPy, MATLAB or HDF5 file; copy it again, or choose another `layout`")
    opened: AbstractContextManager[Variables] = found.load().open_variables(raw, options or TableOptions())
    return opened


@contextmanager
def open_sheet(raw: RawFile, options: TableOptions) -> Iterator["Sheet"]:
    """The one way in for every table: delimited text, a workbook, Parquet or a matrix."""
    found = format_of(raw)
    if found.holds == "record":
        raise BadFileError(f"holds one {found.load().KIND}, not a table; write `layout: single`")
    if found.holds == "arrays":
        with open_variables(raw, options) as variables:
            yield variables.sheet(options)
        return
    sheet = found.load().open_sheet(raw, options)
    if not sheet.head:
        raise BadFileError("the file holds no rows; copy it again, or remove it", line=1)
    yield sheet
