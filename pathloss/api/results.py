"""Opening a release."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import find_release, read_manifest, release_path
from pathloss.store.table_files import read_released

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """One release. Each table is a pandas DataFrame, read when it is asked for. Make one with `open_results`."""

    def __init__(self, results: ResultsFolder, release: str) -> None:
        self._results = results
        self._manifest = read_manifest(results, release)
        self.release: str = release
        self.path: Path = release_path(results, release)

    def __repr__(self) -> str:
        return f"<Results {self.release} in {self.path.parents[1]}>"

    def _table(self, name: str) -> "pd.DataFrame":
        return read_released(self._results, self._manifest, name).to_pandas()

    @property
    def parameters(self) -> "pd.DataFrame":
        return self._table("parameters")

    @property
    def links(self) -> "pd.DataFrame":
        return self._table("links")

    @property
    def records(self) -> "pd.DataFrame":
        return self._table("records")

    @property
    def sensitivity(self) -> "pd.DataFrame":
        return self._table("sensitivity")

    @property
    def comparison(self) -> "pd.DataFrame":
        return self._table("comparison")

    @property
    def point_data(self) -> "pd.DataFrame":
        return self._table("point_data")

    @property
    def problems(self) -> "pd.DataFrame":
        return self._table("problems")


def open_results(out: str | os.PathLike[str] = "results", release: str | int | None = None) -> Results:
    """The latest release in a results folder, or the one with this id or number."""
    results = ResultsFolder.at(out)
    return Results(results, find_release(results, release))
