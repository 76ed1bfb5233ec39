"""The one door to the readers: raw files in, records out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pathloss.problems import BadFileError
from pathloss.readers.fast.joined import read_joined
from pathloss.readers.layouts import READERS, table
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss_schemas.source import Source

_JOINED_FILES = 512
_LEAST_SPLIT = 16  # a smaller group with an unclean file is read file by file


class Read(NamedTuple):
    """Some records, or why a file cannot be read. `files` is one name for all the records, or one each."""

    files: list[str]
    records: Records | BadFileError


def files_at_once(reading: Reading) -> int:
    """How many files `read` should be given together."""
    return _JOINED_FILES if isinstance(reading.options, Source) and reading.options.layout == "single" else 1


def read(raws: Sequence[RawFile], reading: Reading) -> Iterator[Read]:
    """The files' records, a chunk at a time. Warnings and faults of single records are noted on each RawFile."""
    groups = [raws]
    while groups:
        group = groups.pop()
        joined = read_joined(group, reading) if len(group) > 1 and files_at_once(reading) > 1 else []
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
        layout = READERS[options.layout] if isinstance(options, Source) else table.read_link_rows
        for records in layout(raw, reading):
            count += len(records)
            yield records
    if not count and not raw.has_gaps:
        raise BadFileError("holds no records; copy it again, or remove it", line=1)
