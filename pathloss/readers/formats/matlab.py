"""MATLAB files before version 7.3. Each variable is unpacked once, and only if it is needed."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from isal.igzip_lib import DECOMP_ZLIB, IgzipDecompressor

from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats import matlab_tags as tags
from pathloss.readers.formats.matlab_values import UNDECODED, members_of, value_of
from pathloss.readers.formats.variables import Entry, Value, Variables
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.source import TableOptions

_HEADER_BYTES = 128
_HEAD_BYTES = 4096  # enough for a variable's shape and name


class _MatFile:
    def __init__(self, content: bytes) -> None:
        self.content = content
        self.order = "<" if content[126:128] == b"IM" else ">"
        self.limit = self.room = limits.unpacked_limit(len(content), limits.UNPACKED_IN_MEMORY_BYTES)

    def entries(self) -> Iterator[tuple[str, Entry]]:
        for kind, stored in tags.elements(memoryview(self.content)[_HEADER_BYTES:], self.order):
            head = tags.head_of(_start_of(stored)[8:] if kind == tags.COMPRESSED else stored, self.order)
            if head.category in (tags.STRUCT, tags.OBJECT) and head.shape == (1, 1):
                for name, member in members_of(head.name, self._decoded(head, kind, stored)):
                    yield name, Entry(partial(value_of, member))
            elif head.name:  # what has no name holds the objects' contents
                yield head.name, Entry(partial(self._value, head, kind, stored), head.shape)

    def _value(self, head: tags.Head, kind: int, stored: memoryview) -> Value:
        with decoding("a MATLAB file"):
            return value_of(self._decoded(head, kind, stored))

    def _unpacked(self, kind: int, stored: memoryview) -> tuple[int, memoryview]:
        if kind != tags.COMPRESSED:
            return kind, stored
        size = 8 + struct.unpack_from(f"{self.order}II", _start_of(stored))[1]
        self.room -= size
        if self.room < 0:
            raise BadFileError(limits.too_large("its unpacked size in bytes", self.limit, "save it with -v7.3"))
        inflater = IgzipDecompressor(DECOMP_ZLIB)  # quicker than zlib, above all once it is told the size
        unpacked = inflater.decompress(stored, size + 8)
        if not inflater.eof:  # only its end has the checksum
            raise ValueError("it is cut off")
        (element,) = tags.elements(memoryview(unpacked), self.order)
        return element

    def _decoded(self, head: tags.Head, kind: int, stored: memoryview) -> Any:
        kind, body = self._unpacked(kind, stored)
        has_objects = tags.check_matrix(kind, body, self.order)
        if tags.FIRST_NUMERIC <= head.category <= tags.LAST_NUMERIC:
            return tags.numbers_of(body, self.order)
        alone = io.BytesIO(
            b"".join((self.content[:_HEADER_BYTES], struct.pack(f"{self.order}II", kind, len(body)), body))
        )
        with warnings.catch_warnings(action="ignore"):
            if has_objects and self._objects:
                from matio.v5.matreader5 import MatFile5Reader

                return MatFile5Reader(alone, self.order, self._objects).get_variables()[head.name]
            from scipy.io import loadmat

            return UNDECODED if head.category == tags.OPAQUE else loadmat(alone)[head.name]

    @cached_property
    def _objects(self) -> Any:
        """Strings and tables are handles into one nameless variable, whose bytes are laid out as a file."""
        from matio.v5.matreader5 import read_subsystem

        (offset,) = struct.unpack_from(f"{self.order}Q", self.content, 116)
        if not _HEADER_BYTES <= offset < len(self.content):
            return None
        kind, body = self._unpacked(*next(tags.elements(memoryview(self.content)[offset:], self.order)))
        tags.check_matrix(kind, body, self.order)
        inner = memoryview(tags.numbers_of(body, self.order).tobytes())
        tags.check_matrix(*next(tags.elements(inner[8:], self.order)), self.order)
        return read_subsystem(io.BytesIO(self.content), offset, self.order, raw_data=True, add_table_attrs=False)


def _start_of(packed: memoryview) -> memoryview:
    return memoryview(IgzipDecompressor(DECOMP_ZLIB).decompress(packed[: 4 * _HEAD_BYTES], _HEAD_BYTES))


@contextmanager
def open_variables(raw: RawFile, options: TableOptions) -> Iterator[Variables]:
    if raw.size > (limit := limits.UNPACKED_IN_MEMORY_BYTES):
        raise BadFileError(limits.too_large("its size in bytes", limit, "save it with -v7.3"))
    with decoding("a MATLAB file"), raw.open() as stream:
        entries = dict(_MatFile(raw.content or stream.read()).entries())
    yield Variables(entries)
