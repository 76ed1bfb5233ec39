"""The pipeline's stages as Prefect tasks."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import wait

from pathloss.problems import is_transient
from pathloss.request import Outcome
from pathloss.runner import Done, Job, P, Runner


@dataclass
class Observer:
    """How a caller in the same process follows a flow run. A flow's parameters and state carry only plain data."""

    runner: Runner = field(default_factory=Runner)
    outcome: Outcome | None = None
    error: Exception | None = None


OBSERVER: ContextVar[Observer] = ContextVar("observer")


def _may_pass_next_time(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


def _perform(call: "partial[Any]") -> Any:
    # Prefect and Dask walk through a task's arguments, tables and all, but do not look inside a partial.
    return call()


@cache
def as_task(name: str) -> Task[..., Any]:
    """Stages keep their own results, so Prefect neither caches nor stores them. Only faults of I/O are retried."""
    return Task(
        _perform,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[2, 10],
        retry_condition_fn=_may_pass_next_time,
    )


class PrefectRunner(Runner):
    """Batches go to the flow's task runner, and the other stages run as tasks in the flow's own process."""

    def _one(self, stage: Callable[P, Done]) -> Callable[P, Done]:
        return lambda *args, **kwargs: as_task(stage.__name__)(partial(stage, *args, **kwargs))

    def _many(self, stage: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[Done]:
        futures = [as_task(stage.__name__).submit(partial(stage, job)) for job in jobs]
        try:
            for future in futures:
                yield future.result()
        except Exception:
            wait(futures)  # no batch may still be writing when the results are unlocked
            raise
