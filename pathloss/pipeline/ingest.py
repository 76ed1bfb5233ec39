"""Ingest: a batch of raw files to stored records and PDPs."""

import os
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from attrs import frozen

from pathloss.pipeline.scan import FileBatch
from pathloss.pipeline.schema_checks import check_ingested
from pathloss.problems import BadFileError, Problem
from pathloss.readers.raw import RawFile
from pathloss.readers.read import Read, bytes_at_once, read
from pathloss.readers.records import Records
from pathloss.store.pdps import PdpWriter
from pathloss.store.records import write_records

_OUTSIDE = "is a link to outside the campaign's folder; copy it in, or set `follow_symlinks: true`"
Marks = dict[str, tuple[str | None, str | None]]  # each file's stamp and SHA-256


@frozen
class Ingested:
    """Where a batch of one source's files was stored."""

    source: int
    records: str
    pdps: str | None
    files: Marks


def ingest(batch: FileBatch) -> Ingested:
    pdps = PdpWriter(batch.results)
    marks: Marks = {found.file: (None, None) for found in batch.files}
    tables: list[pa.Table] = []
    refusals: list[Problem] = []
    problems: list[Problem] = []
    for files, records in _read_all(batch, marks, problems):
        if isinstance(records, BadFileError):
            refusals.append(Problem("error", str(records), files[0], records.line, records.field))
            # A record at position 0 stands for the file, so that its link is known to be incomplete.
            fault = np.array([str(records).partition(";")[0]], dtype=object)
            records = Records(np.array([records.line or 0]), np.array([0]), fault=fault)
        if len(records):
            tables.append(_as_table(files, records, pdps))
    joined = pa.concat_tables(tables, promote_options="default") if tables else pa.table({})
    frame, out_of_range = check_ingested(joined.to_pandas(use_threads=False), [problem.file for problem in refusals])
    stored = write_records(batch.results, frame, refusals + problems + out_of_range)
    return Ingested(batch.files[0].source, stored, pdps.close(), marks)


def _read_all(batch: FileBatch, marks: Marks, problems: list[Problem]) -> Iterator[Read]:
    """Holds only a few files at a time. Their marks and problems are filled in as it goes."""
    raws: list[RawFile] = []
    room = bytes_at_once(batch.reading)
    for found in batch.files:
        try:
            if found.outside:
                raise BadFileError(_OUTSIDE)
            raws.append(RawFile.load(os.path.join(batch.folder, found.file), found.file))
            room -= raws[-1].size
        except BadFileError as error:
            yield Read([found.file], error)
        if room <= 0 or found is batch.files[-1]:
            yield from read(raws, batch.reading)
            for raw in raws:
                marks[raw.name] = raw.stamp, raw.sha256
                problems += raw.problems
            raws, room = [], bytes_at_once(batch.reading)


def _as_table(files: list[str], records: Records, pdps: PdpWriter) -> pa.Table:
    """The samples go straight to the store."""
    columns = {
        "file": pa.repeat(files[0], len(records)) if len(files) == 1 else pa.array(files),
        "position": records.position,
        "line": pa.array(records.line, mask=records.line == 0),
        "fault": pa.array(records.fault, pa.string()),
        "outage": records.outage,
    }
    if records.samples is not None:
        columns |= pdps.add(records.samples, records.axis)
        columns["sample_unit"] = pa.repeat(records.unit, len(records))
    return pa.table(columns | records.fields)
