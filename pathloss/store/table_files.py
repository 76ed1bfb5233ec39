"""Tables to and from Parquet. Nothing is written that has not passed its schema."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from pathloss.problems import DamagedError, is_transient
from pathloss.store.folder import ResultsFolder, sha256_of
from pathloss.store.manifest import Manifest
from pathloss.store.releases import release_path

if TYPE_CHECKING:
    import pandas as pd


def write_table(table: "pd.DataFrame", name: str, path: Path) -> None:
    from pathloss_schemas.tables import TABLES

    TABLES[name].validate(table, inplace=True)
    write_parquet(pa.Table.from_pandas(table, preserve_index=False, nthreads=1), path)


def write_parquet(table: pa.Table, path: Path) -> None:
    pq.write_table(table, path, compression="zstd", write_page_checksum=True)


def read_parquet(path: Path) -> pa.Table:
    with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        return file.read()


def read_released(results: ResultsFolder, manifest: Manifest, name: str) -> pa.Table:
    """A release's table, checked against its manifest."""
    path = release_path(results, manifest.release) / f"{name}.parquet"
    if not path.is_file() or sha256_of(path) != manifest.files[path.name]:
        raise DamagedError(f"{path} is missing or damaged; `pathloss run` makes a sound release")
    return read_parquet(path)


def read_table(path: Path) -> "pd.DataFrame":
    return read_parquet(path).to_pandas()


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        if is_transient(error) or isinstance(error, PermissionError | MemoryError):
            raise
        raise DamagedError(f"{path} is missing or damaged; `pathloss run` rebuilds it from the raw files") from None
