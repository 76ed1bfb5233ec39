"""What the tests share: small campaigns on disk, and real runs of the command."""

import io
import math
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq
import yaml

from pathloss.campaign.find import Target
from pathloss.pipeline.direct import tables_of
from pathloss.pipeline.run import Request, Run
from pathloss.pipeline.scan import scan
from pathloss.store.folder import ResultsFolder

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
TABLES = ("links", "records", "parameters", "sensitivity", "comparison", "point_data", "problems")
# 0 dBm between isotropic antennas, so that a link's loss is minus its power in dBm.
PLAIN = {"frequency_ghz": 28, "distance_m": 2, "tx_power_dbm": 0, "tx_gain_dbi": 0, "rx_gain_dbi": 0}
WIDE = {"files": "{tx}_{rx}.csv", "kind": "pdp", "layout": "wide", "unit": "dBm"}


def fspl(frequency_ghz, distance_m):
    return 20 * np.log10(4 * np.pi * np.asarray(frequency_ghz) * 1e9 * distance_m / 299_792_458)


def loss_of(*powers_dbm):
    return -10 * math.log10(sum(10 ** (power / 10) for power in powers_dbm))


def write_campaign(folder, sources, files=(), defaults=PLAIN, **keys):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in dict(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    sources = sources if isinstance(sources, list) else [sources]
    settings = {"name": folder.name, "defaults": defaults, "sources": sources} | keys
    (folder / "campaign.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    return folder


def process(folder, **overrides):
    """A campaign's tables, through every step before the fit."""
    with ResultsFolder.temporary() as results:
        target = Target.in_folder(folder / "campaign.yaml", {k.replace("__", "."): v for k, v in overrides.items()})
        tables = tables_of(scan(Run(Request(), results), target))
    # That message means that a reader tripped, rather than knew what was wrong.
    assert not any("its source's layout" in p.message for p in tables.problems), tables.problems
    return tables


def processed(folder, sources, files=(), **keys):
    return process(write_campaign(folder, sources, files, **keys))


def errors_of(tables):
    return [problem for problem in tables.problems if problem.severity == "error"]


def warnings_of(tables):
    return " | ".join(problem.message for problem in tables.problems if problem.severity == "warning")


def only_loss(tables):
    assert not errors_of(tables), errors_of(tables)
    assert tables.links["status"].tolist() == ["ok"]
    return tables.links["path_loss_db"].iloc[0]


def wide_text(azimuths, power_dbm, step_ns=2.5):
    header = ["rx_az_deg", *(f"{n * step_ns:g}" for n in range(len(power_dbm[0])))]
    rows = [[f"{az:g}", *(f"{value:.2f}" for value in row)] for az, row in zip(azimuths, power_dbm, strict=True)]
    return "".join(",".join(row) + "\n" for row in (header, *rows))


def noisy_dbm(seed, peak_dbm=-70, records=4, samples=128):
    """Averaged noise at -110 dBm, with one path in each record."""
    power_dbm = 10 * np.log10(np.random.default_rng(seed).gamma(20, 1 / 20, (records, samples))) - 110
    power_dbm[:, 10] = peak_dbm - 3 * np.arange(records)
    return power_dbm.round(2)


def add_link(folder, number, peak_dbm=None):
    text = wide_text([0, 90, 180, 270], noisy_dbm(number, peak_dbm or -70 - 2 * number))
    (folder / f"T_R{number}.csv").write_text(text)


def small_campaign(folder, links=5, seed=0):
    """Its links table has room for three more links."""
    table = "tx,rx,distance_m\n" + "".join(f"T,R{n},{2 + n}\n" for n in range(seed, seed + links + 3))
    write_campaign(folder, WIDE, {"links.csv": table}, links="links.csv")
    for number in range(seed, seed + links):
        add_link(folder, number)
    return folder


def cli(*arguments, cwd=None, env=None, status=0, program=BIN / "pathloss"):
    command = [program, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, timeout=400)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def csv_of(done):
    return pd.read_csv(io.StringIO(done.stdout))


def assert_same_tables(one, other, names=TABLES):
    for name in names:
        first, second = (pq.read_table(out / "latest" / f"{name}.parquet") for out in (one, other))
        assert first.equals(second), name  # bit for bit, but for the release's id in the metadata


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=180, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(pause)
    return value


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
