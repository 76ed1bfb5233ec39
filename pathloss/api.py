"""Running the pipeline from Python, without Prefect."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pathloss.errors import PathlossError
from pathloss.results import Results
from pathloss.runner import Runner
from pathloss.running import Request, run_request

PathLike = str | os.PathLike[str]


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
    request = Request(
        [Path(path) for path in given], Path(out), Path(study) if study else None, overrides or {}, strict
    )
    outcome = run_request(request, Runner())
    if outcome.failures or not outcome.manifest:
        raise PathlossError(outcome.reason())
    return Results(outcome.results, outcome.manifest.release)
