"""A release, as the writers of its files are handed it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest
from pathloss.study.groups import Group


@dataclass(frozen=True)
class Release:
    results: ResultsFolder
    manifest: Manifest
    tables: Mapping[str, pd.DataFrame]
    groups: Sequence[Group]
    profiles: Callable[[Sequence[str]], list[bytes | None]]  # the packed PDP of each link, by its id
    previous_parameters: pd.DataFrame | None = None  # of the release `manifest.compared_with`, if it can be read
