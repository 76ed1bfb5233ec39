"""The benchmarks' synthetic campaigns. Each is made once and then kept."""

import shutil
import sys

import numpy as np
import pandas as pd
import polars as pl
import yaml

from pathloss.simulator.campaign import SYNTHETIC, wide_csv

EQUIPMENT = {"frequency_ghz": 28, "tx_power_dbm": 30, "tx_gain_dbi": 24.5, "rx_gain_dbi": 24.5}
ONE_LINK = EQUIPMENT | {"tx": "TX1", "rx": "RX1", "distance_m": 100}
ONE_LINK |= {f"{end}_hpbw_{axis}_deg": 10 for end in ("tx", "rx") for axis in ("az", "el")}


def made(folder, make, *arguments):
    if not (folder / ".whole").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        print(f"  making {folder.name}", file=sys.stderr)
        make(folder, *arguments)
        (folder / ".whole").touch()
    return folder


def describe(folder, **keys):
    (folder / "campaign.yaml").write_text(SYNTHETIC + yaml.safe_dump({"name": f"synthetic-{folder.name}"} | keys))


def _noisy_dbm(rng, count):
    power_dbm = 10 * np.log10(rng.gamma(20, 1 / 20, (count, 2047))) - 105
    power_dbm[::50, 300] = -80
    return power_dbm


def double_directional(folder):
    """One link, one file: 40 × 5 TX directions by 50 × 10 RX directions."""
    axes = np.arange(40) * 9.0, np.arange(5) * 9.0 - 18, np.arange(50) * 7.2, np.arange(10) * 8.0 - 36
    plan = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 4)
    rng = np.random.default_rng(0)
    with (folder / "scan.csv").open("wb") as stream:
        for number, part in enumerate(np.split(plan, 50)):
            text = wide_csv(part, _noisy_dbm(rng, len(part)), 2.5)
            stream.write(text.partition(b"\n")[2] if number else text)
    describe(folder, defaults=ONE_LINK, sources=[{"files": "scan.csv", "kind": "pdp", "layout": "wide", "unit": "dBm"}])


def long_file(folder):
    """One link, one file: 36 × 4 TX directions by 36 × 8 RX directions, a row for each sample."""
    rng = np.random.default_rng(0)
    rx_az, rx_el, step = (steps.ravel() for steps in np.indices((36, 8, 2047)))
    rows = pl.DataFrame({"rx_az_deg": 10 * rx_az, "rx_el_deg": 10 * rx_el - 30, "delay_ns": 2.5 * step})
    with (folder / "scan.csv").open("wb") as stream:
        for tx_az, tx_el in np.ndindex(36, 4):
            value = _noisy_dbm(rng, 36 * 8).round(2).ravel()
            part = rows.with_columns(tx_az_deg=10 * tx_az, tx_el_deg=10 * tx_el - 10, value=value)
            part.write_csv(stream, include_header=not (tx_az or tx_el))
    describe(folder, defaults=ONE_LINK, sources=[{"files": "scan.csv", "kind": "pdp", "layout": "long", "unit": "dBm"}])


def large_array(folder):
    """2.1 GB of doubles."""
    shape = (36, 10, 36, 10, 2047)
    rng = np.random.default_rng(0)
    with (folder / "scan.npy").open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})
        for _ in range(shape[0]):
            stream.write(_noisy_dbm(rng, 3600).tobytes())
    steps = {"az": {"from": 0, "step": 10}, "el": {"from": -45, "step": 10}}
    axes = [{f"{end}_{axis}_deg": dict(steps[axis])} for end in ("tx", "rx") for axis in steps]
    source = {"files": "scan.npy", "kind": "pdp", "layout": "array", "unit": "dBm", "delay_step_ns": 2.5}
    describe(folder, defaults=ONE_LINK, sources=[source | {"axes": [*axes, "delay"]}])


def drive_test(folder, points=1_000_000):
    rng = np.random.default_rng(0)
    distance_m, frequency_ghz = rng.uniform(20, 1500, points), rng.choice([3.5, 28.0], points)
    is_los = rng.random(points) < 0.3
    loss_db = 32.45 + 20 * np.log10(frequency_ghz) + np.where(is_los, 20, 30) * np.log10(distance_m)
    columns = {
        "distance_m": distance_m.round(2),
        "frequency_ghz": frequency_ghz,
        "environment": np.where(is_los, "LOS", "NLOS"),
        "path_loss_db": (loss_db + rng.normal(0, 6, points)).round(2),
    }
    pd.DataFrame(columns).to_csv(folder / "drive.csv", index=False)
    describe(folder, defaults={"scenario": "UMa"}, sources=[{"files": "drive.csv", "kind": "path_loss"}])
