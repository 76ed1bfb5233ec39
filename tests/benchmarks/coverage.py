"""How often the 95% limits hold the truth. Run by `make accuracy`."""

import numpy as np

from pathloss.models import least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import ABG, CI, CI_OPT, CIF, CIX, FI
from pathloss.models.model import Places, Sample, UndeterminedError

TRUTHS = {
    CI: {"ple": 3.4, "d0_m": 1.0},
    FI: {"alpha": 3.4, "beta_db": 61.4},
    ABG: {"alpha": 3.4, "beta_db": 20.0, "gamma": 2.4},
    CIF: {"ple": 3.2, "b": 0.08, "f0_ghz": 50.0},
}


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
    return Sample(places, model.predict(places, truth) + rng.normal(0, 8, points)), constants


def least_squares_trial(model):
    def trial(rng):
        return least_squares.fit(model, *drawn(rng, model, TRUTHS[model], 12)), TRUTHS[model] | {"sigma_db": 8}

    return trial


def ci_opt_trial(rng):
    truth = {"ple": 3.4, "d0_m": 4.0}
    return CI_OPT.estimate(CI_OPT, drawn(rng, CI, truth, 12)[0], {"d0_m": 1.0}), truth | {"sigma_db": 8}


def cix_trial(rng):
    base = least_squares.fit(CI, *drawn(rng, CI, TRUTHS[CI], 12))
    truth = TRUTHS[CI] | {"xpd_db": 20, "sigma_db": 8}
    return CIX.estimate(CIX, drawn(rng, CIX, truth, 12)[0]._replace(co_polarized=lambda: base), {}), truth


def censored_trial(model, points=16):
    """A quarter of the links are lost on average, which leaves a dozen of 16."""
    limit_db = np.quantile(drawn(np.random.default_rng(0), model, TRUTHS[model], 100_000)[0].loss_db, 0.75)

    def trial(rng):
        (places, loss_db, *_), constants = drawn(rng, model, TRUTHS[model], points)
        estimate = fit_censored(model, Sample(places, np.minimum(loss_db, limit_db)), constants, loss_db > limit_db)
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
            estimate = fit_censored(
                model, Sample(places, np.minimum(loss_db, limit_db), blocks), constants, loss_db > limit_db
            )
        else:
            estimate = least_squares.fit(model, Sample(places, loss_db, blocks), constants)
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
    print("| Fit | Limits that hold the truth |")
    for name, trial in (*TRIALS.items(), ("FI, drive test, no block_m", drive_trial(FI, None))):
        print(
            f"| {name} | {', '.join(f'`{key}` {share:.1%}' for key, share in coverage(trial, 4000).items())} |",
            flush=True,
        )
