"""Running the pipeline from Python, without Prefect."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pathloss.api.results import Results
from pathloss.problems import PathlossError
from pathloss.request import PathLike, Request
from pathloss.runner import Runner
from pathloss.running import run_request


def run(
    paths: PathLike | Iterable[PathLike] = (),
    *,
    out: PathLike = "results",
    study: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    strict: bool = False,
) -> Results:
    """Do what `pathloss run --direct` does, and return the latest release.

    `overrides` are the dotted keys of `--set`. Raises PathlossError wherever the command would not exit with 0, after
    the campaigns that could be processed have been published.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    outcome = run_request(Request.of(given, out, study, overrides, strict), Runner())
    if outcome.failures or not outcome.manifest:
        raise PathlossError(outcome.reason())
    return Results(outcome.results, outcome.manifest.release)
