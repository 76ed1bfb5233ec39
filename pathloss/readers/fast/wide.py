"""The fast path for a row per record: the samples are parsed in bulk, and the few other cells as usual."""

import re
from collections.abc import Iterator

import numpy as np

from pathloss.arrays import Samples
from pathloss.readers.fast.clean_text import UncleanError, parse_lines
from pathloss.readers.formats.encoding import Block
from pathloss.readers.formats.text import TextFile, lost_digits
from pathloss.readers.records import Records
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.numbers import is_blank
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss.readers.tables.sample_columns import SampleColumns
from pathloss_schemas.source import Source


def read_block(
    reader: RowReader, text: TextFile, first: int, block: Block, columns: SampleColumns, source: Source
) -> tuple[Records, Samples]:
    """The block's records and samples. Raises UncleanError."""
    content, width = block.content, reader.header.width
    lead, stop = int(columns.real[0]), int(columns.real[-1]) + 1
    if len(text.separator) != 1 or columns.imag is not None or (np.diff(columns.real) != 1).any() or markers_of(source):
        raise UncleanError
    if block.unended and lost_digits(content[block.start :], text.separator):
        raise UncleanError
    lines = list(_without_samples(block, text.separator, reader.header, lead, stop))
    decimal = reader.sheet.decimal
    samples = parse_lines(content, len(lines), text.separator, width, slice(lead, stop), decimal, block.start)
    # The other cells are few, so they take the usual way.
    grid = reader.data_rows(text.grid(first, Block(b"".join(lines), guessed=block.guessed)))
    gone = stop - lead - 1

    def place(index: int) -> int:
        return index - gone if index >= stop else index

    if len(grid) != len(samples) or (grid.widths != width - gone).any():
        raise UncleanError
    if not all(is_blank(grid.column(place(index))).all() for index in columns.untitled):
        raise UncleanError
    return reader.records(grid, place), samples


def _without_samples(block: Block, separator: str, header: Header, lead: int, stop: int) -> Iterator[bytes]:
    """Each line with a single 0 in place of its columns from `lead` up to `stop`."""
    content, start, mark = block.content, block.start, separator.encode()
    leading_cells = re.compile(rb"(?:[^%b\n]*%b){%d}" % (re.escape(mark), re.escape(mark), lead))
    titles = separator.join(header.titles[lead:stop][:4]).encode()
    while start < len(content):
        match = leading_cells.match(content, start)
        # In a header that comes again, the delays would pass for samples.
        if not match or (titles and content.startswith(titles, match.end())):
            raise UncleanError
        after = end = content.index(b"\n", match.end())
        for _ in range(header.width - stop):
            if (after := content.rfind(mark, match.end(), after)) < 0:
                raise UncleanError
        yield match[0] + b"0" + content[after : end + 1]
        start = end + 1
