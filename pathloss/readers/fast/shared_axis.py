"""Two-column files that all spell their axis alike. It is parsed in the first, and only compared in the others."""

from collections.abc import Sequence

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss.readers.fast.clean_text import (
    LINE_FEED,
    PADDING_BYTES,
    PIECE_BYTES,
    Cells,
    UncleanError,
    Words,
    padded,
    parse_cells,
    parse_lines,
)
from pathloss.readers.formats.encoding import count_lines
from pathloss.readers.tables.numbers import DecimalMark


def parse_with_shared_axis(bodies: Sequence[bytes], separator: str, decimal: DecimalMark) -> tuple[Floats, Floats]:
    """The axis, and a row of samples for each body of whole lines. Raises UncleanError."""
    if (lines := count_lines(bodies[0])) < 2:
        raise UncleanError
    axis = parse_lines(bodies[0], lines, separator, 2, slice(0, 1), decimal).ravel()
    openings = _Openings(bodies[0], separator)
    step = max(1, 2 * PIECE_BYTES // len(bodies[0]))  # only every other cell is parsed
    pieces = (openings.cells_after(bodies[start : start + step]) for start in range(0, len(bodies), step))
    return axis, parse_cells(pieces, len(bodies) * lines, decimal).reshape(len(bodies), lines)


class _Openings:
    """How each line of a file must start: its axis's cell and the separator."""

    def __init__(self, body: bytes, separator: str) -> None:
        cells = Cells.of(padded(body), separator, 2, slice(0, 1))
        self.separator, self.lengths = ord(separator), cells.lengths + 1
        self.width = -(-int(self.lengths.max()) // 8) * 8  # in whole words
        if self.width > PADDING_BYTES:
            raise UncleanError
        self.mask = np.where(np.arange(self.width) < self.lengths[:, None], np.uint8(255), 0).view(np.uint64).ravel()
        self.words = self._at(cells.piece, cells.starts)

    def cells_after(self, bodies: Sequence[bytes]) -> Cells:
        """The rest of each line, which must be one cell."""
        piece, lines = padded(*bodies), len(self.lengths)
        characters = np.frombuffer(piece, np.uint8)
        ends = np.flatnonzero(characters == LINE_FEED)
        # A file that is a line short must not borrow one from the next.
        if not np.array_equal(ends[::lines], np.cumsum([0, *map(len, bodies)])):
            raise UncleanError
        starts = (ends[:-1] + 1).reshape(len(bodies), lines)
        if np.count_nonzero(characters == self.separator) != starts.size:
            raise UncleanError
        if (self._at(piece, starts) != self.words).any():
            raise UncleanError
        starts += self.lengths
        return Cells(piece, starts.ravel(), ends[1:] - starts.ravel())

    def _at(self, piece: bytes, starts: Ints) -> Words:
        """What stands in the openings' places, a row for each file."""
        windows = np.ndarray(len(piece) - self.width + 1, f"S{self.width}", piece, strides=(1,))
        words = windows[starts.ravel()].view(np.uint64).reshape(-1, len(self.mask))
        words &= self.mask
        return words
