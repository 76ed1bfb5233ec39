"""A campaign's stored tables.

A table with rows for each link, such as `records`, is stored in parts: one for the links of each batch of raw files.
A part whose links did not change has the same bytes as before, so releases share it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints, rows_by_key
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Input, StoredCampaign
from pathloss.store.table_files import read_parquet, write_parquet


def write_campaign_tables(
    results: ResultsFolder, tables: Mapping[str, pa.Table], inputs: Sequence[Input]
) -> dict[str, str]:
    """The stored file of each table. Further parts have names such as `records.1`."""
    links, files = tables["links"], {}
    batch_of_link = _batches(links, inputs)
    for name, table in tables.items():
        is_split = name != "links" and "link" in table.column_names and len(table) and np.ptp(batch_of_link)
        parts = map(table.take, rows_by_key(batch_of_link[_rows(table, links)])) if is_split else [table]
        for number, part in enumerate(parts):
            write_parquet(part, path := results.scratch())
            files[f"{name}.{number}" if number else name] = results.keep(path, "campaigns")
    return files


def read_campaign_table(results: ResultsFolder, campaign: StoredCampaign, name: str) -> pa.Table:
    """Parts are joined in the order of their links, as they were before they were stored."""
    parts = [read_parquet(results.root / file) for key, file in campaign.tables.items() if key.split(".")[0] == name]
    if len(parts) == 1:
        return parts[0]
    table = pa.concat_tables(parts)
    rows = _rows(table, read_parquet(results.root / campaign.tables["links"], ["link"]))
    return table if (np.diff(rows) >= 0).all() else table.take(np.argsort(rows, kind="stable"))


def _batches(links: pa.Table, inputs: Sequence[Input]) -> Ints:
    """A number for the batch in which each link's first file was read."""
    numbers = {batch: number for number, batch in enumerate(dict.fromkeys(entry.records for entry in inputs))}
    place = pc.index_in(links["file"], pa.array([entry.file for entry in inputs], links["file"].type))
    batches: Ints = np.array([numbers[entry.records] for entry in inputs])[place.fill_null(0).to_numpy()]
    return batches


def _rows(table: pa.Table, links: pa.Table) -> Ints:
    """The row in `links` of each row's link."""
    return np.asarray(pc.index_in(table["link"], links["link"].combine_chunks().cast(table["link"].type)))
