"""Running the pipeline from Python, without Prefect."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pathloss.api.results import Results
from pathloss.pipeline.direct import refresh
from pathloss.pipeline.run import PathLike, Request
from pathloss.problems import PathlossError


def run(
    paths: PathLike | Iterable[PathLike] = (),
    *,
    out: PathLike = "results",
    study: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    strict: bool = False,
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

    Returns
    -------
    Results
        The latest release, new or not.

    Raises
    ------
    PathlossError
        Wherever the command would not exit with 0. The campaigns that could be processed are published first.
    """
    outcome = refresh(
        Request([paths] if isinstance(paths, str | os.PathLike) else paths, out, study, overrides, strict)
    )
    if outcome.failures or not outcome.manifest:
        raise PathlossError(outcome.reason())
    return Results(outcome.results, outcome.manifest.release)
