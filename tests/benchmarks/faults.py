"""Links that a sounder with a real one's faults measures, and how far their results lie from the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pathloss import Sounder
from pathloss.calibration.instrument import Instrument
from pathloss.calibration.sweeps import without_cables
from pathloss.simulator.lab import calibration_of
from pathloss.simulator.receiver import measure, sweep_ghz
from pathloss.simulator.sounder import draw_paths
from pathloss.synthesis.link import LinkRecords, link_loss
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.sweeps import sweep_to_pdp
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS

IDEAL = Sounder(tx_power_dbm=22, gain_dbi=24.5, hpbw_az_deg=10, hpbw_el_deg=10, noise_dbm=-100, averages=1, samples=512)
PLAN = np.stack(np.meshgrid([-10, 0, 10], [-10.0], np.arange(0, 360, 10), np.arange(-30, 31, 10)), -1).reshape(-1, 4)
REACH_DEG = np.array([5, 0, 180, 15])
STRONG_DB, WEAK_DB = (105, 125), (125, 145)
EACH = {
    "side and back lobes": {"side_lobes": True},
    "4 samples a chip": {"samples_per_chip": 4},
    "correlator spurs": {"spur_db": 30},
    "leakage": {"leakage_db": 15},
    "half the power diffuse": {"diffuse_share": 0.5},
    "compression": {"compression_dbm": -45},
    "an attenuator": {"attenuate_above_dbm": -60},
    "drift": {"gain_drift_db": 2, "delay_drift_ns": 10},
    "interference": {"interference_share": 0.02},
    "an unstated gain": {"system_gain_db": 7},
}
TOGETHER = {key: value for switches in EACH.values() for key, value in switches.items()} | {
    "coherent": True,
    "system_gain_db": 0,
}
FAULTS = {
    "nothing wrong": {},
    **EACH,
    "the lab's cut": {"cut_db": 5},
    "an analyser's cables": {"cable_loss_db": 6, "tx_power_dbm": 28},
    "a tail that fills the record": {"diffuse_share": 0.9, "diffuse_decay_ns": 500},
    "coherent paths": {"coherent": True},
    "all together": TOGETHER,
}


def records_of(sounder, scan, instrument, **stated):
    """A simulated scan as the pipeline would hand it to synthesis."""
    count = len(scan.samples)
    fields = dict(zip(ANGLES, scan.pointings_deg.T.copy(), strict=True))
    fields |= dict(zip(BEAMWIDTHS, 2 * [sounder.hpbw_az_deg, sounder.hpbw_el_deg], strict=True))
    fields |= {"attenuation_db": scan.attenuation_db, "attenuation_added": 1, "is_reference": scan.is_reference}
    fields |= {"is_sweep": sounder.is_analyser} | stated
    fields = {name: np.broadcast_to(np.asarray(value, float), count) for name, value in fields.items()}
    budget_db = np.full(count, 2 * sounder.gain_dbi + sounder.tx_power_dbm * (not sounder.is_analyser))
    power_mw, span_ns = scan.samples, sounder.samples * sounder.delay_step_ns
    if sounder.is_analyser:
        s21 = without_cables(scan.samples, sweep_ghz(sounder), instrument)
        power_mw = sweep_to_pdp(s21, np.full(count, 1 / span_ns), np.ones(s21.shape, bool))[0]
    pdps = Pdps.of_array(power_mw, np.arange(sounder.samples) * sounder.delay_step_ns)
    pdps.period_ns[:] = span_ns if sounder.is_analyser else np.nan
    return LinkRecords(fields, budget_db, np.zeros(count), np.arange(count), pdps, instrument)


def true_spread_ns(sounder, paths):
    """Of the paths and the tail, with the tail's delays as the record shows them."""
    delay_ns = np.arange(sounder.samples) * sounder.delay_step_ns
    tail = np.exp(-((delay_ns - paths.delay_ns.min()) % (delay_ns[1] * sounder.samples)) / sounder.diffuse_decay_ns)
    share = sounder.diffuse_share
    power = np.r_[paths.gain / paths.gain.sum() * (1 - share), tail / tail.sum() * share]
    return np.sqrt(np.cov(np.r_[paths.delay_ns, delay_ns], aweights=power, ddof=0))


def trial(switches, losses_db, links, seed=0, calibrated=True, plan=PLAN, sounder=IDEAL):
    """A row per link: the error of its loss in dB (NaN for an outage) and of its delay spread, and its flags."""
    sounder, rows = replace(sounder, **switches), []
    instrument = calibration_of(sounder, np.random.default_rng(seed)) if calibrated else Instrument()
    for number, loss_db in enumerate(np.linspace(*losses_db, links)):
        rng = np.random.default_rng([seed, number, int(loss_db)])
        paths = draw_paths(rng, loss_db, number % 3 == 0, sounder, REACH_DEG)
        records = records_of(sounder, measure(sounder, paths, plan, rng), instrument)
        done = link_loss(records, Processing(synthesis="overlap_corrected"))
        spread = done.link.get("delay_spread_ns", np.nan) / true_spread_ns(sounder, paths) - 1
        rows.append((loss_db, done.link["path_loss_db"] - loss_db, spread, ";".join(done.flags)))
    return pd.DataFrame(rows, columns=["loss_db", "error_db", "spread_error", "flags"])


def rms(errors):
    return float(np.sqrt(np.mean(errors.dropna() ** 2)))
