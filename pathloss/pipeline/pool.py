"""Pool: which campaigns the next release would hold, and whether there is one to make."""

from collections.abc import Sequence

from attrs import frozen

from pathloss.pipeline.run import Failure, Outcome, Run
from pathloss.pipeline.scan import Kept
from pathloss.problems import PathlossError, Problem
from pathloss.store.manifest import StoredCampaign, code_version
from pathloss.store.releases import damaged_files
from pathloss_schemas.study import Study


@frozen
class Candidate:
    """`notices` are the problems of this run alone."""

    run: Run
    campaigns: dict[str, StoredCampaign]
    study: Study
    notices: Sequence[Problem]
    failures: Sequence[Failure]
    is_new: bool

    @property
    def outcome(self) -> Outcome:
        """Of the run, if it publishes nothing."""
        return Outcome(self.run.results, self.run.last, False, self.failures)


def pool(run: Run, processed: Sequence[Kept | Failure]) -> Candidate:
    kept = [entry for entry in processed if isinstance(entry, Kept)]
    failures = [*run.failures, *(entry for entry in processed if isinstance(entry, Failure))]
    campaigns = _standing(run) | {entry.campaign.name: entry.campaign for entry in kept}
    damaged = damaged_files(run.results, None, campaigns.values()) if run.damaged else frozenset()
    mended = sorted(run.damaged - damaged)
    notices = [notice for entry in kept for notice in entry.notices]
    notices += [Problem("warning", "was damaged, and has been rebuilt", file) for file in mended]
    for failure in failures:
        notices += [Problem("error", failure.reason, campaign=failure.campaign), *failure.problems]

    stored_study = Study.model_validate(run.last.study if run.last else {})
    study = run.study or stored_study
    is_new = (
        campaigns != run.before
        or bool(mended)
        or study.model_dump(exclude_unset=True) != stored_study.model_dump(exclude_unset=True)
        or (run.last is not None and (run.last.package_version, run.last.code_digest) != code_version())
    )
    if failures and (run.request.strict or not kept):
        is_new = False
    if lost := sorted(damaged & {file for campaign in campaigns.values() for file in campaign.tables.values()}):
        cure = "restore it, or `pathloss forget` its campaign"
        is_new, failures = False, [*failures, Failure(1, f"{lost[0]} is damaged and cannot be rebuilt; {cure}")]
    if not campaigns and not run.last:
        is_new, failures = False, failures or [Failure(1, "there are no campaigns to process")]
    return Candidate(run, campaigns, study, notices, failures, is_new)


def _standing(run: Run) -> dict[str, StoredCampaign]:
    dropped = run.request.forget
    if dropped is not None and dropped not in run.before:
        raise PathlossError(f"there is no campaign {dropped!r}; the results hold: {', '.join(run.before) or 'none'}")
    return {name: campaign for name, campaign in run.before.items() if name != dropped}
