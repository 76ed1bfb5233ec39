"""Find links: each record's fields, which records are one link, and which links must be worked out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from attrs import evolve, frozen

from pathloss.campaign.files import Found
from pathloss.campaign.path_fields import path_fields
from pathloss.links.grouping import group_links
from pathloss.links.paths import doubled_paths
from pathloss.links.resolve import resolve_fields
from pathloss.pipeline.ingest import Ingested
from pathloss.pipeline.instruments import instruments_of
from pathloss.pipeline.link_batches import LinkBatch, Workload, workload_of
from pathloss.pipeline.run import progress
from pathloss.pipeline.scan import Plan
from pathloss.problems import Problem
from pathloss.readers.notices import merged
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Input
from pathloss.store.records import read_records
from pathloss_schemas.source import LINKS_TABLE

_ALWAYS = ("file", "line", "position", "fault", "input", "source")


@frozen
class Links:
    """A campaign's links before synthesis. A record's `link` is its link's row number."""

    plan: Plan
    links: pd.DataFrame
    records: pd.DataFrame
    problems: Sequence[Problem]
    work: Workload | None = None

    @property
    def batches(self) -> Sequence[LinkBatch]:
        return self.work.batches if self.work else ()


def find_links(plan: Plan, ingested: Sequence[Ingested]) -> Links:
    progress("find links")
    plan = evolve(plan, inputs=_completed(plan, ingested), unread=())
    campaign = plan.target.campaign
    rows, problems = read_records(plan.run.results, plan.inputs, campaign.labels)
    problems = [*merged(problems, [(entry.file, entry.source) for entry in plan.inputs]), *plan.problems]
    if not len(rows):
        return Links(plan, rows, rows, problems)
    rows["source"] = np.array([entry.source for entry in plan.inputs])[rows["input"]]
    source = rows["source"].to_numpy()
    is_measured = np.isin(source, [number for number, entry in enumerate(campaign.sources) if not entry.role])
    if not is_measured.any():
        return Links(plan, rows[:0], rows[:0], problems)
    table = _with_own_columns(rows[source == LINKS_TABLE]) if campaign.links else None
    lab = _with_own_columns(rows[~is_measured & (source != LINKS_TABLE)])
    records = rows if is_measured.all() else _with_own_columns(rows[is_measured])
    from_paths, of_paths = path_fields([Found(entry.source, entry.file) for entry in plan.inputs], campaign)
    doubtful, of_fields = resolve_fields(records, from_paths, table, campaign)
    instruments, of_calibration = instruments_of(plan, records, lab, from_paths)
    records, links, of_links = group_links(records, doubtful, campaign)
    problems += of_paths + of_fields + of_calibration + of_links + doubled_paths(records)
    return Links(plan, links, records, problems, workload_of(plan, records, instruments))


def _completed(plan: Plan, ingested: Sequence[Ingested]) -> list[Input]:
    """The inputs, with the hash and the stored files of those that were just read."""
    hashes = Hashes(plan.run.results, plan.target.folder)
    inputs = {(entry.source, entry.file): entry for entry in plan.inputs}
    for batch in ingested:
        for file, (stamp, sha256) in batch.files.items():
            key = batch.source, file
            inputs[key] = Input(file, batch.source, sha256, inputs[key].reading, batch.records, batch.pdps)
            hashes.remember(file, stamp, sha256)
    hashes.save()
    return list(inputs.values())


def _with_own_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of all files are stored alike, and each kind has blanks under the others' columns."""
    return rows[[name for name in rows if name in _ALWAYS or rows[name].notna().any()]].reset_index(drop=True)
