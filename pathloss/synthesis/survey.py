"""A first look at a link's records: their peaks, what was blanked in them, and the level of each stretch."""

from functools import cached_property

import numpy as np

from pathloss.arrays import Floats, Ints, Mask, rows_by_key
from pathloss.synthesis.pdps import Pdps

SILENT_MW = 1.0001e-15  # a repeated lowest sample at or under -150 dBm is a floor that stands for no power
_BLANK_MW = 1.0001e-11  # so is a whole long record at one level, up to -110 dBm
STRETCHES = 16
_LEAST_STRETCH = 16
LEAST_SAMPLES = 4 * _LEAST_STRETCH


def silent_floor(power_mw: Floats) -> Floats:
    """Each record's floor value if that means no power, else 0."""
    lowest = power_mw.min(axis=1)
    rows = np.flatnonzero((lowest > 0) & (lowest <= SILENT_MW))
    floor = np.zeros(len(lowest))
    repeated = (power_mw[rows] == lowest[rows, None]).sum(axis=1) > 1
    floor[rows] = np.where(repeated | (lowest[rows] <= SILENT_MW * 1e-4), lowest[rows], 0)
    return floor


def peaks(power_mw: Floats, delay_ns: Floats) -> tuple[Floats, Floats]:
    rows, at = np.arange(len(power_mw)), power_mw.argmax(axis=1)
    return power_mw[rows, at], np.broadcast_to(delay_ns, power_mw.shape)[rows, at]


class Survey:
    """One pass over a link's records: their floors, and the mean and spread of each stretch."""

    def __init__(self, pdps: Pdps) -> None:
        count = len(pdps)
        self.lowest, self.silent, self.peak, self.peak_delay = np.zeros((4, count))
        self.has_plateau, self.was_thresholded = np.zeros((2, count), dtype=bool)
        self.means, self.spreads = np.full((2, count, STRETCHES), np.nan)
        self.stretch, self.length = np.ones(count), pdps.length
        self.correlation = np.zeros(count)
        for rows, power_mw, delay_ns in pdps:
            self.peak[rows], self.peak_delay[rows] = peaks(power_mw, delay_ns)
            spans = self._find_plateaus(rows, power_mw)
            usable = ~self.was_thresholded[rows] & ~pdps.is_sparse[rows] & (spans[:, 1] - spans[:, 0] >= LEAST_SAMPLES)
            for alike in (np.flatnonzero(usable)[group] for group in rows_by_key(spans[usable])):
                start, stop = spans[alike[0]]
                self._measure(rows[alike], (power_mw if len(alike) == len(rows) else power_mw[alike])[:, start:stop])

    @property
    def is_measured(self) -> Mask:
        """Whether a record is long enough, evenly sampled and uncut, so that its stretches may show noise."""
        return np.asarray(np.isfinite(self.means[:, 0]))

    @property
    def blank_mw(self) -> Floats:
        """Each record's value that stands for no power, which an earlier threshold or padding left; else 0."""
        return np.where(self._is_cut, self.lowest, self.silent)

    @property
    def is_unpadded(self) -> Mask:
        """Whether a record has no blanks, and its stretches span nine tenths of it."""
        is_spanned = self.stretch * np.isfinite(self.means).sum(axis=1) > 0.9 * self.length
        return np.asarray((self.blank_mw == 0) & (~self.has_plateau | is_spanned))

    @property
    def needs_floor(self) -> Mask:
        """Whether a record may hold noise. What rounding leaves of a noise-free sweep is none."""
        is_noisy = ~(self.lowest < self.peak * 1e-20) | (self.has_plateau & (self.peak > self.silent))
        return ~self._is_cut & is_noisy

    @cached_property
    def _is_cut(self) -> Mask:
        is_constant = self.peak == self.lowest
        shares_floor = np.isin(self.lowest, self.lowest[self.was_thresholded & ~is_constant])
        is_blank = (self.lowest <= self.silent) | ((self.length >= LEAST_SAMPLES) & (self.lowest <= _BLANK_MW))
        return np.where(is_constant, is_blank | shares_floor, self.was_thresholded)

    def _find_plateaus(self, rows: Ints, power_mw: Floats) -> Ints:
        """Tell padding from an earlier threshold. Returns where each record starts and stops without its padding."""
        length = power_mw.shape[1]
        lowest = self.lowest[rows] = power_mw.min(axis=1)
        spans = np.tile([0, length], (len(rows), 1))
        at_lowest = power_mw == lowest[:, None]
        if (lowest <= SILENT_MW).any():
            self.silent[rows] = silent_floor(power_mw)
        repeats = np.bitwise_count(np.packbits(at_lowest, axis=1)).sum(axis=1, dtype=np.int64)
        flat = np.flatnonzero((repeats >= 8) | (lowest == self.silent[rows]))
        if not len(flat):
            return spans
        live = ~at_lowest[flat]
        start, stop = live.argmax(axis=1), length - live[:, ::-1].argmax(axis=1)
        span, alive = stop - start, length - repeats[flat]
        edges = start[:, None] + span[:, None] * np.arange(9) // 8
        before = np.take_along_axis(np.cumsum(np.pad(live, ((0, 0), (1, 0))), axis=1, dtype=np.int32), edges, axis=1)
        # Noise, even clipped or coarsely rounded, shows in every stretch. What a threshold left does not.
        has_gap = (np.diff(before) < 0.1 * np.diff(edges)).any(axis=1)
        is_cluster = (span < LEAST_SAMPLES) | ((start > 0) & (span < length / 4))
        is_ragged = (alive < length / 2) & (alive < 0.9 * span) & (span < 0.9 * length)
        self.has_plateau[rows[flat]] = True
        self.was_thresholded[rows[flat]] = has_gap | is_cluster | is_ragged
        spans[flat] = np.column_stack([start, stop])
        return spans

    def _measure(self, rows: Ints, power_mw: Floats) -> None:
        count = min(power_mw.shape[1] // _LEAST_STRETCH, STRETCHES)
        size = power_mw.shape[1] // count
        stretches = power_mw[:, : count * size].reshape(len(rows), count, size)
        means = np.maximum(stretches.mean(axis=2), 1e-150)
        squares = np.einsum("ijk,ijk->ij", stretches, stretches)
        self.means[rows, :count] = means
        self.spreads[rows, :count] = np.maximum(squares / size / means**2 - 1, 0) * size / (size - 1)
        self.stretch[rows] = size
        quietest = stretches[np.arange(len(rows)), means.argmin(axis=1)] / means.min(axis=1)[:, None] - 1
        self.correlation[rows] = (quietest[:, 1:] * quietest[:, :-1]).sum(1) / np.maximum((quietest**2).sum(1), 1e-300)
