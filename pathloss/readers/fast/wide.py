"""The fast path for a row per record: a grid whose samples are already numbers."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints
from pathloss.readers.fast.plain import Plain, UncleanError, refuse_comments, refuse_doubtful
from pathloss.readers.formats.encoding import Block
from pathloss.readers.formats.text import TextSheet
from pathloss.readers.samples import SampleCells
from pathloss.readers.tables.grid import Grid, Row
from pathloss.readers.tables.numbers import DecimalMark, is_among, is_blank
from pathloss.readers.tables.rows import markers_of
from pathloss.readers.tables.sample_columns import SampleColumns
from pathloss_schemas.source import Source

_ROW_END = 9e307  # put after each row, to show whether it has its count of cells
_BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001))))


@dataclass(frozen=True, kw_only=True)
class ParsedGrid(Grid):
    """Answers as the careful grid would, but `cells` lacks the columns in `span` after its first."""

    span: range
    all_lines: Ints
    all_filled: Ints
    samples: SampleCells
    text_of: Callable[[int], str]
    careful: Callable[[], Grid]
    separator: str

    @cached_property
    def places(self) -> Ints:
        return np.searchsorted(self.all_lines, self.lines)

    @cached_property
    def filled(self) -> Ints:
        return self.all_filled[self.places]

    def block(self, columns: Sequence[int] | Ints) -> pa.Array:
        if any(column in self.span[1:] or (column >= self.widths).any() for column in columns):
            return self.careful().rows(self.places).block(columns)
        return super().block([n - len(self.span) + 1 if n >= self.span.stop else n for n in columns])

    def row(self, number: int | np.integer) -> Row:
        cells = self.text_of(self.places[number]).split(self.separator)
        return Row(int(self.lines[number]), tuple(map(str.strip, cells)))

    def part(self, columns: Ints) -> SampleCells:
        """The samples in some columns, row by row."""
        wanted: slice | Ints = columns - self.span.start
        if (np.diff(columns) == 1).all():
            wanted = slice(columns[0] - self.span.start, columns[-1] + 1 - self.span.start)
        rows = slice(None) if len(self) == len(self.all_lines) else self.places
        values, unmeasured = (
            array[rows][:, wanted].ravel() for array in (self.samples.values, self.samples.unmeasured)
        )
        return SampleCells(values, unmeasured)


def read_block(sheet: TextSheet, first: int, block: Block, columns: SampleColumns, source: Source) -> ParsedGrid:
    """Raises UncleanError, before anything has been noted of the file."""
    plain = Plain.of(block, first, sheet.text.separator)
    used = columns.real if columns.imag is None else np.concatenate([columns.real, columns.imag])
    span, width = range(used.min(), used.max() + 1), plain.width
    if len(span) != len(used) or span.stop > width:
        raise UncleanError
    content, mark = plain.content, plain.separator.encode()
    cuts = list(_cuts(plain, span, width))
    others = [content[start:second] + content[after:end] for start, _, second, after, end in cuts]
    rest = Grid.of_lists(pc.split_pattern(pa.array(others).view(pa.string()), plain.separator), plain.lines)
    filled = np.array([width - _trailing_blanks(content, start, end, mark) for start, *_, end in cuts])
    if len(rest) != len(cuts) or (filled < 3).any():
        raise UncleanError
    refuse_comments(rest.column(0))
    stretches = [memoryview(content)[begin:after] for _, begin, _, after, _ in cuts]
    if markers_of(source) and columns.imag is None and columns.real[0] == span.start:
        is_marked = is_among(leaders := rest.column(span.start), markers_of(source), sheet.decimal)
        for row in np.flatnonzero(is_marked & ~is_blank(leaders)):
            stretches[row] = _with_lone_marker_repeated(stretches[row], mark)
    return ParsedGrid(
        rest.cells,
        rest.starts,
        rest.widths + len(span) - 1,
        rest.lines,
        unended_line=int(plain.lines[-1]) if block.unended else 0,
        guessed_encoding=block.guessed,
        span=span,
        all_lines=plain.lines,
        all_filled=filled,
        samples=_samples(stretches, len(span), plain.separator, sheet.decimal, source, columns.unit),
        text_of=lambda row: content[cuts[row][0] : cuts[row][-1]].decode(),
        careful=cache(lambda: sheet.text.grid(first, block)),
        separator=plain.separator,
    )


def _cuts(plain: Plain, span: range, width: int) -> Iterator[tuple[int, int, int, int, int]]:
    """Where each line starts, its first sample starts and ends, its last sample ends, and it ends."""
    content, start, mark = plain.content, plain.start, plain.separator.encode()
    cell = b"[^%b\n]*" % re.escape(mark)
    up_to_a_sample = re.compile(b"(?:%b%b){%d}(%b)" % (cell, re.escape(mark), span.start, cell))
    while start < len(content):
        if not (match := up_to_a_sample.match(content, start)):
            raise UncleanError
        after = end = content.index(b"\n", start)
        for _ in range(width - span.stop):
            if (after := content.rfind(mark, match.end(), after)) < 0:
                raise UncleanError
        yield start, *match.span(1), after, end
        start = end + 1


def _trailing_blanks(content: bytes, start: int, end: int, mark: bytes) -> int:
    if content[end - 1 : end].isalnum():
        return 0
    line = content[start:end].decode()
    return line.count(mark.decode(), len(line.rstrip(mark.decode() + _BLANKS)))


def _with_lone_marker_repeated(stretch: memoryview, mark: bytes) -> memoryview:
    """One marker, and then nothing, speaks for the whole record."""
    marker, *others = bytes(stretch).split(mark)
    return stretch if b"".join(others).decode().strip() else memoryview(mark.join([marker] * (1 + len(others))))


def _samples(
    stretches: list[memoryview], length: int, separator: str, decimal: DecimalMark, source: Source, unit: str | None
) -> SampleCells:
    """A row for each stretch, with _ROW_END after it.

    Polars is fastest with one long column, so the separator is taken for the end of a line.
    """
    from pathloss.readers.fast.bulk import Text  # Polars is slow to import
    from pathloss.readers.fast.short import columns_in

    end = f"{separator}{_ROW_END:.0e}{separator}".encode()
    pieces = [piece for stretch in stretches for piece in (stretch, end)]
    shape = len(stretches), length + 1
    column = columns_in(Text(pieces, shape[0] * shape[1], 1, decimal, "\n", row_end=separator), [0])
    values, is_odd = column.numbers(0, markers_of(source))
    is_end = values == _ROW_END
    if not is_end[length :: length + 1].all() or np.count_nonzero(is_end) != len(stretches):
        raise UncleanError
    unmeasured = np.zeros(len(values), dtype=bool)
    if len(odd := np.flatnonzero(is_odd)):
        spellings, spelling = column.distinct([0], odd)
        texts = pc.utf8_trim_whitespace(column.cells([0], spellings)[0])
        refuse_doubtful(texts, decimal)
        parsed = SampleCells.parse(texts, decimal, source, unit)
        if parsed.bad.any() or values.dtype.kind == "c":
            raise UncleanError
        values[odd], unmeasured[odd] = parsed.values[spelling], parsed.unmeasured[spelling]
    return SampleCells(values.reshape(shape), unmeasured.reshape(shape))
