"""Rows whose cells may be whole vectors: MATLAB's cell arrays, struct arrays, tables and lists of text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import CHUNK_SAMPLES, Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers.tables.grid import HEAD_ROWS, Grid, Row, Sheet, cell_text
from pathloss.readers.tables.no_value import NOT_ONE_VALUE
from pathloss_schemas.units import split_unit, unit_named


@dataclass(frozen=True)
class Unread:
    """Something that is neither numbers nor text. It is a fault only where it is asked for."""

    what: str
    cure: str = "save it as numbers or text"
    text: str = NOT_ONE_VALUE  # as a table's cell


Cell = str | Samples | Unread
EMPTY = np.empty((0, 0))


@dataclass(frozen=True)
class CellTable:
    """A column is a list of cells, or a matrix with a row for each cell. A plain cell array has no titles."""

    columns: Sequence[list[Cell] | Samples]
    titles: tuple[str, ...] = ()
    holds: str = "cells"  # or text, structs or table

    @classmethod
    def of_texts(cls, texts: Samples) -> "CellTable":
        """Whatever is not text, such as a missing string, is blank."""
        decoded = (one.decode(errors="replace") if isinstance(one, bytes) else one for one in texts.ravel().tolist())
        return cls([[one if isinstance(one, str) else "" for one in decoded]], holds="text")

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def cells(self) -> list[Cell]:
        return [cell for column in self.columns for cell in column]

    def as_sheet(self) -> Sheet:
        """The titles count as line 1, as in a spreadsheet. A matrix `p` gives the columns p_1, p_2 and so on."""
        widths = [1 if isinstance(column, list) else column.shape[1] for column in self.columns]
        titles = [name for title, width in zip(self.titles, widths, strict=False) for name in _split(title, width)]
        first, step = 1 + bool(titles), max(1, CHUNK_SAMPLES // max(1, sum(widths)))

        def rows(start: int, stop: int) -> Grid:
            return Grid.of_columns([part for c in self.columns for part in _texts(c[start:stop])], first + start)

        def rows_after(line: int) -> Iterator[Grid]:
            return (rows(start, start + step) for start in range(max(line + 1 - first, 0), len(self), step))

        if not len(self) or not sum(widths):
            raise BadFileError("the variable has no rows; check `variable`", field="variable")
        top = rows(0, 8 if titles else HEAD_ROWS)
        head = [top.row(number) for number in range(len(top))]
        return Sheet([Row(1, tuple(titles)), *head] if titles else head, rows_after)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Unread):
        return cell.text
    if cell.size > 1:
        return NOT_ONE_VALUE
    return cell_text(cell.item()) if cell.size else ""


def number_texts(values: Samples) -> pa.Array:
    """Text that reads back exactly. NaN stands for a blank."""

    def texts(part: Samples) -> pa.Array:
        return pa.array(part.astype(np.float64), from_pandas=True).cast(pa.string())

    if values.dtype.kind == "c":
        return pc.binary_join_element_wise(texts(values.real), "+", texts(values.imag), "j", "").fill_null("")
    return texts(values).fill_null("")


def titled(name: str, unit: str) -> str:
    """A column's name with the unit that the file keeps apart from it."""
    own = split_unit(name)[1]
    if own and unit_named(unit) not in (own, None):
        raise BadFileError(f"the column {quoted(name)} has the unit {quoted(unit)}; correct one of the two")
    return name if own or not unit.strip(" -–1[]()") else f"{name} ({unit.strip(' []()')})"


def _split(title: str, width: int) -> list[str]:
    name, bracket, unit = title.partition(" (")
    return [title] if width == 1 else [f"{name}_{number + 1}{bracket}{unit}" for number in range(width)]


def _texts(column: Any) -> list[pa.Array]:
    if isinstance(column, list):
        is_nan = [isinstance(cell, np.ndarray) and cell.size == 1 and np.isnan(cell.item()) for cell in column]
        return [pa.array(["" if nan else text_of(cell) for cell, nan in zip(column, is_nan, strict=True)], pa.string())]
    texts = number_texts(column.T.ravel())
    return [texts.slice(number * len(column), len(column)) for number in range(column.shape[1])]
