"""Publish: every table and document of a release, made visible in one step."""

from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pathloss.problems import Problem, capped, in_order
from pathloss.publish.csv import write_csv
from pathloss.publish.markup import latex, markdown
from pathloss.publish.parameter_tables import paper_tables
from pathloss.publish.report.chart import Draw
from pathloss.publish.report.page import render_report
from pathloss.stages.fit import Fitted
from pathloss.stages.store import pooled, stored_problems
from pathloss.stages.validate import problems_table
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.releases import new_release
from pathloss.store.table_files import write_table
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.study import Study
from pathloss_schemas.tables import POINT_DATA


@dataclass(frozen=True)
class Edition:
    """What goes into a release. `notices` are the problems of this run alone."""

    results: ResultsFolder
    campaigns: dict[str, StoredCampaign]
    study: Study
    links: pd.DataFrame
    notices: list[Problem]


def publish(edition: Edition, fitted: Fitted, draw: Draw) -> Manifest:
    results, campaigns, links = edition.results, edition.campaigns, edition.links
    found = capped([*edition.notices, *fitted.problems, *_shared_files(campaigns)])
    problems = in_order([*found, *stored_problems(results, campaigns.values())])
    tables = {
        "links": links,
        "records": pooled(results, campaigns.values(), "records"),
        "parameters": fitted.parameters,
        "sensitivity": fitted.sensitivity,
        "comparison": fitted.comparison,
        "point_data": links[list(POINT_DATA.columns)],
        "problems": problems_table(problems),
    }
    study = edition.study.model_dump(mode="json", exclude_unset=True)
    with new_release(results, study, campaigns) as (folder, manifest):
        by_status = links["status"].value_counts()
        errors = sum(problem.severity == "error" for problem in problems)
        manifest.counts = {
            "campaigns": len(campaigns),
            "links": len(links),
            **{status: int(by_status.get(status, 0)) for status in STATUSES},
            "fits": len(fitted.parameters),
            "errors": errors,
            "warnings": len(problems) - errors,
        }
        # Arrow writes without the GIL, and the report is drawn meanwhile.
        with ThreadPoolExecutor(1) as pool:
            written = pool.submit(
                _write_tables, {name: table.copy(deep=False) for name, table in tables.items()}, folder
            )
            report = render_report(results, manifest, tables, fitted.groups, draw)
            written.result()
        laid_out = paper_tables(fitted.parameters.to_dict("records"))
        documents = {"parameters.md": markdown(laid_out), "parameters.tex": latex(laid_out), "report.html": report}
        for name, text in documents.items():
            (folder / name).write_text(text, encoding="utf-8")
    return manifest


def _write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        write_table(table, name, folder / f"{name}.parquet")
    for name in ("parameters", "point_data"):
        with (folder / f"{name}.csv").open("wb") as stream:
            write_csv(pa.Table.from_pandas(tables[name], preserve_index=False, nthreads=1), stream)


def _shared_files(campaigns: Mapping[str, StoredCampaign]) -> list[Problem]:
    """The same measurement in two campaigns would count twice in every pooled fit."""
    holders: dict[str, dict[str, str]] = defaultdict(dict)
    for name, campaign in sorted(campaigns.items()):
        for entry in campaign.inputs:
            if entry.sha256 and not entry.is_links_table:
                holders[entry.sha256].setdefault(name, entry.file)
    cure = "so it may count twice; if one is a copy, drop it with `pathloss forget`"
    return [
        Problem(
            "warning", f"has the same bytes as {first[1]} in the campaign {first[0]!r}, {cure}", file, campaign=name
        )
        for first, *others in (list(files.items()) for files in holders.values())
        for name, file in others
    ]
