"""`pathloss serve`: a Prefect server, both deployments, a worker and a watcher, started and stopped together."""

import ipaddress
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectAlreadyExists
from prefect.settings import Settings
from prefect.workers.process import ProcessWorker

from pathloss.errors import PathlossError
from pathloss_flows import terminal
from pathloss_flows.launch import current_settings, require_server
from pathloss_flows.settings import prefer, quiet_terminal
from pathloss_flows.watcher import Watcher

_START_LIMIT_S = 180
_PREFECT = [sys.executable, "-m", "prefect"]


def deployments_file() -> Path:
    """prefect.yaml: inside an installed package, or at the top of a checkout."""
    here = Path(__file__).parent
    return next(path for path in (here / "prefect.yaml", here.parents[1] / "prefect.yaml") if path.is_file())


@dataclass
class Service:
    inbox: Path
    out: Path
    host: str
    port: int
    cron: str | None
    settle_s: float
    poll_s: float | None
    _stop: threading.Event = field(default_factory=threading.Event)
    _children: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)

    def run(self) -> int:
        self.inbox, self.out = self.inbox.resolve(), self.out.resolve()
        self._check_arguments()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: self._stop.set())
        (self.out / "logs").mkdir(parents=True, exist_ok=True)
        prefer(PREFECT_WORKER_QUERY_SECONDS="1")
        environment = dict(os.environ)  # before the terminal is quieted: the children log to files
        quiet_terminal()
        with ExitStack() as stack:
            stack.callback(self._stop_children)
            if not Settings().api.url:
                environment |= self._start_server(environment)
            settings = stack.enter_context(current_settings())
            if not self._stop.is_set():
                require_server(str(settings.api.url))
                pool = self._deploy(environment)
            if not self._stop.is_set():
                self._start(
                    "worker", ["worker", "start", "--pool", pool, "--type", "process", "--limit", "2"], environment
                )
                terminal.say(f"Prefect UI: {settings.ui_url}", "bold")
                terminal.say(f"Watching {self.inbox}; releases go to {self.out}. Ctrl-C stops everything.")
                self._watch()
        return 0

    def _check_arguments(self) -> None:
        if not self.inbox.is_dir():
            raise PathlossError(f"{self.inbox} is not a folder; create it, or name the one that campaigns arrive in")
        if self.inbox.is_relative_to(self.out):
            raise PathlossError("the inbox cannot lie inside the results; choose another --out")
        if not 0 < self.port < 65536 or not self.settle_s >= 0 or (self.poll_s is not None and not self.poll_s > 0):
            raise PathlossError("--port must be from 1 to 65535, --settle-s 0 or more, and --poll-s above 0")
        try:
            CronSchedule(cron="0 0 * * *" if self.cron is None else self.cron)
        except ValueError:
            raise PathlossError(
                f"--cron {self.cron!r} is no cron schedule; write five fields, as in '0 2 * * *'"
            ) from None

    def _start_server(self, environment: dict[str, str]) -> dict[str, str]:
        """Returns the settings by which its clients reach it."""
        password = Settings().server.api.auth_string
        if not _is_loopback(self.host) and not (password and password.get_secret_value()):
            cure = "set PREFECT_SERVER_API_AUTH_STRING=user:password first"
            raise PathlossError(f"anyone who reaches {self.host} could run programs here; {cure}")
        try:
            socket.create_server(
                (self.host, self.port), family=socket.AF_INET6 if ":" in self.host else socket.AF_INET
            ).close()
        except OSError as error:
            raise PathlossError(
                f"cannot listen on {self.host}:{self.port} ({error.strerror}); choose another --port"
            ) from None
        local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        origin = f"http://{f'[{local}]' if ':' in local else local}:{self.port}"
        client = {"PREFECT_API_URL": f"{origin}/api"}
        if password:
            client["PREFECT_API_AUTH_STRING"] = password.get_secret_value()
        # Otherwise any web page open in a browser on this machine could call the API.
        before = dict(os.environ)
        prefer(PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=origin, PREFECT_SERVER_UI_API_URL="/api")
        server = {name: value for name, value in os.environ.items() if name not in before}
        terminal.say("Starting a Prefect server ...", stderr=True)
        self._start(
            "server", ["server", "start", "--host", self.host, "--port", str(self.port)], environment | server | client
        )
        os.environ.update(client)
        deadline = time.monotonic() + _START_LIMIT_S
        while not self._stop.wait(0.2):
            self._require_children()
            with socket.socket(socket.AF_INET6 if ":" in local else socket.AF_INET) as probe:
                if probe.connect_ex((local, self.port)) == 0:
                    break
            if time.monotonic() > deadline:
                raise PathlossError(f"the Prefect server did not start; see {self._log('server')}")
        return client

    def _deploy(self, environment: dict[str, str]) -> str:
        """Apply prefect.yaml with this service's folders and schedule. Returns the work pool's name."""
        project = yaml.safe_load(deployments_file().read_text(encoding="utf-8"))
        on_arrival, nightly = project["deployments"]
        on_arrival["parameters"]["out"] = str(self.out)
        nightly["parameters"] |= {"out": str(self.out), "inbox": str(self.inbox)}
        if self.cron:
            nightly["schedules"][0]["cron"] = self.cron
        pool = str(on_arrival["work_pool"]["name"])
        with get_client(sync_client=True) as client:
            template = ProcessWorker.get_default_base_job_template()
            with suppress(ObjectAlreadyExists):
                client.create_work_pool(WorkPoolCreate(name=pool, type="process", base_job_template=template))
        with tempfile.TemporaryDirectory() as folder, self._log("deploy").open("wb") as log:
            Path(folder, "prefect.yaml").write_text(yaml.safe_dump(project), encoding="utf-8")
            command = [*_PREFECT, "--no-prompt", "deploy", "--all"]
            done = subprocess.run(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        if done.returncode and not self._stop.is_set():
            raise PathlossError(f"`prefect deploy` failed; see {self._log('deploy')}")
        return pool

    def _watch(self) -> None:
        def start_run(folder: Path) -> bool:
            try:
                with get_client(sync_client=True) as client:
                    deployment = client.read_deployment_by_name("process-campaign/new-measurements")
                    parameters: dict[str, Any] = {"path": str(folder), "out": str(self.out)}
                    run = client.create_flow_run_from_deployment(deployment.id, parameters=parameters)
            except Exception as error:  # the server is away; the watcher asks again
                terminal.say(
                    f"Could not start a run of {folder.name} ({type(error).__name__}); trying again.", stderr=True
                )
                return False
            terminal.say(f"{time.strftime('%H:%M:%S')} {folder.name}: started the flow run {run.name}")
            return True

        def stop_when_a_child_ends() -> None:
            while not self._stop.wait(0.5):
                if any(child.poll() is not None for child in self._children.values()):
                    lost.set()
                    self._stop.set()

        lost = threading.Event()
        threading.Thread(target=stop_when_a_child_ends, daemon=True).start()
        Watcher(self.inbox, self.out, self.settle_s, start_run).watch(self._stop, self.poll_s)
        if lost.is_set():
            self._require_children()

    def _log(self, name: str) -> Path:
        return self.out / "logs" / f"{name}.log"

    def _start(self, name: str, arguments: list[str], environment: dict[str, str]) -> None:
        command = [sys.executable, "-m", "pathloss_flows.tether", *_PREFECT, *arguments]
        with self._log(name).open("ab") as log:
            self._children[name] = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )

    def _require_children(self) -> None:
        for name, child in self._children.items():
            if child.poll() is not None:
                raise ChildProcessError(f"the Prefect {name} has stopped; see {self._log(name)}")

    def _stop_children(self) -> None:
        """The worker first, so that it can still tell the server."""
        for child in reversed(self._children.values()):
            child.communicate()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
