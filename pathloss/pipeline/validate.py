"""Validate: a campaign's tables meet their schemas, and the detectors look them over."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from attrs import frozen

from pathloss.arrays import Ints
from pathloss.frames import has
from pathloss.links.status import set_status
from pathloss.pipeline.find_links import Links
from pathloss.pipeline.losses import with_losses
from pathloss.pipeline.run import progress
from pathloss.pipeline.scan import Plan
from pathloss.pipeline.schema_checks import failing_rows, refused
from pathloss.pipeline.synthesize import Losses
from pathloss.problems import Problem, capped, first_few
from pathloss.quality.detectors import detect
from pathloss.quality.flags import flag_links, flag_warnings
from pathloss.quality.repeats import unlike_repeats
from pathloss.quality.subject import Subject
from pathloss_schemas.fields import USABLE
from pathloss_schemas.labels import written_label
from pathloss_schemas.tables import LINKS, RECORDS, conform


@frozen
class CampaignTables:
    """A campaign's tables as they will be stored."""

    plan: Plan
    links: pd.DataFrame
    records: pd.DataFrame
    problems: list[Problem]
    profiles: Mapping[str, bytes]  # by link id

    @property
    def errors(self) -> int:
        return sum(problem.severity == "error" for problem in self.problems)

    @property
    def has_result(self) -> bool:
        return bool(self.links["status"].isin(USABLE).any())


def validate(found: Links, losses: Sequence[Losses]) -> CampaignTables:
    progress("validate")
    links, records, problems = conform(pd.DataFrame(), LINKS), conform(pd.DataFrame(), RECORDS), list(found.problems)
    campaign = found.plan.target.campaign
    profiles: dict[str, bytes] = {}
    if len(found.links):
        links, records, profiles, said = with_losses(found, losses)
        problems += unlike_repeats(links, records)
        of_link, of_input = records["link"].to_numpy(), records["input"].to_numpy()
        records = records.assign(link=links["link"].take(of_link).set_axis(records.index), campaign=campaign.name)
        records = conform(records[[name for name in RECORDS.columns if name in records]], RECORDS)
        links = conform(links.assign(campaign=campaign.name), LINKS)
        problems += said + _fail_out_of_range(links, records, of_link)
        links["quality_flags"], flagged = flag_links(links)
        problems += flag_warnings(links, flagged)
        files = [(entry.file, entry.sha256) for entry in found.plan.inputs]
        problems += detect(Subject(campaign, links, records, of_link, files, of_input))
        records["weight"] = records["weight"].where(links["status"].isin(USABLE).to_numpy()[of_link], 0.0)
        records = records[records["position"] > 0].reset_index(drop=True)
        labels = links.reindex(columns=campaign.labels).astype("str").rename(columns=written_label)
        links = links[list(LINKS.columns)].assign(**labels)
    problems = capped(replace(problem, campaign=campaign.name) for problem in problems)
    return CampaignTables(found.plan, links, records, problems, profiles)


def _fail_out_of_range(links: pd.DataFrame, records: pd.DataFrame, of_link: Ints) -> list[Problem]:
    """A value that its schema refuses is blanked, and makes its link incomplete."""
    problems = []
    for table, schema, link_of in ((records, RECORDS, of_link), (links, LINKS, np.arange(len(links)))):
        for name, rows in failing_rows(table, schema).items():
            fresh = rows[~has(links, "fault", "exclude")[link_of[rows]]]
            fresh = fresh[np.unique(link_of[fresh], return_index=True)[1]]
            named = table.iloc[fresh].assign(**{end: links[end].to_numpy()[link_of[fresh]] for end in ("tx", "rx")})
            problems += first_few(range(len(named)), partial(refused, named, name, True), 20)
            table.loc[rows, name] = np.nan
            links.loc[link_of[fresh], "fault"] = f"{name} is out of range"
            set_status(links)
    return problems
