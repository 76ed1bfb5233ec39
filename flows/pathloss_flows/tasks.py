"""The pipeline's steps as Prefect tasks."""

from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import wait
from prefect.task_runners import ThreadPoolTaskRunner

from pathloss.pipeline import steps
from pathloss.pipeline.run import WORKERS, Done, counting
from pathloss.problems import is_transient

P = ParamSpec("P")
THREADS: Any = ThreadPoolTaskRunner(max_workers=WORKERS)


def _may_pass_next_time(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


def as_task(step: Callable[P, Done], run_name: str) -> Task[P, Done]:
    """Steps keep their own results, so Prefect neither caches nor stores them. Only faults of I/O are retried."""
    return Task(
        step,
        task_run_name=run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[2, 10],
        retry_condition_fn=_may_pass_next_time,
    )


scan = as_task(steps.scan, "scan {target.name}")
ingest = as_task(steps.ingest, "ingest {batch.name}")
find_links = as_task(steps.find_links, "find links {plan.target.name}")
synthesize = as_task(steps.synthesize, "synthesize {batch.name}")
validate = as_task(steps.validate, "validate {found.plan.target.name}")
store = as_task(steps.store, "store {tables.plan.target.name}")
pool = as_task(steps.pool, "pool all campaigns")
fit = as_task(steps.fit, "fit all campaigns")
gate = as_task(steps.gate, "gate all campaigns")
publish = as_task(steps.publish, "publish all campaigns")


def each(task: Task[Any, Done], batches: Sequence[Any], after: object) -> list[Done]:
    """Batches go to the flow's task runner. `after` is the result that they came in, which gives the graph its edge."""
    futures: list[Any] = [task.submit(batch, wait_for=[after]) for batch in batches]
    try:
        return counting(task.name, (future.result() for future in futures), len(futures))
    except Exception:
        wait(futures)  # no batch may still be writing when the results are unlocked
        raise
