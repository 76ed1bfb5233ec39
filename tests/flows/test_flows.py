"""Against one real Prefect server."""

import json
import os
import re
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import pathloss
from pathloss.pipeline import steps
from tests.services import ask, dask_cluster, links_in, prefect_server, running
from tests.support import BIN, ROOT, add_link, assert_same_tables, cli, eventually, small_campaign

pytestmark = pytest.mark.xdist_group("flows")
GRAPH = {
    "scan lab": set(),
    "ingest lab 1/2": {"scan lab"},
    "ingest lab 2/2": {"scan lab"},
    "find links lab": {"scan lab", "ingest lab 1/2", "ingest lab 2/2"},
    "synthesize lab 1/1": {"find links lab"},
    "validate lab": {"find links lab", "synthesize lab 1/1"},
    "store lab": {"validate lab"},
    "pool all campaigns": {"store lab"},
    "fit all campaigns": {"pool all campaigns"},
    "gate all campaigns": {"fit all campaigns"},
    "publish all campaigns": {"gate all campaigns"},
}


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("server")) as environment:
        yield environment


def last_run(env):
    started = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
    return ask(env["PREFECT_API_URL"], "flow_runs/filter", flow_runs=started, sort="START_TIME_DESC", limit=1)[0]


def tasks_of(env, run):
    return ask(env["PREFECT_API_URL"], "task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})


def steps_called(work):
    """The names of the pipeline's steps, in the order in which any thread enters them."""
    names = {getattr(steps, name).__code__: name for name in steps.__all__}
    called = []

    def note(frame, event, _):
        if event == "call" and frame.f_code in names:
            called.append(names[frame.f_code])

    for module in (sys, threading):
        module.setprofile(note)
    try:
        work()
    finally:
        for module in (sys, threading):
            module.setprofile(None)
    return called


def test_the_ui_shows_the_stages_the_artifacts_and_an_event(env, tmp_path):
    campaign, url = small_campaign(tmp_path / "lab"), env["PREFECT_API_URL"]
    (campaign / "T_R0.csv").write_text("")
    done = cli("run", campaign, "--out", tmp_path / "flow", env=env)
    assert "4 ok, 1 incomplete" in done.stdout
    assert all(re.match(r"error: |warning: |1 error", line) for line in done.stderr.splitlines())
    run = last_run(env)
    eventually(lambda: {t["name"] for t in tasks_of(env, run) if t["state_type"] == "COMPLETED"} == set(GRAPH))
    names = {task["id"]: task["name"] for task in tasks_of(env, run)}
    edges = {
        task["name"]: {names[source["id"]] for sources in task["task_inputs"].values() for source in sources}
        for task in tasks_of(env, run)
    }
    assert (run["name"], edges) == ("lab", GRAPH)
    errors = {"flow_run_id": {"any_": [run["id"]]}, "level": {"ge_": 40}}
    (logged,) = eventually(lambda: ask(url, "logs/filter", logs=errors))
    assert "lab, T_R0.csv, line 1: the file is empty" in logged["message"]
    assert {task["run_count"] for task in tasks_of(env, run)} == {1}  # a bad file is not tried again

    artifacts = ask(url, "artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
    tables = {artifact["key"]: json.loads(artifact["data"]) for artifact in artifacts}
    results = pathloss.open_results(tmp_path / "flow")
    assert tables["pathloss-parameters"][0]["ple"] == round(results.parameters["ple"].iloc[0], 3)
    assert tables["pathloss-problems"][0]["file"] == "T_R0.csv"
    wanted = {
        "event": {"name": ["pathloss.release.published"]},
        "resource": {"id": [f"pathloss.release.{results.release}"]},
    }
    (event,) = eventually(lambda: ask(url, "events/filter", filter=wanted)["events"])
    assert event["payload"].items() >= {"links": 5, "ok": 4, "incomplete": 1, "errors": 1}.items()

    in_order = sorted(tasks_of(env, run), key=lambda task: task["start_time"])
    called = steps_called(lambda: pathloss.run(campaign, out=tmp_path / "direct"))
    assert called == [task["task_key"].partition("-")[0] for task in in_order]
    assert_same_tables(tmp_path / "flow", tmp_path / "direct")
    assert "Nothing changed" in cli("run", "--out", tmp_path / "flow", env=env).stdout
    assert last_run(env)["state_type"] == "COMPLETED"


def test_a_run_that_publishes_nothing_or_meets_an_unusable_campaign_fails_with_the_reason(env, tmp_path):
    campaign = small_campaign(tmp_path / "lab", links=1)
    (campaign / "T_R0.csv").write_text("")
    cli("run", campaign, "--out", tmp_path / "out", env=env, status=1)
    assert last_run(env)["state_type"] == "FAILED" and "T_R0.csv, line 1" in last_run(env)["state"]["message"]
    (campaign / "campaign.yaml").write_text("name: lab\nsorces: []")
    cli("run", campaign, small_campaign(tmp_path / "good"), "--out", tmp_path / "out", env=env, status=2)
    assert last_run(env)["state_type"] == "FAILED" and "did you mean sources" in last_run(env)["state"]["message"]
    assert links_in(tmp_path / "out") == 5


def test_from_python_a_flow_returns_its_release_and_only_faults_of_io_are_retried(env, tmp_path):
    script = f"""
import errno
from prefect import flow
from pathloss_flows import process_campaign
from pathloss_flows.tasks import as_task

print(process_campaign({str(small_campaign(tmp_path / "lab"))!r}, out={str(tmp_path / "out")!r}))
for code in (errno.ESTALE, errno.ENOSPC):
    tries = []
    def stage():
        tries.append(1)
        raise OSError(code, "a fault")
    flow(lambda: as_task(stage, "stage").with_options(retry_delay_seconds=0)(return_state=True))(return_state=True)
    print(len(tries))
"""
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | env, capture_output=True, text=True)
    assert done.stdout.split() == [pathloss.open_results(tmp_path / "out").release, "3", "1"], done.stderr


def test_dask_gives_a_local_runs_tables_even_when_a_worker_is_lost(env, tmp_path):
    campaign = tmp_path / "lab"
    pathloss.simulate_campaign(campaign, links=24)
    pathloss.run(campaign, out=tmp_path / "local")
    with dask_cluster(tmp_path, 2, env) as (address, workers):
        cli("run", campaign, "--out", tmp_path / "two", "--dask", address, env=env)
        assert_same_tables(tmp_path / "local", tmp_path / "two")

        command = [BIN / "pathloss", "run", campaign, "--out", tmp_path / "lost", "--dask", address]
        run = subprocess.Popen(command, env=os.environ | env, stdout=subprocess.DEVNULL)

        def worker_in_mid_batch():
            assert run.poll() is None
            busy = (
                worker
                for worker in workers
                if any(".unfinished" in f.path for f in psutil.Process(worker).open_files())
            )
            return next(busy, None)

        os.kill(eventually(worker_in_mid_batch, pause=0.01), signal.SIGKILL)
        assert run.wait(300) == 0
    assert_same_tables(tmp_path / "local", tmp_path / "lost")


def test_deploy_all_then_the_event_gives_a_release_and_so_does_the_schedule(env, tmp_path):
    url, campaign = env["PREFECT_API_URL"], small_campaign(tmp_path / "lab")
    cli("work-pool", "create", "pathloss", "--type", "process", env=env, program=BIN / "prefect")
    cli("--no-prompt", "deploy", "--all", cwd=ROOT, env=env, program=BIN / "prefect")
    worker = [BIN / "prefect", "worker", "start", "--pool", "pathloss", "--limit", 1]
    # The two ways of firing the event are taken from the docs as they stand.
    page = (ROOT / "docs" / "operations.md").read_text().replace("/data/inbox/nyc-28ghz", str(campaign))
    by_curl, by_python = (
        re.search(rf"```\w+\n({start}.*?)```", page, re.DOTALL)[1] for start in ("curl", "from prefect.events")
    )
    with running(worker, tmp_path / "worker.log", env | {"PREFECT_WORKER_QUERY_SECONDS": "1"}, cwd=tmp_path):
        subprocess.run(["bash", "-c", by_curl], env=os.environ | env, check=True)
        eventually(lambda: links_in(tmp_path / "results") == 5)
        add_link(campaign, 5)
        subprocess.run([sys.executable, "-c", by_python], env=os.environ | env, check=True)
        eventually(lambda: links_in(tmp_path / "results") == 6)

        add_link(campaign, 6)
        (nightly,) = ask(url, "deployments/filter", deployments={"name": {"any_": ["nightly"]}})
        (schedule,) = nightly["schedules"]
        assert schedule["active"] and schedule["schedule"]["cron"] == "0 2 * * *"
        sooner = {"schedule": schedule["schedule"] | {"cron": "* * * * * */10"}}
        ask(url, f"deployments/{nightly['id']}/schedules/{schedule['id']}", "PATCH", **sooner)
        eventually(lambda: links_in(tmp_path / "results") == 7)
