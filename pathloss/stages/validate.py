"""Validate: every table meets its pandera schema. What fails becomes a problem with its file and line."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrors
from pandera.pandas import DataFrameSchema

from pathloss.arrays import Ints, rows_by_key
from pathloss.frames import has
from pathloss.links.faults import link_name, problem_at
from pathloss.links.plausibility import plausibility
from pathloss.links.status import set_status
from pathloss.problems import SHOWN_PER_FILE, Problem, capped, first_few
from pathloss.store.manifest import Input
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import QUANTITIES
from pathloss_schemas.tables import INGESTED, LINKS, PROBLEMS, RECORDS, conform

_PANDERA = threading.Lock()  # it keeps state on a schema while it validates


@dataclass(frozen=True)
class CampaignTables:
    links: pd.DataFrame
    records: pd.DataFrame
    problems: list[Problem]

    @classmethod
    def without_links(cls, problems: list[Problem]) -> "CampaignTables":
        return cls(conform(pd.DataFrame(), LINKS), conform(pd.DataFrame(), RECORDS), problems)

    @property
    def errors(self) -> int:
        return sum(problem.severity == "error" for problem in self.problems)

    @property
    def has_result(self) -> bool:
        return bool(self.links["status"].isin(["ok", "outage"]).any())


def failing_rows(table: pd.DataFrame, schema: DataFrameSchema) -> dict[str, Ints]:
    """For each column, the rows whose values the schema refuses. Any other failure is a fault of ours, and raises."""
    try:
        with _PANDERA:
            schema.validate(table, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
        if cases["index"].isna().any() or (cases["schema_context"] != "Column").any():
            raise
        return {name: np.unique(rows.to_numpy(np.int64)) for name, rows in cases.groupby("column")["index"]}
    return {}


def check_ingested(records: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """Values outside their field's range are reported and blanked, and fail their records."""
    records = conform(records, INGESTED)
    problems = []
    for name, rows in failing_rows(records, INGESTED).items():
        files = pd.factorize(records["file"].iloc[rows])[0]
        for in_file in rows_by_key(files):
            problems += first_few(rows[in_file], partial(_refused, records, name, False), SHOWN_PER_FILE)
        _blank(records, name, rows)
    return records, problems


def validate(
    campaign: Campaign, inputs: Sequence[Input], links: pd.DataFrame, records: pd.DataFrame, problems: list[Problem]
) -> CampaignTables:
    """A campaign's tables as they will be stored. A value that fails makes its link incomplete."""
    of_record = records["link"].to_numpy()
    problems = [*problems, *_repeated_files(inputs, records["input"].to_numpy(), of_record)]
    records = records.assign(link=links["link"].take(of_record).set_axis(records.index), campaign=campaign.name)
    records = conform(records[[name for name in RECORDS.columns if name in records]], RECORDS)
    links = conform(links.assign(campaign=campaign.name), LINKS)
    for table, schema, link_of in ((records, RECORDS, of_record), (links, LINKS, np.arange(len(links)))):
        for name, rows in failing_rows(table, schema).items():
            fresh = rows[~has(links, "fault", "exclude")[link_of[rows]]]
            fresh = fresh[np.unique(link_of[fresh], return_index=True)[1]]
            named = table.iloc[fresh].assign(**{end: links[end].to_numpy()[link_of[fresh]] for end in ("tx", "rx")})
            problems += first_few(range(len(named)), partial(_refused, named, name, True), 20)
            table.loc[rows, name] = np.nan
            links.loc[link_of[fresh], "fault"] = f"{name} is out of range"
            set_status(links)
    problems += plausibility(links, campaign.processing)
    records["weight"] = records["weight"].where(links["status"].isin(["ok", "outage"]).to_numpy()[of_record], 0.0)
    return CampaignTables(
        links.reindex(columns=[*LINKS.columns, *campaign.labels]).astype(dict.fromkeys(campaign.labels, "str")),
        records[records["position"] > 0].reset_index(drop=True),
        capped(replace(problem, campaign=campaign.name) for problem in problems),
    )


def problems_table(problems: Sequence[Problem]) -> pd.DataFrame:
    return conform(pd.DataFrame([vars(problem) for problem in problems]), PROBLEMS)


def _refused(table: pd.DataFrame, name: str, with_link: bool, number: int) -> Problem:
    row = table.iloc[number]
    value = row[name]
    complaint = (
        QUANTITIES[name].complaint(value) if name in QUANTITIES else "is out of range; check the units and gains"
    )
    return problem_at(row, "error", f"{link_name(row) + ': ' if with_link else ''}{name} {value:g} {complaint}", name)


def _blank(records: pd.DataFrame, name: str, rows: Ints) -> None:
    failed = np.zeros(len(records), dtype=bool)
    failed[rows] = True
    records[name] = records[name].mask(failed)
    records["fault"] = records["fault"].mask(failed & ~has(records, "fault"), f"{name} is out of range")


def _repeated_files(inputs: Sequence[Input], of_input: Ints, of_link: Ints) -> list[Problem]:
    """Two files with the same bytes in different links: most likely one was copied and the real one lost."""
    link_of = np.full(len(inputs), -1)
    link_of[of_input] = of_link
    first: dict[str | None, int] = {}
    pairs = []
    for number, entry in enumerate(inputs):
        other = first.setdefault(entry.sha256, number)
        if entry.sha256 and inputs[other].file != entry.file and link_of[other] != link_of[number]:
            pairs.append((entry.file, inputs[other].file))
    cure = "in another link; if one is a stray copy, replace it with the right measurement"
    return first_few(pairs, lambda pair: Problem("warning", f"has the same bytes as {pair[1]}, {cure}", pair[0]))
