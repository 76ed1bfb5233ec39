"""How often the 95% limits hold the truth. Run by `make accuracy`. Words as arguments pick the trials by name."""

import sys

import numpy as np

from pathloss.models import least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import ABG, CI, CI_DUAL, CI_OPT, CIF, CIX, FI
from pathloss.models.model import Places, Sample, UndeterminedError
from pathloss.study.group_fit import GroupFit
from pathloss.study.groups import groups_of
from pathloss_schemas import Study
from tests.benchmarks.routes import AT_1M_DB, bent, sites, straight, streets, twice, winding, with_limit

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
    blocks = ((distance_m - 50) // block_m).astype(int)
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


def study_trial(links_from, model, **study):
    """Through the study, which must find any correlation itself. With outages, the fit is the censored one."""
    truth = {"ple": 3.4, "alpha": 3.4, "beta_db": AT_1M_DB, "ple_far": 5.4, "breakpoint_m": 200, "sigma_db": 8}

    def trial(rng):
        (group,) = groups_of(links_from(rng), Study(**study))
        settings, selection = group.chosen(model.name)
        return GroupFit(group, model, settings, selection, selection.is_limit.any()).estimate(), truth

    return trial


ROUTES = {
    "1 km, a point each metre": straight,
    "1 km, a point each 2 m": lambda rng: straight(rng, 2),
    "1 km, censored": lambda rng: with_limit(straight(rng), 162.0),
    "2 km that wind": winding,
    "8 TX with 20 links each": sites,
    "8 TX with 20 independent links each": lambda rng: sites(rng, share=0),
    "1,000 independent points": lambda rng: straight(rng, decorrelation_m=0.01),
}
MORE_ROUTES = {
    "2 km that wind, with no coordinates": lambda rng: winding(rng, coordinates=False),
    "2 km of streets that share shadowing": streets,
    "1 km, driven twice": lambda rng: twice(straight(rng, 4)),
    "20 km, a point each 5 m": lambda rng: straight(rng, 5, 20_000),
    "200 m, which is too short": lambda rng: straight(rng, 1, 200),
    "8 TX with 20 links each, censored": lambda rng: with_limit(sites(rng), 138.0),
    "60 TX with 10 links each": lambda rng: sites(rng, 60, 10),
    "3 TX with 30 links each, which are too few": lambda rng: sites(rng, 3, 30),
}
STUDY_TRIALS = {
    **{f"{model.name}, {name}": study_trial(links, model) for name, links in ROUTES.items() for model in (CI, FI)},
    **{f"CI, {name}": study_trial(links, CI) for name, links in MORE_ROUTES.items()},
    "CI, 1 km, block_m 50": study_trial(straight, CI, block_m=50),
    "CI-dual, 200 independent points": study_trial(lambda rng: bent(straight(rng, 5, decorrelation_m=0.01)), CI_DUAL),
    "CI-dual, 200 independent links, censored": study_trial(
        lambda rng: with_limit(bent(straight(rng, 5, decorrelation_m=0.01)), 172.0), CI_DUAL
    ),
    "CI-dual, 1 km, a point each metre": study_trial(lambda rng: bent(straight(rng)), CI_DUAL),
}
TRIALS = {
    **{f"{model.name}, 12 points": least_squares_trial(model) for model in TRUTHS},
    "CI-opt, 12 points": ci_opt_trial,
    "CIX, 12 + 12 points": cix_trial,
    **{f"{model.name} censored, 16 links": censored_trial(model) for model in TRUTHS},
    "CI, drive test, block_m 100": drive_trial(CI, 100),
    "FI, drive test, block_m 100": drive_trial(FI, 100),
    "FI censored, drive test, block_m 100": drive_trial(FI, 100, 172),
}


def decorrelations_m(links_from, trials):
    """The `decorrelation_m` of CI, in each trial."""
    found = []
    for seed in range(trials):
        (group,) = groups_of(links_from(np.random.default_rng(seed)), Study())
        fit = GroupFit(group, CI, *group.chosen("CI"))
        found.append(fit.decorrelation(fit.estimate_with(None).parameters).distance_m or np.inf)
    return found


if __name__ == "__main__":
    low, middle, high = np.quantile(decorrelations_m(straight, 200), [0.1, 0.5, 0.9])
    print(f"decorrelation_m of 50 m on 1 km: median {middle:.0f} m, and {low:.0f} to {high:.0f} m in 8 trials of 10\n")
    print("| Fit | Limits that hold the truth |")
    for trials, count in ((TRIALS, 4000), (STUDY_TRIALS, 500)):
        for name in (name for name in trials if all(word in name for word in sys.argv[1:])):
            shares = ", ".join(f"`{key}` {share:.1%}" for key, share in coverage(trials[name], count).items())
            print(f"| {name} | {shares} |", flush=True)
