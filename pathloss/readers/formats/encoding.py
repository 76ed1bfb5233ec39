"""Text files as blocks of whole UTF-8 lines, however they were encoded, compressed or ended."""

import codecs
import gzip
import re
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.raw import RawFile, decoding

_BLOCK_BYTES = 8 << 20
_SHORT_ROW = re.compile(rb"(?![#%!])(?:[^,;|\t\n]*[,;|\t]){2}|(?:\w+ +){2}\w+\n")  # no comment, title or note
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Block(NamedTuple):
    """Lines, each ended by a line feed."""

    content: bytes
    unended: bool = False  # the file gave its last line no line end
    guessed: bool = False  # it was not UTF-8, and no encoding was stated
    is_last: bool = False
    start: int = 0  # what lies before this is passed over, which spares a copy of the rest
    first_line: int = 1  # the number of the line that `content` begins with


def declared_encoding(start: bytes) -> str | None:
    """By the byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > min(len(start), 400) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_blocks(raw: RawFile, encoding: str | None) -> Generator[Block]:
    rest = b""
    quotes = lines = 0
    last_row = b""
    for piece, is_last in _as_utf8(_pieces(raw), encoding):
        content = rest + piece
        held = b"\r" if content.endswith(b"\r") and not is_last else b""  # its line feed may be in the next piece
        content = with_line_feeds(content.removesuffix(held))
        _check_line(content, last_row, lines + 1)
        if is_last:
            content = content.removesuffix(b"\x1a")
            unended = not content.endswith(b"\n")
            block = _checked(content + b"\n" if unended else content, encoding)
            yield block._replace(unended=unended, is_last=True, first_line=lines + 1)
            return
        end = content.rfind(b"\n") + 1
        # A quoted cell may hold a line end, so a block should not stop inside one. A stray quote gets one reprieve.
        quotes = content.count(b'"', 0, end) % 2 if b'"' in content and not quotes else 0
        if quotes:
            end = 0
        rest = content[end:] + held
        if end:
            yield _checked(content[:end], encoding)._replace(first_line=lines + 1)
            lines += count_lines(memoryview(content)[:end])
            last_row = content[content.rfind(b"\n", 0, end - 1) + 1 : end]


def _check_line(content: bytes, before: bytes, line: int) -> None:
    """A block's first line is the only one that can be longer than a piece of the file."""
    length = end if (end := content.find(b"\n")) >= 0 else len(content)
    if length > limits.LINE_BYTES:
        what, cure = "the length of a line, in bytes,", "save the samples as an array, or in shorter rows"
        raise BadFileError(limits.too_large(what, limits.LINE_BYTES, cure), line)
    if length <= limits.LONE_LINE_BYTES:
        return
    if max(content.count(mark, 0, length) for mark in (b",", b";", b"\t", b"|", b" -")) > limits.CELLS_PER_LINE:
        raise BadFileError(limits.too_large("the count of cells in a line", limits.CELLS_PER_LINE, "mend it"), line)
    if length > 1000 * len(before) and _SHORT_ROW.match(before):
        what = "the length in bytes of a line that follows a short row"
        cure = "mend this row, or if it is right, remove the lines above it"
        raise BadFileError(limits.too_large(what, limits.LONE_LINE_BYTES, cure), line)


def count_lines(content: bytes | memoryview) -> int:
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))  # several times bytes.count's speed


def with_line_feeds(content: bytes) -> bytes:
    """Every kind of line end as a line feed."""
    if b"\r" not in content:
        return content
    characters = np.frombuffer(content, np.uint8)
    if not content.endswith(b"\r") and not ((characters[:-1] == ord("\r")) & (characters[1:] != ord("\n"))).any():
        return content.replace(b"\r", b"")  # a third of the time that finding pairs takes
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _checked(content: bytes, encoding: str | None) -> Block:
    if np.frombuffer(content, np.uint8).max(initial=0) < 128:  # bytes.isascii would hold the GIL
        return Block(content)
    try:
        return Block(content.decode().replace("\ufeff", "").encode())
    except UnicodeDecodeError:
        return Block(content.decode("cp1252", errors="replace").encode(), guessed=encoding is None)


def _pieces(raw: RawFile) -> Iterator[tuple[bytes, bool]]:
    """The unpacked bytes, and whether each piece is the last."""
    packed = raw.start(2) == b"\x1f\x8b"
    if raw.content is not None and not packed:
        start = 0
        while len(raw.content) - start > _BLOCK_BYTES:  # cut after a line, which spares two copies
            end = raw.content.rfind(b"\n", start, start + _BLOCK_BYTES) + 1 or start + _BLOCK_BYTES
            yield raw.content[start:end], False
            start = end
        yield raw.content[start:], True
        return
    limit = limits.unpacked_limit(raw.size) if packed else None
    with raw.open() as file, decoding("gzipped text" if packed else "text"):
        stream = gzip.GzipFile(fileobj=file) if packed else file
        piece = stream.read(_BLOCK_BYTES)
        while following := stream.read(_BLOCK_BYTES):
            if limit and stream.tell() > limit:
                raise BadFileError(limits.too_large("its unpacked size in bytes", limit, "unpack it first"))
            yield piece, False
            piece = following
    yield piece, True


def _as_utf8(pieces: Iterator[tuple[bytes, bool]], stated: str | None) -> Iterator[tuple[bytes, bool]]:
    decoder = None
    for number, (piece, is_last) in enumerate(pieces):
        if number == 0 and (encoding := declared_encoding(piece) or stated):
            if encoding == "utf-8-sig":
                piece = piece.removeprefix(codecs.BOM_UTF8)
            else:
                decoder = codecs.getincrementaldecoder(encoding)()
        if decoder:
            try:
                piece = decoder.decode(piece, is_last).encode()
            except UnicodeError:
                raise BadFileError(f"is not whole {encoding} text; copy it again, or correct `encoding`") from None
        yield piece, is_last
