"""The flows. Both run pathloss.pipeline, with each stage as a task:

ingest → synthesize → validate → store, for each campaign that changed; then fit → publish.
"""

from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner

from pathloss.problems import PathlossError
from pathloss.request import Request
from pathloss.runner import worker_count
from pathloss.running import run_request
from pathloss_flows.announce import announce
from pathloss_flows.tasks import OBSERVER, Observer, PrefectRunner

_THREADS: Any = ThreadPoolTaskRunner(max_workers=worker_count())


@flow(name="process-campaign", task_runner=_THREADS, persist_result=False)
def process_campaign(
    path: str | list[str],
    out: str = "results",
    study: str | None = None,
    overrides: dict[str, Any] | None = None,
    strict: bool = False,
) -> Any:
    """Process the campaigns at a path or paths, refit all, and publish. Returns the latest release's id."""
    paths = [path] if isinstance(path, str) else path
    if not paths or not all(paths):
        return Failed(message="`path` is empty; give a campaign's folder, as the worker sees it")
    return _run(Request.of(paths, out, study, overrides, strict))


@flow(name="reprocess-all", task_runner=_THREADS, persist_result=False)
def reprocess_all(
    out: str = "results",
    inbox: str | None = None,
    study: str | None = None,
    overrides: dict[str, Any] | None = None,
    strict: bool = False,
) -> Any:
    """Process every campaign in the results and in the inbox, refit, and publish. Returns the latest release's id."""
    return _run(Request.of([inbox] if inbox else [], out, study, overrides, strict, everything=bool(inbox)))


def _run(request: Request) -> State[Any]:
    observer = OBSERVER.get(None) or Observer()
    try:
        outcome = observer.outcome = run_request(request, PrefectRunner(observer.runner.progress, observer.runner.draw))
    except (PathlossError, OSError) as error:
        observer.error = error
        return Failed(message=str(error), data=error)
    announce(outcome)
    if outcome.failures or not outcome.manifest:
        return Failed(message=outcome.reason(), data=PathlossError(outcome.reason()))
    release = outcome.manifest.release
    return Completed(
        message=f"Published {release}" if outcome.published else f"Nothing changed since {release}", data=release
    )
