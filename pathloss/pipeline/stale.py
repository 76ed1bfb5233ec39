"""Stale campaigns: those whose last run failed, so that the results still hold their earlier data.

A run that fails may write no release, so the reasons are kept in a note of their own until the campaign is mended.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pathloss.pipeline.run import Failure, Run
from pathloss.problems import DamagedError, Problem
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import StoredCampaign
from pathloss.store.notes import STALE, read_note, write_note

_LONGEST_REASON = 600


def stale_now(run: Run, kept: Sequence[StoredCampaign], failures: Sequence[Failure]) -> dict[str, str]:
    """Why each of the campaigns that the run started from is stale, before any that it processed takes its place."""
    sound = {(campaign.folder, campaign.file) for campaign in kept}
    replaced = {campaign.name for campaign in kept if campaign != run.before.get(campaign.name)}
    stale = {
        name: why
        for name, why in _noted(run).items()
        if name in replaced or (run.before[name].folder, run.before[name].file) not in sound
    }
    return stale | {name: _why(failure) for failure in failures for name in _left_stale(run, failure)}


def note_stale(run: Run, stale: Mapping[str, str]) -> None:
    """A reason lapses by itself once a release holds newer data, as it is noted with the key of the stale data."""
    noted = {name: [run.before[name].key, why] for name, why in stale.items()}
    is_first = not noted and not (run.results.root / STALE).exists() and not (run.last and run.last.stale)
    if not run.request.trial and not is_first and noted != _note(run.results):
        write_note(run.results, STALE, {"campaigns": noted})


def stale_names(results: ResultsFolder) -> list[str]:
    """As the last run that wrote no release left them."""
    return sorted(_note(results) or ())


def stale_problems(stale: Mapping[str, str]) -> list[Problem]:
    fact = "is stale: the fits use its earlier data until it has been mended and run again. Its last run failed"
    return [Problem("error", f"{fact}: {why}", campaign=name) for name, why in stale.items()]


def _note(results: ResultsFolder) -> dict[str, list[str]] | None:
    """Each stale campaign's key and reason. None if the note was never written, or is lost."""
    try:
        return read_note(results, STALE).get("campaigns")
    except DamagedError:
        return None


def _noted(run: Run) -> dict[str, str]:
    noted = _note(run.results)
    if noted is None:
        return {name: why for name, why in run.last.stale.items() if name in run.before} if run.last else {}
    return {name: why for name, (key, why) in noted.items() if name in run.before and run.before[name].key == key}


def _left_stale(run: Run, failure: Failure) -> Iterator[str]:
    overrides = dict(run.request.overrides or {})
    for name, campaign in run.before.items():
        is_there = failure.place in (Path(campaign.folder), Path(campaign.folder) / campaign.file)
        is_meant = name == failure.campaign if failure.campaign in run.before else is_there
        # A run with other settings than the campaign's says nothing about its data.
        if is_meant and not failure.is_current and overrides in ({}, campaign.overrides):
            yield name


def _why(failure: Failure) -> str:
    errors = [str(problem) for problem in failure.problems if problem.severity == "error"]
    why = failure.reason + (f" (the first {errors[0]})" if errors else "")
    return " ".join(why.encode(errors="replace").decode().split())[:_LONGEST_REASON]
