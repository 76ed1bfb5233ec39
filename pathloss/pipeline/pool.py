"""Pool: which campaigns the next release would hold, and whether there is one to make."""

from collections.abc import Mapping, Sequence

from attrs import evolve, frozen

from pathloss.pipeline.names import renamed
from pathloss.pipeline.run import Failure, Outcome, Run
from pathloss.pipeline.scan import Kept
from pathloss.pipeline.stale import note_stale, stale_now, stale_problems
from pathloss.problems import PathlossError, Problem
from pathloss.store.manifest import StoredCampaign
from pathloss.store.releases import damaged_files
from pathloss_schemas.campaign import CAMPAIGN_FILE
from pathloss_schemas.study import Study


@frozen
class Candidate:
    """`notices` are the problems of this run alone. `stale` says why a campaign's data are not its newest."""

    run: Run
    campaigns: dict[str, StoredCampaign]
    study: Study
    notices: Sequence[Problem]
    failures: Sequence[Failure]
    stale: Mapping[str, str]
    is_new: bool = False

    @property
    def outcome(self) -> Outcome:
        """Of the run, if it publishes nothing."""
        return Outcome(self.run.results, self.run.latest or self.run.last, False, self.failures)


def pool(run: Run, processed: Sequence[Kept | Failure]) -> Candidate:
    kept = {entry.campaign.name: entry.campaign for entry in processed if isinstance(entry, Kept)}
    failures = [*run.failures, *(entry for entry in processed if isinstance(entry, Failure))]
    new_names = dict(renamed(kept, run.before))
    campaigns = {name: campaign for name, campaign in (_standing(run) | kept).items() if name not in new_names}
    stale_before = stale_now(run, list(kept.values()), failures)
    stale = {name: why for name, why in stale_before.items() if name in campaigns and name not in kept}

    damaged = damaged_files(run.results, None, campaigns.values()) if run.damaged else frozenset()
    notices = [
        *(notice for entry in processed if isinstance(entry, Kept) for notice in entry.notices),
        *(Problem("warning", "was damaged, and has been rebuilt", file) for file in sorted(run.damaged - damaged)),
        *(_rename_notice(old, new) for old, new in new_names.items()),
        *stale_problems(stale),
        *(problem for failure in failures for problem in _failure_notices(failure)),
    ]
    study = run.study or Study.model_validate(run.last.study if run.last else {})
    candidate = Candidate(run, campaigns, study, notices, failures, stale)

    if refusal := _refusal(candidate, damaged):
        candidate = evolve(candidate, failures=[*failures, refusal])
    elif not (failures and (run.request.strict or not kept)):
        candidate = evolve(candidate, is_new=bool(run.damaged - damaged) or _differs(candidate))
    if not candidate.is_new:
        why = f"its new data were not published, as the run had another failure: {candidate.outcome.reason()[:300]}"
        stale_before |= {name: why for name in kept if name in run.before and _has_new_files(kept[name], run)}
    note_stale(run, stale_before)
    return candidate


def _standing(run: Run) -> dict[str, StoredCampaign]:
    dropped = run.request.forget
    if dropped is not None and dropped not in run.before:
        raise PathlossError(f"there is no campaign {dropped!r}; the results hold: {', '.join(run.before) or 'none'}")
    return {name: campaign for name, campaign in run.before.items() if name != dropped}


def _rename_notice(old: str, new: str) -> Problem:
    message = f"holds most of the files of the campaign {old!r}, so it is taken as that campaign under a new name"
    return Problem("warning", message, CAMPAIGN_FILE, field="name", campaign=new)


def _failure_notices(failure: Failure) -> list[Problem]:
    return [Problem("error", failure.reason, campaign=failure.campaign), *failure.problems]


def _refusal(candidate: Candidate, damaged: frozenset[str]) -> Failure | None:
    """Why there can be no release at all."""
    tables = {file for campaign in candidate.campaigns.values() for file in campaign.tables.values()}
    if lost := sorted(damaged & tables):
        return Failure(1, f"{lost[0]} is damaged and cannot be rebuilt; restore it, or `pathloss forget` its campaign")
    if not candidate.campaigns and not candidate.run.last and not candidate.failures:
        return Failure(1, "there are no campaigns to process")
    return None


def _differs(candidate: Candidate) -> bool:
    """From the release that the run started from. A campaign that is no longer stale counts, so that one says so."""
    last = candidate.run.last
    return (
        last is None
        or candidate.campaigns != last.campaigns
        or candidate.study.model_dump(exclude_unset=True)
        != Study.model_validate(last.study).model_dump(exclude_unset=True)
        or not last.is_of_this_code()
        or bool(last.stale.keys() - candidate.stale.keys())
    )


def _has_new_files(campaign: StoredCampaign, run: Run) -> bool:
    return bool(campaign.changed_files(run.before[campaign.name]))
