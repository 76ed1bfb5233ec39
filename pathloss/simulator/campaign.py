"""Whole synthetic campaigns on disk."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from pathloss.models.model import free_space_db
from pathloss.problems import PathlossError
from pathloss.simulator.files import LAB_FILES, source_of, wide_csv, write_calibration, write_scan
from pathloss.simulator.lab import calibration_of
from pathloss.simulator.receiver import measure
from pathloss.simulator.sounder import Sounder, draw_paths, sweep_plan
from pathloss_schemas.campaign import CAMPAIGN_FILE
from pathloss_schemas.units import to_db

__all__ = ["SYNTHETIC", "simulate_campaign", "wide_csv"]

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

    The scan is nine RX sweeps crossed by a TX sweep, in steps of about one beamwidth. If the sounder has faults,
    the folder `lab` holds the calibration files that cure them, and campaign.yaml names those.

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
        paths = draw_paths(rng, loss_db, environment == "LOS", sounder, reach_deg)
        write_scan(folder / "pdps" / f"{tx}_{rx}.csv", measure(sounder, paths, plan, rng), sounder)
        truth.append(
            {"tx": tx, "rx": rx, "environment": environment, "distance_m": distance_m, "path_loss_db": loss_db}
        )
    table = pd.DataFrame(truth, columns=["tx", "rx", "environment", "distance_m", "path_loss_db"])
    table.drop(columns="path_loss_db").to_csv(folder / "links.csv", index=False)
    lab = calibration_of(sounder, np.random.default_rng([seed, 0, 1]))
    _describe(folder, sounder, write_calibration(folder, lab, sounder))
    return table


def _prepare(folder: Path) -> None:
    """Never write among a lab's own files."""
    marker = folder / CAMPAIGN_FILE
    is_ours = marker.is_file() and marker.read_bytes().startswith(SYNTHETIC.encode())
    if folder.exists() and not is_ours and (not folder.is_dir() or any(folder.iterdir())):
        raise PathlossError(f"{folder} holds files that are not a synthetic campaign; choose an empty folder")
    (folder / "pdps").mkdir(parents=True, exist_ok=True)
    marker.write_text(SYNTHETIC)
    for earlier in (*(folder / "pdps").glob("TX*_RX*.csv"), *(folder / name for name in LAB_FILES.values())):
        earlier.unlink(missing_ok=True)


def _describe(folder: Path, sounder: Sounder, calibration: dict[str, Any]) -> None:
    horn = {"gain_dbi": sounder.gain_dbi, "hpbw_az_deg": sounder.hpbw_az_deg, "hpbw_el_deg": sounder.hpbw_el_deg}
    name = folder.resolve().name
    scans = source_of("pdps/{tx}_{rx}.csv", sounder)
    if sounder.attenuate_above_dbm is not None:
        scans["attenuation_added"] = True
    campaign = {
        "name": name if "synthetic" in name.casefold() else f"synthetic-{name}",
        "defaults": {
            "scenario": "UMi-synthetic",
            "frequency_ghz": float(sounder.frequency_ghz),
            "tx_power_dbm": float(sounder.tx_power_dbm),
            **{f"{end}_{key}": float(value) for end in ("tx", "rx") for key, value in horn.items()},
        },
        "links": "links.csv",
        **calibration,
        "sources": [scans, *calibration["sources"]],
        "processing": {"synthesis": "overlap_corrected"},
    }
    (folder / CAMPAIGN_FILE).write_text(SYNTHETIC + yaml.safe_dump(campaign, sort_keys=False))
