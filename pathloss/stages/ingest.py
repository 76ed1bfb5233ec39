"""Ingest: a batch of raw files to stored records and PDPs."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pathloss.campaign.files import Found
from pathloss.problems import BadFileError
from pathloss.readers.fast.joined import JoinedReader
from pathloss.readers.layouts import LAYOUTS, table
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.stages.batch import Batch
from pathloss.stages.scan import IngestJob
from pathloss.store.pdps import PdpWriter
from pathloss.store.records import write_records
from pathloss_schemas.source import Source

_JOINED_FILES = 512
_LEAST_SPLIT = 64  # a smaller group with an unclean file is read file by file
_OUTSIDE = "is a link to outside the campaign's folder; copy it in, or set `follow_symlinks: true`"


@dataclass(frozen=True)
class Ingested:
    """Where a batch was stored, and each file's stamp and SHA-256."""

    records: str
    pdps: str | None
    files: dict[str, tuple[str | None, str | None]]


def ingest(job: IngestJob) -> Ingested:
    pdps, options = PdpWriter(job.results), job.options
    batch = Batch(pdps)
    joiner = JoinedReader(options) if isinstance(options, Source) and options.layout == "single" else None
    files: dict[str, tuple[str | None, str | None]] = dict.fromkeys((found.file for found in job.files), (None, None))
    waiting = iter(job.files)
    while group := list(islice(waiting, _JOINED_FILES if joiner else 1)):
        raws = list(_loaded(group, job.folder, batch))
        files |= {raw.name: (raw.stamp, raw.sha256) for raw in raws}
        _read(raws, joiner, job, batch)
    return Ingested(write_records(job.results, *batch.finish()), pdps.close(), files)


def _read(raws: list[RawFile], joiner: JoinedReader | None, job: IngestJob, batch: Batch) -> None:
    if joiner and len(raws) > 1 and (joined := joiner.read(raws)):
        for names, records in joined:
            batch.add(names, records)
    elif len(raws) >= _LEAST_SPLIT:
        for half in (raws[: len(raws) // 2], raws[len(raws) // 2 :]):
            _read(half, joiner, job, batch)
    else:
        for raw in raws:
            batch.read(raw, _records(raw, job))


def _records(raw: RawFile, job: IngestJob) -> Iterator[Records]:
    if isinstance(job.options, Source):
        return LAYOUTS[job.options.layout](raw, job.options, job.labels)
    return table.read_links(raw, job.options, job.labels)


def _loaded(group: Sequence[Found], folder: Path, batch: Batch) -> Iterator[RawFile]:
    """Those that can be opened. The batch is told of the others."""
    for found in group:
        try:
            if found.outside:
                raise BadFileError(_OUTSIDE)
            yield RawFile.load(os.path.join(folder, found.file), found.file)
        except BadFileError as error:
            batch.refuse(found.file, error)
