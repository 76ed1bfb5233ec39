"""Tables to and from Parquet. Nothing is written that has not passed its schema."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from pathloss.problems import DamagedError, is_transient
from pathloss.store.folder import ResultsFolder, sha256_of
from pathloss.store.manifest import Manifest
from pathloss.store.releases import release_path
from pathloss_schemas.columns import Table
from pathloss_schemas.released import RELEASED

if TYPE_CHECKING:
    import pandas as pd

_SAMPLED_ROWS = 5000


def checked(table: "pd.DataFrame", name: str) -> pa.Table:
    from pathloss_schemas.tables import TABLES

    TABLES[name].validate(table, inplace=True)
    return pa.Table.from_pandas(table, preserve_index=False, nthreads=1)


def write_table(table: "pd.DataFrame", name: str, path: Path, release: str) -> None:
    """A release names itself in the metadata alone, so that the same inputs give equal tables."""
    content = checked(table, name)
    write_parquet(content.replace_schema_metadata(content.schema.metadata | {"pathloss.release": release}), path)


def write_parquet(table: pa.Table, path: Path) -> None:
    # Measured numbers seldom repeat. Split into byte streams, they take a third less room than with a dictionary.
    sample = table.slice(0, _SAMPLED_ROWS)
    numbers = [field.name for field in table.schema if field.type == pa.float64()]
    varied = [name for name in numbers if len(sample[name].unique()) > len(sample) / 3]
    pq.write_table(
        table,
        path,
        compression="zstd",
        use_dictionary=[name for name in table.column_names if name not in varied],
        use_byte_stream_split=varied,
        write_page_checksum=True,
    )


def read_parquet(path: Path, columns: list[str] | None = None) -> pa.Table:
    with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        return file.read(columns)


def read_released(results: ResultsFolder, manifest: Manifest, name: str) -> pa.Table:
    """A release's table, checked against its manifest. A table or a column that came after that release is empty."""
    path, declared = release_path(results, manifest.release) / f"{name}.parquet", RELEASED[name]
    if path.name not in manifest.files:
        return arrow_schema(declared, declared.columns).empty_table()
    if not path.is_file() or sha256_of(path) != manifest.files[path.name]:
        cure = "restore it from a backup. If this is the newest release, `pathloss run` makes a sound one"
        raise DamagedError(f"{path} is missing or damaged; {cure}")
    table = read_parquet(path)
    for place, field in enumerate(arrow_schema(declared, declared.columns)):
        if field.name not in table.column_names:
            table = table.add_column(place, field, pa.nulls(len(table), field.type))
    return table


def arrow_schema(declared: Table, names: Iterable[str]) -> pa.Schema:
    """The types of these columns. One that is not declared is a label, so text."""
    types = {"number": pa.float64(), "text": pa.large_string(), "count": pa.int64(), "flag": pa.bool_()}
    return pa.schema(
        {name: types[declared.columns[name].kind if name in declared.columns else "text"] for name in names}
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        if is_transient(error) or isinstance(error, PermissionError | MemoryError):
            raise
        raise DamagedError(f"{path} is missing or damaged; `pathloss run` rebuilds it from the raw files") from None
