import os
import pty
import subprocess
import sys

import pytest

import pathloss
from tests.support import BIN, add_link, cli, csv_of, fspl, small_campaign


@pytest.mark.xdist_group("cli")
def test_history_diff_forget_and_prune_tell_why_an_exponent_moved(tmp_path):
    campaign, out = small_campaign(tmp_path / "lab"), tmp_path / "results"
    pathloss.run(campaign, out=out)
    add_link(campaign, 2, peak_dbm=-60)
    pathloss.run(out=out)
    moved = cli("diff", cwd=tmp_path).stdout
    assert "ple " in moved and "T to R2" in moved and "T_R2.csv changed" in moved and "R3" not in moved
    cli("run", "--direct", "--set", "processing.synthesis=best_beam", "--set", "defaults.rx_gain_dbi=-3", cwd=tmp_path)
    moved = cli("diff", 2, 3, cwd=tmp_path).stdout
    assert "processing.synthesis sum → best_beam" in moved and "T_R2.csv" not in moved
    assert csv_of(cli("show", "links", "--csv", cwd=tmp_path))["path_loss_db"].tolist() == pytest.approx(
        [67, 69, 57, 73, 75], abs=0.01
    )
    assert "the results hold: lab" in cli("forget", "nobody", cwd=tmp_path, status=2).stderr
    cli("forget", "lab", cwd=tmp_path)
    assert "forgotten" in cli("diff", cwd=tmp_path).stdout
    cli("prune", "--keep", 2, cwd=tmp_path)
    assert [line[:6] for line in cli("history", cwd=tmp_path).stdout.split("\n")[1:3]] == ["000003", "000004"]


@pytest.mark.xdist_group("cli")
def test_help_and_show_import_nothing_heavy_and_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    command = [BIN / "pathloss", "run", small_campaign(tmp_path / "lab"), "--direct"]
    run = subprocess.Popen(
        command, cwd=tmp_path, stderr=terminal, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, pytest.raises(OSError):  # a closed terminal ends so
        while True:
            shown += stream.read(4096) or os.read(-1, 1)
    assert run.wait() == 0 and b"publish" in shown and "━".encode() in shown
    for arguments in (
        ["--help"],
        ["show", "parameters"],
        ["run", "--direct"],
        *(["show", t] for t in ("links", "records", "problems", "sensitivity")),
    ):
        done = cli("-X", "importtime", "-m", "pathloss_flows", *arguments, cwd=tmp_path, program=sys.executable)
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert "cyclopts" in imported and not imported & {"prefect", "pandera", "scipy", "matplotlib"}
        assert done.stdout.strip()


def test_check_lists_problems_and_stores_nothing(tmp_path):
    campaign = small_campaign(tmp_path / "lab")
    cli("check", "lab", cwd=tmp_path)
    (campaign / "T_R1.csv").write_text("")
    assert "T_R1.csv, line 1" in cli("check", "lab/campaign.yaml", cwd=tmp_path, status=1).stdout
    assert os.listdir(tmp_path) == ["lab"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "nowhere"], "does not exist"),
        (["run"], "holds no campaigns yet"),
        (["run", ".", "--set", "oops"], "KEY=VALUE"),
        (["run", ".", "--direct", "--dask", "x"], "drop one"),
        (["show", "parameters"], "holds no release"),
        (["show", "nothing"], "parameters"),
        (["prune"], "--keep"),
        (["init", "."], "no file that looks like"),
        (["fit", "nothing.csv"], "cannot be opened"),
    ],
)
def test_a_wrong_call_exits_with_2_and_leaves_nothing(arguments, said, tmp_path):
    assert said in cli(*arguments, cwd=tmp_path, status=2).stderr
    assert not os.listdir(tmp_path)


def test_fit_asks_when_two_columns_would_do_and_takes_a_study(tmp_path):
    rows = "".join(f"28 GHz,LOS,{d},{fspl(28, 1000 * d)},1\n" for d in (0.01, 0.1, 1, 2))
    (tmp_path / "a.csv").write_text("Freq.,LOS/NLOS,d_km,Path Loss,PL (dB)\n" + rows)
    (tmp_path / "study.yaml").write_text("distance_range_m: [1, 1500]")
    assert "--loss-column" in cli("fit", "a.csv", cwd=tmp_path, status=2).stderr
    done = cli("fit", "a.csv", "--loss-column", "path loss", "--study", "study.yaml", "--csv", cwd=tmp_path)
    ci = csv_of(done).iloc[0]
    assert (ci["environment"], ci["frequency_ghz"], ci["points"], ci["ple"]) == ("LOS", 28, 3, pytest.approx(2))
    assert "distance_m: column 'd_km'" in done.stderr and len(os.listdir(tmp_path)) == 2


def test_a_users_own_prefect_settings_win(tmp_path):
    (tmp_path / "profiles.toml").write_text(
        'active = "lab"\n[profiles.lab]\nPREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS = 77\n'
    )
    script = """
from pathloss_flows.preferences import prefer, Settings
prefer()
print(Settings().server.ephemeral.startup_timeout_seconds, Settings().server.analytics_enabled)
"""
    assert cli("-c", script, env={"PREFECT_HOME": str(tmp_path)}, program=sys.executable).stdout.split() == [
        "77",
        "False",
    ]
