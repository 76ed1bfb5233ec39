"""Which links are fitted together."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Ints, combine_codes, rows_by_key
from pathloss.frames import codes_of
from pathloss.study.points import Points, Selection, select
from pathloss_schemas.fields import folded
from pathloss_schemas.study import FitSettings, Study

Row = dict[str, Any]  # of a result table
GROUP_COLUMNS = ("scenario", "environment", "polarization", "subset")
_NUMBERS = ("distance_m", "frequency_ghz", "path_loss_db", "max_loss_db")


@dataclass
class Group:
    """A scenario, environment and polarization, or a subset of it, at one frequency or over several."""

    scenario: str
    environment: str
    polarization: str
    subset: str
    frequency_ghz: float | None
    links: Points
    study: Study
    _selections: dict[str, Selection] = field(default_factory=dict)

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


def groups_of(links: pd.DataFrame, study: Study) -> list[Group]:
    """The groups of a links table. Only ok and outage links take part."""
    distance, frequency, loss, limit = (links[name].to_numpy() for name in _NUMBERS)
    campaign, tx = (codes_of(links[name]) for name in ("campaign", "tx"))
    everything = Points(np.arange(len(links)), distance, frequency, loss, limit, campaign, tx).take(
        links["status"].isin(["ok", "outage"]).to_numpy()
    )
    # One order whatever the order of the files, so that sums come out the same to the bit.
    order = np.argsort(everything.distance_m + 1j * np.nan_to_num(everything.loss_db + everything.frequency_ghz))
    everything = everything.take(order)
    labels = {
        name: pd.factorize(links[name], sort=True) for name in (*GROUP_COLUMNS[:3], *study.group_by) if name in links
    }

    def split(points: Points, *names: str) -> Iterator[tuple[list[Any], Points]]:
        codes: list[Ints] = [labels[name][0][points.row] for name in names]
        for rows in rows_by_key(combine_codes(*(code + 1 for code in codes))):
            values = [
                labels[name][1][code[rows[0]]] if code[rows[0]] >= 0 else None
                for name, code in zip(names, codes, strict=True)
            ]
            yield values, points if len(rows) == len(points) else points.take(rows)

    scenarios = [(values[0], "all", points) for values, points in split(everything, "scenario")]
    own_names = {name.casefold() for name, _, _ in scenarios}
    for name, members in study.unions.items():
        wanted = {folded(member) for member in members}
        codes = [code for code, scenario in enumerate(labels["scenario"][1]) if scenario.casefold() in wanted]
        pooled = everything.take(np.isin(labels["scenario"][0][everything.row], codes))
        scenarios.append((name, "union" if name.casefold() in own_names else "all", pooled))

    groups = []
    for scenario, whole, in_scenario in scenarios:
        for (environment, polarization), points in split(in_scenario, "environment", "polarization"):
            prefix = "" if whole == "all" else f"{whole}, "
            subsets = [(whole, points)]
            for name in (name for name in dict.fromkeys(study.group_by) if name in labels):
                parts = ((value, part) for (value,), part in split(points, name) if value is not None)
                subsets += [(f"{prefix}{name}={_text(value)}", part) for value, part in parts]
            for subset, part in subsets:
                by_frequency = [part.take(rows) for rows in rows_by_key(part.frequency_ghz)]
                spans = [*by_frequency, part] if len(by_frequency) > 1 else [part]
                groups += [_group(scenario, environment, polarization, subset, span, study) for span in spans]
            for low, high in dict.fromkeys(study.bands_ghz):
                if len(band := points.take((points.frequency_ghz >= low) & (points.frequency_ghz <= high))):
                    groups.append(
                        _group(scenario, environment, polarization, f"{prefix}band={low:g}-{high:g}", band, study)
                    )
    return groups


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def _group(scenario: str, environment: str, polarization: str, subset: str, links: Points, study: Study) -> Group:
    frequency = float(links.frequency_ghz[0]) if np.ptp(links.frequency_ghz) == 0 else None
    return Group(scenario, environment, polarization, subset, frequency, links, study)
