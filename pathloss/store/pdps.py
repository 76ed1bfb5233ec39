"""Stored samples: as the lab wrote them, before any threshold or gain.

A file is one column of doubles, record after record. Parquet writes and reads that about twice as fast as a list for
each record.
"""

import zlib
from collections import OrderedDict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.lib.stride_tricks import sliding_window_view

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, Mask, Samples, rows_by_key
from pathloss.store.folder import ResultsFolder
from pathloss.store.table_files import reading

_SCHEMA = pa.schema([pa.field("value", pa.float64(), nullable=False)])
_HELD_ROW_GROUPS = 3
_RELEASE_EVERY = 12  # row groups


class PdpWriter:
    """Appends records' samples to one Parquet file, in row groups that are small enough to read at once."""

    def __init__(self, results: ResultsFolder) -> None:
        self.results = results
        self.path = results.scratch()
        self.writer: pq.ParquetWriter | None = None
        self.pending: list[Floats] = []
        self.rows = self.written_rows = self.row_groups = 0

    def add(self, samples: Samples, axis: Floats | None) -> dict[str, Samples]:
        """Store the samples, and return the columns by which their records find and describe them."""
        count, length = samples.shape
        is_complex = samples.dtype.kind == "c"
        values = np.ascontiguousarray(samples, np.complex128 if is_complex else np.float64).view(np.float64)
        columns: dict[str, Any] = {"pdp_row": self._append(values), "sample_count": length, "is_complex": is_complex}
        described, is_exact = _describe_axis(np.full(length, np.nan) if axis is None else axis)
        columns = {name: np.full(count, values) for name, values in (columns | described).items()}
        if axis is not None and not is_exact.all():
            axes = np.atleast_2d(axis)[~np.atleast_1d(is_exact)]
            sums = [zlib.crc32((one.round(6) + 0.0).tobytes()) for one in axes]
            for name, numbers in (("axis_row", self._append(axes)), ("axis_crc32", sums)):
                columns[name] = np.ma.MaskedArray(np.zeros(count, dtype=np.int64), mask=True)
                columns[name][np.broadcast_to(~is_exact, count)] = numbers
        return columns

    def close(self) -> str | None:
        """The stored file's name, if there were any samples."""
        self._flush()
        if self.writer is None:
            return None
        self.writer.close()
        return self.results.keep(self.path, "pdps")

    def _append(self, stretches: Floats) -> Ints:
        """Returns the row at which each stretch starts. None is split between row groups."""
        count, length = stretches.shape
        starts: Ints = self.rows + length * np.arange(count)
        step = max(1, CHUNK_SAMPLES // length)
        for start in range(0, count, step):
            self.pending.append(stretches[start : start + step].ravel())
            self.rows += len(self.pending[-1])
            if self.rows - self.written_rows >= CHUNK_SAMPLES // 2:
                self._flush()
        return starts

    def _flush(self) -> None:
        if not self.pending:
            return
        self.writer = self.writer or _open_for(self.pending[0], self.path)
        table = pa.table([pa.chunked_array(self.pending)], schema=_SCHEMA)
        self.writer.write_table(table, row_group_size=len(table))
        self.pending, self.written_rows = [], self.rows
        self.row_groups += 1
        if self.row_groups % _RELEASE_EVERY == 0:
            # Over one long file, small lasting allocations cut the freed blocks into holes that nothing fits.
            pa.system_memory_pool().release_unused()


def _open_for(values: Floats, path: Path) -> pq.ParquetWriter:
    """Text with a few decimals repeats its values, and a dictionary then keeps every digit in a few bits."""
    trial = pa.array(values[:50_000])
    distinct = len(trial.unique()) / len(trial)
    repeats = distinct < 0.6
    # Packed noise shrinks no further. Of doubles with every digit only the leading bytes do, and LZ4 is quick.
    compression = "none" if 0.01 < distinct < 0.1 else "zstd" if repeats else "lz4"
    return pq.ParquetWriter(
        path,
        _SCHEMA,
        compression=compression,
        use_dictionary=repeats,
        use_byte_stream_split=not repeats,
        dictionary_pagesize_limit=4 << 20,
        write_statistics=False,
        write_batch_size=1 << 13,
        write_page_checksum=True,
    )


def _describe_axis(axis: Floats) -> tuple[dict[str, Samples], Mask]:
    """Each axis as its ends and step, and whether those give it back."""
    length = axis.shape[-1]
    start, end = axis[..., 0], axis[..., -1]
    step = (end - start) / (length - 1) if length > 1 else start * np.nan
    error = np.abs(axis - (start[..., None] + step[..., None] * np.arange(length)))
    is_exact = np.asarray(~(error > 1e-9 * step[..., None]).any(axis=-1))
    even = np.ones_like(start, dtype=bool)
    if not is_exact.all():
        gaps = np.diff(axis)
        usual = np.median(gaps, axis=-1, keepdims=True)
        even = np.asarray(np.mean(np.abs(gaps - usual) <= 0.3 * usual, axis=-1) >= 0.9)
    return {"axis_start": start, "axis_step": step, "axis_end": end, "axis_even": even}, is_exact


class PdpReader:
    """Reads stretches of any of these files, holding only the last few row groups."""

    def __init__(self, root: Path, names: list[str | None]) -> None:
        self.root, self.names = root, names
        self.files: dict[int, tuple[pq.FileMetaData, Ints]] = {}
        self.held: OrderedDict[tuple[int, int], Floats] = OrderedDict()

    def read(self, files: Ints, rows: Ints, length: int) -> Floats:
        """`length` values from each row on, in the file of that number."""
        values = np.empty((len(rows), length))
        for in_file in rows_by_key(files):
            file = int(files[in_file[0]])
            starts = self._row_group_starts(file)
            groups = np.searchsorted(starts, rows[in_file], side="right") - 1
            for in_group in rows_by_key(groups):
                group, places = int(groups[in_group[0]]), in_file[in_group]
                stored, wanted = self._row_group(file, group), rows[places] - starts[group]
                if len(places) == len(rows) and (np.diff(wanted) == length).all():
                    return stored[wanted[0] : wanted[-1] + length].reshape(-1, length)
                values[places] = sliding_window_view(stored, length)[wanted]
        return values

    def _path(self, file: int) -> Path:
        return self.root / (self.names[file] or "")

    def _row_group_starts(self, file: int) -> Ints:
        if file not in self.files:
            with reading(self._path(file)):
                metadata = pq.read_metadata(self._path(file))
            sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
            self.files[file] = metadata, np.cumsum([0, *sizes])
        return self.files[file][1]

    def _row_group(self, file: int, group: int) -> Floats:
        if (file, group) not in self.held:
            if len(self.held) >= _HELD_ROW_GROUPS:
                self.held.popitem(last=False)
            path, metadata = self._path(file), self.files[file][0]
            with (
                reading(path),
                pq.ParquetFile(path, metadata=metadata, page_checksum_verification=True, pre_buffer=False) as stored,
            ):
                self.held[file, group] = stored.read_row_group(group, use_threads=False)["value"].to_numpy()
        self.held.move_to_end((file, group))
        return self.held[file, group]
