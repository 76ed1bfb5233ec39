import numpy as np
import pytest
from scipy import optimize, stats

from pathloss.study.fitting import fit_tables
from pathloss_schemas import TABLES, Study
from tests.benchmarks import coverage
from tests.benchmarks.routes import bent, links_of, straight, with_limit
from tests.support import fspl


def two_slopes_db(distance_m, ple, ple_far, breakpoint_m, d0_m=1):
    near_m = np.minimum(distance_m, breakpoint_m)
    return fspl(28, d0_m) + 10 * ple * np.log10(near_m / d0_m) + 10 * ple_far * np.log10(distance_m / near_m)


def dual(links, estimator="least_squares", **study):
    table = fit_tables(links, Study(extra_models=["CI-dual"], **study), ["parameters"])[1]["parameters"]
    return next(table[(table["model"] == "CI-dual") & (table["estimator"] == estimator)].itertuples())


def scattered(seed):
    return bent(straight(np.random.default_rng(seed), 10, decorrelation_m=0.01, sigma_db=4))


def test_points_without_noise_give_back_their_slopes_and_breakpoint():
    d = np.geomspace(5, 900, 40)
    fit = dual(links_of(d, two_slopes_db(d, 1.8, 4.3, 137, d0_m=3)), d0_m=3)
    assert (fit.ple, fit.ple_far, fit.breakpoint_m, fit.sigma_db) == pytest.approx((1.8, 4.3, 137, 0), abs=1e-4)
    assert fit.equation.startswith("PL = 33.4 + 18.0 log d + 25.0 log max(1, d / 137) + 20 log f")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("estimator", "limit_db"), [("least_squares", 999.0), ("censored", 168.0)])
def test_no_general_solver_finds_a_likelier_fit(seed, estimator, limit_db):
    links = scattered(seed)
    d, loss_db = links["distance_m"].to_numpy(), links["path_loss_db"].to_numpy()
    is_lost = loss_db > limit_db

    def cost(values):
        z = (np.minimum(loss_db, limit_db) - two_slopes_db(d, *values[:3])) / values[3]
        return np.sum(z[~is_lost] ** 2 / 2 + np.log(values[3])) - stats.norm.logsf(z[is_lost]).sum()

    fit = dual(with_limit(links, limit_db), estimator)
    starts = ([3, 5, breakpoint_m, 5] for breakpoint_m in (100, 200, 400))
    best = min((optimize.minimize(cost, start, method="Nelder-Mead") for start in starts), key=lambda found: found.fun)
    found = [fit.ple, fit.ple_far, fit.breakpoint_m, fit.sigma_db]
    assert cost(found) <= best.fun + 1e-4 and found == pytest.approx(best.x, rel=0.02)


def test_its_limits_hold_the_truth():
    shares = coverage.coverage(coverage.STUDY_TRIALS["CI-dual, 200 independent points"], 150)
    assert len(shares) == 4 and all(0.87 <= share < 1 for share in shares.values()), shares


def test_it_is_fitted_only_on_request_and_changes_no_other_row():
    usual, more = (fit_tables(scattered(0), Study(extra_models=names))[1] for names in ([], ["CI-dual"]))
    for name in ("parameters", "sensitivity"):
        is_dual = TABLES[name].validate(more[name])["model"] == "CI-dual"
        assert more[name]["ple_far"][is_dual].notna().any()
        assert more[name][~is_dual].reset_index(drop=True).equals(usual[name])


def test_the_note_says_where_there_is_no_second_slope_to_find():
    assert "do not fix the breakpoint" in dual(straight(np.random.default_rng(0), 10, decorrelation_m=0.01)).note
    assert "too few or too close" in dual(links_of([10, 20, 30, 40, 50], [90, 99, 103, 110, 115])).note
