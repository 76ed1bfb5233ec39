"""Stored records: what each raw file itself says, with the problems that reading it met."""

import json
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import rows_by_key
from pathloss.problems import Problem
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Input
from pathloss.store.table_files import arrow_schema, read_parquet, write_parquet
from pathloss_schemas.labels import written_label
from pathloss_schemas.link_tables import INGESTED


def write_records(results: ResultsFolder, records: pd.DataFrame, problems: list[Problem]) -> str:
    table = pa.Table.from_pandas(records, arrow_schema(INGESTED, records.columns), preserve_index=False, nthreads=1)
    path = results.scratch()
    write_parquet(table.replace_schema_metadata({"problems": json.dumps(list(map(astuple, problems)))}), path)
    return results.keep(path, "records")


def read_records(
    results: ResultsFolder, inputs: Sequence[Input], labels: Sequence[str]
) -> tuple[pd.DataFrame, list[Problem]]:
    """The inputs' records by path and then position, each with the number of its `input`."""
    tables, problems, marked = [], [], {written_label(label): label for label in labels}
    stored = {key: code for code, key in enumerate(dict.fromkeys((entry.records, entry.source) for entry in inputs))}
    for numbers in rows_by_key(np.array([stored[entry.records, entry.source] for entry in inputs])):
        table = read_parquet(results.root / inputs[numbers[0]].records)
        # A stored file also holds the files of its batch that have since changed or gone.
        files = [inputs[number].file for number in numbers]
        current = set(files)
        problems += [
            p for row in json.loads(table.schema.metadata[b"problems"]) if (p := Problem(*row)).file in current
        ]
        # An older release stored a label under its own name, which may have become a field's since.
        table = table.rename_columns([marked.get(name, name) for name in table.column_names])
        table = table.cast(arrow_schema(INGESTED, table.column_names))  # format 1 let each batch infer its types
        place = pc.index_in(table["file"], pa.array(files, table["file"].type))
        table = table.append_column("input", pa.array(numbers).take(place))
        tables.append((table.filter(place.is_valid()) if place.null_count else table).replace_schema_metadata())
    if not tables:
        return pd.DataFrame(), problems
    joined = pa.concat_tables(tables, promote_options="default")
    rank = np.argsort(sorted(range(len(inputs)), key=lambda number: (inputs[number].file, inputs[number].source)))
    order = np.lexsort((joined["position"].to_numpy(), rank[joined["input"].to_numpy()]))
    records = (joined if (np.diff(order) == 1).all() else joined.take(order)).to_pandas()
    records["line"] = records["line"].astype("Int64")
    return records, problems
