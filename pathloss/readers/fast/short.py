"""Columns whose cells have at most eight bytes, each held as one integer.

Levels with two decimals take only a few thousand spellings. Polars parses each spelling once, and after that it is
looked up, which takes half the time.
"""

import threading
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from pathloss.arrays import Floats, Ints, Mask
from pathloss.readers.fast.bulk import Columns, Text
from pathloss.readers.fast.plain import UncleanError
from pathloss.readers.tables.numbers import DecimalMark

Words = NDArray[np.uint64]
_WORD_BYTES = 8
_PIECE_BYTES = 1 << 19  # of text at a time, so that what is derived from it stays in the processor's cache
_PIECE_CELLS = 1 << 16
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD_BYTES + 1)], np.uint64)
_SLOT_BITS = 17
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Knuth's multiplicative hash


def columns_in(text: Text, numeric: Collection[int]) -> Columns:
    """By the quicker way that the text allows."""
    words = _words_of(text)
    return Columns(text, numeric) if words is None else ShortColumns(text, words)


class ShortColumns(Columns):
    """`words` has a row for each column."""

    def __init__(self, text: Text, words: Words) -> None:
        self.text, self.words = text, words

    def changes(self, columns: Sequence[int]) -> Mask:
        differs = np.zeros(self.text.rows, dtype=bool)
        for column in columns:
            differs[1:] |= self.words[column, 1:] != self.words[column, :-1]
        differs[0] = True
        return differs

    def real_numbers(self, column: int) -> Floats:
        words, known = self.words[column], _spellings(threading.get_ident(), self.text.decimal)
        values = np.empty(len(words))
        parts = (slice(start, start + _PIECE_CELLS) for start in range(0, len(words), _PIECE_CELLS))
        unknown = np.concatenate([part.start + known.look_up(words[part], values[part]) for part in parts])
        if len(unknown):
            values[unknown] = self.parsed(column, unknown)
            known.learn(words[unknown], values[unknown])
        return values

    def spellings(self, column: int, rows: Ints) -> pa.Array:
        return pa.array(self.words[column, rows])

    def texts(self, column: int, rows: Ints) -> pl.Series:
        return pl.Series(pa.array(self.words[column, rows].astype("<u8").view("S8")).cast(pa.string()))


class _Spellings:
    """Words and their numbers. A word that falls into a taken slot replaces the one there."""

    def __init__(self) -> None:
        self.words = np.zeros(1 << _SLOT_BITS, np.uint64)  # the word of an empty cell, which is no number
        self.numbers = np.full(1 << _SLOT_BITS, np.nan)

    def look_up(self, words: Words, into: Floats) -> Ints:
        """Returns the places of the unknown words, whose numbers are wrong."""
        slots = _slots(words)
        self.numbers.take(slots, out=into, mode="wrap")  # the mode that checks no bounds
        return np.flatnonzero(self.words.take(slots, mode="wrap") != words)

    def learn(self, words: Words, numbers: Floats) -> None:
        slots = _slots(words)
        self.words[slots] = words
        kept = self.words[slots] == words
        self.numbers[slots[kept]] = numbers[kept]


def _slots(words: Words) -> Ints:
    slots = words * _SCATTER
    slots >>= 64 - _SLOT_BITS
    return slots.view(np.int64)


@lru_cache(maxsize=16)
def _spellings(thread: int, decimal: DecimalMark) -> _Spellings:
    """They last from file to file. Each thread has its own, since learning changes them."""
    return _Spellings()


def _words_of(text: Text) -> Words | None:
    """None if a cell is too long."""
    if sum(map(len, text.pieces)) > text.rows * text.width * (_WORD_BYTES + 1):
        return None
    words, done = np.empty((text.width, text.rows), np.uint64), 0
    for piece in _whole_rows(text):
        marks = _marks(piece, text)
        if done + (rows := (len(marks) - 1) // text.width) > text.rows:
            raise UncleanError
        starts = marks[:-1] + np.uint64(1)
        if (lengths := marks[1:] - starts).max(initial=0) > _WORD_BYTES:
            return None
        words[:, done : done + rows] = _as_words(piece, starts, lengths).reshape(rows, text.width).T
        done += rows
    if done != text.rows:
        raise UncleanError
    return words


def _marks(piece: bytes, text: Text) -> Words:
    """Where the separators and row ends lie. Raises UncleanError if a row has another count of cells."""
    characters = np.frombuffer(piece, np.uint8, piece.rindex(text.row_end.encode()) + 1)
    is_end = characters == ord(text.row_end)
    if text.width == 1:
        return np.flatnonzero(is_end).view(np.uint64)
    marks = np.flatnonzero(is_end | (characters == ord(text.separator)))
    if len(marks) != (np.count_nonzero(is_end) - 1) * text.width + 1 or not is_end[marks[:: text.width]].all():
        raise UncleanError
    return marks.view(np.uint64)


def _whole_rows(text: Text) -> Iterator[bytes]:
    """Some rows at a time, after a row's end. What follows the last end comes again, and zeros fill up two words."""
    end, held, size = text.row_end.encode(), list[bytes | memoryview](), 0
    for piece in text.pieces:
        for start in range(0, len(piece), _PIECE_BYTES):
            held.append(memoryview(piece)[start : start + _PIECE_BYTES])
            if (size := size + len(held[-1])) >= _PIECE_BYTES:
                joined = b"".join([end, *held, bytes(2 * _WORD_BYTES)])
                held = [joined[joined.rindex(end) + 1 : -2 * _WORD_BYTES]]
                size = 0
                yield joined
    yield b"".join([end, *held, bytes(2 * _WORD_BYTES)])


def _as_words(piece: bytes, starts: Words, lengths: Words) -> Words:
    """Each cell from the two aligned words that it lies in, without the bytes around it."""
    aligned = np.frombuffer(piece, "<u8", len(piece) // _WORD_BYTES)
    places = (starts >> 3).view(np.int64)
    words, rest = aligned.take(places, mode="wrap"), aligned[1:].take(places, mode="wrap")
    bits = starts & 7
    bits <<= 3
    words >>= bits
    rest <<= np.subtract(64, bits, out=bits)
    words |= rest
    words &= _FIRST_BYTES.take(lengths.view(np.int64), mode="wrap")
    return words
