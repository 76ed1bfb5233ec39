"""The one door to the readers: raw files in, records out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pathloss.problems import BadFileError
from pathloss.readers.fast.joined import read_joined
from pathloss.readers.formats import format_of
from pathloss.readers.idle import idle_settings
from pathloss.readers.keep import kept_records, note_left_out
from pathloss.readers.layouts import LAYOUTS, Layout, across, table
from pathloss.readers.metadata import fill_in, stated_fields
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss_schemas.source import Source

_JOINED_BYTES = 8 << 20
_LEAST_SPLIT = 16  # a smaller group with an unclean file is read file by file


class Read(NamedTuple):
    """Some records, or why a file cannot be read. `files` is one name for all the records, or one each."""

    files: list[str]
    records: Records | BadFileError


def bytes_at_once(reading: Reading) -> int:
    """`read` should be given files until they hold this much together."""
    return _JOINED_BYTES if isinstance(reading.options, Source) and reading.options.layout == "single" else 0


def read(raws: Sequence[RawFile], reading: Reading) -> Iterator[Read]:
    """The files' records, a chunk at a time. Warnings and faults of single records are noted on each RawFile."""
    groups = [raws]
    while groups:
        group = groups.pop()
        joined = read_joined(group, reading) if len(group) > 1 and bytes_at_once(reading) else []
        yield from (Read(*chunk) for chunk in joined)
        taken = {name for names, _ in joined for name in names}
        rest = [raw for raw in group if raw.name not in taken]
        if len(taken) > 1:  # the rest may be alike in another way
            groups.append(rest)
        elif len(rest) >= _LEAST_SPLIT:
            groups += [rest[len(rest) // 2 :], rest[: len(rest) // 2]]
        else:
            yield from (chunk for raw in rest for chunk in _alone(raw, reading))


def _alone(raw: RawFile, reading: Reading) -> Iterator[Read]:
    try:
        yield from (Read([raw.name], records) for records in _carefully(raw, reading))
    except BadFileError as error:
        yield Read([raw.name], error)


def _carefully(raw: RawFile, reading: Reading) -> Iterator[Records]:
    options, count = reading.options, 0
    # Whatever a reader trips over is a fault of that file. A full disk, met by the caller, is not.
    with decoding("its source's layout", "check `layout` and `columns` against the file"):
        layout = LAYOUTS[options.layout] if isinstance(options, Source) else table.read_links
        for key, message in idle_settings(options, format_of(raw)):
            raw.warn(message, field=key)
        for records in _of_a_source(layout, raw, reading) if isinstance(options, Source) else layout(raw, reading):
            count += len(records)
            yield records
    if not count and not raw.has_gaps and not raw.left_out:
        raise BadFileError("holds no records; check `layout` and `header_line`, or remove the file", line=1)


def _of_a_source(layout: Layout, raw: RawFile, reading: Reading) -> Iterator[Records]:
    """What holds for every layout and format: `metadata`, and `keep` on fields that are no columns."""
    source = reading.source
    stated = stated_fields(raw, source) if source.metadata else {}
    for records in (across.read if source.across and not source.has_samples else layout)(raw, reading):
        fill_in(records, stated)
        yield kept_records(records, source, raw) if source.keep else records
    note_left_out(source, raw)
