"""Opening a release."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from pathloss.store.find import find_release
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import read_manifest, release_path
from pathloss.store.table_files import read_released
from pathloss_schemas.released import RELEASED

if TYPE_CHECKING:
    import pandas as pd

    from pathloss.api.fitted_model import Fit
    from pathloss.pipeline.looking import Looking


class Results:
    """One release. Make one with `open_results` or `run`.

    Attributes
    ----------
    parameters, links, records, sensitivity, comparison, point_data, problems : pandas.DataFrame
        Each table of `pathloss_schemas.TABLES`, read when it is asked for. A column's name ends in its unit.
    release : str
        The release's id.
    path : pathlib.Path
        Its folder.
    """

    def __init__(self, results: ResultsFolder, release: str) -> None:
        self._results = results
        self._manifest = read_manifest(results, release)
        self._looking: Looking | None = None
        self.release: str = release
        self.path: Path = release_path(results, release)

    def __repr__(self) -> str:
        return f"<Results {self.release} in {self.path.parents[1]}>"

    def __getattr__(self, name: str) -> "pd.DataFrame":
        if name not in RELEASED:
            raise AttributeError(f"a release has no table {name!r}; it has {', '.join(RELEASED)}")
        return read_released(self._results, self._manifest, name).to_pandas()

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *RELEASED]

    def pdps(self, link: str) -> "pd.DataFrame":
        """Give one link's records with their power delay profiles (PDPs), from the stored samples.

        Parameters
        ----------
        link : str
            The link's id, from the column `link` of `links`.

        Returns
        -------
        pandas.DataFrame
            The link's rows of `records`, with their angles, `noise_dbm`, `threshold_dbm` and `weight`, and five more
            columns. `budget_db` is the transmit power plus all gains, so a power in dBm less that is a path gain.
            The others hold an array for each record, or None where it has none. `delay_ns` is each sample's delay,
            or NaN if that is unknown. `power_mw` is each sample's power after calibration, and before the threshold.
            `samples` are as the lab recorded them: in mW, or for a sweep S21 (or |S21|² if it has no phase) at the
            frequencies `sweep_ghz`.

        Raises
        ------
        PathlossError
            If the release has no such link, or is a copied release folder, which holds no samples.
        """
        from pathloss.pipeline.looking import Looking

        self._looking = looking = self._looking or Looking(self._results, self._manifest)
        found = looking.find({"link": str(link)})
        return looking.stored(found).with_samples(looking.records(found))

    def model(self, name: str = "CI", **group: str | float | None) -> "Fit":
        """Give one published fit, to predict or draw losses with.

        Parameters
        ----------
        name : str, default "CI"
            The model, as the `parameters` table names it.
        **group
            As many as it takes to leave one fit, of `scenario`, `environment`, `polarization`, `frequency_ghz` (in
            GHz, or None for the fit over all frequencies), `subset` (default "all") and `estimator` (default
            "least_squares"; "censored" counts the outages).

        Returns
        -------
        Fit

        Raises
        ------
        PathlossError
            If no fit matches, or several do. It lists the choices, and is also a ValueError.
        """
        from pathloss.api.fitted_model import published_fit

        return published_fit(self.parameters, name, group)


def open_results(
    out: str | os.PathLike[str] = "results", release: str | int | os.PathLike[str] | None = None
) -> Results:
    """Open a release.

    Parameters
    ----------
    out : path
        The results folder, or one release's own folder, such as a copy of `latest`.
    release : str, int or path, optional
        A release's number, id or tag, or the path of its folder. Default: the latest.

    Returns
    -------
    Results

    Raises
    ------
    PathlossError
        If there is no such release, or it is damaged.
    """
    if isinstance(release, os.PathLike) or (isinstance(release, str) and os.sep in release):
        out, release = release, None
    results = ResultsFolder.at(out)
    return Results(results, find_release(results, release))
