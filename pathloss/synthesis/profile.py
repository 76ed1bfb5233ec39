"""A link's omnidirectional power delay profile (PDP), and the record that did most to make it."""

import struct
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pathloss.arrays import Floats
from pathloss_schemas.units import to_db

DELAY, SAMPLE, FREQUENCY = X_LABELS = ("Delay (ns)", "Sample (number)", "Frequency (GHz)")
_MOST_MARKS = 400
_LEAST_SHARE = 1e-12  # of the peak. What a noise-free simulation leaves below that would squeeze the picture
_HEADER = struct.Struct("<2f2IB?")


class Trace(NamedTuple):
    """Path gain, between isotropic antennas, where there is any."""

    x: Floats
    gain_db: Floats

    @classmethod
    def of(cls, x: Floats, gain: Floats) -> "Trace":
        kept = gain > gain.max(initial=0) * _LEAST_SHARE
        return cls(x[kept], to_db(gain[kept]))

    def thinned(self) -> "Trace":
        """The greatest of each few samples, so that no path is lost."""
        if (step := -(-len(self.x) // _MOST_MARKS)) <= 1:
            return self
        padded = np.concatenate([self.gain_db, [-np.inf] * (-len(self.x) % step)])
        kept = padded.reshape(-1, step).argmax(axis=1) + np.arange(0, len(self.x), step)
        return Trace(self.x[kept], self.gain_db[kept])


NOTHING = Trace(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Profile:
    summed: Trace  # all that passed the thresholds, weighted as in the link's loss, to which it adds up
    strongest: Trace = NOTHING  # the record with the highest peak, before its threshold
    floor_db: float = np.nan  # of that record
    threshold_db: float = np.nan
    x_label: str = DELAY
    is_thinned: bool = False

    BYTES_PER_MARK: ClassVar = 6

    def packed(self) -> bytes:
        """Thinned to a few kilobytes, for the store. docs/report.md describes the bytes."""
        summed, strongest = self.summed.thinned(), self.strongest.thinned()
        is_thinned = summed is not self.summed or strongest is not self.strongest
        sizes, axis = (len(summed.x), len(strongest.x)), X_LABELS.index(self.x_label)
        x = np.concatenate([summed.x, strongest.x], dtype="<f4")
        tenths = np.rint(np.concatenate([summed.gain_db, strongest.gain_db]) * 10).astype("<i2")
        return _HEADER.pack(self.floor_db, self.threshold_db, *sizes, axis, is_thinned) + x.tobytes() + tenths.tobytes()

    @classmethod
    def unpacked(cls, packed: bytes) -> "Profile":
        floor_db, threshold_db, first, second, axis, is_thinned = _HEADER.unpack_from(packed)
        x = np.frombuffer(packed, "<f4", first + second, _HEADER.size).astype(np.float64)
        gain_db = np.frombuffer(packed, "<i2", offset=_HEADER.size + 4 * len(x)) / 10
        traces = Trace(x[:first], gain_db[:first]), Trace(x[first:], gain_db[first:])
        return cls(*traces, floor_db, threshold_db, X_LABELS[axis], is_thinned)
