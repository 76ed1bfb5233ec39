"""Running the pipeline from Python, without Prefect."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pathloss.api.results import Results
from pathloss.pipeline.direct import refresh
from pathloss.pipeline.run import PathLike, Request
from pathloss.problems import PathlossError


class HeldError(PathlossError):
    """The new release was written whole, but it did not become the latest. `pathloss approve` makes it so.

    Attributes
    ----------
    release : str
        The held release's id, which `open_results` takes.
    reasons : list of str
        Each rule that it broke, with the files or settings that changed.
    """

    def __init__(self, release: str, reasons: list[str]) -> None:
        super().__init__(release, reasons)
        self.release, self.reasons = release, reasons

    def __str__(self) -> str:
        return "\n".join([f"release {self.release} is held until `pathloss approve`:", *self.reasons])


def run(
    paths: PathLike | Iterable[PathLike] = (),
    *,
    out: PathLike = "results",
    study: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    strict: bool = False,
    trial: bool = False,
) -> Results:
    """Process campaigns, refit all and publish, as `pathloss run --direct` does.

    Parameters
    ----------
    paths : path or iterable of paths
        Campaign folders, their campaign.yaml, or folders of campaigns. Default: all that the results hold.
    out : path
        The results folder.
    study : path, optional
        A study.yaml. It is stored, and applies until another is given.
    overrides : mapping, optional
        Dotted keys of campaign.yaml with their values, such as {"processing.threshold": "nyu"}.
    strict : bool
        Publish nothing if any of these campaigns has an error.
    trial : bool
        Write a release to look at, which changes neither the latest nor what the next run starts from.

    Returns
    -------
    Results
        The release that was written, or the latest if nothing changed.

    Raises
    ------
    HeldError
        If the new release is held, and no campaign failed.
    PathlossError
        Wherever else the command would not exit with 0. The campaigns that could be processed are published first.
    """
    outcome = refresh(
        Request([paths] if isinstance(paths, str | os.PathLike) else paths, out, study, overrides, strict, trial=trial)
    )
    if outcome.failures or not outcome.manifest:
        raise PathlossError(outcome.reason())
    if outcome.is_held:
        raise HeldError(outcome.manifest.release, outcome.manifest.held)
    return Results(outcome.results, outcome.manifest.release)
