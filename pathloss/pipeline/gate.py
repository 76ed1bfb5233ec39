"""Gate: whether a new release may become the latest, and if not, which files or settings are behind that."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from attrs import frozen

from pathloss.pipeline.fit import Fitted
from pathloss.pipeline.names import holds_most_of
from pathloss.pipeline.pool import Candidate
from pathloss.pipeline.run import progress
from pathloss.problems import DamagedError, Problem
from pathloss.quality.gate import Compared, Finding, findings, unjudged
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.releases import release_number
from pathloss.store.table_files import read_released
from pathloss_schemas.study import Gate

_MOST_FINDINGS = 10
_MOST_FILES = 5


@frozen
class Verdict:
    """`held` says why the release must wait, and is empty if it need not. `problems` go into the release either way."""

    fitted: Fitted
    held: Sequence[str]
    problems: Sequence[Problem]
    previous_parameters: pd.DataFrame | None


def gate(fitted: Fitted) -> Verdict:
    progress("gate")
    run, limits = fitted.candidate.run, fitted.candidate.study.gate
    found, doubts, previous = _compare(fitted, limits or Gate())
    held = list(found) if limits else []
    if run.standing.rolled_back and run.standing.latest:
        number = release_number(run.standing.latest)
        held.append(f"the results were rolled back to release {number}, so new releases wait until one is approved")
    said = dict.fromkeys([*found, *held, *(doubts if limits else ())])
    problems = [Problem("warning", message, field="gate") for message in said]
    if not limits and run.last and run.last.study.get("gate") is not None:
        message = "has no gate, though the study before it had one, so no change is held; to keep it, add `gate: true`"
        problems.append(Problem("warning", message, "study.yaml", field="gate"))
    return Verdict(fitted, [] if run.request.trial else held, problems, previous)


def _compare(fitted: Fitted, limits: Gate) -> tuple[list[str], list[str], pd.DataFrame | None]:
    """What the rules find against the latest release, what they cannot judge, and that release's parameters."""
    candidate, run = fitted.candidate, fitted.candidate.run
    if run.standing.latest is None:
        return [], [], None
    unknown = "the latest release is damaged, so this one could not be compared with it; `pathloss verify` says more"
    if run.latest is None:
        return [unknown], [], None
    try:
        links, parameters = (read_released(run.results, run.latest, n).to_pandas() for n in ("links", "parameters"))
    except DamagedError:
        is_rebuilt = not _other_causes(run.latest, candidate) and _keys(run.latest.campaigns) == _keys(
            candidate.campaigns
        )
        return [] if is_rebuilt else [unknown], [], None
    names = dict(_successors(run.latest.campaigns, candidate.campaigns))
    old = Compared(links.assign(campaign=links["campaign"].map(lambda name: names.get(name, name))), parameters)
    new = Compared(fitted.tables["links"], fitted.tables["parameters"])
    found = list(findings(old, new, limits, set(candidate.campaigns)))
    before = {names.get(name, name): campaign for name, campaign in run.latest.campaigns.items()}
    others = _other_causes(run.latest, candidate)
    said = [f"{f.message}; {_blame(f, before, candidate.campaigns, others)}" for f in found[:_MOST_FINDINGS]]
    more = f"{len(found) - len(said):,} more changes are over the limits; `pathloss diff` lists all that moved"
    return said + [more] * (len(found) > len(said)), unjudged(old, new, limits)[:_MOST_FINDINGS], parameters


def _keys(campaigns: Mapping[str, StoredCampaign]) -> dict[str, str]:
    return {name: campaign.key for name, campaign in campaigns.items()}


def _successors(old: Mapping[str, StoredCampaign], new: Mapping[str, StoredCampaign]) -> Iterator[tuple[str, str]]:
    """The campaigns that were renamed, by their old and new names."""
    for name in old.keys() - new.keys():
        yield from ((name, other) for other in sorted(new.keys() - old.keys()) if holds_most_of(new[other], old[name]))


def _other_causes(latest: Manifest, candidate: Candidate) -> list[str]:
    """What changed for all campaigns alike."""
    studies = latest.study, candidate.study.model_dump(mode="json", exclude_unset=True)
    was, now = ({key: value for key, value in study.items() if key != "gate"} for study in studies)
    return ["the study"] * (was != now) + ["the version of pathloss"] * (not latest.is_of_this_code())


def _blame(
    finding: Finding, old: Mapping[str, StoredCampaign], new: Mapping[str, StoredCampaign], others: Sequence[str]
) -> str:
    """The changed files of the finding's links, the likeliest first, and whatever else changed for those links."""
    files, causes = [], []
    changes = {name: _changed_files(old.get(name), new.get(name)) for name in finding.links["campaign"].unique()}
    unexplained: dict[str, None] = {}
    for name, file in finding.links[["campaign", "file"]].drop_duplicates().itertuples(index=False):
        if file in changes[name]:
            files.append(f"{name}/{file} ({changes[name].pop(file)})")
        else:
            unexplained[name] = None
    for name in changes:
        if name not in new:
            causes.append(f"forgetting {name}")
        elif name in old and old[name].comparable_settings() | {"name": name} != new[name].comparable_settings():
            causes.append(f"the settings of {name}")
        if name in unexplained:  # a links table, a calibration, or a file of a link's later records
            files += [f"{name}/{file} ({how})" for file, how in changes[name].items()]
    more = [f"{len(files) - _MOST_FILES:,} more files"] * (len(files) > _MOST_FILES)
    return "what changed: " + (", ".join([*causes, *others, *files[:_MOST_FILES], *more]) or "see `pathloss diff`")


def _changed_files(old: StoredCampaign | None, new: StoredCampaign | None) -> dict[str, str]:
    return new.changed_files(old) if new else {}
