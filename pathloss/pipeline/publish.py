"""Publish: the fitted tables to a release, which is made visible in one step."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from pathloss.pipeline.gate import Verdict
from pathloss.pipeline.run import Outcome, progress
from pathloss.pipeline.stale import note_stale
from pathloss.pipeline.store import pooled, problems_table, stored_problems
from pathloss.problems import Problem, capped, in_order
from pathloss.publish.outputs import write_release
from pathloss.publish.release import Release
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.new_release import new_release, next_manifest
from pathloss.store.profiles import read_profiles
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.link_tables import POINT_DATA


def publish(verdict: Verdict) -> Outcome:
    progress("publish")
    fitted = verdict.fitted
    candidate, links = fitted.candidate, fitted.tables["links"]
    results, campaigns = candidate.run.results, candidate.campaigns
    found = capped([*candidate.notices, *fitted.problems, *verdict.problems, *_shared_files(campaigns)])
    tables = {
        **fitted.tables,
        "records": pooled(results, campaigns.values(), "records"),
        "point_data": links[list(POINT_DATA.columns)],
        "problems": problems_table(in_order([*found, *stored_problems(results, campaigns.values())])),
    }
    manifest = _manifest(verdict, tables)
    with new_release(results, manifest) as folder:
        shown = partial(read_profiles, results, campaigns.values())
        write_release(Release(results, manifest, tables, fitted.groups, shown, verdict.previous_parameters), folder)
    note_stale(candidate.run, candidate.stale)
    return Outcome(results, manifest, True, candidate.failures)


def _manifest(verdict: Verdict, tables: Mapping[str, pd.DataFrame]) -> Manifest:
    candidate, run = verdict.fitted.candidate, verdict.fitted.candidate.run
    return replace(
        next_manifest(run.results, candidate.study.model_dump(mode="json", exclude_unset=True), candidate.campaigns),
        counts={"campaigns": len(candidate.campaigns), **_counts(tables)},
        trial=run.request.trial,
        held=list(verdict.held),
        stale=dict(candidate.stale),
        compared_with=run.standing.latest,
        started_from={name: campaign.key for name, campaign in run.before.items() if run.request.trial},
    )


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
