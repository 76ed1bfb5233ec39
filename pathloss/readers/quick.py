"""The fast path for clean text: cells are found and parsed in bulk, with no string for each."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Ints, Samples
from pathloss.readers.numbers import Decimal, parse_numbers

_WORD = 8  # bytes
_PIECE_BYTES = 1 << 20  # of text at a time, so that what is derived from it stays in the processor's cache


class Lines(NamedTuple):
    """The numbers in some adjacent columns, and where each line starts, its numbers start and stop, and it ends."""

    values: Floats
    spans: Ints


def parse_lines(content: bytes, separator: str, width: int, columns: slice, decimal: Decimal) -> Lines | None:
    """None unless every line has exactly `width` plain cells, with a number in each of the columns."""
    if len(separator) != 1 or b'"' in content or b"\0" in content:
        return None
    words, spans = [], []
    long_cells: list[Any] = []
    start = 0
    while start < len(content):
        stop = content.index(b"\n", min(start + _PIECE_BYTES, len(content) - 1)) + 1
        # Led by a line feed, so that every cell lies between two marks and has a whole word before its end.
        piece = b"".join([bytes(_WORD - 1), b"\n", memoryview(content)[start:stop]])
        if (marks := _marks(piece, separator, width)) is None:
            return None
        before, after = marks[:-1].reshape(-1, width), marks[1:].reshape(-1, width)
        edges = before[:, 0] + 1, before[:, columns.start] + 1, after[:, columns.stop - 1], after[:, -1]
        spans.append(np.array(edges) + (start - _WORD))
        before, after = before[:, columns], after[:, columns]
        spare = before - after
        spare += _WORD + 1
        if long_cells or spare.min() < 0:
            long_cells.append(_parse_each(piece, before.ravel() + 1, after.ravel(), decimal))
        else:
            # A short cell is its own key: the word that ends with it, shifted clear of the bytes before it.
            marks -= _WORD
            word = np.ndarray((len(piece) - _WORD,), "V8", piece, strides=(1,))[after].view("<u8")
            spare <<= 3
            word >>= spare.view(np.uint64)
            words.append(word.ravel())
        start = stop
    parts = [_parse_distinct(words, decimal), *long_cells] if words else long_cells
    if any(part is None for part in parts):
        return None
    values = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return Lines(values.reshape(-1, columns.stop - columns.start), np.concatenate(spans, axis=1).T)


def _marks(piece: bytes, separator: str, width: int) -> Ints | None:
    """Where the separators and line feeds are, if every line has `width` cells."""
    characters = np.frombuffer(piece, np.uint8)
    is_mark = characters == ord("\n")
    lines = np.count_nonzero(is_mark) - 1
    is_mark |= characters == ord(separator)
    marks = np.flatnonzero(is_mark)
    return marks if len(marks) == lines * width + 1 and (characters[marks[::width]] == ord("\n")).all() else None


def _parse_distinct(words: list[Samples], decimal: Decimal) -> Any:
    """Levels with two decimals take only a few thousand spellings, so each is parsed once."""
    encoded = pc.dictionary_encode(pa.chunked_array(words)).chunks
    try:
        spellings = encoded[-1].dictionary.view(pa.binary(_WORD)).cast(pa.string())
    except pa.ArrowInvalid:
        return None
    values = parse_numbers(pc.utf8_trim(spellings, "\0 \t"), decimal)[0]
    if np.isnan(values).any():
        return None
    return np.asarray(pc.take(values, pa.concat_arrays([chunk.indices for chunk in encoded]), boundscheck=False))


def _parse_each(piece: bytes, starts: Ints, stops: Ints, decimal: Decimal) -> Any:
    """The text itself is the array's data: every other string is a cell, and those between are null."""
    offsets = np.column_stack([starts, stops]).ravel()
    buffers = [pa.py_buffer(part) for part in (b"\x55" * (len(offsets) // 8 + 1), offsets, piece)]
    try:
        cells = pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers).drop_null().cast(pa.string())
    except pa.ArrowInvalid:
        return None
    values = parse_numbers(pc.ascii_trim_whitespace(cells) if b" " in piece else cells, decimal)[0]
    return None if np.isnan(values).any() else values
