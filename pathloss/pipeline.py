"""The pipeline: ingest → synthesize → validate → store for each campaign, then fit → publish for all."""

from dataclasses import replace

import pandas as pd

from pathloss.problems import Problem, SettingsError, capped
from pathloss.runner import Runner
from pathloss.stages.assembly import Assembly
from pathloss.stages.fit import fit, unknown_splits
from pathloss.stages.ingest import ingest
from pathloss.stages.publish import Edition, publish
from pathloss.stages.scan import Plan
from pathloss.stages.store import pooled, store
from pathloss.stages.synthesize import synthesize
from pathloss.stages.validate import CampaignTables, validate
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.link_results import remember, remembered
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.records import read_records
from pathloss_schemas.study import Study


def process(plan: Plan, hashes: Hashes, runner: Runner) -> CampaignTables:
    """Ingest, synthesize and validate one campaign."""
    campaign = plan.target.campaign
    ingested, of_files = _ingest(plan, hashes, runner)
    if not len(ingested) or all(plan.inputs[number].is_links_table for number in ingested["input"].unique()):
        return CampaignTables.without_links(capped(replace(problem, campaign=campaign.name) for problem in of_files))
    links, records, of_links = _synthesize(Assembly(campaign, plan.inputs, ingested), hashes.results, runner)
    return runner.call(validate, campaign, plan.inputs, links, records, of_files + of_links)


def keep(plan: Plan, tables: CampaignTables, results: ResultsFolder, runner: Runner) -> StoredCampaign:
    """Store a campaign that has passed."""
    return replace(plan.stored(), errors=tables.errors, tables=runner.call(store, results, tables))


def release(
    results: ResultsFolder,
    campaigns: dict[str, StoredCampaign],
    study: Study,
    study_file: str | None,
    notices: list[Problem],
    runner: Runner,
) -> Manifest:
    """Fit all stored campaigns and publish. `study_file` names the study if this run was given it."""
    links = pooled(results, campaigns.values(), "links")
    if study_file and (unknown := unknown_splits(links, study)):
        raise SettingsError(f"{study_file}: {unknown[0]}")
    fitted = runner.call(fit, links, study)
    return runner.call(publish, Edition(results, campaigns, study, links, notices), fitted, runner.draw)


def _ingest(plan: Plan, hashes: Hashes, runner: Runner) -> tuple[pd.DataFrame, list[Problem]]:
    """Read the files that are new or changed, and return the records of all."""
    inputs = {(entry.source, entry.file): entry for entry in plan.inputs}
    for job, batch in zip(plan.jobs, runner.map(ingest, plan.jobs), strict=True):
        for found in job.files:
            entry = inputs[found.source, found.file]
            stamp, entry.sha256 = batch.files[found.file]
            entry.records, entry.pdps = batch.records, batch.pdps
            hashes.remember(found.file, stamp, entry.sha256)
    records, problems = read_records(hashes.results, plan.inputs)
    return records, problems + plan.problems


def _synthesize(
    assembly: Assembly, results: ResultsFolder, runner: Runner
) -> tuple[pd.DataFrame, pd.DataFrame, list[Problem]]:
    """Work out the links that are new or changed, and return the tables of all."""
    known = remembered(results, assembly.campaign.name)
    for batch in runner.map(synthesize, list(assembly.jobs(results.root, known))):
        known |= batch
    remember(results, assembly.campaign.name, {key: known[key] for key in assembly.fingerprints})
    return assembly.finish(known)
