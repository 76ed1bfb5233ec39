"""Parquet tables. The column names count as line 1, as in a spreadsheet."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pathloss.arrays import CHUNK_SAMPLES
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.grid import Grid, Row, Sheet
from pathloss_schemas.source import TableOptions


def open_sheet(raw: RawFile, options: TableOptions) -> Sheet:
    def opened() -> pq.ParquetFile:
        source = raw.path if raw.content is None else pa.BufferReader(raw.content)
        return pq.ParquetFile(source, page_checksum_verification=True, pre_buffer=False)

    with decoding("Parquet"):
        names = [name for name in opened().schema_arrow.names if not name.startswith("__index_level_")]

    def rows_after(line: int) -> Iterator[Grid]:
        first = 2
        with decoding("Parquet"):
            for batch in opened().iter_batches(max(1, CHUNK_SAMPLES // len(names)), columns=names, use_threads=False):
                batch.validate(full=True)
                grid = Grid.of_columns([_as_cells(column) for column in batch.columns], first)
                first += batch.num_rows
                yield grid.rows(grid.lines > line)

    top = next(rows_after(1), None)
    head = [top.row(number) for number in range(min(len(top), 4))] if top else []
    return Sheet([Row(1, tuple(name.strip() for name in names)), *head], rows_after)


def _as_cells(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        return pa.repeat("(a list)", len(column))
    return pc.if_else(pc.is_nan(column), None, column) if pa.types.is_floating(column.type) else column
