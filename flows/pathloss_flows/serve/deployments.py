"""The two deployments of prefect.yaml, as `pathloss serve` applies and starts them."""

import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import yaml
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.exceptions import ObjectAlreadyExists
from prefect.workers.process import ProcessWorker

from pathloss.problems import PathlossError
from pathloss_flows.serve.children import PREFECT


def deployments_file() -> Path:
    """prefect.yaml: inside an installed package, or at the top of a checkout."""
    here = Path(__file__).parents[1]
    return next(path for path in (here / "prefect.yaml", here.parents[1] / "prefect.yaml") if path.is_file())


def deploy(inbox: Path, out: Path, cron: str | None, environment: dict[str, str], log: Path) -> str:
    """Apply prefect.yaml with these folders and this schedule. Returns the work pool's name."""
    project = yaml.safe_load(deployments_file().read_text(encoding="utf-8"))
    on_arrival, nightly = project["deployments"]
    on_arrival["parameters"]["out"] = str(out)
    nightly["parameters"] |= {"out": str(out), "inbox": str(inbox)}
    if cron:
        nightly["schedules"][0]["cron"] = cron
    pool = str(on_arrival["work_pool"]["name"])
    with get_client(sync_client=True) as client, suppress(ObjectAlreadyExists):
        template = ProcessWorker.get_default_base_job_template()
        client.create_work_pool(WorkPoolCreate(name=pool, type="process", base_job_template=template))
    with tempfile.TemporaryDirectory() as folder, log.open("wb") as stream:
        Path(folder, "prefect.yaml").write_text(yaml.safe_dump(project), encoding="utf-8")
        command = [*PREFECT, "--no-prompt", "deploy", "--all"]
        if subprocess.call(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream
        ):
            raise PathlossError(f"`prefect deploy` failed; see {log}")
    return pool


def start_run(campaign: Path, out: Path) -> str:
    """Returns the flow run's name."""
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name("process-campaign/new-measurements")
        parameters = {"path": str(campaign), "out": str(out)}
        return str(client.create_flow_run_from_deployment(deployment.id, parameters=parameters).name)
