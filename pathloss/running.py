"""A run: deciding what has changed, and what a campaign that fails or a damaged file means for the release."""

from dataclasses import replace
from pathlib import Path

from pathloss.campaign.settings import load_study
from pathloss.problems import DamagedError, PathlossError, Problem, SettingsError
from pathloss.request import Outcome, Request
from pathloss.runner import Runner
from pathloss.stages.scan import scan
from pathloss.stamps import stamp_of
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Manifest, StoredCampaign, code_version
from pathloss.store.releases import damaged_files, newest, release_ids
from pathloss.targets import Target, find_targets, require_something, target_of
from pathloss_schemas.study import Study

_NOT_STRICT = "has errors, which --strict does not allow"


def check_request(request: Request) -> Study | None:
    """Raise at once for a call that cannot work. Returns the study that it names."""
    results = ResultsFolder.at(request.out)
    if not request.everything:
        require_something(request.paths, results.root, bool(release_ids(results)))
    return load_study(request.study) if request.study else None


def run_request(request: Request, runner: Runner) -> Outcome:
    """Raises PathlossError for what stops the whole run. The last release then stays as it was."""
    results = ResultsFolder.at(request.out)
    study = check_request(request)
    with results.locked(lambda: runner.progress("wait for another run", 0, 1)):
        try:
            return _Run(request, results, runner).complete(study)
        except DamagedError:
            # Damage that left no mark on the file's times shows only when it is read. Hash everything, and go again.
            Hashes(results, results.root).forget_all()
            return _Run(request, results, runner).complete(study)


def forget(out: Path, name: str) -> Manifest:
    """Publish a release without one campaign."""
    from pathloss import pipeline

    results = ResultsFolder.at(out)
    require_something((), results.root, bool(release_ids(results)))
    with results.locked():
        last = newest(results)
        assert last
        if name not in last.campaigns:
            raise PathlossError(
                f"there is no campaign {name!r}; the results hold: {', '.join(last.campaigns) or 'none'}"
            )
        kept = {other: campaign for other, campaign in last.campaigns.items() if other != name}
        return pipeline.release(results, kept, Study.model_validate(last.study), None, [], Runner())


class _Run:
    def __init__(self, request: Request, results: ResultsFolder, runner: Runner) -> None:
        self.request, self.results, self.runner = request, results, runner
        self.last = newest(results)
        self.before = self.last.campaigns if self.last else {}
        self.campaigns = dict(self.before)
        self.outcome = Outcome(results, self.last)
        self.notices: list[Problem] = []
        self.hashes = Hashes(results, results.root)
        self.damaged = self._damaged()

    def complete(self, given_study: Study | None) -> Outcome:
        request, outcome = self.request, self.outcome
        everything = request.everything or not request.paths
        targets, unusable = find_targets(request.paths, request.overrides, self.before, everything)
        for error in unusable:
            self._fail(2, str(error))
        processed = sum(self._process(target) for target in targets)
        for name, campaign in self.before.items():
            if name not in (target.campaign.name for target in targets) and self.damaged & campaign.stored_files():
                self._rebuild(campaign)
        tables = {file for campaign in self.campaigns.values() for file in campaign.tables.values()}
        if lost := self.damaged and sorted(self._damaged() & tables):
            outcome.fail(
                1, f"{lost[0]} is damaged and cannot be rebuilt; restore it, or `pathloss forget` its campaign"
            )
            return outcome
        self._publish_if_changed(given_study, processed)
        return outcome

    def _publish_if_changed(self, given_study: Study | None, processed: int) -> None:
        request, outcome = self.request, self.outcome
        stored_study = Study.model_validate(self.last.study if self.last else {})
        study = given_study or stored_study
        is_current = self.last and (self.last.package_version, self.last.code_digest) == code_version()
        is_same = study.model_dump(exclude_unset=True) == stored_study.model_dump(exclude_unset=True)
        mended = self._mended()
        changed = self.campaigns != self.before or not is_same or not is_current or mended
        may_publish = (processed or not outcome.failures) and not (request.strict and outcome.failures)
        if changed and may_publish and (self.campaigns or self.last):
            from pathloss import pipeline

            self.notices += [Problem("warning", "was damaged, and has been rebuilt", file) for file in mended]
            study_file = str(request.study) if request.study else None
            notices = self.notices + outcome.problems
            outcome.manifest = pipeline.release(self.results, self.campaigns, study, study_file, notices, self.runner)
            outcome.published = True
        elif not self.last and not outcome.failures:
            outcome.fail(1, "there are no campaigns to process")

    def _process(self, target: Target) -> bool:
        """Whether the campaign now stands in `campaigns` as its files have it."""
        name = target.campaign.name
        before = self.before.get(name)
        hashes = Hashes(self.results, target.folder)
        self.runner.progress("scan", 0, 1)
        try:
            plan = scan(target, before, self.damaged, hashes)
        except (SettingsError, DamagedError, PermissionError) as error:
            self._fail(2 if isinstance(error, SettingsError) else 1, str(error), name)
            return False
        is_intact = before and not self.damaged & before.stored_files()
        if before and is_intact and not plan.jobs and plan.stored().key == before.key:
            hashes.save()
            if self.request.strict and before.errors:
                self.outcome.fail(1, f"{name} {_NOT_STRICT}; `pathloss show problems` lists them")
            return True

        from pathloss import pipeline  # only now: a run that finds nothing changed needs none of its libraries

        tables = pipeline.process(plan, hashes, self.runner)
        hashes.save()
        if not tables.has_result or (self.request.strict and tables.errors):
            self.outcome.problems += tables.problems
            fault = _NOT_STRICT if tables.has_result else "has no ok or outage link"
            self._fail(1, f"{name} {fault}" + ("; it keeps what was last stored" if before else ""), name)
            return False
        self.campaigns[name] = pipeline.keep(plan, tables, self.results, self.runner)
        # What was just stored is named by its hash, so the next run need not read it to know that.
        for file in self.campaigns[name].stored_files() - (before.stored_files() if before else set()):
            self.hashes.remember(file, stamp_of(self.results.root / file), Path(file).stem)
        self.hashes.save()
        self.notices += [replace(notice, campaign=name) for notice in plan.notices]
        return True

    def _rebuild(self, campaign: StoredCampaign) -> None:
        try:
            self._process(target_of(campaign, campaign.overrides))
        except SettingsError as error:
            self._fail(
                1, f"stored files of {campaign.name} are damaged, and it cannot be rebuilt: {error}", campaign.name
            )

    def _fail(self, exit_status: int, reason: str, campaign: str | None = None) -> None:
        self.outcome.fail(exit_status, reason)
        self.notices.append(Problem("error", reason, campaign=campaign))

    def _damaged(self) -> set[str]:
        """The files of the stored campaigns and of the last release that are not what was written."""
        stored = {file for campaign in self.campaigns.values() for file in campaign.stored_files()}
        released = [f"releases/{self.last.release}/{name}" for name in self.last.files] if self.last else []
        hashes = self.hashes.of([*stored, *released])
        self.hashes.save()
        damaged = {file for file in stored if hashes[file] != Path(file).stem}
        return damaged | set(damaged_files(self.results, self.last, hashes) if self.last else ())

    def _mended(self) -> list[str]:
        """What was damaged, and is not, or will not be part of the next release."""
        still_damaged = self._damaged() if self.damaged else set()
        return sorted(self.damaged - {file for file in still_damaged if file.startswith("store/")})
