"""The fast path for a file per record: many small text files in one parse."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Ints, Mask, Samples, rows_by_key
from pathloss.problems import BadFileError
from pathloss.readers.fast.plain import Plain, UncleanError
from pathloss.readers.fast.series import Parsed, columns_of, indices_of, parse_series
from pathloss.readers.formats import format_of, open_sheet
from pathloss.readers.formats.encoding import Block, count_lines, with_line_feeds
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.idle import idle_settings
from pathloss.readers.layouts.series import Series, stepped
from pathloss.readers.layouts.single import header_of, series_of, steady_columns
from pathloss.readers.metadata import Stated, stated_fields
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, measured_records
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.rows import RowReader
from pathloss.readers.tables.unread import telling_columns
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import Source

_PLAINLY_A_DECIMAL_COMMA = re.compile(rb"(?:-\d+|(?<!\d)0),\d|,(?:\d{1,2}(?!\d)|\d{4})")
_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")
_LEAST_LINES = 2  # one line may be a marker, or a whole record
_TELLING_LINES = 16

Joined = tuple[list[str], Records]


def read_joined(raws: Sequence[RawFile], reading: Reading) -> list[Joined]:
    """The records of the files that are clean and shaped like the first, each with its file's name."""
    with suppress(BadFileError, UncleanError), decoding("text"):
        shape = _Shape.of(raws[0], reading)
        stated = {raw.name: fields for raw in raws if (fields := shape.stated_in(raw, reading.source)) is not None}
        joined = list(_joined([raw for raw in raws if raw.name in stated], shape, reading.source))
        for names, records in joined:
            for field, first in stated[names[0]].items():
                values = [stated[name][field] for name in names]
                records.fields[field] = pa.array(values) if isinstance(first, str) else np.array(values)
        taken = {name for names, _ in joined for name in names}
        for raw in (raw for raw in raws if raw.name in taken):
            shape.reader.header.note_remarks(raw)
        return joined
    return []


@dataclass(frozen=True)
class _Shape:
    reader: RowReader
    series: Series
    opening: bytes
    is_named: bool  # by its header, rather than by the look of its columns

    @classmethod
    def of(cls, raw: RawFile, reading: Reading) -> "_Shape":
        source = reading.source
        model = raw.on_trial()
        if source.keep or not model.content or (found := format_of(model)).module != "text":
            raise UncleanError
        with open_sheet(model, source) as sheet:
            header = header_of(sheet, source, reading.labels)
            named = Series.named_in(header, source)
            series = series_of(sheet, header, source)
        if not sheet.separator or not set(header.columns) <= {*AXES, *SAMPLE_VALUES} or model.problems:
            raise UncleanError
        if steady_columns(sheet, header) or any(idle_settings(source, found)):
            raise UncleanError
        is_named = bool(named.axis and named.parts)
        return cls(RowReader(model, sheet, header, source), series, _parted(model, header)[0], is_named)

    def stated_in(self, raw: RawFile, source: Source) -> Stated | None:
        """The fields that `metadata` finds above the file's rows, unless there is anything to say of them."""
        if not source.metadata:
            return {}
        above = b"\n".join(with_line_feeds(raw.content or b"").split(b"\n", lines := self.reader.header.line)[:lines])
        trial = RawFile(raw.path, raw.name, len(above), content=above)
        with suppress(BadFileError):
            stated = stated_fields(trial, source)
            return None if trial.problems else stated
        return None

    def body_of(self, raw: RawFile) -> bytes | None:
        """The file's rows, if by itself it would be found to have this header and decimal mark."""
        opening, body = _parted(raw, self.reader.header)
        sheet = self.reader.sheet
        if opening != self.opening or not body[:1].strip(b"\n") or not body.isascii():
            return None
        if sheet.decimal.mark == "comma" and not sheet.decimal.stated and not _PLAINLY_A_DECIMAL_COMMA.search(body):
            return None
        if not body.endswith(b"\n"):
            return None if lost_digits(body + b"\n", sheet.separator or "") else body + b"\n"
        return body.rstrip(b"\n") + b"\n" if body.endswith(b"\n\n") else body


def _parted(raw: RawFile, header: Header) -> tuple[bytes, bytes]:
    """A file's first lines, without their numbers, such as dates and angles, and the rest."""
    *above, body = with_line_feeds((raw.content or b"").removeprefix(codecs.BOM_UTF8)).split(b"\n", header.line)
    titles = above[-2:] if above and re.search(r"\d", "".join(header.titles)) else []  # S21 is not S12
    return b"\n".join([*(_NUMBER.sub(b"0", line) for line in above), *titles]), body


def _joined(raws: Sequence[RawFile], shape: _Shape, source: Source) -> Iterator[Joined]:
    bodies = {raw.name: body for raw in raws if (body := shape.body_of(raw))}
    counts = {name: count for name, body in bodies.items() if (count := count_lines(body)) >= _LEAST_LINES}
    if shape.reader.raw.name not in counts:
        raise UncleanError
    names, lengths = np.array(list(counts), dtype=object), np.array(list(counts.values()))
    parsed, is_clean = _parse(b"".join(bodies[name] for name in counts), lengths, shape, source)
    clean = np.flatnonzero(is_clean)
    for alike in (clean[group] for group in rows_by_key(lengths[clean])):
        rows = slice(None) if len(alike) == len(names) else np.repeat(np.isin(np.arange(len(names)), alike), lengths)
        columns: list[Samples] = [parsed.axis, parsed.cells.values, parsed.cells.unmeasured]
        axes, *cells = (column[rows].reshape(len(alike), -1) for column in columns)
        for same in _by_steps(axes):
            yield from _sound(names[alike][same], SampleCells(*cells).take(same), axes[same], shape, source)


def _parse(text: bytes, lengths: Ints, shape: _Shape, source: Source) -> tuple[Parsed, Mask]:
    """All the files' rows, and which files need no closer look."""
    reader, used = shape.reader, indices_of(shape.series)
    plain = Plain.of(Block(text), 1, reader.sheet.separator or "")
    if len(plain.lines) != lengths.sum() or plain.width != reader.header.width:
        raise UncleanError
    columns = columns_of(plain, sorted({0, *used}), reader)
    parsed = parse_series(columns, shape.series, reader, source)
    if 0 not in used and columns.numbers(0).odd.any():  # the first cell can make a row a comment or a total
        raise UncleanError
    starts = np.cumsum(lengths) - lengths
    is_clean = np.logical_and.reduceat(parsed.has_number, starts) if shape.series.axis else parsed.has_number[starts]
    for index in telling_columns(reader.header):  # one that holds one value would be noted with the record
        is_clean &= columns.changes([index])[starts + 1]
    if not shape.is_named:
        # Columns without names are known by which are filled, and by whether the first rises.
        if columns.changes(reader.header.unused())[1:].any():
            raise UncleanError
        leading = parsed.axis if shape.series.axis else parsed.cells.values.real
        steps = np.diff(leading[starts[:, None] + np.minimum(np.arange(_TELLING_LINES), lengths[:, None] - 1)])
        rises = np.count_nonzero(steps > 0, axis=1) == np.minimum(lengths, _TELLING_LINES) - 1
        is_clean &= rises == rises[0]
    return parsed, is_clean


def _by_steps(axes: Floats) -> Iterator[Ints | slice]:
    """What is made of an axis rests on its steps, and must not rest on those of other files."""
    if (axes == axes[0]).all():
        return iter([slice(None)])
    steps = np.diff(axes)
    keys = np.column_stack([steps, (steps == 1).all(axis=1)]).astype(np.float32)
    numbers: dict[bytes, int] = {}
    return rows_by_key(np.array([numbers.setdefault(key.tobytes(), len(numbers)) for key in keys]))


def _sound(names: Samples, cells: SampleCells, axes: Floats, shape: _Shape, source: Source) -> Iterator[Joined]:
    """The records of which nothing is to be said. The others are left to the careful reader, which says it."""
    trial, count = RawFile("", ""), len(names)
    records = Records(np.full(count, shape.reader.header.line + 1), np.ones(count, dtype=np.int64))
    axis = stepped(axes[0].copy() if (axes == axes[0]).all() else axes, source) if shape.series.axis else None
    with suppress(BadFileError):
        records = measured_records(records, cells, axis, trial, source, shape.series.unit)
        if len(records) == count and not trial.problems:
            yield names.tolist(), records
            return
    for half in (slice(count // 2), slice(count // 2, None)) if count > 1 else ():
        yield from _sound(names[half], cells.take(half), axes[half], shape, source)
