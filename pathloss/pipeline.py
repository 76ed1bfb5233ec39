"""The pipeline: ingest → synthesize → validate → store for each campaign, then fit → publish for all."""

from dataclasses import replace

from pathloss.errors import SettingsError
from pathloss.problems import Problem, capped
from pathloss.runner import Runner
from pathloss.stages.assembly import Assembly
from pathloss.stages.fit import fit, unknown_splits
from pathloss.stages.ingest import ingest
from pathloss.stages.publish import Edition, publish
from pathloss.stages.scan import Plan
from pathloss.stages.store import pooled, store
from pathloss.stages.synthesize import remember, remembered, synthesize
from pathloss.stages.validate import CampaignTables, validate
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.records import read_records
from pathloss_schemas.study import Study

__all__ = ["process", "release", "store"]


def process(plan: Plan, hashes: Hashes, runner: Runner) -> CampaignTables | list[Problem]:
    """One campaign's tables, or only its problems if it has no records at all."""
    results, campaign = hashes.results, plan.target.campaign
    inputs = {(entry.source, entry.file): entry for entry in plan.inputs}
    for job, batch in zip(plan.jobs, runner.map(ingest, plan.jobs), strict=True):
        for found in job.files:
            entry = inputs[found.source, found.file]
            stamp, entry.sha256 = batch.files[found.file]
            entry.records, entry.pdps = batch.records, batch.pdps
            hashes.remember(found.file, stamp, entry.sha256)
    ingested, problems = read_records(results, plan.inputs)
    problems += plan.problems
    if not len(ingested) or all(plan.inputs[number].source < 0 for number in ingested["input"].unique()):
        return capped(replace(problem, campaign=campaign.name) for problem in problems)

    assembly = Assembly(campaign, plan.inputs, ingested)
    known = remembered(results, campaign.name)
    for synthesized in runner.map(synthesize, list(assembly.jobs(results.root, known))):
        known |= synthesized
    remember(results, campaign.name, {fingerprint: known[fingerprint] for fingerprint in assembly.fingerprints})
    links, records, found_later = assembly.finish(known)
    return runner.call(validate, campaign, plan.inputs, links, records, problems + found_later)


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
    return runner.call(publish, Edition(results, campaigns, study, links, notices), fitted)
