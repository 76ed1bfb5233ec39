"""Text in its plainest form: one character between cells, no quotes and no empty lines."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints
from pathloss.readers.formats import dialect
from pathloss.readers.formats.encoding import Block
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.tables.numbers import DecimalMark

_LINE_FEED, _TAB, _BLANK = b"\n\t "


class UncleanError(Exception):
    """The text needs the careful reader, which can say what is wrong with it."""


class Plain(NamedTuple):
    """The lines of `content` from `start` on, and the number that each has in its file."""

    content: bytes
    start: int
    separator: str
    lines: Ints

    @classmethod
    def of(cls, block: Block, first_line: int, separator: str) -> "Plain":
        """Raises UncleanError if the plain form might be read differently."""
        content, start = block.content, block.start
        if content.find(b"\0", start) >= 0 or (block.unended and lost_digits(content[start:], separator)):
            raise UncleanError
        is_spaced = separator in (dialect.SPACES, dialect.ALIGNED)
        if is_spaced:
            content, start, separator = _with_tabs(content[start:], separator), 0, "\t"
        if len(separator.encode()) != 1:
            raise UncleanError
        if content.find(b'"', start) >= 0:
            content, start = _unquoted(content[start:], separator, is_spaced), 0
        is_end = np.frombuffer(content, np.uint8, offset=start) == _LINE_FEED
        if not is_end[0] and not (is_end[1:] & is_end[:-1]).any():
            return cls(content, start, separator, np.arange(first_line, first_line + np.count_nonzero(is_end)))
        ends = np.flatnonzero(is_end)
        is_empty = np.diff(ends, prepend=-1) == 1
        if is_empty.all():
            raise UncleanError
        cuts = (start + ends[is_empty]).tolist()
        kept = (content[after + 1 : cut] for after, cut in zip([start - 1, *cuts], [*cuts, None], strict=True))
        return cls(b"".join(kept), 0, separator, first_line + np.flatnonzero(~is_empty))

    @property
    def body(self) -> memoryview:
        return memoryview(self.content)[self.start :]

    @property
    def width(self) -> int:
        """Of the first line."""
        return self.content.count(self.separator.encode(), self.start, self.content.index(b"\n", self.start)) + 1


def refuse_comments(first_cells: pa.Array) -> None:
    if any(pc.any(pc.starts_with(first_cells, mark)).as_py() for mark in dialect.COMMENT_MARKS):
        raise UncleanError


def refuse_doubtful(cells: pa.Array, decimal: DecimalMark) -> None:
    """Before cells are parsed apart from the rest: whether they are complex, and what a comma means, rests on all."""
    doubtful = r"\d\s*[ijIJ]\)?$" + (r"|,\d" if decimal.mark is None else "")
    if pc.any(pc.match_substring_regex(cells, doubtful)).as_py():
        raise UncleanError


def _with_tabs(content: bytes, separator: str) -> bytes:
    """A tab for each gap between two cells."""
    characters = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    is_gap = (characters == _BLANK) | (characters == _TAB)
    is_end = characters == _LINE_FEED
    if characters.max() > 127 or np.count_nonzero((characters <= _BLANK) & ~is_gap & ~is_end):  # other kinds of blank
        raise UncleanError
    is_solid = ~(is_gap | is_end)
    if separator == dialect.ALIGNED:
        is_solid[1:-1] |= (characters[1:-1] == _BLANK) & is_solid[:-2] & is_solid[2:]
        is_gap &= ~is_solid
    tabbed = characters - (characters - np.uint8(_TAB)) * is_gap
    closed = pc.filter(tabbed[:-1], ~is_gap[:-1] | is_solid[1:]).to_numpy()
    is_indent = (closed[1:] == _TAB) & (closed[:-1] == _LINE_FEED)
    return bytes(pc.filter(closed[1:], ~is_indent).to_numpy() if is_indent.any() else closed[1:])


def _unquoted(content: bytes, separator: str, is_spaced: bool) -> bytes:
    """Quotes can go if each pair is around one whole cell."""
    mark = f"\\x{ord(separator):02x}"
    inner = f'[^"\\n{mark}]'
    cell = f'(?:"{inner}+"|{inner}*)' if is_spaced else f'(?: *"{inner}*"|{inner}*)'
    if not pc.match_substring_regex(pa.scalar(content, pa.large_binary()), f"^(?:{cell}[\\n{mark}])*$").as_py():
        raise UncleanError
    return content.translate(None, b'"')
