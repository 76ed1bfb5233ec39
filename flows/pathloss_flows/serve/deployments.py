"""The two deployments of prefect.yaml, as `pathloss serve` applies and starts them."""

import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import UUID

import yaml
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.exceptions import ObjectAlreadyExists
from prefect.settings import Settings
from prefect.workers.process import ProcessWorker

from pathloss.problems import PathlossError
from pathloss_flows.serve.children import PREFECT

_ON_ARRIVAL, _NIGHTLY = "process-campaign/new-measurements", "reprocess-all/nightly"


@dataclass(frozen=True)
class Deployed:
    pool: str
    ids: list[UUID]


def deployments_file() -> Path:
    """prefect.yaml: inside an installed package, or at the top of a checkout."""
    here = Path(__file__).parents[1]
    return next(path for path in (here / "prefect.yaml", here.parents[1] / "prefect.yaml") if path.is_file())


def deploy(
    inbox: Path, parameters: dict[str, Any], cron: str | None, environment: dict[str, str], log: Path
) -> Deployed:
    """Apply prefect.yaml with this inbox, this schedule, and these parameters for both flows."""
    project = yaml.safe_load(deployments_file().read_text(encoding="utf-8"))
    on_arrival, nightly = project["deployments"]
    on_arrival["parameters"] |= parameters
    nightly["parameters"] |= parameters | {"inbox": str(inbox)}
    if cron:
        nightly["schedules"][0]["cron"] = cron
    pool = str(on_arrival["work_pool"]["name"])
    with get_client(sync_client=True) as client, suppress(ObjectAlreadyExists):
        template = ProcessWorker.get_default_base_job_template()
        client.create_work_pool(WorkPoolCreate(name=pool, type="process", base_job_template=template))
    # It runs in another folder, where it would not find a prefect.toml or .env of this one.
    environment = Settings().to_environment_variables(exclude_unset=True) | environment
    with tempfile.TemporaryDirectory() as folder, log.open("wb") as stream:
        Path(folder, "prefect.yaml").write_text(yaml.safe_dump(project), encoding="utf-8")
        command = [*PREFECT, "--no-prompt", "deploy", "--all"]
        if subprocess.call(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream
        ):
            raise PathlossError(f"`prefect deploy` failed; see {log}")
    with get_client(sync_client=True) as client:
        return Deployed(pool, [client.read_deployment_by_name(name).id for name in (_ON_ARRIVAL, _NIGHTLY)])


def start_run(campaign: Path, parameters: dict[str, Any]) -> str:
    """Returns the flow run's name."""
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name(_ON_ARRIVAL)
        run = client.create_flow_run_from_deployment(deployment.id, parameters=parameters | {"path": str(campaign)})
        return str(run.name)
