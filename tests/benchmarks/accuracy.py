"""Losses against the simulator's truth. Run by `make accuracy`. The arguments `ideal` and `faults` pick one table."""

import sys

import numpy as np
import pandas as pd

from pathloss import Sounder, synthesize_link
from pathloss.simulator.sounder import draw_paths, record
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS
from tests.benchmarks.faults import FAULTS, STRONG_DB, WEAK_DB, rms, trial

BEAM_DEG = 10
METHODS = {"auto, overlap_corrected": ("auto", "overlap_corrected"), "nyu, sum": ("nyu", "sum")}
LINKS = 60
FLAGGED_FAULTS = {"leakage_db", "interference_share", "cut_db", "gain_drift_db", "compression_dbm"}


def loss_errors_db(steps_per_beam, averages, links):
    """Each method's loss minus the true one, for links from 120 to 160 dB. Three axes are scanned."""
    sounder = Sounder(hpbw_az_deg=BEAM_DEG, hpbw_el_deg=BEAM_DEG, averages=averages, samples=256, noise_dbm=-115)
    step = BEAM_DEG / steps_per_beam
    tx_az, rx_az, rx_el = (np.arange(-reach, reach + 1e-6, step) for reach in (20, 40, 20))
    plan = np.stack(np.meshgrid(tx_az, [-10.0], rx_az, rx_el), axis=-1).reshape(-1, 4)
    keys = dict(zip(ANGLES, plan.T, strict=True)) | dict.fromkeys(BEAMWIDTHS, BEAM_DEG) | {"delay_step_ns": 2.5}
    keys |= {"tx_power_dbm": sounder.tx_power_dbm, "tx_gain_dbi": sounder.gain_dbi, "rx_gain_dbi": sounder.gain_dbi}
    errors = {method: [] for method in METHODS}
    for number, loss_db in enumerate(np.linspace(120, 160, links)):
        rng = np.random.default_rng([steps_per_beam, averages, number])
        paths = draw_paths(rng, loss_db, number % 3 == 0, sounder, np.array([10, 0, 30, 10]))
        power_mw = record(sounder, paths, plan, rng)
        for method, (threshold, synthesis) in METHODS.items():
            errors[method].append(
                synthesize_link(power_mw, threshold=threshold, synthesis=synthesis, **keys).path_loss_db - loss_db
            )
    return {method: np.array(values) for method, values in errors.items()}


def ideal():
    print("| Step | Averages | " + " | ".join(f"{method}: bias | RMS" for method in METHODS) + " |")
    for steps, fraction in ((1, "1"), (2, "½"), (3, "⅓")):
        for averages in (1, 20):
            by_method = loss_errors_db(steps, averages, LINKS).values()
            cells = [f"{errors.mean():+.2f} | {np.sqrt(np.mean(errors**2)):.2f}" for errors in by_method]
            print(f"| {fraction} | {averages} | {' | '.join(cells)} |", flush=True)


def faults():
    print(
        "| The sounder has | Strong | Weak | Outages | Over 1 dB off | Of those, flagged | Delay spreads within 20% |"
    )
    strong, wrong = {}, []
    for name, switches in FAULTS.items():
        strong[name], weak = (trial(switches, losses_db, LINKS) for losses_db in (STRONG_DB, WEAK_DB))
        both = pd.concat([strong[name], weak])
        wrong.append(off := both[both["error_db"].abs() > 1])
        cells = [name, f"{rms(strong[name]['error_db']):.2f}", f"{rms(weak['error_db']):.2f}"]
        cells += [both["error_db"].isna().sum(), len(off), (off["flags"] != "").sum()]
        print(
            "|", " | ".join(map(str, cells)), f"| {(strong[name]['spread_error'].abs() < 0.2).mean():.0%} |", flush=True
        )
    flagged = pd.concat(wrong)["flags"] != ""
    print(f"\nOf {len(flagged)} links that are over 1 dB off, {flagged.sum()} are flagged.")
    clean = pd.concat(strong[name] for name, switches in FAULTS.items() if not FLAGGED_FAULTS & switches.keys())
    print(f"Of {len(clean)} strong links with no fault that has a flag, {(clean['flags'] != '').sum()} are flagged.")


if __name__ == "__main__":
    for table in (ideal, faults):
        if table.__name__ in (sys.argv[1:] or [table.__name__]):
            table()
            print()
