"""Whole synthetic campaigns on disk."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import yaml

from pathloss.arrays import Floats
from pathloss.models.definitions import free_space_db
from pathloss.problems import PathlossError
from pathloss.simulator.sounder import Sounder, draw_paths, record, sweep_plan
from pathloss_schemas.campaign import CAMPAIGN_FILE
from pathloss_schemas.fields import ANGLES
from pathloss_schemas.units import to_db

SYNTHETIC = "# SYNTHETIC: simulated by pathloss, not measured.\n"


def simulate_campaign(
    folder: str | os.PathLike[str],
    sounder: Sounder | None = None,
    *,
    links: int = 12,
    exponents: Mapping[str, tuple[float, float]] | None = None,
    distance_range_m: tuple[float, float] = (30.0, 200.0),
    seed: int = 0,
) -> pd.DataFrame:
    """Write a synthetic campaign of wide CSV files, and return its truth.

    The scan is nine RX sweeps crossed by a TX sweep, in steps of about one beamwidth.

    Parameters
    ----------
    folder : str or path
        Where to write. It must be new, empty, or hold an earlier synthetic campaign, which is replaced.
    sounder : Sounder, optional
        The equipment. The default is ``Sounder()``.
    links : int
        How many links to simulate.
    exponents : mapping of str to (float, float), optional
        Each environment's close-in (CI) path loss exponent, and its shadowing σ in dB. The links take turns among
        the environments. The default is ``{"LOS": (2.1, 3.6), "NLOS": (3.4, 9.7)}``.
    distance_range_m : (float, float)
        The least and greatest distance, in metres. Distances are drawn evenly on a logarithmic scale.
    seed : int
        The same seed gives the same files.

    Returns
    -------
    pandas.DataFrame
        A row per link, with `tx`, `rx`, `environment`, `distance_m` and the true `path_loss_db`.

    Raises
    ------
    PathlossError
        If the folder holds other files.
    """
    folder, sounder = Path(folder), sounder or Sounder()
    exponents = exponents or {"LOS": (2.1, 3.6), "NLOS": (3.4, 9.7)}
    _prepare(folder)
    step_deg = 360 / np.ceil(360 / sounder.hpbw_az_deg / 9) / 9
    plan = sweep_plan(step_deg, step_deg, sounder.hpbw_el_deg)
    # Paths stay where the scan looks, so that the truth is within its reach.
    reach_deg = np.array([step_deg, 0.0, 180.0, sounder.hpbw_el_deg])
    truth = []
    for number in range(links):
        rng = np.random.default_rng([seed, number])
        environment = list(exponents)[number % len(exponents)]
        ple, sigma_db = exponents[environment]
        distance_m = round(float(np.exp(rng.uniform(*np.log(distance_range_m)))), 1)
        loss_db = float(free_space_db(sounder.frequency_ghz, 1) + ple * to_db(distance_m) + rng.normal(0, sigma_db))
        tx, rx = f"TX{number % 3 + 1}", f"RX{number + 1}"
        power_mw = record(sounder, draw_paths(rng, loss_db, environment == "LOS", sounder, reach_deg), plan, rng)
        (folder / "pdps" / f"{tx}_{rx}.csv").write_bytes(wide_csv(plan, to_db(power_mw), sounder.delay_step_ns))
        truth.append(
            {"tx": tx, "rx": rx, "environment": environment, "distance_m": distance_m, "path_loss_db": loss_db}
        )
    table = pd.DataFrame(truth, columns=["tx", "rx", "environment", "distance_m", "path_loss_db"])
    table.drop(columns="path_loss_db").to_csv(folder / "links.csv", index=False)
    _describe(folder, sounder)
    return table


def wide_csv(pointings_deg: Floats, power_dbm: Floats, delay_step_ns: float) -> bytes:
    """A row per pointing: four angles, then the samples to a hundredth of a decibel."""
    hundredths = np.round(power_dbm * 100).astype(np.int64)
    lowest = int(hundredths.min())
    spellings = pa.array([f"{value / 100:.2f}" for value in range(lowest, int(hundredths.max()) + 1)])
    offsets = np.arange(len(hundredths) + 1) * hundredths.shape[1]
    rows = pc.binary_join(pa.LargeListArray.from_arrays(offsets, spellings.take(hundredths.ravel() - lowest)), ",")
    header = ",".join([*ANGLES, *(f"{n * delay_step_ns:.10g}" for n in range(hundredths.shape[1]))])
    lines = (
        ",".join([*(f"{a:g}" for a in angles), row]) for angles, row in zip(pointings_deg, rows.tolist(), strict=True)
    )
    return "\n".join([header, *lines, ""]).encode()


def _prepare(folder: Path) -> None:
    """Never write among a lab's own files."""
    marker = folder / CAMPAIGN_FILE
    is_ours = marker.is_file() and marker.read_bytes().startswith(SYNTHETIC.encode())
    if folder.exists() and not is_ours and (not folder.is_dir() or any(folder.iterdir())):
        raise PathlossError(f"{folder} holds files that are not a synthetic campaign; choose an empty folder")
    (folder / "pdps").mkdir(parents=True, exist_ok=True)
    marker.write_text(SYNTHETIC)
    for earlier in (folder / "pdps").glob("TX*_RX*.csv"):
        earlier.unlink()


def _describe(folder: Path, sounder: Sounder) -> None:
    horn = {"gain_dbi": sounder.gain_dbi, "hpbw_az_deg": sounder.hpbw_az_deg, "hpbw_el_deg": sounder.hpbw_el_deg}
    name = folder.resolve().name
    campaign = {
        "name": name if "synthetic" in name.casefold() else f"synthetic-{name}",
        "defaults": {
            "scenario": "UMi-synthetic",
            "frequency_ghz": float(sounder.frequency_ghz),
            "tx_power_dbm": float(sounder.tx_power_dbm),
            **{f"{end}_{key}": float(value) for end in ("tx", "rx") for key, value in horn.items()},
        },
        "links": "links.csv",
        "sources": [{"files": "pdps/{tx}_{rx}.csv", "kind": "pdp", "layout": "wide", "unit": "dBm"}],
        "processing": {"synthesis": "overlap_corrected"},
    }
    (folder / CAMPAIGN_FILE).write_text(SYNTHETIC + yaml.safe_dump(campaign, sort_keys=False))
