"""The flows. pathloss.pipeline.direct calls the same steps without Prefect."""

from typing import Any

from prefect import flow
from prefect.states import Failed

from pathloss.campaign.find import Target
from pathloss.pipeline.run import Failure, Outcome, Request, Run, contained, exclusive
from pathloss.pipeline.scan import Kept
from pathloss_flows.announce import as_state, name_the_run
from pathloss_flows.tasks import (
    THREADS,
    each,
    find_links,
    fit,
    gate,
    ingest,
    pool,
    publish,
    scan,
    store,
    synthesize,
    validate,
)


@exclusive
def refresh(run: Run) -> Outcome:
    name_the_run([target.name for target in run.targets])
    candidate = pool(run, [process(run, target) for target in run.targets])
    if not candidate.is_new:
        return candidate.outcome
    return publish(gate(fit(candidate)))


@contained
def process(run: Run, target: Target) -> Kept | Failure:
    plan = scan(run, target)
    if unchanged := plan.unchanged():
        return unchanged
    links = find_links(plan, each(ingest, plan.unread, after=plan))
    losses = each(synthesize, links.batches, after=links)
    return store(validate(links, losses))


@flow(name="process-campaign", task_runner=THREADS, persist_result=False)
def process_campaign(
    path: str | list[str],
    out: str = "results",
    study: str | None = None,
    overrides: dict[str, Any] | None = None,
    strict: bool = False,
    trial: bool = False,
    keep: int | None = None,
) -> Any:
    """Process the campaigns at a path or paths, refit all, and publish.

    Parameters
    ----------
    path : str or list of str
        Campaign folders, their campaign.yaml, or folders of campaigns, as the worker sees them.
    out, study, overrides, strict, trial
        As for `pathloss.run`.
    keep : int, optional
        After writing a release, prune the results to this many.

    Returns
    -------
    str
        The id of the release that was written, or else of the latest. A held one ends the run in the state Held.
    """
    paths = [path] if isinstance(path, str) else path
    if not paths or not all(paths):
        return Failed(message="`path` is empty; give a campaign's folder, as the worker sees it")
    return as_state(refresh, Request(paths, out, study, overrides, strict, trial=trial, keep=keep))


@flow(name="reprocess-all", task_runner=THREADS, persist_result=False)
def reprocess_all(
    out: str = "results",
    inbox: str | None = None,
    study: str | None = None,
    overrides: dict[str, Any] | None = None,
    strict: bool = False,
    trial: bool = False,
    keep: int | None = None,
) -> Any:
    """Process every campaign in the results and in the inbox, refit, and publish.

    Parameters
    ----------
    inbox : str, optional
        A folder of campaigns, some of which may be new.
    out, study, overrides, strict, trial
        As for `pathloss.run`.
    keep : int, optional
        After writing a release, prune the results to this many.

    Returns
    -------
    str
        The id of the release that was written, or else of the latest. A held one ends the run in the state Held.
    """
    paths = [inbox] if inbox else []
    return as_state(refresh, Request(paths, out, study, overrides, strict, bool(inbox), trial=trial, keep=keep))
