"""The Prefect server that `pathloss serve` starts when none is configured."""

import ipaddress
import os
import socket
import threading
import time

from prefect.settings import Settings

from pathloss.problems import PathlossError
from pathloss_flows.cli import terminal
from pathloss_flows.preferences import prefer
from pathloss_flows.serve.children import Children

_START_LIMIT_S = 180


def start_server(
    host: str, port: int, children: Children, environment: dict[str, str], stop: threading.Event
) -> dict[str, str]:
    """Returns the settings by which its clients reach it."""
    password = Settings().server.api.auth_string
    if not _is_loopback(host) and not (password and password.get_secret_value()):
        cure = "set PREFECT_SERVER_API_AUTH_STRING=user:password first"
        raise PathlossError(f"anyone who reaches {host} could run programs here; {cure}")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise PathlossError(f"cannot listen on {host}:{port} ({error.strerror}); choose another --port") from None
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    origin = f"http://{f'[{local}]' if ':' in local else local}:{port}"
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
    children.start("server", ["--host", host, "--port", str(port)], environment | server | client)
    os.environ.update(client)
    deadline = time.monotonic() + _START_LIMIT_S
    while not stop.wait(0.2):
        children.require_all()
        with socket.socket(socket.AF_INET6 if ":" in local else socket.AF_INET) as probe:
            if probe.connect_ex((local, port)) == 0:
                break
        if time.monotonic() > deadline:
            raise PathlossError(f"the Prefect server did not start; see {children.log('server')}")
    return client


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
