"""`pathloss fit`: one table of distances and losses, through the same steps as a campaign, with nothing stored."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pathloss.campaign.draft.clues.table import Table, sheet_names
from pathloss.campaign.draft.fit.as_campaign import account_of, campaign_of
from pathloss.campaign.draft.fit.choice import choose
from pathloss.campaign.draft.fit.doubts import doubts_of
from pathloss.campaign.draft.fit.flags import Flags, as_flags
from pathloss.campaign.files import Found
from pathloss.campaign.find import Target
from pathloss.campaign.settings import validated
from pathloss.pipeline.direct import tables_of
from pathloss.pipeline.run import Request, Run
from pathloss.pipeline.scan import plan_for
from pathloss.pipeline.validate import CampaignTables
from pathloss.problems import BadFileError, PathlossError, Problem, in_order, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.reading import Reading
from pathloss.readers.tables.statuses import ORIGIN
from pathloss.store.folder import ResultsFolder
from pathloss.study.fitting import fit_tables, unknown_splits
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.source import TableOptions
from pathloss_schemas.study import Study


@dataclass(frozen=True)
class TableFit:
    taken: list[str]  # what to say of the columns and the rows
    links: pd.DataFrame
    parameters: pd.DataFrame
    problems: list[Problem]


def fit_table(path: Path, flags: Flags, study: Study) -> TableFit:
    written, taken, warnings = _described(path, flags)
    tables = _tables(path, written)
    links = tables.links
    if not len(links):
        raise PathlossError(f"{path} holds no rows with a distance and a loss; check the columns")
    if ORIGIN in links:
        links = links.assign(campaign=links[ORIGIN].fillna(links["campaign"]))
    if unknown := unknown_splits(links, study):
        raise PathlossError(f"the study's {unknown[0]}")
    _, fitted, of_study = fit_tables(links, study, ["parameters"])
    problems = [replace(problem, message=as_flags(problem.message)) for problem in tables.problems]
    problems += [Problem("warning", warning, str(path)) for warning in warnings]
    return TableFit([*taken, _counted(links)], links, fitted["parameters"], in_order([*problems, *of_study]))


def _counted(links: pd.DataFrame) -> str:
    counts = links["status"].value_counts()
    return f"Rows: {', '.join(f'{counts[status]:,} {status}' for status in STATUSES if status in counts)}"


def _described(path: Path, flags: Flags) -> tuple[dict[str, Any], list[str], list[str]]:
    """The table as a campaign, what to say of its columns, and warnings about them."""
    options = validated(TableOptions, dict(flags.reading), "the command line", {})
    name = "".join(filter(str.isprintable, path.name.partition(".")[0])).strip()[:200] or "table"
    try:
        raw = RawFile.load(str(path), str(path))
        with decoding("a table"), open_sheet(raw, options) as sheet:
            table = Table.of(sheet, raw, tuple(flags.columns.values()))
        sheets = [] if options.sheet else sheet_names(raw)
    except BadFileError as error:
        raise PathlossError(f"{path}: {as_flags(str(error))}") from None
    others = [f"Sheets left: {', '.join(map(quoted, sheets[1:]))}; --sheet chooses one"] if len(sheets) > 1 else []
    try:
        choice = choose(table, flags)
    except BadFileError as error:
        raise PathlossError("\n".join([f"{path}: {error}", *others])) from None
    return campaign_of(choice, name), list(account_of(choice)), [*choice.warnings, *doubts_of(choice)]


def _tables(path: Path, written: dict[str, Any]) -> CampaignTables:
    campaign = validated(Campaign, written, "the command line", {})
    with ResultsFolder.temporary() as results:
        run, target = Run(Request(), results), Target(Path(), "", written, {}, campaign)
        reading = Reading(campaign.sources[0], tuple(campaign.labels), by_name=False)
        return tables_of(plan_for(run, target, [Found(0, str(path))], {0: reading}))
