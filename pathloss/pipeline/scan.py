"""Scan: which of a campaign's files must be read, and whether anything has changed at all."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from pathloss.arrays import even_parts
from pathloss.campaign.files import Found, captures, find_files, tidy
from pathloss.campaign.find import Target
from pathloss.pipeline.run import Failure, Run, progress
from pathloss.problems import DamagedError, Problem, SettingsError, first_few
from pathloss.readers.reading import Reading
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Input, StoredCampaign, code_version, digest
from pathloss_schemas.campaign import CAMPAIGN_FILE, Campaign

NOT_STRICT = "has errors, which --strict does not allow"
_BATCH_BYTES = 96 << 20
_BATCH_FILES = 4000
_SIZED_FILES = 2000  # of more files than this, only some are measured, and stand for their neighbours


@frozen
class FileBatch:
    """Files of one source, which become one stored file of records and one of PDPs."""

    name: str
    results: ResultsFolder
    folder: Path
    reading: Reading
    files: Sequence[Found]


@frozen
class Kept:
    """A campaign that stands in the store as its files have it. `notices` are the problems of this run alone."""

    campaign: StoredCampaign
    notices: Sequence[Problem] = ()


@frozen
class Plan:
    """A campaign's inputs, of which those in `unread` have no hash or records yet."""

    run: Run
    target: Target
    inputs: Sequence[Input]
    unread: Sequence[FileBatch]
    problems: Sequence[Problem]
    notices: Sequence[Problem] = ()

    def unchanged(self) -> Kept | Failure | None:
        """What the campaign comes to if there is nothing to do for it."""
        before = self.run.before.get(self.target.name)
        if not before or self.unread or self.run.damaged & before.stored_files() or self.stored().key != before.key:
            return None
        if self.run.request.strict and before.errors:
            return Failure(
                1, f"{before.name} {NOT_STRICT}; `pathloss show problems` lists them", before.name, is_current=True
            )
        return Kept(before)

    def stored(self) -> StoredCampaign:
        """Its key is final once every input has its hash."""
        target = self.target
        settings = target.campaign.model_dump(mode="json", by_alias=True)
        files = [(entry.source, entry.file, entry.sha256) for entry in self.inputs]
        place = str(target.folder / target.file), target.archived
        key = digest([code_version(), settings, target.overrides, place, files, list(map(str, self.problems))])
        return StoredCampaign(
            name=target.campaign.name,
            folder=str(target.folder),
            file=target.file,
            written=target.written,
            overrides=target.overrides,
            settings=settings,
            inputs=list(self.inputs),
            key=key,
            package_version=code_version()[0],
            archived=target.archived,
        )


def scan(run: Run, target: Target) -> Plan:
    progress("scan")
    before = run.before.get(target.name)
    if target.archived:
        assert before
        return _from_the_store(run, target, before)
    found, problems = find_files(target.folder, target.campaign, run.results.root)
    plan = plan_for(run, target, found, Reading.of_each_source(target.campaign))
    return evolve(plan, problems=problems, notices=_changes(before, target, found) if before else [])


def plan_for(run: Run, target: Target, found: Sequence[Found], readings: Mapping[int, Reading]) -> Plan:
    """A file is read unless the store has its records, from the same bytes and the same reading."""
    marks = {
        source: digest([reading.settings(), reading.angle_tolerance_deg, code_version()])[:24]
        for source, reading in readings.items()
    }
    earlier = run.before[target.name].inputs if target.name in run.before else []
    reusable = {(old.file, old.reading): old for old in earlier if not run.damaged & {old.records, old.pdps}}
    hashes = Hashes(run.results, target.folder)
    known = hashes.of([e.file for e in found if (e.file, marks[e.source]) in reusable and not e.outside])
    hashes.save()
    inputs, unread = [], []
    for entry in found:
        old = reusable.get((entry.file, marks[entry.source]))
        if old and old.sha256 and old.sha256 == known.get(entry.file):
            inputs.append(old if old.source == entry.source else replace(old, source=entry.source))
        else:
            inputs.append(Input(entry.file, entry.source, None, marks[entry.source]))
            unread.append(entry)
    parts = [part for _, alike in groupby(unread, lambda e: e.source) for part in _batches(list(alike), target.folder)]
    batches = [
        FileBatch(f"{target.name} {n}/{len(parts)}", run.results, target.folder, readings[part[0].source], part)
        for n, part in enumerate(parts, 1)
    ]
    return Plan(run, target, inputs, batches, [])


def _changes(before: StoredCampaign, target: Target, found: Sequence[Found]) -> list[Problem]:
    if before.folder != str(target.folder):
        fact = f"this name came from {before.folder} before, and is now replaced"
        return [Problem("warning", f"{fact}; if these are two campaigns, rename one", CAMPAIGN_FILE, field="name")]
    gone = sorted({old.file for old in before.inputs} - {entry.file for entry in found})
    message = "is gone from the campaign, so its records have left the results; restore it if that was not meant"
    return first_few(gone, lambda file: Problem("warning", message, file))


def _from_the_store(run: Run, target: Target, before: StoredCampaign) -> Plan:
    if lost := sorted(run.damaged & before.stored_files() - set(before.tables.values())):
        cure = f"restore it or {before.folder} from a backup, or drop the campaign with `pathloss forget`"
        raise DamagedError(f"{lost[0]} is damaged, and the raw files are gone; {cure}")
    inputs = _as_stored(target.campaign, before)
    fact = f"its folder {before.folder} is gone, so it is archived and runs from its stored records"
    return Plan(run, target, inputs, [], [Problem("warning", f"{fact}; to drop it, use `pathloss forget`")])


def _as_stored(campaign: Campaign, before: StoredCampaign) -> list[Input]:
    """The stored inputs that these settings ask for. They may drop or swap calibration files, but read none anew."""
    now, as_read = (
        {source: reading.settings() for source, reading in Reading.of_each_source(settings).items()}
        for settings in (campaign, Campaign.model_validate(before.settings))
    )
    inputs = [entry for entry in before.inputs if entry.source >= 0]
    wanted = len(inputs) + len(campaign.side_files)
    is_alike = all(now.get(source) == as_read.get(source) for source in {*now, *as_read} if source >= 0)
    inputs = [e for e in inputs if is_alike and captures(campaign.sources[e.source].files, e.file) is not None]
    for source, file in campaign.side_files.items():
        same = [e for e in before.inputs if e.file == tidy(file) and as_read[e.source] == now[source]]
        inputs += [replace(entry, source=source) for entry in same[:1]]
    if not is_alike or len(inputs) < wanted:
        raise SettingsError(f"{before.name}: these settings change how files are read; restore {before.folder} first")
    return inputs


def _batches(files: list[Found], folder: Path) -> Iterator[tuple[Found, ...]]:
    stride = 1 + len(files) // _SIZED_FILES
    sizes = np.repeat([_size_of(folder / found.file) for found in files[::stride]], stride)[: len(files)]
    for part in even_parts(np.maximum(sizes, _BATCH_BYTES / _BATCH_FILES), _BATCH_BYTES):
        yield tuple(files[part[0] : part[-1] + 1])


def _size_of(path: Path) -> int:
    with suppress(OSError):  # ingest reports it
        return path.stat().st_size
    return 0
