"""Store: a campaign's tables into the results, and all campaigns' tables back out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pathloss.frames import respelt
from pathloss.pipeline.run import Failure, progress
from pathloss.pipeline.scan import NOT_STRICT, Kept
from pathloss.pipeline.validate import CampaignTables
from pathloss.problems import Problem
from pathloss.stamps import stamp_of
from pathloss.store.campaign_tables import read_campaign_table, write_campaign_tables
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import StoredCampaign
from pathloss.store.profiles import profile_tables
from pathloss.store.table_files import checked
from pathloss_schemas.tables import TABLES, conform


def store(tables: CampaignTables) -> Kept | Failure:
    """A campaign that is refused keeps what was last stored for it."""
    progress("store")
    run, name = tables.plan.run, tables.plan.target.name
    before = run.before.get(name)
    if not tables.has_result or (run.request.strict and tables.errors):
        fault = NOT_STRICT if tables.has_result else "has no ok or outage link"
        return Failure(1, f"{name} {fault}" + "; it keeps what was last stored" * bool(before), name, tables.problems)
    written = {"links": tables.links, "records": tables.records, "problems": problems_table(tables.problems)}
    arrow = {table: checked(content, table) for table, content in written.items()}
    files = write_campaign_tables(run.results, arrow | profile_tables(tables.profiles), tables.plan.inputs)
    campaign = replace(tables.plan.stored(), errors=tables.errors, tables=files)
    # What was just stored is named by its hash, so the next run need not read it to know that.
    hashes = Hashes(run.results, run.results.root)
    for file in campaign.stored_files() - (before.stored_files() if before else set()):
        hashes.remember(file, stamp_of(run.results.root / file), Path(file).stem)
    hashes.save()
    return Kept(campaign, [replace(notice, campaign=name) for notice in tables.plan.notices])


def problems_table(problems: Sequence[Problem]) -> pd.DataFrame:
    return conform(pd.DataFrame([vars(problem) for problem in problems]), "problems")


def pooled(results: ResultsFolder, campaigns: Iterable[StoredCampaign], name: str) -> pd.DataFrame:
    """One table of all campaigns, in the order of their names."""
    tables = [
        read_campaign_table(results, stored, name).to_pandas() for stored in sorted(campaigns, key=lambda c: c.name)
    ]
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
