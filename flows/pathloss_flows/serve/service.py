"""`pathloss serve`: a Prefect server, both deployments, a worker and a watcher, started and stopped together."""

import ipaddress
import os
import signal
import socket
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from prefect.client.schemas.schedules import CronSchedule
from prefect.settings import Settings

from pathloss.problems import PathlossError
from pathloss_flows.cli import terminal
from pathloss_flows.launch import current_settings, require_server
from pathloss_flows.preferences import prefer, quiet_terminal
from pathloss_flows.serve.children import Children
from pathloss_flows.serve.deployments import deploy, start_run
from pathloss_flows.serve.watcher import Watcher

_START_LIMIT_S = 180


@dataclass
class Service:
    inbox: Path
    out: Path
    host: str
    port: int
    cron: str | None
    settle_s: float
    poll_s: float | None

    def __post_init__(self) -> None:
        self.inbox, self.out = self.inbox.resolve(), self.out.resolve()
        self._children = Children(self.out / "logs")
        self._stop, self._lost_a_child = threading.Event(), threading.Event()

    def run(self) -> int:
        self._check_arguments()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: self._stop.set())
        prefer(PREFECT_WORKER_QUERY_SECONDS="1")
        environment = dict(os.environ)  # before the terminal is quieted: the children log to files
        quiet_terminal()
        with ExitStack() as stack:
            stack.callback(self._children.stop)
            if not Settings().api.url:
                environment |= self._start_server(environment)
            settings = stack.enter_context(current_settings())
            if not self._stop.is_set():
                require_server(str(settings.api.url))
                self._work(environment, settings.ui_url)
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
        before = dict(os.environ)
        prefer(
            # Otherwise any web page open in a browser on this machine could call the API.
            PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=origin,
            PREFECT_SERVER_UI_API_URL="/api",
            # Otherwise the UI is unpacked into the installed package, where a service may not write.
            PREFECT_SERVER_UI_STATIC_DIRECTORY=str(Settings().home / "pathloss-ui"),
        )
        server = {name: value for name, value in os.environ.items() if name not in before}
        terminal.say("Starting a Prefect server ...", stderr=True)
        self._children.start("server", ["--host", self.host, "--port", str(self.port)], environment | server | client)
        os.environ.update(client)
        deadline = time.monotonic() + _START_LIMIT_S
        while not self._stop.wait(0.2):
            self._children.require_all()
            with socket.socket(socket.AF_INET6 if ":" in local else socket.AF_INET) as probe:
                if probe.connect_ex((local, self.port)) == 0:
                    break
            if time.monotonic() > deadline:
                raise PathlossError(f"the Prefect server did not start; see {self._children.log('server')}")
        return client

    def _work(self, environment: dict[str, str], ui_url: str | None) -> None:
        try:
            pool = deploy(self.inbox, self.out, self.cron, environment, self._children.log("deploy"))
        except PathlossError:
            if self._stop.is_set():  # Ctrl-C reached it too
                return
            raise
        if self._stop.is_set():
            return
        self._children.start("worker", ["--pool", pool, "--type", "process", "--limit", "2"], environment)
        terminal.say(f"Prefect UI: {ui_url}", "bold")
        terminal.say(f"Watching {self.inbox}; releases go to {self.out}. Ctrl-C stops everything.")
        threading.Thread(target=self._stop_when_a_child_ends, daemon=True).start()
        Watcher(self.inbox, self.out, self.settle_s, self._start_run).watch(self._stop, self.poll_s)
        if self._lost_a_child.is_set():
            self._children.require_all()

    def _start_run(self, folder: Path) -> bool:
        try:
            name = start_run(folder, self.out)
        except Exception as error:  # the server is away; the watcher asks again
            terminal.say(f"Could not start a run of {folder.name} ({type(error).__name__}); trying again.", stderr=True)
            return False
        terminal.say(f"{time.strftime('%H:%M:%S')} {folder.name}: started the flow run {name}")
        return True

    def _stop_when_a_child_ends(self) -> None:
        while not self._stop.wait(0.5):
            if self._children.ended():
                self._lost_a_child.set()
                self._stop.set()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
