"""Real servers, workers and schedulers on loopback, for tests and benchmarks."""

import json
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

import pathloss
from tests.support import BIN, eventually, free_port

QUIET = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


@contextmanager
def running(command, log, env=None, cwd=None):
    """The command and its children end with the block, or with this process."""
    with log.open("ab") as stream:
        process = subprocess.Popen(
            [sys.executable, "-m", "pathloss_flows.serve.tether", *map(str, command)],
            env=os.environ | QUIET | (env or {}),
            cwd=cwd,
            stdin=subprocess.PIPE,
            stdout=stream,
            stderr=stream,
        )
    try:
        yield process
    finally:
        process.communicate()


def answers(url):
    try:
        return httpx.get(f"{url}/health", trust_env=False).is_success
    except httpx.TransportError:
        return False


def ask(url, path, method="POST", **body):
    """The server answers 503 while its SQLite file is busy, and its own client then asks again too."""

    def answer():
        response = httpx.request(method, f"{url}/{path}", json=body, trust_env=False, timeout=30)
        return response.status_code != 503 and response.raise_for_status()

    response = eventually(answer)
    return response.json() if response.content else None


@contextmanager
def prefect_server(folder):
    """Yields the environment of its clients."""
    port = free_port()
    env = QUIET | {"PREFECT_HOME": str(folder), "PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
    quick = {"PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2"}
    with running(
        [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port], folder / "log", env | quick
    ):
        eventually(lambda: answers(env["PREFECT_API_URL"]))
        yield env


@contextmanager
def dask_cluster(folder, workers, env):
    """Yields the scheduler's address and the workers' process ids."""
    from distributed import Client

    port, log = free_port(), folder / "dask.log"
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(running([BIN / "dask", "scheduler", "--port", port, *local], log, env))
        for _ in range(workers):
            stack.enter_context(
                running([BIN / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *local], log, env)
            )
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
            ids = list(client.run(os.getpid).values())
        yield address, ids


def links_in(out):
    """How many links the latest release has; 0 before the first."""
    return len(pathloss.open_results(out).links) if (out / "latest").exists() else 0


@contextmanager
def webhook(refusals=0):
    """A listener on loopback. Yields its port, and the path and JSON of each request that it accepted."""
    heard, refuse = [], iter(range(refusals))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if is_accepted := next(refuse, None) is None:
                heard.append(body | {"path": self.path})
            self.send_response(200 if is_accepted else 503)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port, heard
        finally:
            server.shutdown()
