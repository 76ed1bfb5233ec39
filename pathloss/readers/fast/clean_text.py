"""The fast path for clean text: cells are found and parsed in bulk, with no string for each."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pathloss.arrays import Floats, Ints
from pathloss.readers.tables.numbers import DecimalMark, parse_numbers

Words = NDArray[np.uint64]  # cells of up to eight bytes, each as one integer
_WORD_BYTES = 8
PIECE_BYTES = 1 << 19  # of text at a time, so that what is derived from it stays in the processor's cache
PADDING_BYTES = 32
_SLOT_BITS = 17
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Knuth's multiplicative hash
LINE_FEED = ord("\n")


class UncleanError(Exception):
    """The text needs the careful path, which can say what is wrong with it."""


class Cells(NamedTuple):
    """Some cells of a padded piece of text."""

    piece: bytes
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, piece: bytes, separator: str, width: int, columns: slice) -> "Cells":
        characters = np.frombuffer(piece, np.uint8)
        is_mark = characters == LINE_FEED
        is_mark |= characters == ord(separator)
        marks = np.flatnonzero(is_mark)
        if (len(marks) - 1) % width or (characters[marks[::width]] != LINE_FEED).any():
            raise UncleanError
        starts = marks[:-1].reshape(-1, width)[:, columns] + 1
        return cls(piece, starts.ravel(), (marks[1:].reshape(-1, width)[:, columns] - starts).ravel())


def parse_lines(
    content: bytes, lines: int, separator: str, width: int, columns: slice, decimal: DecimalMark, start: int = 0
) -> Floats:
    """The numbers in some adjacent columns, a row for each line from `start` on. Each must have `width` plain cells."""
    if len(separator) != 1 or lines * width > len(content):
        raise UncleanError
    pieces = (Cells.of(piece, separator, width, columns) for piece in _pieces(content, start))
    return parse_cells(pieces, lines * (columns.stop - columns.start), decimal).reshape(lines, -1)


def parse_cells(pieces: Iterable[Cells], count: int, decimal: DecimalMark) -> Floats:
    """The numbers in `count` cells, which come a piece of text at a time."""
    values = np.empty(count)
    spellings = _spellings(threading.get_ident(), decimal)
    unknown: list[tuple[Ints, Words]] = []
    done, repeats = 0, True
    for cells in pieces:
        size = len(cells.starts)
        into = values[done : done + size]
        if not repeats or cells.lengths.max() > _WORD_BYTES:
            into[:] = _parse_each(*cells, decimal)
        else:
            words = _as_words(*cells)
            missed = spellings.look_up(words, into)
            unknown.append((done + missed, words[missed]))
        done += size
        # Learning has a fixed cost, so a few unknown cells wait for the end.
        if unknown and (done == count or len(unknown[-1][0]) > size / 8):
            places, words = map(np.concatenate, zip(*unknown, strict=True))
            values[places], learnt = spellings.learn(words)
            unknown, repeats = [], learnt < size / 4
    if done != count:  # two short lines made up one row
        raise UncleanError
    return values


def padded(*lines: bytes | memoryview) -> bytes:
    """Whole lines as a piece in which every cell follows a mark and starts a whole word."""
    piece = b"".join([b"\n", *lines, b"0" * PADDING_BYTES])
    if b'"' in piece or b"\0" in piece:
        raise UncleanError
    return piece


def _pieces(content: bytes, start: int) -> Iterator[bytes]:
    while start < len(content):
        stop = content.index(b"\n", min(start + PIECE_BYTES, len(content) - 1)) + 1
        yield padded(memoryview(content)[start:stop])
        start = stop


class _Spellings:
    """Levels with two decimals take only a few thousand spellings, so each is parsed once and then looked up."""

    def __init__(self, decimal: DecimalMark) -> None:
        self.decimal = decimal
        self.words, self.numbers = np.zeros(1 << _SLOT_BITS, np.uint64), np.zeros(1 << _SLOT_BITS)
        self.words[0] = 1  # an empty cell is 0 and has this slot, where it must not be found

    def look_up(self, words: Words, into: Floats) -> Ints:
        """Returns the places of the unknown words, whose numbers are wrong."""
        slots = self._slots(words)
        self.numbers.take(slots, out=into, mode="wrap")  # the mode that checks no bounds
        return np.flatnonzero(self.words.take(slots, mode="wrap") != words)

    def learn(self, words: Words) -> tuple[Floats, int]:
        """Parse words, and keep one for each slot. Also returns how many were distinct."""
        encoded = pc.dictionary_encode(pa.array(words))
        distinct = encoded.dictionary.to_numpy()
        numbers = _parse(encoded.dictionary.view(pa.binary(_WORD_BYTES)), self.decimal)
        slots = self._slots(distinct)
        self.words[slots] = distinct
        kept = self.words[slots] == distinct
        self.numbers[slots[kept]] = numbers[kept]
        return np.asarray(numbers.take(encoded.indices.to_numpy())), len(distinct)

    @staticmethod
    def _slots(words: Words) -> Ints:
        slots = words * _SCATTER
        slots >>= 64 - _SLOT_BITS
        return slots.view(np.int64)


@lru_cache(maxsize=16)
def _spellings(thread: int, decimal: DecimalMark) -> _Spellings:
    """They last from file to file. Each thread has its own, since learning changes them."""
    return _Spellings(decimal)


def _as_words(piece: bytes, starts: Ints, lengths: Ints) -> Words:
    """Each cell from the two aligned words that it lies in, shifted clear of the bytes around it."""
    aligned = np.frombuffer(piece, "<u8", len(piece) // _WORD_BYTES)
    places = starts >> 3
    words, rest = aligned.take(places, mode="wrap"), aligned[1:].take(places, mode="wrap")
    bits = starts.view(np.uint64) & 7
    bits <<= 3
    words >>= bits
    rest <<= np.subtract(64, bits, out=bits)
    words |= rest
    np.left_shift(lengths.view(np.uint64), 3, out=bits)
    words <<= np.subtract(64, bits, out=bits)
    return words


def _parse_each(piece: bytes, starts: Ints, lengths: Ints, decimal: DecimalMark) -> Floats:
    """The text itself is an array's data: every other string is a cell, and those between are null."""
    offsets = np.empty(2 * len(starts), np.int64)
    offsets[::2], offsets[1::2] = starts, starts + lengths
    buffers = [pa.py_buffer(part) for part in (b"\x55" * (len(offsets) // 8 + 1), offsets, piece)]
    cells = pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)
    if decimal.mark != "comma":
        with suppress(pa.ArrowInvalid):  # such as for a blank before a number
            numbers = np.frombuffer(cells.cast(pa.float64()).buffers()[1], np.float64, len(cells))[::2]
            if np.isfinite(numbers).all():
                return numbers
    return _parse(cells.drop_null(), decimal)


def _parse(cells: pa.Array, decimal: DecimalMark) -> Floats:
    try:
        texts = pc.ascii_trim(cells.cast(pa.string()), "\0 \t")
    except pa.ArrowInvalid:
        raise UncleanError from None
    # What a comma means can rest on the other cells, and these are only some of them.
    if decimal.mark is None and pc.any(pc.match_substring(texts, ",")).as_py():
        raise UncleanError
    numbers = parse_numbers(texts, decimal)[0]
    if np.isnan(numbers).any():
        raise UncleanError
    return numbers
