"""Stored samples: as the lab wrote them, before any threshold or gain."""

from collections import OrderedDict
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, Samples, rows_by_key
from pathloss.store.folder import ResultsFolder
from pathloss.store.tables import reading

_LIST = pa.list_(pa.float64())
_SCHEMA = pa.schema([("pdp_row", pa.int64()), ("samples", _LIST), ("samples_imag", _LIST), ("axis", _LIST)])
_LEAVES = [f"{name}.list.element" for name in _SCHEMA.names[1:]]
_HELD_ROW_GROUPS = 3
_RELEASE_EVERY = 12  # row groups


def _as_lists(values: Floats | None, count: int) -> pa.Array:
    if values is None:
        return pa.nulls(count, _LIST)
    offsets = np.arange(count + 1, dtype=np.int32) * values.shape[1]
    return pa.ListArray.from_arrays(offsets, np.ascontiguousarray(values).ravel())


class PdpWriter:
    """Appends records' samples to one Parquet file, in row groups that are small enough to read at once."""

    def __init__(self, results: ResultsFolder) -> None:
        self.results = results
        self.path = results.scratch()
        self.writer: pq.ParquetWriter | None = None
        self.pending: list[pa.RecordBatch] = []
        self.pending_samples = 0
        self.rows = self.row_groups = 0

    def add(self, samples: Samples, axis: Floats | None) -> dict[str, Samples]:
        """Store the samples, and return the columns by which their records find and describe them."""
        count, length = samples.shape
        is_complex = samples.dtype.kind == "c"
        described, explicit = _describe_axis(axis, count, length)
        rows = self.rows + np.arange(count)
        self.rows += count
        step = max(1, CHUNK_SAMPLES // length)
        for part in (slice(start, start + step) for start in range(0, count, step)):
            lists = (
                samples[part].real,
                samples[part].imag if is_complex else None,
                None if explicit is None else explicit[part],
            )
            columns = [pa.array(rows[part]), *(_as_lists(values, len(rows[part])) for values in lists)]
            self.pending.append(pa.record_batch(columns, schema=_SCHEMA))
            self.pending_samples += samples[part].size
            if self.pending_samples >= CHUNK_SAMPLES // 2:
                self._flush()
        return {
            "pdp_row": rows,
            "sample_count": np.full(count, length),
            "is_complex": np.full(count, is_complex),
        } | described

    def close(self) -> str | None:
        """The stored file's name, if there were any samples."""
        self._flush()
        if self.writer is None:
            return None
        self.writer.close()
        return self.results.keep(self.path, "pdps")

    def _flush(self) -> None:
        if not self.pending:
            return
        if self.writer is None:
            # Text with a few decimals repeats its values, and a dictionary then keeps every digit in a few bits.
            trial = self.pending[0]["samples"].values[:50_000]
            distinct = len(trial.unique()) / len(trial)
            repeats = distinct < 0.6
            self.writer = pq.ParquetWriter(
                self.path,
                _SCHEMA,
                compression="none" if 0.01 < distinct < 0.1 else "zstd",  # packed noise shrinks no further
                use_dictionary=_LEAVES if repeats else False,
                use_byte_stream_split=False if repeats else _LEAVES,
                dictionary_pagesize_limit=4 << 20,
                write_statistics=False,
                write_batch_size=1 << 13,
                write_page_checksum=True,
            )
        self.writer.write_table(pa.Table.from_batches(self.pending))
        self.pending, self.pending_samples = [], 0
        self.row_groups += 1
        if self.row_groups % _RELEASE_EVERY == 0:
            # Over one long file, small lasting allocations cut the freed blocks into holes that nothing fits.
            pa.system_memory_pool().release_unused()


def _describe_axis(axis: Floats | None, count: int, length: int) -> tuple[dict[str, Samples], Floats | None]:
    """An axis as its ends and step, and as itself where those do not give it back."""
    axis = np.full(length, np.nan) if axis is None else axis
    start, end = axis[..., 0], axis[..., -1]
    step = (end - start) / (length - 1) if length > 1 else start * np.nan
    error = np.abs(axis - (start[..., None] + step[..., None] * np.arange(length)))
    is_exact = not (error > 1e-9 * step[..., None]).any()
    even = np.ones_like(start, dtype=bool)
    if not is_exact:
        gaps = np.diff(axis)
        usual = np.median(gaps, axis=-1, keepdims=True)
        even = np.asarray(np.mean(np.abs(gaps - usual) <= 0.3 * usual, axis=-1) >= 0.9)
    columns = {"axis_start": start, "axis_step": step, "axis_end": end, "axis_even": even}
    explicit = None if is_exact else np.broadcast_to(axis, (count, length))
    return {name: np.broadcast_to(values, count) for name, values in columns.items()}, explicit


class PdpReader:
    """Reads any records' samples, holding only the last few row groups."""

    def __init__(self, root: Path, names: list[str | None]) -> None:
        self.paths = [root / (name or "") for name in names]
        self.files: dict[int, tuple[pq.FileMetaData, Ints]] = {}
        self.held: OrderedDict[tuple[int, int], pa.RecordBatch] = OrderedDict()

    def read(self, parts: Ints, rows: Ints, length: int) -> tuple[Samples, Floats | None]:
        """Records that are alike in length and type, and their axes where those were stored (else NaN)."""
        pieces: list[tuple[Ints, pa.RecordBatch]] = []
        for in_part in rows_by_key(parts):
            part = int(parts[in_part[0]])
            starts = self._row_group_starts(part)
            groups = np.searchsorted(starts, rows[in_part], side="right") - 1
            for in_group in rows_by_key(groups):
                group, places = int(groups[in_group[0]]), in_part[in_group]
                batch, wanted = self._row_group(part, group), rows[places] - starts[group]
                in_sequence = (np.diff(wanted) == 1).all()
                pieces.append((places, batch.slice(wanted[0], len(wanted)) if in_sequence else batch.take(wanted)))

        def gathered(name: str) -> Floats | None:
            columns = [(places, batch[name]) for places, batch in pieces if batch[name].null_count < len(batch)]
            if len(columns) == len(pieces) == 1 and not columns[0][1].null_count:
                return np.asarray(columns[0][1].flatten().to_numpy()).reshape(-1, length)
            values = np.full((len(rows), length), np.nan) if columns else None
            for places, column in columns:
                assert values is not None
                values[places[np.asarray(column.is_valid())]] = column.flatten().to_numpy().reshape(-1, length)
            return values

        real, imag = gathered("samples"), gathered("samples_imag")
        assert real is not None
        return real if imag is None else real + 1j * imag, gathered("axis")

    def _row_group_starts(self, part: int) -> Ints:
        if part not in self.files:
            with reading(self.paths[part]):
                metadata = pq.read_metadata(self.paths[part])
            sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
            self.files[part] = metadata, np.cumsum([0, *sizes])
        return self.files[part][1]

    def _row_group(self, part: int, group: int) -> pa.RecordBatch:
        if (part, group) not in self.held:
            if len(self.held) >= _HELD_ROW_GROUPS:
                self.held.popitem(last=False)
            path, metadata = self.paths[part], self.files[part][0]
            with (
                reading(path),
                pq.ParquetFile(path, metadata=metadata, page_checksum_verification=True, pre_buffer=False) as file,
            ):
                self.held[part, group] = file.read_row_group(group, use_threads=False).combine_chunks().to_batches()[0]
        self.held.move_to_end((part, group))
        return self.held[part, group]
