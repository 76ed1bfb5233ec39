"""`pathloss serve`: a Prefect server, both deployments, a worker and a watcher, started and stopped together."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prefect.client.schemas.schedules import CronSchedule
from prefect.settings import Settings
from prefect.states import Cancelled, Crashed

from pathloss.pipeline.run import Request
from pathloss.problems import PathlossError
from pathloss.store.folder import ResultsFolder
from pathloss_flows.cli import terminal
from pathloss_flows.launch import current_settings, require_server
from pathloss_flows.preferences import prefer, quiet_terminal
from pathloss_flows.serve.children import Children
from pathloss_flows.serve.deployments import Deployed, deploy, start_run
from pathloss_flows.serve.endings import Endings
from pathloss_flows.serve.notify import Notifier
from pathloss_flows.serve.server import start_server
from pathloss_flows.serve.watcher import Watcher

_ASK_EVERY_S = 2.0
_RUNS_AGAIN = "The latest release is whole, and the campaigns in the inbox are run when it starts again."


@dataclass
class Service:
    inbox: Path
    out: Path
    host: str
    port: int
    cron: str | None
    settle_s: float
    poll_s: float | None
    study: Path | None = None
    strict: bool = False
    keep: int | None = None
    notify: Sequence[str] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self.inbox, self.out = self.inbox.resolve(), ResultsFolder.at(self.out).root
        self.study = Path(os.path.abspath(self.study)) if self.study else None
        self._children, self._notifier = Children(self.out / "logs"), Notifier(self.notify, _tell)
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
                environment |= start_server(self.host, self.port, self._children, environment, self._stop)
            settings = stack.enter_context(current_settings())
            if not self._stop.is_set():
                require_server(str(settings.api.url))
                self._work(environment, settings.ui_url)
        return 0

    @property
    def _parameters(self) -> dict[str, Any]:
        """Of both flows."""
        return {"out": str(self.out), "study": self.study and str(self.study), "strict": self.strict, "keep": self.keep}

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
        Request(out=self.out, study=self.study, everything=True, keep=self.keep).checked()

    def _work(self, environment: dict[str, str], ui_url: str | None) -> None:
        try:
            deployed = deploy(self.inbox, self._parameters, self.cron, environment, self._children.log("deploy"))
        except PathlossError:
            if self._stop.is_set():  # Ctrl-C reached it too
                return
            raise
        if self._stop.is_set():
            return
        with self._worker(deployed, environment):
            terminal.say(f"Prefect UI: {ui_url}", "bold")
            terminal.say(f"Watching {self.inbox}; releases go to {self.out}. Ctrl-C stops everything.")
            study = self.study.resolve() if self.study else None
            watcher = Watcher(self.inbox, self.out, self.settle_s, self._start_run, _warn, study)
            watcher.watch(self._stop, self.poll_s)
            if self._lost_a_child.is_set():
                self._children.require_all()

    @contextmanager
    def _worker(self, deployed: Deployed, environment: dict[str, str]) -> Iterator[None]:
        """A worker for the length of the block. The end of each of its runs is told, and none is left running."""
        name = f"pathloss serve on {socket.gethostname()}"
        endings = Endings(deployed, name, _tell, self._notifier)
        endings.close_abandoned(Crashed(message=f"`pathloss serve` was killed during this run. {_RUNS_AGAIN}"))
        arguments = ["--pool", deployed.pool, "--type", "process", "--limit", "2", "--name", name]
        self._children.start("worker", arguments, environment)
        follower = threading.Thread(target=copy_context().run, args=(self._follow, endings), daemon=True)
        follower.start()
        try:
            yield
        except Exception as error:
            self._notifier.post("pathloss: `pathloss serve` has stopped", f"{error}\nResults: {self.out}", True)
            raise
        finally:
            self._stop.set()
            follower.join()
            with suppress(Exception):  # without the server there is nothing to put right; the next start does it
                local = endings.local_runs()
                self._children.stop("worker")
                endings.close_abandoned(Cancelled(message=f"`pathloss serve` was stopped. {_RUNS_AGAIN}"), local)
                endings.tell()
            self._notifier.deliver()

    def _follow(self, endings: Endings) -> None:
        is_answering = True
        while not self._stop.wait(_ASK_EVERY_S):
            if self._children.ended():
                self._lost_a_child.set()
                self._stop.set()
                return
            try:
                endings.tell()
                is_answering = True
            except Exception as error:  # the server is away, and keeps the runs until it is back
                if is_answering:
                    _warn(f"the Prefect server does not say how runs end ({type(error).__name__}); trying again")
                is_answering = False
            self._notifier.deliver()

    def _start_run(self, folder: Path) -> bool:
        try:
            name = start_run(folder, self._parameters)
        except Exception as error:  # the server is away; the watcher asks again
            terminal.say(f"Could not start a run of {folder.name} ({type(error).__name__}); trying again.", stderr=True)
            return False
        _tell(f"{folder.name}: started the flow run {name}")
        return True


def _tell(news: str) -> None:
    terminal.say(f"{time.strftime('%H:%M:%S')} {news}")


def _warn(warning: str) -> None:
    terminal.say(f"{time.strftime('%H:%M:%S')} warning: {warning}", "yellow", stderr=True)
