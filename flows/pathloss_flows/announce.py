"""Telling Prefect what a run came to: its name, its log, artifacts for the UI, an event, and its final state."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from prefect.artifacts import create_table_artifact
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.logging import get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from pathloss.pipeline.run import Outcome, Request
from pathloss.pipeline.summary import headline, reminders
from pathloss.problems import PathlossError, Problem
from pathloss.store.manifest import Manifest
from pathloss.store.table_files import read_released

HELD = "Held"  # the name of a completed state
UNCHANGED = "Nothing changed"  # how the message of a run that wrote no release starts
HAS_ERRORS = "It has errors"  # how a later line of the message starts, if the release has any
_MOST_ROWS = 500
_SHOWN = (
    *("scenario", "environment", "polarization", "subset", "frequency_ghz", "model", "estimator", "points", "outages"),
    *("ple", "ple_low", "ple_high", "alpha", "beta_db", "gamma", "b", "d0_m", "xpd_db", "sigma_db", "note"),
)


class RunFailedError(PathlossError):
    """The result of a flow run in which some campaign failed. Others may still have been published."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.reason())
        self.outcome = outcome

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.outcome,)


def name_the_run(campaigns: Sequence[str]) -> None:
    if campaigns:
        more = f" and {len(campaigns) - 3} more" * (len(campaigns) > 3)
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(flow_run.id, ", ".join(campaigns[:3]) + more)


def as_state(refresh: Callable[[Request], Outcome], request: Request) -> State[Any]:
    name_the_run([path.name for path in request.paths])  # until their campaigns' names are known
    try:
        outcome = refresh(request)
    except (PathlossError, OSError) as error:
        get_run_logger().error("%s", error)
        return _failed(request, str(error), error)
    except Exception as error:
        _failed(request, repr(error), error)
        raise
    _announce(outcome)
    if outcome.failures or not outcome.manifest:
        written = [_summary(outcome)] if outcome.published else []
        return _failed(request, "\n".join([outcome.reason(), *written]), RunFailedError(outcome))
    name = HELD if outcome.is_held else "Completed"
    return Completed(name=name, message=_summary(outcome), data=outcome.manifest.release)


def _summary(outcome: Outcome) -> str:
    """The first line names the release."""
    manifest = outcome.manifest
    assert manifest
    verb = "Wrote the trial" if manifest.trial else "Wrote, but did not publish," if manifest.held else "Published"
    first = f"{verb if outcome.published else f'{UNCHANGED} since'} {manifest.release}"
    return "\n".join([first, *(_faults(outcome, manifest) if outcome.published else ()), *reminders(outcome)])


def _faults(outcome: Outcome, manifest: Manifest) -> Iterator[str]:
    yield from manifest.held
    problems = _problems_of(outcome, manifest)
    yield from (str(p) for p in problems if p.field == "gate" and p.message not in manifest.held)
    if errors := [problem for problem in problems if problem.severity == "error"]:
        yield f"{HAS_ERRORS} ({len(errors):,}), which `pathloss show problems` lists. The first:"
        yield from map(str, errors[:3])


def _problems_of(outcome: Outcome, manifest: Manifest) -> list[Problem]:
    return [Problem(**row) for row in read_released(outcome.results, manifest, "problems").to_pylist()]


def _failed(request: Request, reason: str, error: Exception) -> State[Any]:
    reason = reason.encode(errors="replace").decode()  # a file's name need not be UTF-8
    emit_event(
        "pathloss.run.failed",
        resource={"prefect.resource.id": f"pathloss.run.{flow_run.id}", "prefect.resource.name": str(flow_run.name)},
        payload={"out": str(request.out), "paths": list(map(str, request.paths)), "reason": reason[:10_000]},
    )
    return Failed(message=reason, data=error)


def _announce(outcome: Outcome) -> None:
    problems = [*(Problem("error", f.reason, campaign=f.campaign) for f in outcome.failures), *outcome.problems]
    if outcome.manifest and outcome.published:
        problems = _problems_of(outcome, outcome.manifest)
        _announce_release(outcome, outcome.manifest)
    for problem in problems:
        get_run_logger().log(logging.ERROR if problem.severity == "error" else logging.WARNING, "%s", problem)
    if outcome.published or problems:
        _table("problems", [vars(problem) for problem in problems], "Problems")


def _announce_release(outcome: Outcome, manifest: Manifest) -> None:
    parameters = read_released(outcome.results, manifest, "parameters").select(_SHOWN).to_pylist()
    _table("parameters", parameters, f"Path loss parameters of release {manifest.release}")
    get_run_logger().info("%s: %s", headline(outcome), manifest.counts)
    if manifest.trial:
        return
    held = {"reasons": manifest.held} if manifest.held else {}
    emit_event(
        "pathloss.release.held" if held else "pathloss.release.published",
        resource={
            "prefect.resource.id": f"pathloss.release.{manifest.release}",
            "prefect.resource.name": manifest.release,
            # An automation can match labels, but not the payload.
            "pathloss.has-errors": str(manifest.counts["errors"] > 0).lower(),
        },
        payload={"release": manifest.release, "out": str(outcome.results.root), **manifest.counts, **held},
    )


def _table(name: str, rows: list[dict[str, Any]], description: str) -> None:
    shown = [{key: round(v, 3) if isinstance(v, float) else v for key, v in row.items()} for row in rows[:_MOST_ROWS]]
    if len(rows) > _MOST_ROWS:
        description += f" (the first {_MOST_ROWS} of {len(rows):,} rows)"
    create_table_artifact(shown, key=f"pathloss-{name}", description=description)
