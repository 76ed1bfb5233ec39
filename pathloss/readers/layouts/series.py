"""Samples that run down a table's rows, as in the long and single layouts."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats
from pathloss.problems import BadFileError, quoted
from pathloss.readers import limits
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, bad_sample
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.headers import Column, Header
from pathloss.readers.tables.numbers import is_among, is_blank, parse_numbers, why_not_a_number
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss_schemas.fields import AXES
from pathloss_schemas.source import Source


@dataclass(frozen=True)
class Series:
    """The columns that hold the axis and the values."""

    axis: Column | None
    parts: tuple[Column, ...]  # the value, or its real and imaginary parts

    @classmethod
    def named_in(cls, header: Header, source: Source) -> "Series":
        """From the header's named columns. A power heads a PDP's values, and a frequency a sweep's axis."""
        columns = header.columns
        stand_ins = {"value": "power_dbm"} | ({"sweep_ghz": "frequency_ghz"} if source.kind == "sweep" else {})
        for name, other in stand_ins.items():
            if name not in columns and other in columns:
                columns[name] = columns.pop(other)
        if ("real" in columns) != ("imag" in columns):
            raise BadFileError("has only one of real and imag; name both under `columns`", header.line or 1)
        names = ("real", "imag") if "real" in columns and "value" not in source.columns else ("value",)
        return cls(columns.get(source.axis_field), tuple(columns[name] for name in names if name in columns))

    @property
    def unit(self) -> str | None:
        return self.parts[0].unit

    def read(self, reader: RowReader, grid: Grid, rows: Records, source: Source) -> tuple[Floats, SampleCells]:
        """Each row's place on the axis and its value. A bad cell fails its row."""
        axis = np.zeros(len(grid))
        if self.axis:
            name, cells = source.axis_field, grid.column(self.axis.index)
            axis = parse_numbers(cells, reader.sheet.decimal, self.axis.unit, AXES[name].unit)[0]

            # A row that only says "outage" or "not measured" needs no delay.
            axis[
                is_blank(cells) & is_among(grid.column(self.parts[0].index), markers_of(source), reader.sheet.decimal)
            ] = 0

            def detail(row: int) -> str:
                return f"{name} {quoted(cells[row].as_py())} {why_not_a_number(cells[row].as_py())}"

            rows.fail(reader.raw, ~np.isfinite(axis), f"{name} is not a number", detail, name)
        return axis, SampleCells.of_parts([self._part(reader, grid, rows, source, column) for column in self.parts])

    def _part(self, reader: RowReader, grid: Grid, rows: Records, source: Source, column: Column) -> SampleCells:
        cells = grid.column(column.index)
        parsed = SampleCells.parse(cells, reader.sheet.decimal, source, self.unit)

        def detail(row: int) -> str:
            return bad_sample(cells[row].as_py(), f"column {column.index + 1}")

        rows.fail(reader.raw, parsed.bad, "a sample is not a number", detail, "value")
        return parsed


def stepped(axis: Floats | None, source: Source) -> Floats | None:
    """The axis, unless it only counts the samples and the source gives their step."""
    if axis is not None and source.delay_step_ns and source.kind != "sweep" and (np.diff(axis) == 1).all():
        return None
    return axis


def check_held(cells: int) -> None:
    if cells > limits.CELLS_IN_MEMORY:
        cure = "split the file, or use the wide or array layout"
        raise BadFileError(limits.too_large("its count of cells", limits.CELLS_IN_MEMORY, cure))
