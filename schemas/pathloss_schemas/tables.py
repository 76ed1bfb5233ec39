"""The declared tables as pandera schemas."""

import pandas as pd
from pandera.pandas import Check, Column, DataFrameSchema

from pathloss_schemas import columns, link_tables
from pathloss_schemas.released import RELEASED


def _column(name: str, declared: columns.Column) -> Column:
    checks = {"number": Check.in_range(declared.low, declared.high), "count": Check.ge(0)}
    return Column(
        declared.dtype,
        Check.isin(list(declared.among)) if declared.among else checks.get(declared.kind),
        nullable=declared.nullable,
        unique=declared.unique,
        required=declared.required,
        description=declared.description,
        metadata={"unit": columns.unit_of(name)},
    )


def _schema(table: columns.Table) -> DataFrameSchema:
    return DataFrameSchema(
        {name: _column(name, column) for name, column in table.columns.items()},
        checks=Check(table.check, error=table.check.__doc__) if table.check else None,
        strict=not table.has_labels,
        name=table.name,
        description=f"A row per {table.row}.",
    )


INGESTED = _schema(link_tables.INGESTED)
TABLES: dict[str, DataFrameSchema] = {name: _schema(table) for name, table in RELEASED.items()}
LINKS, RECORDS = TABLES["links"], TABLES["records"]


def conform(table: pd.DataFrame, schema: DataFrameSchema | str) -> pd.DataFrame:
    """The schema's columns first, in its order and types, with blanks for those that the table lacks."""
    declared = {}
    for name, column in (TABLES[schema] if isinstance(schema, str) else schema).columns.items():
        dtype = "str" if str(column.dtype).startswith("str") else str(column.dtype)
        if name in table:
            declared[name] = table[name].astype(dtype)
        elif column.required:
            declared[name] = pd.Series(index=table.index, dtype=dtype)
    others = {name: table[name] for name in table if name not in declared}
    return pd.DataFrame(declared | others, copy=False)
