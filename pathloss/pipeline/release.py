"""Fit and publish: all campaigns' links to a release, which is made visible in one step."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
from attrs import frozen

from pathloss.pipeline.looking import strongest_pdp
from pathloss.pipeline.pool import Candidate
from pathloss.pipeline.run import Outcome, progress
from pathloss.pipeline.store import pooled, problems_table, stored_problems
from pathloss.problems import Problem, SettingsError, capped, in_order
from pathloss.publish.outputs import write_release
from pathloss.publish.release import Release
from pathloss.quality.flags import flag_pooled
from pathloss.store.manifest import StoredCampaign
from pathloss.store.releases import new_release
from pathloss.study.fitting import fit_tables, unknown_splits
from pathloss.study.groups import Group
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.link_tables import POINT_DATA


@frozen
class Fitted:
    candidate: Candidate
    groups: Sequence[Group]
    tables: Mapping[str, pd.DataFrame]  # the links, and all that was fitted to them
    problems: Sequence[Problem]


def fit(candidate: Candidate) -> Fitted:
    progress("fit")
    run = candidate.run
    links, flags = flag_pooled(pooled(run.results, candidate.campaigns.values(), "links"))
    if run.study and (unknown := unknown_splits(links, run.study)):
        raise SettingsError(f"{run.request.study}: {unknown[0]}")
    groups, tables, problems = fit_tables(links, candidate.study)
    return Fitted(candidate, groups, {"links": links, **tables}, [*flags, *problems])


def publish(fitted: Fitted) -> Outcome:
    progress("publish")
    candidate, links = fitted.candidate, fitted.tables["links"]
    results, campaigns = candidate.run.results, candidate.campaigns
    found = capped([*candidate.notices, *fitted.problems, *_shared_files(campaigns)])
    tables = {
        **fitted.tables,
        "records": pooled(results, campaigns.values(), "records"),
        "point_data": links[list(POINT_DATA.columns)],
        "problems": problems_table(in_order([*found, *stored_problems(results, campaigns.values())])),
    }
    study = candidate.study.model_dump(mode="json", exclude_unset=True)
    with new_release(results, study, campaigns) as (folder, manifest):
        manifest.counts = {"campaigns": len(campaigns), **_counts(tables)}
        write_release(Release(results, manifest, tables, fitted.groups, partial(strongest_pdp, results)), folder)
    return Outcome(results, manifest, True, candidate.failures)


def _counts(tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    by_status, errors = tables["links"]["status"].value_counts(), int((tables["problems"]["severity"] == "error").sum())
    return {
        "links": len(tables["links"]),
        **{status: int(by_status.get(status, 0)) for status in STATUSES},
        "fits": len(tables["parameters"]),
        "errors": errors,
        "warnings": len(tables["problems"]) - errors,
    }


def _shared_files(campaigns: Mapping[str, StoredCampaign]) -> list[Problem]:
    """The same measurement in two campaigns would count twice in every pooled fit."""
    holders: dict[str, dict[str, str]] = defaultdict(dict)
    for name, campaign in sorted(campaigns.items()):
        for entry in campaign.inputs:
            if entry.sha256 and campaign.makes_links(entry):
                holders[entry.sha256].setdefault(name, entry.file)
    cure = "so it may count twice; if one is a copy, drop it with `pathloss forget`"
    return [
        Problem(
            "warning", f"has the same bytes as {first[1]} in the campaign {first[0]!r}, {cure}", file, campaign=name
        )
        for first, *others in (list(files.items()) for files in holders.values())
        for name, file in others
    ]
