"""How the deployments' runs end, whoever started them: the watcher, an event, the schedule or a person."""

import os
from collections.abc import Callable, Collection
from typing import Any
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType, WorkerStatus
from prefect.client.schemas.sorting import FlowRunSort

from pathloss_flows.announce import HAS_ERRORS, HELD
from pathloss_flows.serve.deployments import Deployed
from pathloss_flows.serve.notify import Notifier

_BAD = (StateType.FAILED, StateType.CRASHED)
_ENDED = (StateType.COMPLETED, StateType.CANCELLED, *_BAD)
_UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
_MOST_RUNS = 50  # far more than end between two looks


class Endings:
    """Tells of each run that ends from now on. It asks the server, so it also hears of a run that crashed."""

    def __init__(self, deployed: Deployed, worker: str, say: Callable[[str], None], notifier: Notifier) -> None:
        self._deployed, self._worker, self._say, self._notifier = deployed, worker, say, notifier
        self._told = {_ending(run) for run in self._runs(_ENDED)}

    def tell(self) -> None:
        for run in reversed(self._runs(_ENDED)):
            if run.state and _ending(run) not in self._told:
                self._told.add(_ending(run))
                self._tell_of(run.name, run.state, str(run.parameters.get("out")))

    def local_runs(self) -> set[UUID]:
        """The runs whose process is alive on this machine."""
        return {run.id for run in self._runs(_UNDER_WAY) if _is_alive(run.infrastructure_pid)}

    def close_abandoned(self, state: State[Any], were_local: Collection[UUID] = ()) -> None:
        """While our worker is down: end the runs that it left. If the pool has other workers, only known ones."""
        with get_client(sync_client=True) as client:
            workers = client.read_workers_for_work_pool(self._deployed.pool)
            is_alone = not any(w.status == WorkerStatus.ONLINE and w.name != self._worker for w in workers)
            for run in self._runs(_UNDER_WAY):
                if is_alone or (run.id in were_local and not _is_alive(run.infrastructure_pid)):
                    client.set_flow_run_state(run.id, state, force=True)

    def _tell_of(self, name: str, state: State[Any], out: str) -> None:
        message = state.message or "no reason was given"
        self._say(f"{name}: {state.name}. " + message.replace("\n", "\n    "))
        if state.type in _BAD:
            title = f"the run of {name} failed"
        elif state.name == HELD:
            title = f"a release is held after the run of {name}"
        elif f"\n{HAS_ERRORS}" in message:
            title = f"a release has errors after the run of {name}"
        else:
            return
        self._notifier.post(f"pathloss: {title}", f"{message}\nResults: {out}", state.type in _BAD)

    def _runs(self, states: Collection[StateType]) -> list[FlowRun]:
        """The newest first."""
        with get_client(sync_client=True) as client:
            return client.read_flow_runs(
                deployment_filter=DeploymentFilter.model_validate({"id": {"any_": self._deployed.ids}}),
                flow_run_filter=FlowRunFilter.model_validate({"state": {"type": {"any_": list(states)}}}),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
                limit=_MOST_RUNS,
            )


def _ending(run: FlowRun) -> tuple[UUID, int]:
    return run.id, run.run_count  # a run that is retried from the UI ends again


def _is_alive(process: str | None) -> bool:
    if not process or not process.isdecimal() or not int(process):
        return False
    try:
        os.kill(int(process), 0)  # signal 0 only asks
    except OSError:
        return False
    return True
