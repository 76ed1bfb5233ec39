"""Samples that run down a table's rows, as in the long and single layouts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers import limits
from pathloss.readers.notices import idle
from pathloss.readers.records import Records
from pathloss.readers.samples import POLAR, SampleCells, bad_sample
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.headers import Column, Header
from pathloss.readers.tables.numbers import DecimalMark, is_among, is_blank, parse_numbers, why_not_a_number
from pathloss.readers.tables.pairs import find_pair, unit_of_part
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss_schemas.fields import AXES, SAMPLE_VALUES, field_spelt
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert, units_for


@dataclass(frozen=True)
class Series:
    """The columns that hold the axis and the values."""

    axis: Column | None
    parts: tuple[Column, ...]  # the value, its real and imaginary parts, or its magnitude and phase
    is_polar: bool = False

    @classmethod
    def named_in(cls, header: Header, source: Source) -> "Series":
        """From the header's named columns. A power heads a PDP's values, and a frequency a sweep's axis."""
        columns = header.columns
        stand_ins = {"value": "power_dbm"} | ({"sweep_ghz": "frequency_ghz"} if source.kind == "sweep" else {})
        for name, other in stand_ins.items():
            if name not in columns and other in columns:
                columns[name] = columns.pop(other)
        find_pair(header, source)
        if ("real" in columns) != ("imag" in columns):
            raise BadFileError("has only one of real and imag; name both under `columns`", header.line or 1)
        return cls.of(header, source, columns.get(source.axis_field))

    @classmethod
    def of(cls, header: Header, source: Source, axis: Column | None) -> "Series":
        columns = header.columns
        names: tuple[str, ...] = ("value",) if source.kind == "pdp" else ("value", "phase_deg")
        if "real" in columns and ("value" not in source.columns or "value" not in columns):
            names = ("real", "imag")
        if names[0] not in columns:
            return cls(axis, ())
        for key in source.columns:
            if field_spelt(key) in set(SAMPLE_VALUES).intersection(columns) - set(names):
                header.remarks.append(idle(f"`columns` of {key}", f"the samples are {' and '.join(names)}"))
        first, *rest = (columns[name] for name in names if name in columns)
        if source.kind != "pdp" and not first.unit and names[0] == "value":
            first = replace(first, unit=unit_of_part(first.title))
        return cls(axis, (first, *rest), bool(rest) and names[1] == "phase_deg")

    @property
    def unit(self) -> str | None:
        """Of the combined samples, as far as the header says."""
        return POLAR if self.is_polar else self.parts[0].unit

    def read(self, reader: RowReader, grid: Grid, rows: Records, source: Source) -> tuple[Floats, SampleCells]:
        """Each row's place on the axis and its value. A bad cell fails its row."""
        axis, decimal = np.zeros(len(grid)), reader.sheet.decimal
        # A row that only says "outage" or "not measured" needs no delay and no phase.
        is_marked = is_among(grid.column(self.parts[0].index), markers_of(source), decimal)
        if self.axis:
            name, cells = source.axis_field, grid.column(self.axis.index)
            axis = parse_numbers(cells, decimal, self.axis.unit, AXES[name].unit)[0]
            axis[is_blank(cells) & is_marked] = 0

            def detail(row: int) -> str:
                return f"{name} {quoted(cells[row].as_py())} {why_not_a_number(cells[row].as_py())}"

            rows.fail(reader.raw, ~np.isfinite(axis), f"{name} is not a number", detail, name)
        parts = [self.parse(n, grid.column(column.index), decimal, source) for n, column in enumerate(self.parts)]
        if self.is_polar:
            parts[1].values[is_marked] = 0
        for column, part in zip(self.parts, parts, strict=True):

            def in_column(row: int, index: int = column.index) -> str:
                return bad_sample(grid.row(row).cell(index), f"column {index + 1}")

            rows.fail(reader.raw, part.bad, "a sample is not a number", in_column, "value")
        return axis, self.combined(parts, source)

    def parse(self, number: int, cells: pa.Array, decimal: DecimalMark, source: Source) -> SampleCells:
        """The cells of one part, in its column's own unit. A marker such as -120 may be a true phase."""
        if not (self.is_polar and number):
            return SampleCells.parse(cells, decimal, source, self.parts[0].unit)
        unit = self.parts[1].unit or "deg"
        phases = parse_numbers(cells, decimal, unit, unit)[0]
        return SampleCells(np.where(np.isfinite(phases), phases, np.nan), np.zeros(len(cells), dtype=bool))

    def of_numbers(self, parts: Sequence[Samples], source: Source) -> SampleCells:
        """From an array for each part."""
        if not self.is_polar:
            return SampleCells.of_numbers(parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1], source)
        magnitudes = SampleCells.of_numbers(parts[0], source, self.parts[0].unit)
        return self.combined([magnitudes, SampleCells(parts[1].real, magnitudes.unmeasured)], source)

    def combined(self, parts: Sequence[SampleCells], source: Source) -> SampleCells:
        if not self.is_polar:
            return SampleCells.of_parts(parts)
        if (unit := self.parts[1].unit or "deg") not in units_for("deg"):
            raise BadFileError(f"{quoted(self.parts[1].title)} is no phase; correct `columns`", field="phase_deg")
        return SampleCells.of_polar(parts[0], convert(parts[1].values, unit, "deg"), source, self.parts[0].unit)


def stepped(axis: Floats | None, source: Source) -> Floats | None:
    """The axis, unless it only counts the samples and the source gives their step."""
    if axis is not None and source.delay_step_ns and source.kind != "sweep" and (np.diff(axis) == 1).all():
        return None
    return axis


def check_held(cells: int) -> None:
    if cells > limits.CELLS_IN_MEMORY:
        cure = "split the file, or use the wide or array layout"
        raise BadFileError(limits.too_large("its count of cells", limits.CELLS_IN_MEMORY, cure))
