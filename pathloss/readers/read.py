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
_LEAST_SPLIT = 64  # a smaller group with an unclean file is read file by file


class Read(NamedTuple):
    """Some records, or why a file cannot be read. `files` is one name for all the records, or one each."""

    files: list[str]
    records: Records | BadFileError


def files_at_once(reading: Reading) -> int:
    """How many files `read` should be given together."""
    return _JOINED_FILES if isinstance(reading.options, Source) and reading.options.layout == "single" else 1


def read(raws: Sequence[RawFile], reading: Reading) -> Iterator[Read]:
    """The files' records, a chunk at a time. Warnings and faults of single records are noted on each RawFile."""
    if len(raws) > 1 and files_at_once(reading) > 1 and (joined := read_joined(raws, reading)):
        yield from (Read(*chunk) for chunk in joined)
    elif len(raws) >= _LEAST_SPLIT:
        yield from read(raws[: len(raws) // 2], reading)
        yield from read(raws[len(raws) // 2 :], reading)
    else:
        for raw in raws:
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
