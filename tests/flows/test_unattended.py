"""What `serve` tells, whom it tells, and what it leaves behind."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
import tomllib

import pytest
from filelock import FileLock
from packaging.requirements import Requirement

import pathloss
from pathloss_flows.serve.notify import Notifier
from pathloss_flows.serve.watcher import Watcher
from tests.deliveries import command, deliver, files_of, number_of_latest, survey
from tests.services import ask, prefect_server, webhook
from tests.support import BIN, ROOT, cli, eventually, free_port

SECRET = "s3cr3t-token"


@pytest.mark.xdist_group("unattended")
def test_serve_tells_how_each_run_ended_and_leaves_none_running(tmp_path):
    lab, out, log = survey(tmp_path / "inbox" / "lab"), tmp_path / "out", tmp_path / "log"
    (tmp_path / "study.yaml").write_text("gate: true")
    (home := tmp_path / "server").mkdir()
    pathloss.run(lab, out=out)
    (lab / "empty.csv").write_text("")
    with prefect_server(home) as env, webhook() as (port, heard), log.open("w") as stream:
        url = env.pop("PREFECT_API_URL")
        (tmp_path / "prefect.toml").write_text(f'[api]\nurl = "{url}"\n')
        flags = f"--out out --settle-s 0.5 --study study.yaml --keep 1 --notify json://127.0.0.1:{port}/{SECRET}"
        words = [BIN / "pathloss", "serve", "inbox", *flags.split(), "--cron", "5 4 1 1 *"]
        service = subprocess.Popen(words, cwd=tmp_path, env=os.environ | env, stdout=stream, stderr=stream)

        def told(count):
            eventually(lambda: len(heard) == count or service.poll() is not None, 400)
            assert service.poll() is None, log.read_text()
            return f"{heard[-1]['title']}\n{heard[-1]['message']}"

        def runs(kind):
            return ask(url, "flow_runs/filter", flow_runs={"state": {"type": {"any_": [kind]}}})

        try:
            assert re.search(r"has errors.*empty\.csv, line 1", told(1), re.DOTALL)
            assert [path.name[:6] for path in (out / "releases").iterdir()] == ["000002"]
            deliver(lab, "bad.csv", range(80, 110), offset_db=30)
            assert re.search(r"is held.*max_ple_change.*lab/bad\.csv", told(2), re.DOTALL)
            (lab / "campaign.yaml").write_text("name: lab\nsorces: []")
            assert re.search(r"failed.*did you mean sources", told(3), re.DOTALL)
            assert {run["state"]["name"] for run in runs("COMPLETED")} == {"Completed", "Held"}
            assert number_of_latest(out) == 2
            for name in ("release.published", "release.held", "run.failed"):
                wanted = {"event": {"name": [f"pathloss.{name}"]}}
                (event,) = eventually(lambda wanted=wanted: ask(url, "events/filter", filter=wanted)["events"])
                assert event["payload"]["out"] == str(out)

            with FileLock(out / ".lock"):  # keeps the next run running
                survey(lab)
                eventually(lambda: runs("RUNNING"), 400)
                service.send_signal(signal.SIGTERM)
                assert service.wait(120) == 0
        finally:
            service.kill()
        assert not runs("RUNNING") and not runs("PENDING")
        (nightly,) = ask(url, "deployments/filter", deployments={"name": {"any_": ["nightly"]}})
        assert nightly["parameters"].items() >= {"study": str(tmp_path / "study.yaml"), "keep": 1}.items()
        eventually(lambda: runs("SCHEDULED"))  # the nightly run
    endings = re.findall(r"^[\d:]+ lab: (\w+)\. ", log.read_text(), re.MULTILINE)
    assert endings == ["Completed", "Held", "Failed", "Cancelled"] and heard[0]["path"] == f"/{SECRET}"
    assert not any(SECRET.encode() in content for content in files_of(tmp_path).values() if isinstance(content, bytes))

    # The same home saves making a second database.
    (tmp_path / "prefect.toml").unlink()
    password = {"PREFECT_HOME": str(home), "PREFECT_SERVER_API_AUTH_STRING": "lab:password"}
    (lab / "empty.csv").unlink()
    assert "held: the exponent" in cli("run", "--out", out, env=password, status=3).stderr


def test_a_notification_that_does_not_arrive_is_sent_again_and_no_url_is_printed(capsys, caplog):
    said = []
    with webhook(refusals=1) as (port, heard):
        notifier = Notifier([f"json://127.0.0.1:{port}/{SECRET}"], said.append, pause_s=0)
        notifier.post("a title", "a <b>body</b>", is_failure=True)
        for _ in range(3):
            notifier.deliver()
    assert [(sent["title"], sent["message"], sent["type"]) for sent in heard] == [
        ("a title", "a <b>body</b>", "failure")
    ]
    assert said == ["Could not send 'a title' to --notify number 1; trying again."]
    with pytest.raises(pathloss.PathlossError, match="number 1 is no Apprise URL") as raised:
        Notifier([f"nonsense://{SECRET}"], said.append)
    assert SECRET not in str(raised.value) + "".join(capsys.readouterr()) + caplog.text


@pytest.mark.parametrize(
    ("flags", "reason"),
    [("--keep 0", "1 or more"), ("--study none.yaml", "cannot be read"), ("--out s3://bucket/results", "is a URL")],
)
def test_serve_refuses_a_wrong_flag_before_it_starts_anything(flags, reason, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pathloss.PathlossError, match=reason):
        command(capsys, "serve", ".", "--port", free_port(), *flags.split())
    assert not os.listdir()


def test_the_watcher_names_what_it_passes_over_once_and_outlives_a_name_that_is_not_utf8(tmp_path):
    lab, runs, warnings, stop = survey(tmp_path / "2027" / "lab", 1), [], [], threading.Event()
    (survey(tmp_path / "2027" / "no settings", 1) / "campaign.yaml").unlink()
    survey(tmp_path / "a" / "b" / "c" / "d", 1)
    survey(tmp_path / "latin", 1).rename(tmp_path / os.fsdecode(b"caf\xe9"))
    (tmp_path / "empty").mkdir()
    for name in ("study.yaml", "loose.csv", "README.md", "results/logs/server.log"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    watcher = Watcher(tmp_path, tmp_path / "results", 0.2, lambda folder: not runs.append(folder), warnings.append)
    thread = threading.Thread(target=watcher.watch, args=(stop,))
    thread.start()
    try:
        eventually(lambda: runs and warnings, 30)
        (lab / os.fsdecode(b"m\xe4rz.csv")).touch()
        eventually(lambda: len(runs) == 2, 30)
        time.sleep(0.5)
        (lab / "april.csv").touch()
        eventually(lambda: len(runs) == 3, 30)
    finally:
        stop.set()
        thread.join()
    expected = ["study.yaml is not used", "such as loose.csv", "too deep", "no settings is not run", "is not UTF-8"]
    assert set(runs) == {lab} and len(warnings) == 5 and all(part in "".join(warnings) for part in expected)


def test_the_documented_ways_of_firing_the_event_fail_aloud_when_the_server_is_down():
    page, env = (
        (ROOT / "docs" / "operations.md").read_text(),
        {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"},
    )
    for program, start in ((sys.executable, "python\n"), ("bash", "sh\n(?=curl)")):
        script = re.search(rf"```{start}(.*?)```", page, re.DOTALL)[1]
        done = subprocess.run([program, "-c", script], env=os.environ | env, capture_output=True, text=True)
        assert done.returncode and "connect" in done.stderr.lower()


def test_only_a_prefect_that_schedules_the_nightly_run_is_admitted():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (prefect,) = (needed.specifier for needed in map(Requirement, dependencies) if needed.name == "prefect")
    assert "3.9.0" not in prefect and "3.9.8" in prefect
