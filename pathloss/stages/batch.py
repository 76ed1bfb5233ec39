"""The records of a batch of files, gathered into one table."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from pathloss.problems import BadFileError, Problem
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.records import Records
from pathloss.stages.validate import check_ingested
from pathloss.store.pdps import PdpWriter


class Batch:
    """Their samples go straight to the store."""

    def __init__(self, pdps: PdpWriter | None) -> None:
        self.pdps = pdps
        self.tables: list[pa.Table] = []
        self.problems: list[Problem] = []

    def read(self, raw: RawFile, chunks: Iterable[Records]) -> None:
        start = len(self.tables)
        try:
            for records in _guarded(chunks):
                self.add([raw.name], records)
            if len(self.tables) == start and not raw.has_gaps:
                raise BadFileError("holds no records; copy it again, or remove it", line=1)
        except BadFileError as error:
            # What came before the fault cannot be trusted either: a checksum is only seen at the end.
            for number, earlier in enumerate(self.tables[start:], start):
                faults = pa.repeat("the file cannot be read", len(earlier))
                self.tables[number] = earlier.set_column(earlier.column_names.index("fault"), "fault", faults)
            self.refuse(raw.name, error)
        self.problems += raw.problems

    def refuse(self, file: str, error: BadFileError) -> None:
        """A record at position 0 stands for the file, so that its link is known to be incomplete."""
        self.problems.append(Problem("error", str(error), file, error.line, error.field))
        fault = np.array([str(error).partition(";")[0]], dtype=object)
        self.add([file], Records(np.array([error.line or 0]), np.array([0]), fault=fault))

    def add(self, files: list[str], records: Records) -> None:
        """`files` is one name for all the records, or one each."""
        if not len(records):
            return
        columns = {
            "file": pa.repeat(files[0], len(records)) if len(files) == 1 else pa.array(files),
            "position": records.position,
            "line": pa.array(records.line, mask=records.line == 0),
            "fault": pa.array(records.fault, pa.string()),
            "outage": records.outage,
        }
        if records.samples is not None and self.pdps:
            columns |= self.pdps.add(records.samples, records.axis)
            columns["sample_unit"] = pa.repeat(records.unit, len(records))
        self.tables.append(pa.table(columns | records.fields))

    def finish(self) -> tuple[pd.DataFrame, list[Problem]]:
        """The records, past their schema."""
        joined = pa.concat_tables(self.tables, promote_options="default") if self.tables else pa.table({})
        records, problems = check_ingested(joined.to_pandas(use_threads=False))
        return records, self.problems + problems


def _guarded(chunks: Iterable[Records]) -> Iterator[Records]:
    """Whatever a reader trips over is a fault of that file. A full disk, met by the caller, is not."""
    with decoding("its source's layout"):
        yield from chunks
