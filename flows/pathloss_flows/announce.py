"""Telling Prefect what a run came to: artifacts for the UI, and an event to hang alerts on."""

from typing import Any

from prefect.artifacts import create_table_artifact
from prefect.events import emit_event
from prefect.logging import get_run_logger

from pathloss.request import Outcome
from pathloss.store.table_files import read_released

RELEASE_EVENT = "pathloss.release.published"
_MOST_ROWS = 500
_SHOWN = (
    *("scenario", "environment", "polarization", "subset", "frequency_ghz", "model", "estimator", "points", "outages"),
    *("ple", "ple_low", "ple_high", "alpha", "beta_db", "gamma", "b", "d0_m", "xpd_db", "sigma_db", "note"),
)


def announce(outcome: Outcome) -> None:
    manifest = outcome.manifest
    problems = [vars(problem) for problem in outcome.problems]
    if manifest and outcome.published:
        parameters = read_released(outcome.results, manifest, "parameters").select(_SHOWN).to_pylist()
        problems = read_released(outcome.results, manifest, "problems").to_pylist()
        _table("parameters", parameters, f"Path loss parameters of release {manifest.release}")
        emit_event(
            RELEASE_EVENT,
            resource={
                "prefect.resource.id": f"pathloss.release.{manifest.release}",
                "prefect.resource.name": manifest.release,
                # An automation can match labels, but not the payload.
                "pathloss.has-errors": str(manifest.counts["errors"] > 0).lower(),
            },
            payload={"release": manifest.release, "out": str(outcome.results.root), **manifest.counts},
        )
        get_run_logger().info("Published %s: %s", manifest.release, manifest.counts)
    if outcome.published or problems:
        _table("problems", problems, "Problems")


def _table(name: str, rows: list[dict[str, Any]], description: str) -> None:
    shown = [{key: round(v, 3) if isinstance(v, float) else v for key, v in row.items()} for row in rows[:_MOST_ROWS]]
    if len(rows) > _MOST_ROWS:
        description += f" (the first {_MOST_ROWS} of {len(rows):,} rows)"
    create_table_artifact(shown, key=f"pathloss-{name}", description=description)
