"""Delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.problems import BadFileError
from pathloss.readers.formats import dialect
from pathloss.readers.formats.encoding import Block, read_blocks
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import HEAD_ROWS, Grid, Row, Sheet
from pathloss.readers.tables.headers import is_units_above
from pathloss.readers.tables.named_values import value_in
from pathloss.readers.tables.numbers import DecimalMark, decimal_mark, looks_numeric
from pathloss_schemas.source import Source, TableOptions

_HEAD_BYTES = 48 << 10
_FIXED_POINT = re.compile(rb"[-+]?\d+[.,](\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class TextFile:
    raw: RawFile
    encoding: str | None
    opening: Block  # the first
    separator: str
    width: int  # of most rows
    starts_with_labels: bool
    columns: list[tuple[int, int]]  # where the widest of the first rows has its cells, if they are aligned

    def blocks_after(self, line: int) -> Iterator[tuple[int, Block]]:
        """Each block of the lines after this one, with the number of its first line."""
        for block in [self.opening] if self.opening.is_last else read_blocks(self.raw, self.encoding):
            first, start = block.first_line, 0
            while first <= line and start < len(block.content):
                start = block.content.index(b"\n", start) + 1
                first += 1
            if start < len(block.content):
                yield first, block._replace(start=start)

    def rows_after(self, line: int) -> Iterator[Grid]:
        return (self.grid(first, block) for first, block in self.blocks_after(line))

    def grid(self, first: int, block: Block) -> Grid:
        content = block.content[block.start :]
        if b"\0" in content:
            line = first + content.count(b"\n", 0, content.index(b"\0"))
            raise BadFileError("holds zero bytes, so it is damaged or is not text; copy it again", line)
        lines = pc.split_pattern(pa.array([content[:-1]]).view(pa.string()), "\n").values
        numbers = first + np.arange(len(lines))
        if self.separator == dialect.ALIGNED:
            grid = Grid.of_rows([dialect.split_aligned(line, self.columns) for line in lines.tolist()], numbers)
        elif self.separator == dialect.SPACES and b'"' in content:
            grid = Grid.of_rows([dialect.split_line(line, self.separator) for line in lines.tolist()], numbers)
        elif self.separator == dialect.SPACES:
            grid = Grid.of_lists(pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines)), numbers)
        elif b'"' in content:
            grid = self._quoted(content.decode(), first)
        else:
            grid = Grid.of_lists(pc.split_pattern(lines, self.separator), numbers)
        grid = replace(grid, guessed_encoding=block.guessed)
        if block.unended:
            last = int(numbers[-1])
            grid = replace(grid, unended_line=last, cut_line=last if lost_digits(content, self.separator) else 0)
        marks = (b"#", b"%", b"!", b"/", b"BEGIN", b"END")
        return self._without_comments(grid) if any(mark in content for mark in marks) else grid

    def is_comment(self, cells: tuple[str, ...]) -> bool:
        """An analyser's BEGIN or END, or a row that starts with a mark and is no whole row with a label like `#3`."""
        if not cells[0].startswith(dialect.COMMENT_MARKS):
            return len(cells) <= 2 and bool(dialect.FRAME.fullmatch(" ".join(cells).strip()))
        if re.match(r"#(N/A|[A-Z/0]+[!?])$", cells[0]):  # a spreadsheet's error value
            return False
        whole = len(cells) == self.width and any(map(looks_numeric, cells[1:]))
        return not (whole and self.starts_with_labels and re.match(r"[#%!]\S", cells[0]))

    def _without_comments(self, grid: Grid) -> Grid:
        keep = np.ones(len(grid), dtype=bool)
        marked = np.flatnonzero(np.asarray(pc.match_substring_regex(grid.column(0), "^([#%!]|//|BEGIN|END$)")))
        keep[marked] = [not self.is_comment(grid.row(number).cells) for number in marked]
        kept = [n for n in marked[keep[marked]] if grid.row(n).cells[0].startswith(dialect.COMMENT_MARKS)]
        if kept:
            message = "starts like a comment but is a whole row, so it was read; if it is a comment, write `# `"
            self.raw.warn(message, int(grid.lines[kept[0]]))
        return grid.rows(keep)

    def _quoted(self, text: str, first: int) -> Grid:
        # A quote in a comment must not swallow the rows below it.
        text = re.sub(r"(?m)^([#%!] ).*$", r"\1", text)
        reader = csv.reader(io.StringIO(text), delimiter=self.separator, skipinitialspace=True)
        rows: list[list[str]] = []
        lines = [first]
        try:
            for row in reader:
                swallowed = reader.line_num + first - lines[-1] > 1
                if swallowed and any(c.count(self.separator) >= max(self.width - 1, 2) for c in row if "\n" in c):
                    raise csv.Error
                rows.append(row)
                lines.append(first + reader.line_num)
        except csv.Error:
            raise BadFileError("a quote opens here and does not close; close or remove it", lines[-1]) from None
        return Grid.of_rows(rows, lines[:-1])


@dataclass(frozen=True, kw_only=True)
class TextSheet(Sheet):
    """A sheet whose bytes are at hand, for the fast paths."""

    text: TextFile


def lost_digits(content: bytes, separator: str) -> bool:
    """Whether the last number has fewer digits than the fixed format of the numbers before it."""
    *above, last = (line.split(separator.strip(" ").encode() or None) for line in content[-65536:-1].split(b"\n"))
    if not last:
        return False
    peers = last[-41:-1] if len(last) > 16 else [row[-1] for row in above[1:][-60:] if row]
    matches = [match for cell in peers if (match := _FIXED_POINT.fullmatch(cell.strip()))]
    formats = {(len(match[1]), len(match[2] or b"")) for match in matches}
    # A trailing zero shows that the writer pads its numbers.
    if len(peers) < 8 or len(matches) < len(peers) or len(formats) > 1 or not any(m[1].endswith(b"0") for m in matches):
        return False
    final = _FIXED_POINT.fullmatch(last[-1].strip())
    if final:
        return (len(final[1]), len(final[2] or b"")) < formats.pop()
    return bool(re.fullmatch(rb"[-+]?\d+[.,]?", last[-1].strip()))


def open_sheet(raw: RawFile, options: TableOptions) -> Sheet:
    with closing(read_blocks(raw, options.encoding)) as blocks:
        opening = next(blocks)
    if b"\0" in opening.content[:4096]:
        raise BadFileError("is damaged, or is not in a format that can be read; copy it again, or save it as CSV", 1)
    lines = _first_lines(opening.content)
    if not lines:
        return Sheet([], lambda line: iter(()))
    _check_frames(opening, raw)
    names = options.metadata.values() if isinstance(options, Source) else ()
    of_table = [text for _, text in lines if not any(value_in(dialect.split_note(text), name) for name in names)]
    separator = options.separator or dialect.find_separator(of_table or [lines[0][1]])
    rows = [Row(number, _cells(text, separator)) for number, text in lines if text[:4].lower() != "sep="]
    rows = [row for row in rows if any(row.cells)]
    data = [row.cells for row in rows if not dialect.is_remark(row.cells[0])]
    width = Counter(map(len, reversed(data))).most_common(1)[0][0] if data else 0
    aligned = [dialect.cell_spans(text) for _, text in lines[:5]] if separator == dialect.ALIGNED else []
    has_labels = not any(looks_numeric(cells[0]) for cells in data)
    text = TextFile(raw, options.encoding, opening, separator, width, has_labels, max(aligned, key=len, default=[]))
    mark = options.decimal or decimal_mark(cell for cells in data[-100:] for cell in cells[:24])
    return TextSheet(
        _head(rows, dict(lines), text), text.rows_after, DecimalMark(mark, bool(options.decimal)), separator, text=text
    )


def _check_frames(opening: Block, raw: RawFile) -> None:
    """Keysight's analysers put each channel between BEGIN and END."""
    if not opening.is_last or b"BEGIN" not in opening.content[:_HEAD_BYTES]:
        return
    frames = list(re.finditer(rb"(?m)^BEGIN(?: \S+)?[ ,;]*\n(.*)", opening.content))
    for frame in frames[1:]:
        if frame[1] != frames[0][1] and not looks_numeric(frame[1][:1].decode(errors="replace")):
            line = 1 + opening.content.count(b"\n", 0, frame.start())
            raise BadFileError("another channel, with other columns, begins here; export each to its own file", line)
    if frames and b"\nEND" not in opening.content[frames[-1].start() :]:
        raw.warn("has a BEGIN line but no END, so it may be cut off; copy it again, or end it with END")


def opening_rows(raw: RawFile, encoding: str | None) -> list[Row]:
    """The first lines, comments too, each split by itself: notes above a table seldom share its separator."""
    with closing(read_blocks(raw, encoding)) as blocks:
        lines = _first_lines(next(blocks).content)
    return [Row(number, dialect.split_note(text)) for number, text in lines if not looks_numeric(text.lstrip()[:1])]


def _first_lines(content: bytes) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    start = number = 0
    while start < len(content) and len(lines) < HEAD_ROWS and (start < _HEAD_BYTES or len(lines) < 4):
        end = content.index(b"\n", start)
        number += 1
        text = content[start:end].decode()
        if '"' in text and text.count('"') % 2 and not text.startswith(dialect.COMMENT_MARKS):
            # A wrapped header cell, as spreadsheets save it. The row takes its last line's number.
            closing = content.find(b'"', end, end + 200)
            if closing > 0 and content[closing + 1] in b",;\t|\n":
                number += content.count(b"\n", end, closing)
                end = content.index(b"\n", closing)
                text = content[start:end].decode().replace("\n", " ")
        if text.strip():
            lines.append((number, text))
        start = end + 1
    return lines


def _cells(line: str, separator: str) -> tuple[str, ...]:
    cells = dialect.split_line(line, separator)
    if line.split(maxsplit=1) == [line]:  # nothing to trim, which saves much in a row of thousands
        return tuple(cells)
    return tuple(map(str.strip, dialect.join_units(cells) if separator == dialect.SPACES else cells))


def _head(rows: list[Row], lines: dict[int, str], text: TextFile) -> list[Row]:
    """The rows without comments, but for those that stand as the header or as its row of units.

    numpy.savetxt and Wireless InSite write their headers as comments.
    """
    head = [row for row in rows if not text.is_comment(row.cells)]
    data = next((row for row in head if _holds_a_number(row.cells)), None)
    if data is None:
        return head
    above = [_unmarked(row, lines[row.line], text) for row in rows if row.line < data.line][-2:]
    has_units = len(above) == 2 and above[1] not in head and is_units_above(above[1].cells, data.cells)
    taken = [above.pop()] if has_units and len(above[0].cells) == text.width else []
    if above and data == head[0] and len(above[-1].cells) == text.width and not looks_numeric(above[-1].cells[0]):
        taken += [row for row in above[-1:] if lines[row.line].lstrip('" \t').startswith(dialect.COMMENT_MARKS)]
    return sorted(head + taken)


@lru_cache(maxsize=8)
def _holds_a_number(cells: tuple[str, ...]) -> bool:
    # Many files share a header of thousands of titles.
    return any(map(looks_numeric, cells))


def _unmarked(row: Row, line: str, text: TextFile) -> Row:
    """A comment's cells, as if it were none."""
    if not row.cells[0].startswith(dialect.COMMENT_MARKS) or not text.is_comment(row.cells):
        return row
    opening = row.cells[0].lstrip("#%!/ ")
    cells = (opening, *row.cells[1:]) if opening or len(row.cells) == text.width else row.cells[1:]
    if text.separator.isspace() and (len(cells) != text.width or "<" in line or not all(cells)):
        cells = dialect.spaced_titles(line.lstrip("#%!/ "), text.width) or cells
    return Row(row.line, cells)
