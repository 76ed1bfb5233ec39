"""Fit: the whole model study of a links table."""

from dataclasses import dataclass

import pandas as pd

from pathloss.problems import Problem
from pathloss.study.comparison import comparison_rows
from pathloss.study.groups import Group, groups_of
from pathloss.study.parameters import parameter_rows
from pathloss.study.sensitivity import sensitivity_rows
from pathloss_schemas.fields import IDENTITY, folded, suggest
from pathloss_schemas.study import Study
from pathloss_schemas.tables import COMPARISON, LINKS, PARAMETERS, SENSITIVITY, conform


@dataclass(frozen=True)
class Fitted:
    groups: list[Group]
    parameters: pd.DataFrame
    sensitivity: pd.DataFrame
    comparison: pd.DataFrame
    problems: list[Problem]


def fit(links: pd.DataFrame, study: Study, parameters_only: bool = False) -> Fitted:
    groups = groups_of(links, study)
    campaigns = sorted(links["campaign"].unique())
    parameters = conform(pd.DataFrame(parameter_rows(groups, campaigns)), PARAMETERS)
    further = [] if parameters_only else groups
    sensitivity = pd.DataFrame(row for group in further for row in sensitivity_rows(group, campaigns))
    comparison = pd.DataFrame(row for group in further for row in comparison_rows(group, links))
    problems = [Problem("warning", message, "study.yaml") for message in _idle_settings(links, study, parameters)]
    return Fitted(groups, parameters, conform(sensitivity, SENSITIVITY), conform(comparison, COMPARISON), problems)


def unknown_splits(links: pd.DataFrame, study: Study) -> list[str]:
    """What to say of each `group_by` field that the links do not have."""
    labels = [name for name in links if name not in LINKS.columns]
    known = ["campaign", *IDENTITY, "scenario", "environment", "max_loss_db", "file", *labels]
    return [
        f"group_by: links have no field {name!r}; {suggest(name, known)}"
        for name in study.group_by
        if name not in known
    ]


def _idle_settings(links: pd.DataFrame, study: Study, parameters: pd.DataFrame) -> list[str]:
    """A misspelt name would otherwise leave a fit with settings that its author did not mean."""
    messages = unknown_splits(links, study)
    scenarios = list(links["scenario"].unique())
    for name, members in study.unions.items():
        absent = [m for m in members if folded(m) not in map(str.casefold, scenarios)]
        messages += [
            f"unions.{name}: no link has the scenario {member!r}; {suggest(member, scenarios)}" for member in absent
        ]
    fits = parameters.to_dict("records") if study.overrides else []
    for number, override in enumerate(study.overrides):
        if not any(map(override.where.matches, fits)):
            messages.append(f"overrides.{number}: its `where` matches no fit; correct it, or remove it")
    return messages
