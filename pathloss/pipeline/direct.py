"""The steps in order, without Prefect. pathloss_flows.flows calls the same steps as tasks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

from pathloss.campaign.find import Target
from pathloss.pipeline.pool import pool
from pathloss.pipeline.run import WORKERS, Done, Failure, Outcome, Run, contained, counting, exclusive
from pathloss.pipeline.scan import Kept, Plan, scan

if TYPE_CHECKING:
    from pathloss.pipeline.validate import CampaignTables

Batch = TypeVar("Batch")


@exclusive
def refresh(run: Run) -> Outcome:
    candidate = pool(run, [_process(run, target) for target in run.targets])
    if not candidate.is_new:
        return candidate.outcome
    from pathloss.pipeline import steps

    return steps.publish(steps.gate(steps.fit(candidate)))


@contained
def _process(run: Run, target: Target) -> Kept | Failure:
    plan = scan(run, target)
    if unchanged := plan.unchanged():
        return unchanged
    from pathloss.pipeline import steps

    return steps.store(tables_of(plan))


def tables_of(plan: Plan) -> "CampaignTables":
    """The steps that `run`, `check` and `fit` share."""
    from pathloss.pipeline import steps

    links = steps.find_links(plan, _each(steps.ingest, plan.unread))
    return steps.validate(links, _each(steps.synthesize, links.batches))


def _each(step: Callable[[Batch], Done], batches: Sequence[Batch]) -> list[Done]:
    """NumPy and Arrow release the GIL, so threads scale."""
    threads = ThreadPoolExecutor(WORKERS)
    try:
        return counting(step.__name__, threads.map(step, batches), len(batches))
    finally:
        threads.shutdown(cancel_futures=True)
