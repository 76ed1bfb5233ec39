"""The part of a link's records that counts as signal, whichever threshold chose it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.pdps import Chunk, Pdps


class Picked(NamedTuple):
    """Some samples of a chunk, by their row and column in it."""

    record: Ints
    sample: Ints
    power_mw: Floats


class Faint(NamedTuple):
    """Power that only all the records together show. Each has its part of it, spread over the delays by `shape`."""

    power_mw: Floats
    shape: dict[int, Floats]  # for each form of record; it sums to 1


@dataclass(frozen=True)
class Kept:
    """The arrays have a value for each record. Its noise and its threshold are NaN where it has none."""

    pdps: Pdps
    passes: Callable[[Chunk], Mask]
    noise_mw: Floats
    threshold_mw: Floats  # for a single sample
    peak_mw: Floats
    peak_delay_ns: Floats
    taken_off_mw: Floats | None = None  # from each sample that passes
    faint: Faint | None = None
    doubt_mw: Floats | None = None  # the deviation of the sum of a whole record's noise
    flags: list[str] = field(default_factory=list)
    evidence: dict[str, str] = field(default_factory=dict)  # what the link showed of a flag, as a warning
    warnings: list[str] = field(default_factory=list)

    def picked(self, chunk: Chunk) -> Picked:
        record, sample = np.divmod(np.flatnonzero(self.passes(chunk)), chunk.power_mw.shape[1])
        power_mw = chunk.power_mw[record, sample]
        if self.taken_off_mw is not None:
            power_mw = power_mw - self.taken_off_mw[chunk.rows][record]
        return Picked(record, sample, power_mw)

    def chunks(self, rows: Ints | None = None) -> Iterator[Chunk]:
        """The records with only what counts in them. Where noise was taken off, a sample may be under 0."""
        for chunk in self.pdps if rows is None else self.pdps.chunks(rows):
            faint, picked = self._faint(chunk), self.picked(chunk)
            kept_mw = np.zeros(chunk.power_mw.shape) if faint is None else np.outer(*faint)
            kept_mw[picked.record, picked.sample] += picked.power_mw
            yield Chunk(chunk.rows, kept_mw, chunk.delay_ns)

    def moments(self, origin_ns: float, period_ns: Floats, only: tuple[Ints, Ints] | None = None) -> Floats:
        """Each record's power, and that power's first two moments in delay.

        `only` is each record's group, and the group that counts in each delay bin.
        """
        sums = np.zeros((3, len(self.pdps)))
        for chunk in self.pdps:
            rows, (record, sample, power_mw) = chunk.rows, self.picked(chunk)
            if only:
                counts = only[0][rows[record]] == only[1][sample]
                record, sample, power_mw = record[counts], sample[counts], power_mw[counts]
            delay_ns = _opened(chunk.delay_ns - origin_ns, period_ns[rows])
            at_ns = np.broadcast_to(delay_ns, chunk.power_mw.shape)[record, sample]
            for order in range(3):
                sums[order, rows] = np.bincount(record, power_mw * at_ns**order, len(rows))
            if faint := self._faint(chunk):
                shape = faint[1] * (only[0][rows, None] == only[1]) if only else faint[1]
                for order in range(3):
                    sums[order, rows] += faint[0] * np.sum(shape * delay_ns**order, axis=-1)
        sums[:, sums[0] <= 0] = 0
        return sums

    def _faint(self, chunk: Chunk) -> tuple[Floats, Floats] | None:
        form = int(self.pdps.form[chunk.rows[0]])
        if self.faint is None or form not in self.faint.shape:
            return None
        return self.faint.power_mw[chunk.rows], self.faint.shape[form]


def _opened(delay_ns: Floats, period_ns: Floats) -> Floats:
    """A circular axis is opened a little before the link's strongest path, which lies at 0."""
    if not np.isfinite(period_ns).any():
        return delay_ns
    period = period_ns[:1] if delay_ns.ndim == 1 and (period_ns == period_ns[0]).all() else period_ns[:, None]
    return np.where(np.isfinite(period), (delay_ns + period / 4) % period - period / 4, delay_ns)
