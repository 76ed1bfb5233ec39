"""Losses against the simulator's truth, and how often the 95% limits hold it. Run by `make accuracy`."""

import numpy as np

from pathloss import Sounder, synthesize_link
from pathloss.models import close_in, least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import ABG, CI, CIF, FI, Places, UndeterminedError
from pathloss.simulator.sounder import draw_paths, record
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS

BEAM_DEG = 10
METHODS = {"auto, overlap_corrected": ("auto", "overlap_corrected"), "nyu, sum": ("nyu", "sum")}
TRUTHS = {
    CI: {"ple": 3.4, "d0_m": 1.0},
    FI: {"alpha": 3.4, "beta_db": 61.4},
    ABG: {"alpha": 3.4, "beta_db": 20.0, "gamma": 2.4},
    CIF: {"ple": 3.2, "b": 0.08, "f0_ghz": 50.0},
}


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


def coverage(trial, trials):
    """For each parameter, the share of trials whose limits hold the truth. A trial gives (estimate, truth)."""
    held = {}
    for seed in range(trials):
        try:
            estimate, truth = trial(np.random.default_rng(seed))
        except UndeterminedError:
            continue
        for name, (low, high) in estimate.limits.items():
            held.setdefault(name, []).append(low <= truth[name] <= high)
    return {name: np.mean(values) for name, values in held.items()}


def drawn(rng, model, truth, points):
    frequency_ghz = np.resize([28.0, 73.0] if model in (ABG, CIF) else [28.0], points)
    places = Places.of(np.exp(rng.uniform(np.log(20), np.log(400), points)), frequency_ghz)
    constants = {name: truth[name] for name in ("d0_m", "f0_ghz") if name in truth}
    return places, model.predict(places, truth) + rng.normal(0, 8, points), constants


def least_squares_trial(model):
    def trial(rng):
        return least_squares.fit(model, *drawn(rng, model, TRUTHS[model], 12)), TRUTHS[model] | {"sigma_db": 8}

    return trial


def ci_opt_trial(rng):
    truth = {"ple": 3.4, "d0_m": 4.0}
    return close_in.fit_ci_opt(*drawn(rng, CI, truth, 12)[:2]), truth | {"sigma_db": 8}


def cix_trial(rng):
    base = least_squares.fit(CI, *drawn(rng, CI, TRUTHS[CI], 12))
    places, loss_db, _ = drawn(rng, CI, TRUTHS[CI], 12)
    return close_in.fit_cix(places, loss_db + 20, base, 11, None), TRUTHS[CI] | {"xpd_db": 20, "sigma_db": 8}


def censored_trial(model, points=16):
    """A quarter of the links are lost on average, which leaves a dozen of 16."""
    limit_db = np.quantile(drawn(np.random.default_rng(0), model, TRUTHS[model], 100_000)[1], 0.75)

    def trial(rng):
        places, loss_db, constants = drawn(rng, model, TRUTHS[model], points)
        estimate = fit_censored(model, places, np.minimum(loss_db, limit_db), loss_db > limit_db, constants)
        return estimate, TRUTHS[model] | {"sigma_db": 8}

    return trial


def drive_trial(model, block_m, limit_db=None):
    """A point each metre for 2 km, with shadowing that decorrelates over 10 m."""
    from scipy.signal import lfilter

    distance_m = np.arange(50.0, 2050)
    places, keep = Places.of(distance_m, 28), np.exp(-1 / 10)
    blocks = None if block_m is None else ((distance_m - 50) // block_m).astype(int)
    constants = {"d0_m": 1.0} if model is CI else {}

    def trial(rng):
        shadowing = lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(0, 8, 2200))[200:]
        loss_db = model.predict(places, TRUTHS[model]) + shadowing
        if limit_db:
            estimate = fit_censored(model, places, np.minimum(loss_db, limit_db), loss_db > limit_db, constants, blocks)
        else:
            estimate = least_squares.fit(model, places, loss_db, constants, blocks)
        return estimate, TRUTHS[model] | {"sigma_db": 8}

    return trial


TRIALS = {
    **{f"{model.name}, 12 points": least_squares_trial(model) for model in TRUTHS},
    "CI-opt, 12 points": ci_opt_trial,
    "CIX, 12 + 12 points": cix_trial,
    **{f"{model.name} censored, 16 links": censored_trial(model) for model in TRUTHS},
    "CI, drive test, block_m 100": drive_trial(CI, 100),
    "FI, drive test, block_m 100": drive_trial(FI, 100),
    "FI censored, drive test, block_m 100": drive_trial(FI, 100, 172),
}

if __name__ == "__main__":
    print("| Step | Averages | " + " | ".join(f"{method}: bias | RMS" for method in METHODS) + " |")
    for steps, fraction in ((1, "1"), (2, "½"), (3, "⅓")):
        for averages in (1, 20):
            by_method = loss_errors_db(steps, averages, links=60).values()
            cells = [f"{errors.mean():+.2f} | {np.sqrt(np.mean(errors**2)):.2f}" for errors in by_method]
            print(f"| {fraction} | {averages} | {' | '.join(cells)} |", flush=True)
    print("\n| Fit | Limits that hold the truth |")
    for name, trial in (*TRIALS.items(), ("FI, drive test, no block_m", drive_trial(FI, None))):
        print(
            f"| {name} | {', '.join(f'`{key}` {share:.1%}' for key, share in coverage(trial, 4000).items())} |",
            flush=True,
        )
