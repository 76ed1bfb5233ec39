"""What every kind of workbook is decoded to."""

import zipfile
from collections.abc import Sequence
from typing import Any, NamedTuple

from pathloss.problems import BadFileError
from pathloss.readers import limits

Place = tuple[int, int]  # the row and the column, from 0


class Tab(NamedTuple):
    name: str
    is_visible: bool = True
    has_cells: bool = True  # a chart may have a sheet of its own


class Page(NamedTuple):
    """One sheet's values from A1 on, the text of its cells that have none, and the corners of its merged ranges."""

    rows: list[list[Any]]
    no_values: dict[Place, str]
    merged: Sequence[tuple[Place, Place]]


def check_cells(count: int) -> None:
    """The library allocates the whole rectangle, so even one far-off cell could exhaust the memory."""
    if count > limits.CELLS_PER_SHEET:
        cure = "delete stray cells far from the table, or save it as CSV"
        raise BadFileError(limits.too_large("the sheet's count of cells", limits.CELLS_PER_SHEET, cure))


def check_whole(archive: zipfile.ZipFile) -> None:
    if damaged := archive.testzip():
        raise BadFileError(f"is damaged in its part {damaged}; copy it again")
