"""A link's PDPs, a chunk at a time, so that a link of any size fits in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, Mask, Samples, rows_by_key
from pathloss_schemas.units import convert, from_db, to_mw

_HELD_SAMPLES = 4 * CHUNK_SAMPLES


class Chunk(NamedTuple):
    rows: Ints
    power_mw: Floats
    delay_ns: Floats  # one row for all, or a row each; NaN where unknown


@dataclass
class Pdps:
    """`load` gives the power and delays of any rows that share a `form`."""

    length: Ints
    form: Ints  # equal where length, unit and type are
    grid: Ints  # equal where the delays are too
    is_sparse: Mask  # a list of paths, not evenly spaced samples
    period_ns: Floats  # of a circular delay axis, else NaN
    load: Callable[[Ints], tuple[Floats, Floats]]
    averaged: Floats | None = None  # how many repeats each PDP is the mean of
    _held: list[Chunk] = field(default_factory=list)

    @classmethod
    def of_array(cls, power_mw: Floats, delay_ns: Floats) -> "Pdps":
        count, length = power_mw.shape
        same = np.zeros(count, dtype=np.int64)
        return cls(same + length, same, same, same > 0, np.full(count, np.nan), lambda rows: (power_mw[rows], delay_ns))

    def __len__(self) -> int:
        return len(self.length)

    def __iter__(self) -> Iterator[Chunk]:
        if not self._held and self.length.sum() <= _HELD_SAMPLES:
            self._held = list(self.chunks(np.arange(len(self))))
        return iter(self._held or self.chunks(np.arange(len(self))))

    def chunks(self, rows: Ints) -> Iterator[Chunk]:
        for alike in (rows[group] for group in rows_by_key(self.form[rows])):
            step = max(1, CHUNK_SAMPLES // int(self.length[alike[0]]))
            for start in range(0, len(alike), step):
                yield self._chunk(alike[start : start + step])

    def of_form(self, row: int | np.integer) -> Iterator[Chunk]:
        """The chunks of all the records that have this one's form."""
        return (chunk for chunk in self if self.form[chunk.rows[0]] == self.form[row])

    def _chunk(self, rows: Ints) -> Chunk:
        for held in self._held:
            places = np.searchsorted(held.rows, rows).clip(max=len(held.rows) - 1)
            if (held.rows[places] == rows).all():
                delay_ns = held.delay_ns[places] if held.delay_ns.ndim > 1 else held.delay_ns
                return Chunk(rows, held.power_mw[places], delay_ns)
        return Chunk(rows, *self.load(rows))

    def mapped(self, change: Callable[[Ints, Floats], Floats]) -> "Pdps":
        """The same records, with each chunk's power changed as it is loaded."""

        def load(rows: Ints) -> tuple[Floats, Floats]:
            power_mw, delay_ns = self.load(rows)
            return change(rows, power_mw), delay_ns

        held = [Chunk(rows, change(rows, power_mw), delay_ns) for rows, power_mw, delay_ns in self._held]
        return replace(self, load=load, _held=held)

    def moved(self, later: Ints) -> "Pdps":
        """Each record turned by this many samples. What passes one end comes in at the other."""

        def move(rows: Ints, power_mw: Floats) -> Floats:
            moved_mw = np.empty(power_mw.shape)
            for alike in rows_by_key(later[rows]):
                moved_mw[alike] = np.roll(power_mw[alike], later[rows[alike[0]]], axis=1)
            return moved_mw

        return self.mapped(move)

    def steps_ns(self) -> Floats:
        """Each record's mean delay step; NaN where unknown."""
        _, first, of_record = np.unique(self.grid, return_index=True, return_inverse=True)
        steps_ns = np.full(len(self), np.nan)
        for rows, power_mw, delay_ns in self.chunks(first):
            if power_mw.shape[1] > 1:
                steps_ns[rows] = np.abs(delay_ns[..., -1] - delay_ns[..., 0]) / (power_mw.shape[1] - 1)
        return np.asarray(steps_ns[first][of_record])

    def means(self, group: Ints, scale: Floats) -> "Pdps":
        """The mean PDP of each group, whose members share a grid, after scaling each member."""
        first = np.unique(group, return_index=True)[1]
        sizes = np.bincount(group).astype(np.float64)

        def load(wanted: Ints) -> tuple[Floats, Floats]:
            place = np.full(len(first), -1)
            place[wanted] = np.arange(len(wanted))
            total = np.zeros((len(wanted), self.length[first[wanted[0]]]))
            delays = np.empty(total.shape)
            for rows, power_mw, delay_ns in self.chunks(np.flatnonzero(place[group] >= 0)):
                add_rows(total, place[group[rows]], power_mw * scale[rows, None])
                delays[place[group[rows]]] = delay_ns
            return total / sizes[wanted, None], delays

        length, form, grid = self.length[first], self.form[first], self.grid[first]
        return Pdps(length, form, grid, self.is_sparse[first], self.period_ns[first], load, sizes)


def add_rows(total: Floats, places: Ints, rows: Floats) -> None:
    """`total[places] += rows`, where a place may come more than once."""
    order = np.argsort(places, kind="stable")
    distinct, starts = np.unique(places[order], return_index=True)
    total[distinct] += np.add.reduceat(rows[order], starts)


def tile_sums(values: Floats, width: int) -> Floats:
    """The sum of each whole run of so many columns."""
    stop = values.shape[1] // width * width
    if width == 4:  # far quicker than a sum along a short axis
        return values[:, 0:stop:4] + values[:, 1:stop:4] + values[:, 2:stop:4] + values[:, 3:stop:4]
    return np.asarray(np.einsum("ijk->ij", values[:, :stop].reshape(len(values), -1, width)))


def running_median(values: Floats, width: int) -> Floats:
    """The medians of windows that overlap by half, joined by straight lines."""
    width = min(width, len(values))
    starts = np.unique(np.append(np.arange(0, len(values) - width, max(width // 2, 1)), len(values) - width))
    medians = np.median(values[starts[:, None] + np.arange(width)], axis=1)
    return np.asarray(np.interp(np.arange(len(values)), starts + (width - 1) / 2, medians))


def power_of(samples: Samples, unit: str, axis: Floats) -> Floats:
    """Samples in any unit as mW, or for a sweep as |S21|²."""
    if unit == "linear":
        return np.asarray(samples.real**2 + samples.imag**2)
    if unit == "db":
        return from_db(samples)
    power, _, per = unit.partition("/")
    power_mw = to_mw(samples, power)
    return power_mw * np.gradient(axis, axis=-1) / convert(1.0, per, "ns") if per else power_mw
