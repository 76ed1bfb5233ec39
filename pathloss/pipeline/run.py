"""What a run is asked to do, what it starts from, and what it came to."""

import errno
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Any, TypeVar

from attrs import evolve, field, frozen

from pathloss.campaign.find import Target
from pathloss.campaign.settings import load_study
from pathloss.pipeline.names import refuse_a_taken_name
from pathloss.pipeline.targets import find_targets, require_something, target_of
from pathloss.problems import DamagedError, PathlossError, Problem, SettingsError
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.prune import prune_locked
from pathloss.store.releases import damaged_files, readable_manifest, release_ids
from pathloss.store.standing import Standing, read_standing, recover, starting_point
from pathloss_schemas.study import Study

PathLike = str | os.PathLike[str]
Done = TypeVar("Done")
PROGRESS = logging.getLogger("pathloss.progress")
WORKERS = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
HELD_STATUS = 3
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def progress(step: str, done: int = 0, total: int = 1) -> None:
    PROGRESS.debug("%s: %d of %d", step, done, total)


def counting(step: str, results: Iterable[Done], total: int) -> list[Done]:
    """The results of a step's batches, with progress told as they come."""
    done: list[Done] = []
    progress(step, 0, total)
    for result in results:
        done.append(result)
        progress(step, len(done), total)
    return done


def _paths(given: Iterable[PathLike]) -> list[Path]:
    return list(map(Path, given))


@frozen
class Request:
    paths: list[Path] = field(default=(), converter=_paths)
    out: PathLike = "results"
    study: PathLike | None = None
    overrides: Mapping[str, Any] | None = None
    strict: bool = False
    everything: bool = False  # also every stored campaign, as when there are no paths
    forget: str | None = None  # the campaign to drop; none is processed
    trial: bool = False
    keep: int | None = None  # prune to so many releases after writing one

    def checked(self) -> Study | None:
        """Raise at once for a call that cannot work. Returns the study that it names."""
        results = ResultsFolder.at(self.out)
        if self.keep is not None and self.keep < 1:
            raise PathlossError("--keep must be 1 or more: the latest release always stays")
        if not self.everything:
            require_something(self.paths, results.root, bool(release_ids(results)))
        return load_study(Path(self.study)) if self.study else None


@frozen
class Failure:
    """Why a campaign was not stored, or a run did not publish. `problems` are those of that campaign's files."""

    exit_status: int
    reason: str
    campaign: str | None = None
    problems: Sequence[Problem] = ()
    place: Path | None = None  # the campaign's file or folder, which is known even where its name is not
    is_current: bool = False  # the results do hold the campaign as its files have it


@frozen
class Outcome:
    results: ResultsFolder
    manifest: Manifest | None = None  # of the release that the run wrote, or else of the latest
    published: bool = False  # whether it wrote one, which may be held or a trial
    failures: Sequence[Failure] = ()

    @property
    def is_held(self) -> bool:
        return bool(self.published and self.manifest and self.manifest.held)

    @property
    def exit_status(self) -> int:
        return max((failure.exit_status for failure in self.failures), default=HELD_STATUS * self.is_held)

    @property
    def problems(self) -> list[Problem]:
        """Of the campaigns that were not stored. The others' are in the release."""
        return [problem for failure in self.failures for problem in failure.problems]

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(failure.reason for failure in self.failures))

    def reason(self) -> str:
        errors = [str(problem) for problem in self.problems if problem.severity == "error"]
        return "\n".join([*self.reasons, *errors[:10]])


@frozen
class Run:
    """What a run starts from, once it holds the lock."""

    request: Request
    results: ResultsFolder
    study: Study | None = None  # if the run was given one
    last: Manifest | None = None  # the release that it builds on, which may be held
    damaged: frozenset[str] = frozenset()  # the stored files that cannot be trusted
    targets: Sequence[Target] = ()
    failures: Sequence[Failure] = ()  # of the campaigns that could not even be loaded
    is_second_try: bool = False
    standing: Standing = field(factory=Standing)
    latest: Manifest | None = None  # unless there is none, or it is damaged

    @property
    def before(self) -> dict[str, StoredCampaign]:
        return self.last.campaigns if self.last else {}


def start(request: Request, results: ResultsFolder, study: Study | None = None, is_second_try: bool = False) -> Run:
    """The targets are the campaigns that were asked for, and any others whose stored files must be rebuilt."""
    standing = read_standing(results)
    last = starting_point(results, standing)
    is_latest = last and last.release == standing.latest and not last.trial
    latest = last if is_latest else readable_manifest(results, standing.latest)
    run = Run(request, results, study, last, is_second_try=is_second_try, standing=standing, latest=latest)
    if request.forget is not None:
        return run
    before = run.before
    damaged = damaged_files(results, last, before.values())
    everything = request.everything or not request.paths
    found, unusable = find_targets(request.paths, request.overrides or {}, before, everything)
    targets, failures = [], [Failure(2, str(error), place=place) for place, error in unusable]
    for target in found:
        try:
            refuse_a_taken_name(results, target, before.get(target.name))
            targets.append(target)
        except (SettingsError, OSError) as error:
            failures.append(Failure(2, str(error), place=target.folder / target.file))
    for name in sorted(before.keys() - {target.name for target in targets}) if damaged else ():
        try:
            if damaged & before[name].stored_files():
                targets.append(target_of(before[name], before[name].overrides))
        except SettingsError as error:
            failures.append(Failure(1, f"stored files of {name} are damaged, and it cannot be rebuilt: {error}", name))
    return evolve(run, damaged=damaged, targets=targets, failures=failures)


def exclusive(refresh: Callable[[Run], Outcome]) -> Callable[[Request], Outcome]:
    """Hold the results' lock around a run. What it raises stops the whole run, and the last release stays."""

    def locked(request: Request) -> Outcome:
        results, study = ResultsFolder.at(request.out), request.checked()
        with results.locked(lambda: progress("wait for another run")):
            if not request.trial:
                recover(results)
            try:
                outcome = refresh(start(request, results, study))
            except DamagedError:
                # Damage that left no mark on a file's times shows only when it is read. Hash everything, and go again.
                Hashes(results, results.root).forget_all()
                outcome = refresh(start(request, results, study, is_second_try=True))
            return _pruned(outcome, request.keep) if request.keep and outcome.published else outcome

    return locked


def _pruned(outcome: Outcome, keep: int) -> Outcome:
    try:
        prune_locked(outcome.results, keep)
    except (PathlossError, OSError) as error:
        return evolve(outcome, failures=[*outcome.failures, Failure(1, f"old releases could not be pruned: {error}")])
    return outcome


def contained(process: Callable[[Run, Target], Done]) -> Callable[[Run, Target], Done | Failure]:
    """Whatever goes wrong with one campaign becomes its Failure, so that the others go on. A full disk stops all."""

    @wraps(process)
    def guarded(run: Run, target: Target) -> Done | Failure:
        failure = partial(Failure, campaign=target.name, place=target.folder / target.file)
        try:
            done = process(run, target)
            return evolve(done, place=target.folder / target.file) if isinstance(done, Failure) else done
        except PathlossError as error:
            if isinstance(error, DamagedError) and not run.is_second_try:
                raise
            return failure(2 if isinstance(error, SettingsError) else 1, str(error))
        except Exception as error:
            if getattr(error, "errno", None) in _NO_ROOM:
                raise
            logging.getLogger("pathloss").debug("%s failed", target.name, exc_info=True)
            cure = (
                "put that right and run again" if isinstance(error, OSError) else "please report this fault of pathloss"
            )
            fact = f"{target.name} could not be processed ({type(error).__name__}: {str(error)[:300]})"
            return failure(1, f"{fact}; nothing was lost, so {cure}")

    return guarded
