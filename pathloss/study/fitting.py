"""The whole model study of a links table."""

from collections.abc import Callable, Collection, Iterable, Sequence

import pandas as pd

from pathloss.problems import Problem
from pathloss.study.comparison import comparison_rows
from pathloss.study.flags import UNKNOWN, flags_of
from pathloss.study.groups import Group, Row, groups_of
from pathloss.study.parameters import parameter_rows
from pathloss.study.sensitivity import sensitivity_rows
from pathloss_schemas.fields import IDENTITY, folded, suggest
from pathloss_schemas.study import Study
from pathloss_schemas.tables import LINKS, TABLES, conform

# Each gives the rows of the table of its name, from the groups and the links table.
BUILDERS: dict[str, Callable[[Sequence[Group], pd.DataFrame], Iterable[Row]]] = {
    "parameters": parameter_rows,
    "sensitivity": sensitivity_rows,
    "comparison": comparison_rows,
}


def fit_tables(
    links: pd.DataFrame, study: Study, names: Collection[str] | None = None
) -> tuple[list[Group], dict[str, pd.DataFrame], list[Problem]]:
    """The groups, the tables of these names or all of them, and warnings about the study."""
    groups = groups_of(links, study)
    tables = {
        name: conform(pd.DataFrame(BUILDERS[name](groups, links)), TABLES[name])
        for name in (BUILDERS if names is None else names)
    }
    messages = _idle_settings(links, study, tables.get("parameters"))
    return groups, tables, [Problem("warning", message, "study.yaml") for message in messages]


def unknown_splits(links: pd.DataFrame, study: Study) -> list[str]:
    """What to say of each `group_by` field that the links do not have."""
    labels = [name for name in links.columns if name not in LINKS.columns]
    known = ["campaign", *IDENTITY, "scenario", "environment", "max_loss_db", "file", "quality_flags", *labels]
    return [
        f"group_by: links have no field {name!r}; {suggest(name, known)}"
        for name in study.group_by
        if name not in known
    ]


def _unknown_flags(links: pd.DataFrame, study: Study) -> list[str]:
    if not any(settings.exclude_flags for settings in (study, *study.overrides)):
        return []
    campaigns = sorted(links["campaign"][flags_of(links) == UNKNOWN].unique())
    return [
        f"exclude_flags: the flags of campaign {name!r} are not known, so it keeps all its links. Run that campaign "
        "again if an older pathloss stored it, or rename its label if it has one called quality_flags"
        for name in campaigns
    ]


def _idle_settings(links: pd.DataFrame, study: Study, parameters: pd.DataFrame | None) -> list[str]:
    """A misspelt name would otherwise leave a fit with settings that its author did not mean."""
    messages = unknown_splits(links, study) + _unknown_flags(links, study)
    scenarios = list(links["scenario"].unique())
    for name, members in study.unions.items():
        absent = [m for m in members if folded(m) not in map(str.casefold, scenarios)]
        messages += [
            f"unions.{name}: no link has the scenario {member!r}; {suggest(member, scenarios)}" for member in absent
        ]
    if parameters is None or not study.overrides:
        return messages
    fits = [{str(key): value for key, value in row.items()} for row in parameters.to_dict("records")]
    for number, override in enumerate(study.overrides):
        if not any(map(override.where.matches, fits)):
            messages.append(f"overrides.{number}: its `where` matches no fit; correct it, or remove it")
    return messages
