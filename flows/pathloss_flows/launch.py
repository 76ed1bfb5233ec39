"""Starting a flow run from the command line, on the configured server or a temporary one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.context import SettingsContext, get_settings_context
from prefect.settings import Settings

from pathloss.pipeline.run import Outcome, Request, progress
from pathloss.problems import PathlossError
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import read_manifest
from pathloss_flows.announce import UNCHANGED, RunFailedError
from pathloss_flows.flows import process_campaign, reprocess_all
from pathloss_flows.preferences import quiet_terminal


def run_as_flow(request: Request, dask: str | None) -> Outcome:
    quiet_terminal()
    parameters: dict[str, Any] = {
        "out": str(ResultsFolder.at(request.out).root),
        "study": os.path.abspath(request.study) if request.study else None,
        "overrides": dict(request.overrides or {}),
        "strict": request.strict,
        "trial": request.trial,
    }
    flow: Any = process_campaign if request.paths else reprocess_all
    if request.paths:
        parameters["path"] = [os.path.abspath(path) for path in request.paths]
    if dask:
        flow = flow.with_options(task_runner=_dask_runner(dask))
    progress("start Prefect")
    with _server():
        state = flow(**parameters, return_state=True)
    try:
        release = state.result()
    except RunFailedError as error:
        return error.outcome
    results = ResultsFolder.at(request.out)
    return Outcome(results, read_manifest(results, release), not state.message.startswith(UNCHANGED))


@contextmanager
def current_settings() -> Iterator[Settings]:
    """Prefect reads the environment once, on import. This reads it again."""
    with SettingsContext(profile=get_settings_context().profile, settings=Settings()) as context:
        yield context.settings


def require_server(url: str) -> None:
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pools(limit=1)
        except Exception as error:
            cure = "start it, correct PREFECT_API_URL and PREFECT_API_AUTH_STRING, or run with --direct"
            raise PathlossError(
                f"the Prefect server at {url} does not answer ({type(error).__name__}); {cure}"
            ) from None


@contextmanager
def _server() -> Iterator[None]:
    with ExitStack() as stack:
        settings = stack.enter_context(current_settings())
        if settings.api.url:
            require_server(settings.api.url)
        else:
            from prefect.server.api.server import SubprocessASGIServer

            server = SubprocessASGIServer()
            settings.home.mkdir(parents=True, exist_ok=True)
            # Two first starts would race to create the database.
            with FileLock(settings.home / "pathloss-start.lock"):
                server.start()
            stack.callback(server.stop)
            client = {"PREFECT_API_URL": server.api_url}
            if password := settings.server.api.auth_string:
                client["PREFECT_API_AUTH_STRING"] = password.get_secret_value()
            stack.enter_context(_in_environment(client))  # so that Dask workers report to it too
            stack.enter_context(current_settings())
            stack.callback(_send_what_is_queued)
        yield


@contextmanager
def _in_environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _send_what_is_queued() -> None:
    """Task states, events and logs are sent in the background, and must arrive before the server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)


def _dask_runner(address: str) -> Any:
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise PathlossError("--dask needs the optional extra; install pathloss with [dask]") from None
    try:
        Client(address, timeout=10, set_as_default=False).close()
    except (OSError, ValueError):
        raise PathlossError(f"no Dask scheduler answers at {address}; start one, or correct --dask") from None
    return DaskTaskRunner(address=address)
