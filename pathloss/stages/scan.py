"""Scan: which of a campaign's files must be read, and whether anything has changed at all."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from pathloss.campaign.files import Found, captures, find_files
from pathloss.problems import DamagedError, Problem, SettingsError, first_few
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Input, StoredCampaign, code_version, digest
from pathloss.targets import Target
from pathloss_schemas.campaign import CAMPAIGN_FILE, Campaign
from pathloss_schemas.source import LINKS_TABLE, LinksTable, Source

_BATCH_BYTES = 96 << 20
_BATCH_FILES = 4000
_SIZED_FILES = 2000  # of more files than this, only some are measured, and stand for their neighbours


@dataclass(frozen=True)
class IngestJob:
    """Files of one source, which become one stored file of records and one of PDPs."""

    results: ResultsFolder
    folder: Path
    options: Source | LinksTable
    labels: tuple[str, ...]
    files: tuple[Found, ...]


@dataclass
class Plan:
    """`problems` belong to the campaign's files as they are, and `notices` to this run alone."""

    target: Target
    inputs: list[Input]
    jobs: list[IngestJob]
    problems: list[Problem]
    notices: list[Problem] = field(default_factory=list)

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
            inputs=self.inputs,
            key=key,
            package_version=code_version()[0],
            archived=target.archived,
        )


def scan(target: Target, before: StoredCampaign | None, damaged: set[str], hashes: Hashes) -> Plan:
    """`damaged` names the stored files that cannot be trusted."""
    if target.archived:
        assert before
        return _from_the_store(target, before, damaged)
    campaign = target.campaign
    found, problems = find_files(target.folder, campaign, hashes.results.root)
    readings = {number: f"{_reading(campaign, number)}-{digest(code_version())[:8]}" for number in _sources(campaign)}
    earlier = before.inputs if before else []
    reusable = {(old.file, old.reading): old for old in earlier if not damaged & {old.records, old.pdps}}
    known = hashes.of(
        [entry.file for entry in found if (entry.file, readings[entry.source]) in reusable and not entry.outside]
    )
    inputs, unread = [], []
    for entry in found:
        old = reusable.get((entry.file, readings[entry.source]))
        if old and old.sha256 and old.sha256 == known.get(entry.file):
            inputs.append(old if old.source == entry.source else replace(old, source=entry.source))
        else:
            inputs.append(Input(entry.file, entry.source, None, readings[entry.source]))
            unread.append(entry)
    plan = Plan(target, inputs, list(_jobs(target, unread, hashes.results)), problems)
    if before and before.folder != str(target.folder):
        message = (
            f"this name came from {before.folder} before, and is now replaced; if these are two campaigns, rename one"
        )
        plan.notices.append(Problem("warning", message, CAMPAIGN_FILE, field="name"))
    else:
        gone = sorted({old.file for old in earlier} - {entry.file for entry in found})
        message = "is gone from the campaign, so its records have left the results; restore it if that was not meant"
        plan.notices += first_few(gone, lambda file: Problem("warning", message, file))
    return plan


def _sources(campaign: Campaign) -> list[int]:
    return [LINKS_TABLE] * bool(campaign.links) + list(range(len(campaign.sources)))


def _options(campaign: Campaign, source: int) -> Source | LinksTable:
    return campaign.sources[source] if source != LINKS_TABLE else campaign.links_table or LinksTable(file="")


def _reading(campaign: Campaign, source: int) -> str:
    """A digest of the settings that decide what is read from a file. Defaults and processing come later."""
    settings = _options(campaign, source).model_dump(mode="json", exclude={"files", "defaults"}, exclude_defaults=True)
    return digest([settings, campaign.labels])[:16]


def _from_the_store(target: Target, before: StoredCampaign, damaged: set[str]) -> Plan:
    campaign = target.campaign
    if lost := sorted(damaged & before.stored_files() - set(before.tables.values())):
        cure = f"restore it or {before.folder} from a backup, or drop the campaign with `pathloss forget`"
        raise DamagedError(f"{lost[0]} is damaged, and the raw files are gone; {cure}")
    readings = {number: _reading(campaign, number) for number in _sources(campaign)}
    as_read = Campaign.model_validate(before.settings)
    same = readings == {number: _reading(as_read, number) for number in _sources(as_read)}
    if not same or any(
        not e.is_links_table and captures(campaign.sources[e.source].files, e.file) is None for e in before.inputs
    ):
        raise SettingsError(f"{before.name}: these settings change how files are read; restore {before.folder} first")
    fact = f"its folder {before.folder} is gone, so it is archived and runs from its stored records"
    message = f"{fact}; to drop it, use `pathloss forget`"
    return Plan(target, before.inputs, [], [Problem("warning", message)])


def _jobs(target: Target, unread: list[Found], results: ResultsFolder) -> Iterator[IngestJob]:
    for source, entries in groupby(unread, lambda entry: entry.source):
        options, labels = _options(target.campaign, source), tuple(target.campaign.labels)
        for batch in _batches(list(entries), target.folder):
            yield IngestJob(results, target.folder, options, labels, batch)


def _batches(files: list[Found], folder: Path) -> Iterator[tuple[Found, ...]]:
    start = total = size = 0
    stride = 1 + len(files) // _SIZED_FILES
    for number, found in enumerate(files):
        if number % stride == 0:
            with suppress(OSError):  # ingest reports it
                size = os.stat(os.path.join(folder, found.file)).st_size
        total += size
        if total >= _BATCH_BYTES or number + 1 - start >= _BATCH_FILES or number + 1 == len(files):
            yield tuple(files[start : number + 1])
            start, total = number + 1, 0
