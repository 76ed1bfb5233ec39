"""Which links are fitted together."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import rows_by_key
from pathloss.models.definitions import MODELS
from pathloss.models.model import Model, Scope
from pathloss.study.points import Points, points_of
from pathloss.study.selection import Selection, select
from pathloss_schemas.fields import folded
from pathloss_schemas.study import FitSettings, Study

Row = dict[str, Any]  # of a result table
GROUP_COLUMNS = ("scenario", "environment", "polarization", "subset")


@dataclass
class Group:
    """A scenario, environment and polarization, or a subset of it, at one frequency or over several."""

    scenario: str
    environment: str
    polarization: str
    subset: str
    links: Points
    study: Study
    _selections: dict[str, Selection] = field(default_factory=dict)

    @cached_property
    def frequency_ghz(self) -> float | None:
        return float(self.links.frequency_ghz[0]) if np.ptp(self.links.frequency_ghz) == 0 else None

    @property
    def scope(self) -> Scope:
        return Scope(self.frequency_ghz is None, self.polarization in ("V-H", "H-V"))

    @property
    def models(self) -> list[Model]:
        wanted = (model for model in MODELS.values() if not model.is_extra or model.name in self.study.extra_models)
        return [model for model in wanted if model.applies_to(self.scope)]

    @property
    def key(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*GROUP_COLUMNS, "frequency_ghz")}

    def columns(self) -> dict[str, Any]:
        frequency = self.links.frequency_ghz
        return self.key | {"frequency_min_ghz": frequency.min(), "frequency_max_ghz": frequency.max()}

    def chosen(self, model: str) -> tuple[FitSettings, Selection]:
        """The settings and the points of one model's fit."""
        settings = self.study.settings_for(self.key | {"model": model})
        if (key := repr(settings)) not in self._selections:
            self._selections[key] = select(self.links, settings)
        return settings, self._selections[key]


class _Labels:
    """A column of the links table, by which points are split."""

    def __init__(self, column: pd.Series) -> None:
        self.codes, self.values = pd.factorize(column, sort=True)

    def split(self, points: Points) -> Iterator[tuple[str, Points]]:
        """Each value as text, with its points. Blanks are left out."""
        codes = self.codes[points.row]
        for rows in rows_by_key(codes):
            if codes[rows[0]] >= 0 and (value := self.values[codes[rows[0]]]) != "":
                text = value if isinstance(value, str) else f"{value:.10g}"
                yield text, points if len(rows) == len(points) else points.take(rows)


def groups_of(links: pd.DataFrame, study: Study) -> list[Group]:
    """The groups of a links table."""
    scenarios, environments, polarizations = (_Labels(links[name]) for name in GROUP_COLUMNS[:3])
    splits = {name: _Labels(links[name]) for name in study.group_by if name in links}
    return [
        Group(scenario, environment, polarization, subset, part, study)
        for scenario, whole, in_scenario in _scenarios(points_of(links), scenarios, study)
        for environment, in_environment in environments.split(in_scenario)
        for polarization, points in polarizations.split(in_environment)
        for subset, part in _subsets(points, whole, splits, study)
    ]


def _scenarios(points: Points, scenarios: _Labels, study: Study) -> Iterator[tuple[str, str, Points]]:
    """Each scenario and union, with the name of the subset that is the whole of it."""
    own = dict(scenarios.split(points))
    yield from ((name, "all", part) for name, part in own.items())
    for name, members in study.unions.items():
        wanted = {folded(member) for member in members}
        codes = [code for code, scenario in enumerate(scenarios.values) if scenario.casefold() in wanted]
        whole = "union" if name.casefold() in map(str.casefold, own) else "all"
        yield name, whole, points.take(np.isin(scenarios.codes[points.row], codes))


def _subsets(points: Points, whole: str, splits: dict[str, _Labels], study: Study) -> Iterator[tuple[str, Points]]:
    """The whole and each split of it, at each frequency and then over all; and each band."""
    prefix = "" if whole == "all" else f"{whole}, "
    parts = [(f"{prefix}{name}={value}", part) for name in splits for value, part in splits[name].split(points)]
    for subset, part in [(whole, points), *parts]:
        if np.ptp(part.frequency_ghz):
            yield from ((subset, part.take(rows)) for rows in rows_by_key(part.frequency_ghz))
        yield subset, part
    for low, high in dict.fromkeys(study.bands_ghz):
        if len(band := points.take((points.frequency_ghz >= low) & (points.frequency_ghz <= high))):
            yield f"{prefix}band={low:g}-{high:g}", band
