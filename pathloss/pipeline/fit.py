"""Fit: the study's models, to all campaigns' links."""

from collections.abc import Mapping, Sequence

import pandas as pd
from attrs import frozen

from pathloss.pipeline.pool import Candidate
from pathloss.pipeline.run import progress
from pathloss.pipeline.store import pooled
from pathloss.problems import Problem, SettingsError
from pathloss.quality.flags import flag_pooled
from pathloss.study.fitting import fit_tables, unknown_splits
from pathloss.study.groups import Group


@frozen
class Fitted:
    candidate: Candidate
    groups: Sequence[Group]
    tables: Mapping[str, pd.DataFrame]  # the links, and all that was fitted to them
    problems: Sequence[Problem]


def fit(candidate: Candidate) -> Fitted:
    progress("fit")
    run = candidate.run
    links, flags = flag_pooled(pooled(run.results, candidate.campaigns.values(), "links"))
    if run.study and (unknown := unknown_splits(links, run.study)):
        raise SettingsError(f"{run.request.study}: {unknown[0]}")
    groups, tables, problems = fit_tables(links, candidate.study)
    return Fitted(candidate, groups, {"links": links, **tables}, [*flags, *problems])
