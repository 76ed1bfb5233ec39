"""What every layout returns: records, a chunk at a time, in the standard vocabulary."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pathloss.arrays import Floats, Ints, Mask, Samples
from pathloss.problems import Problem
from pathloss.readers.raw import RawFile


@dataclass
class Records:
    """Records of one file. If they have samples, they have equally many."""

    line: Ints  # 0 where the format has no lines
    position: Ints  # from 1: the row, column or array element
    fields: dict[str, Any] = field(default_factory=dict)  # NumPy floats or Arrow strings
    fault: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, dtype=object))
    outage: Mask = field(default_factory=lambda: np.empty(0, dtype=bool))
    samples: Samples | None = None  # a row per record, as the file had them
    axis: Floats | None = None  # one for all, or a row per record
    unit: str | None = None

    def __post_init__(self) -> None:
        if not len(self.fault):
            self.fault = np.full(len(self), None, dtype=object)
        if not len(self.outage):
            self.outage = np.zeros(len(self), dtype=bool)

    def __len__(self) -> int:
        return len(self.line)

    @property
    def is_sound(self) -> Mask:
        return ~self.fault.astype(bool)

    def take(self, rows: Mask | Ints) -> "Records":
        if rows.dtype == bool and rows.all():
            return self
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Records(
            self.line[rows],
            self.position[rows],
            {name: values.take(rows) for name, values in self.fields.items()},
            self.fault[rows],
            self.outage[rows],
            None if self.samples is None else self.samples[rows],
            self.axis[rows] if self.axis is not None and self.axis.ndim == 2 else self.axis,
            self.unit,
        )

    def fail(
        self, raw: RawFile, bad: Mask, fault: str, detail: str | Callable[[int], str], name: str | None = None
    ) -> None:
        """Mark records as unusable, and report each that was not already."""
        if not bad.any():
            return
        rows = np.flatnonzero(bad & self.is_sound)
        self.fault[rows] = fault

        def describe(row: int) -> Problem:
            place = "" if self.line[row] else f"record {self.position[row]}: "
            return Problem(
                "error",
                place + (detail if isinstance(detail, str) else detail(row)),
                raw.name,
                int(self.line[row]) or None,
                name,
            )

        raw.report(fault, rows, describe)


def codes_of(values: Any) -> Ints:
    """A number from 0 for each distinct value, in the order in which they first come."""
    return np.asarray(pc.dictionary_encode(values, null_encoding="encode").indices, dtype=np.int64)


def text_field(values: Any) -> pa.Array:
    """Labels as a field, with null for the blank ones."""
    return pa.array([value or None for value in values], pa.string())
