"""How a run's stages are called: directly on threads, or each as a task of an orchestrator."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from pathloss.publish.report.chart import Draw
from pathloss.publish.report.drawing import draw

P = ParamSpec("P")
Job = TypeVar("Job")
Done = TypeVar("Done")
Progress = Callable[[str, int, int], None]  # what is being done, and how many of how many steps


def worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 8)  # each holds a batch in memory


class Runner:
    """Calls the stages itself. NumPy and Arrow release the GIL, so threads scale."""

    def __init__(self, progress: Progress = lambda stage, done, total: None, draw: Draw = draw) -> None:
        self.progress, self.draw = progress, draw

    def call(self, stage: Callable[P, Done], *args: P.args, **kwargs: P.kwargs) -> Done:
        self.progress(stage.__name__, 0, 1)
        return self._one(stage)(*args, **kwargs)

    def map(self, stage: Callable[[Job], Done], jobs: Sequence[Job]) -> list[Done]:
        results: list[Done] = []
        self.progress(stage.__name__, 0, len(jobs))
        for result in self._many(stage, jobs):
            results.append(result)
            self.progress(stage.__name__, len(results), len(jobs))
        return results

    def _one(self, stage: Callable[P, Done]) -> Callable[P, Done]:
        return stage

    def _many(self, stage: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[Done]:
        pool = ThreadPoolExecutor(worker_count())
        try:
            yield from pool.map(stage, jobs)
        finally:
            pool.shutdown(cancel_futures=True)
