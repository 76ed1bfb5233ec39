"""A release, as the writers of its files are handed it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pathloss.arrays import Floats
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.study.groups import Group


@dataclass(frozen=True)
class ShownPdp:
    record: pd.Series
    power_mw: Floats
    axis: Floats
    is_sweep: bool
    has_delays: bool  # false for a sweep that gives no PDP, whose axis is frequency


@dataclass(frozen=True)
class Release:
    results: ResultsFolder
    manifest: Manifest
    tables: Mapping[str, pd.DataFrame]
    groups: Sequence[Group]
    strongest_pdp: Callable[[pd.DataFrame, StoredCampaign], ShownPdp | None]  # of one link's records
    previous_parameters: pd.DataFrame | None = None  # of the release `manifest.compared_with`, if it can be read
