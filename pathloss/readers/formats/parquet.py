"""Parquet tables. The column names count as line 1, as in a spreadsheet."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pathloss.arrays import CHUNK_SAMPLES
from pathloss.problems import quoted
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.grid import Grid, Row, Sheet
from pathloss.readers.tables.headers import field_of
from pathloss.readers.tables.no_value import NOT_ONE_VALUE
from pathloss_schemas.fields import folded
from pathloss_schemas.source import Source, TableOptions


def open_sheet(raw: RawFile, options: TableOptions) -> Sheet:
    def opened() -> pq.ParquetFile:
        source = raw.path if raw.content is None else pa.BufferReader(raw.content)
        return pq.ParquetFile(source, page_checksum_verification=True, pre_buffer=False)

    with decoding("Parquet"):
        file = opened()
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        indexes = {name: steps for name, steps in _even_indexes(file, raw) if _is_wanted(name, steps, options, raw)}

    def rows_after(line: int) -> Iterator[Grid]:
        first = 2
        with decoding("Parquet"):
            for batch in opened().iter_batches(max(1, CHUNK_SAMPLES // len(names)), columns=names, use_threads=False):
                batch.validate(full=True)
                rows = np.arange(batch.num_rows) + first - 2
                counted = [pa.array(steps.start + steps.step * rows) for steps in indexes.values()]
                grid = Grid.of_columns([*map(_as_cells, batch.columns), *counted], first)
                first += batch.num_rows
                yield grid.rows(grid.lines > line)

    top = next(rows_after(1), None)
    head = [top.row(number) for number in range(min(len(top), 4))] if top else []
    return Sheet([Row(1, tuple(name.strip() for name in (*names, *indexes))), *head], rows_after)


def _even_indexes(file: pq.ParquetFile, raw: RawFile) -> Iterator[tuple[str, range]]:
    """pandas keeps an evenly spaced index only in the metadata. It becomes a last column, as any other index is."""
    for index in (file.schema_arrow.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *file.schema_arrow.names):
            steps = range(index["start"], index["stop"], index["step"])
            if len(steps) == file.metadata.num_rows:
                yield str(index["name"]), steps
            else:
                cure = "save it from pandas with reset_index(), before any rows are taken out"
                raw.warn(f"its index {quoted(index['name'])} was not read, since it is for other rows; {cure}", 1)


def _is_wanted(name: str, steps: range, options: TableOptions, raw: RawFile) -> bool:
    """Where columns hold samples unless they are known for something else, an unknown index must not join them."""
    if not isinstance(options, Source) or options.layout == "table" or field_of(name):
        return True
    if folded(name) in map(folded, (*options.columns.values(), *options.ignore, *options.keep)):
        return True
    if steps.step != 1 or steps.start not in (0, 1):
        raw.warn(f"its index {quoted(name)} was not read; name it under `columns`, or else list it under `ignore`", 1)
    return False


def _as_cells(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        return pa.repeat(NOT_ONE_VALUE, len(column))
    return pc.if_else(pc.is_nan(column), None, column) if pa.types.is_floating(column.type) else column
