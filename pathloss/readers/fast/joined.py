"""The fast path for a file per record: many small text files in one parse."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints, Samples, rows_by_key
from pathloss.problems import BadFileError
from pathloss.readers.fast.clean_text import UncleanError, parse_lines
from pathloss.readers.fast.shared_axis import parse_with_shared_axis
from pathloss.readers.formats import format_of, open_sheet
from pathloss.readers.formats.encoding import count_lines, with_line_feeds
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.layouts.series import Series, stepped
from pathloss.readers.layouts.single import header_of, series_of
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import with_samples
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.numbers import DecimalMark
from pathloss.readers.tables.rows import markers_of
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert

_DIGITS = b"0123456789"


def read_joined(raws: Sequence[RawFile], reading: Reading) -> list[tuple[list[str], Records]] | None:
    """Records with the name of each one's file. None unless the files are all clean, and shaped like the first."""
    try:
        with decoding("text"):
            return list(_joined(raws, _Shape.of(raws[0], reading), reading.source))
    except (BadFileError, UncleanError):
        return None


class JoinedReader:
    def __init__(self, source: Source) -> None:
        self.source = source

    def read(self, raws: Sequence[RawFile]) -> list[tuple[list[str], Records]] | None:
        return read_joined(raws, Reading(self.source))


@dataclass(frozen=True)
class _Shape:
    model: RawFile
    header: Header
    series: Series
    separator: str
    decimal: DecimalMark

    @classmethod
    def of(cls, raw: RawFile, reading: Reading) -> "_Shape":
        source = reading.source
        model = RawFile(raw.path, raw.name, raw.size, content=raw.content)  # a copy, so that no problem is noted twice
        if markers_of(source) or source.encoding or not model.content:
            raise UncleanError
        if format_of(model).module != "text":
            raise UncleanError
        with open_sheet(model, source) as sheet:
            header = header_of(sheet, source, reading.labels)
            series = series_of(sheet, header, source)
        if not sheet.separator or not set(header.columns) <= {*AXES, *SAMPLE_VALUES}:
            raise UncleanError
        return cls(model, header, series, sheet.separator, sheet.decimal)


def _joined(raws: Sequence[RawFile], shape: _Shape, source: Source) -> Iterator[tuple[list[str], Records]]:
    header, series = shape.header, shape.series
    bodies = _bodies(raws, header.line, shape.separator)
    for alike, axis, samples in _by_length(bodies, shape):
        if series.axis and axis is not None:
            target = AXES[source.axis_field].unit
            axis = convert(axis, series.axis.unit or target, target)
        records = Records(np.full(len(alike), header.line + 1), np.ones(len(alike), dtype=np.int64))
        with_samples(records, samples, stepped(axis, source), shape.model, source, series.unit)
        if not records.is_sound.all():
            raise UncleanError
        yield [raws[index].name for index in alike], records


def _by_length(bodies: list[bytes], shape: _Shape) -> Iterator[tuple[Ints, Floats | None, Samples]]:
    """The files of each length, with their axis (one for all, or a row each) and their samples."""
    series, width = shape.series, shape.header.width
    used = [column.index for column in (series.axis, *series.parts) if column]
    if series.axis and width == 2 and used == [0, 1]:
        with suppress(UncleanError):
            yield np.arange(len(bodies)), *parse_with_shared_axis(bodies, shape.separator, shape.decimal)
            return
    lengths = np.array([count_lines(body) for body in bodies])
    if lengths.min() < 2:
        raise UncleanError
    columns = slice(min(used), max(used) + 1)
    table = parse_lines(b"".join(bodies), int(lengths.sum()), shape.separator, width, columns, shape.decimal)
    parts = [table[:, part.index - columns.start] for part in series.parts]
    values = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    starts = np.cumsum(lengths) - lengths
    for alike in rows_by_key(lengths):
        size = (len(alike), int(lengths[alike[0]]))
        places = slice(None) if len(alike) == len(bodies) else (starts[alike][:, None] + np.arange(size[1])).ravel()
        axis = None
        if series.axis:
            axis = table[places, series.axis.index - columns.start].reshape(size)
            axis = axis[0] if (axis == axis[0]).all() else axis
        yield alike, axis, np.ascontiguousarray(values[places]).reshape(size)


def _bodies(raws: Sequence[RawFile], header_lines: int, separator: str) -> list[bytes]:
    """Each file without its first lines, which may differ from file to file only in their digits."""
    openings, bodies = set(), []
    for raw in raws:
        *above, body = with_line_feeds(raw.content or b"").split(b"\n", header_lines)
        openings.add(b"\n".join(above).translate(None, _DIGITS))
        if not body.endswith(b"\n"):
            body += b"\n"
            if lost_digits(body, separator):
                raise UncleanError
        bodies.append(body)
    if len(openings) > 1:
        raise UncleanError
    return bodies
