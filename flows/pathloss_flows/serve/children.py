"""The Prefect processes that `pathloss serve` starts. Each has a log, and none outlives it."""

import subprocess
import sys
from pathlib import Path

PREFECT = [sys.executable, "-m", "prefect"]


class Children:
    def __init__(self, logs: Path) -> None:
        self.logs = logs
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def log(self, name: str) -> Path:
        self.logs.mkdir(parents=True, exist_ok=True)
        return self.logs / f"{name}.log"

    def start(self, name: str, arguments: list[str], environment: dict[str, str]) -> None:
        """Runs `prefect NAME start ARGUMENTS`."""
        command = [sys.executable, "-m", "pathloss_flows.serve.tether", *PREFECT, name, "start", *arguments]
        with self.log(name).open("ab") as log:
            self.processes[name] = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )

    def ended(self) -> list[str]:
        return [name for name, process in self.processes.items() if process.poll() is not None]

    def require_all(self) -> None:
        for name in self.ended():
            raise ChildProcessError(f"the Prefect {name} has stopped; see {self.log(name)}")

    def stop(self, *names: str) -> None:
        """These, or all. The last first, so that the worker can still tell the server."""
        for name in names or list(reversed(self.processes)):
            if process := self.processes.pop(name, None):
                process.communicate()
