"""Store: a campaign's tables into the results, and all campaigns' tables back out."""

from collections.abc import Iterable

import pandas as pd

from pathloss.frames import respelt
from pathloss.problems import Problem
from pathloss.stages.validate import CampaignTables, problems_table
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import StoredCampaign
from pathloss.store.table_files import read_table, write_table
from pathloss_schemas.tables import TABLES, conform


def store(results: ResultsFolder, tables: CampaignTables) -> dict[str, str]:
    """Returns each table's stored file."""
    stored = {}
    written = {"links": tables.links, "records": tables.records, "problems": problems_table(tables.problems)}
    for name, table in written.items():
        write_table(table, name, path := results.scratch())
        stored[name] = results.keep(path, "campaigns")
    return stored


def pooled(results: ResultsFolder, campaigns: Iterable[StoredCampaign], name: str) -> pd.DataFrame:
    """One table of all campaigns, in the order of their names."""
    tables = [read_table(results.root / stored.tables[name]) for stored in sorted(campaigns, key=lambda c: c.name)]
    # Labels that differ only in case are one column.
    spelling = {column.casefold(): column for table in reversed(tables) for column in table}
    tables = [table.rename(columns=lambda column: spelling[column.casefold()]) for table in tables]
    table = conform(pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(), TABLES[name])
    if name == "links":
        labels = {label: "str" for label in table if label not in TABLES[name].columns}
        table = table.astype(labels).assign(**{key: respelt(table[key]) for key in ("scenario", "environment")})
    return table


def stored_problems(results: ResultsFolder, campaigns: Iterable[StoredCampaign]) -> list[Problem]:
    table = pooled(results, campaigns, "problems")
    return [Problem(**row) for row in table.astype(object).where(table.notna(), None).to_dict("records")]
