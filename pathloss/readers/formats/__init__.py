"""File formats. Each is known by its first bytes, whatever the file is called."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pathloss.problems import BadFileError
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.source import TableOptions

if TYPE_CHECKING:
    from pathloss.readers.formats.variables import Variables
    from pathloss.readers.tables.grid import Sheet


@dataclass(frozen=True)
class Format:
    """`module` has `open_variables(raw)` if the format holds arrays, else `open_sheet(raw, options)`."""

    module: str
    holds_arrays: bool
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


FORMATS = (
    Format("npy", True, lambda raw, start: start.startswith(b"\x93NUMPY") or _is_npz(raw, start)),
    Format("hdf5", True, lambda raw, start: b"\x89HDF" in (start[:4], start[512:516])),
    Format("matlab", True, lambda raw, start: start.startswith(b"MATLAB") and b"MAT-file" in start[:30]),
    Format("workbook", False, lambda raw, start: start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))),
    Format("parquet", False, lambda raw, start: start.startswith(b"PAR1\x15")),
    Format("text", False, lambda raw, start: True),
)


def format_of(raw: RawFile) -> Format:
    if not raw.size:
        raise BadFileError("the file is empty; copy it again, or remove it", line=1)
    start = raw.start(520)
    with decoding("an archive"):
        return next(candidate for candidate in FORMATS if candidate.recognizes(raw, start))


def open_variables(raw: RawFile) -> AbstractContextManager["Variables"]:
    """The named arrays of a NumPy, MATLAB or HDF5 file."""
    found = format_of(raw)
    if not found.holds_arrays:
        raise BadFileError("is no NumPy, MATLAB or HDF5 file; copy it again, or choose another `layout`")
    opened: AbstractContextManager[Variables] = found.load().open_variables(raw)
    return opened


@contextmanager
def open_sheet(raw: RawFile, options: TableOptions) -> Iterator["Sheet"]:
    """The one way in for every table: delimited text, a workbook, Parquet or a matrix."""
    found = format_of(raw)
    if found.holds_arrays:
        with open_variables(raw) as variables:
            yield variables.array(options.variable).as_sheet()
        return
    sheet = found.load().open_sheet(raw, options)
    if not sheet.head:
        raise BadFileError("the file holds no rows; copy it again, or remove it", line=1)
    yield sheet
