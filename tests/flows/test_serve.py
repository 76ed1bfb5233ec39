import os
import signal
import subprocess
import threading
import time

import httpx
import psutil
import pytest

from pathloss_flows.serve.watcher import Watcher
from tests.services import ask, links_in
from tests.support import BIN, add_link, cli, eventually, free_port, is_alive, small_campaign


@pytest.mark.xdist_group("serve")
def test_serve_turns_arriving_files_into_releases_and_stops_all_that_it_started(tmp_path):
    campaign, out, port = small_campaign(tmp_path / "inbox" / "lab"), tmp_path / "out", free_port()
    command = [
        BIN / "pathloss",
        "serve",
        campaign.parent,
        "--out",
        out,
        "--port",
        port,
        "--settle-s",
        1,
        "--cron",
        "5 4 1 1 *",
    ]
    with (tmp_path / "log").open("w") as log:
        service = subprocess.Popen(
            list(map(str, command)), env=os.environ | {"PREFECT_HOME": str(tmp_path)}, stdout=log, stderr=log
        )
    try:
        eventually(lambda: links_in(out) == 5 or service.poll() is not None)
        assert f"Prefect UI: http://127.0.0.1:{port}" in (tmp_path / "log").read_text()
        assert httpx.get(f"http://127.0.0.1:{port}", follow_redirects=True, trust_env=False).is_success
        assert any((tmp_path / "pathloss-ui").rglob("index.html"))
        add_link(campaign, 5)
        eventually(lambda: links_in(out) == 6)
        deployments = {d["name"]: d for d in ask(f"http://127.0.0.1:{port}/api", "deployments/filter")}
        assert deployments.keys() == {"new-measurements", "nightly"}
        assert deployments["nightly"]["schedules"][0]["schedule"]["cron"] == "5 4 1 1 *"
        children = psutil.Process(service.pid).children(recursive=True)
        listening = set()
        for child in children:
            try:
                listening |= {tuple(c.laddr) for c in child.net_connections() if c.status == psutil.CONN_LISTEN}
            except psutil.NoSuchProcess:
                continue
        assert ("127.0.0.1", port) in listening and {address for address, _ in listening} == {"127.0.0.1"}
        service.send_signal(signal.SIGTERM)
        assert service.wait(60) == 0
        assert len(children) >= 4
        eventually(lambda: not any(map(is_alive, children)), seconds=10)
    finally:
        service.kill()


def test_a_killed_parent_takes_its_tethered_children_along(tmp_path):
    script = f"sleep 300 & echo $! > {tmp_path}/id.part; mv {tmp_path}/id.part {tmp_path}/id; wait"
    tether = subprocess.Popen(
        [BIN / "python", "-m", "pathloss_flows.serve.tether", "sh", "-c", script], stdin=subprocess.PIPE
    )
    eventually((tmp_path / "id").exists)
    grandchild = psutil.Process(int((tmp_path / "id").read_text()))
    tether.communicate()  # closes the pipe, as the system does for a parent that is killed
    eventually(lambda: not is_alive(grandchild), seconds=10)


@pytest.mark.parametrize(
    ("flags", "said"),
    # The address is refused before any socket is opened.
    [(["--host", "0.0.0.0"], "PREFECT_SERVER_API_AUTH_STRING"), (["--cron", "nightly"], "no cron schedule")],
)
def test_serve_refuses_what_cannot_work_or_is_not_safe(flags, said, tmp_path):
    assert said in cli("serve", tmp_path, "--out", tmp_path / "out", *flags, status=2).stderr


@pytest.mark.parametrize("poll_s", [None, 0.1])
def test_the_watcher_runs_once_for_a_burst_and_misses_nothing(poll_s, tmp_path):
    campaign, runs, stop = small_campaign(tmp_path / "lab"), [], threading.Event()
    (tmp_path / "results").mkdir()

    def start_run(folder):
        runs.append(len(list(folder.glob("burst*"))))
        if len(runs) == 3:
            (folder / "burst-during-the-run").touch()
        return len(runs) > 1  # the server is away the first time

    thread = threading.Thread(target=Watcher(tmp_path, tmp_path / "results", 1.0, start_run).watch, args=(stop, poll_s))
    thread.start()
    try:
        eventually(lambda: len(runs) == 2)  # what was there before it started
        for number in range(500):
            (campaign / f"burst{number}").touch()
            time.sleep(0.004)
        eventually(lambda: len(runs) == 4)
        for clutter in (campaign / ".DS_Store", tmp_path / "results" / "new"):
            clutter.touch()
        time.sleep(2)
    finally:
        stop.set()
        thread.join()
    assert runs == [0, 0, 500, 501]
