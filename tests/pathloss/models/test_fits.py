import dataclasses

import numpy as np
import pytest
from scipy import optimize, stats

from pathloss import fit_abg, fit_ci, fit_ci_opt, fit_cif, fit_fi
from pathloss.models import tr_38901
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import FI
from pathloss.models.model import Places, Sample, UndeterminedError
from tests.benchmarks import coverage
from tests.support import fspl


def points(seed, count=30):
    rng = np.random.default_rng(seed)
    d, f = np.exp(rng.uniform(1, 6, count)), np.resize(rng.uniform([2, 28, 70], [6, 40, 140]), count)
    return d, fspl(f, 1) + 10 * rng.uniform(1.5, 4) * np.log10(d) + rng.normal(rng.normal(0, 8), 6, count), f, rng


@pytest.mark.parametrize("seed", range(10))
def test_each_closed_form_agrees_with_lstsq(seed):
    d, loss, f, _ = points(seed)
    x, one, f0 = 10 * np.log10(d), np.ones(len(d)), np.floor(f.mean() + 0.5)
    ci, fi, abg, cif = fit_ci(d, loss, f, d0_m=2), fit_fi(d, loss), fit_abg(d, loss, f), fit_cif(d, loss, f)
    for fit, coefficients, columns, target in (
        (ci, [ci.ple], [x - 10 * np.log10(2)], loss - fspl(f, 2)),
        (fi, [fi.alpha, fi.beta_db], [x, one], loss),
        (abg, [abg.alpha, abg.beta_db, abg.gamma], [x, one, 10 * np.log10(f)], loss),
        (cif, [cif.ple, cif.ple * cif.b], [x, x * (f - f0) / f0], loss - fspl(f, 1)),
    ):
        solution, squares, *_ = np.linalg.lstsq(np.column_stack(columns), target)
        assert coefficients == pytest.approx(solution, abs=1e-9)
        assert fit.sigma_db == pytest.approx(np.sqrt(squares[0] / len(d)))
        assert np.sqrt(np.mean((fit.predict(d, f) - loss) ** 2)) == pytest.approx(fit.sigma_db)


@pytest.mark.parametrize("seed", range(10))
def test_noise_free_points_return_the_parameters_that_made_them(seed):
    d, _, f, rng = points(seed)
    n, beta, gamma, b, d0 = rng.uniform([2.5, 10, 1, -0.2, 0.2], [4, 60, 3, 0.2, 40])
    x = 10 * np.log10(d)
    assert fit_ci(d, fspl(f, 1) + n * x, f).ple == pytest.approx(n)
    abg = fit_abg(d, n * x + beta + 10 * gamma * np.log10(f), f)
    assert (abg.alpha, abg.beta_db, abg.gamma, abg.sigma_db) == pytest.approx((n, beta, gamma, 0), abs=1e-9)
    cif = fit_cif(d, fspl(f, 1) + n * (1 + b * (f - 30) / 30) * x, f, f0_ghz=30)
    assert (cif.ple, cif.b) == pytest.approx((n, b))
    best = fit_ci_opt(d, fspl(f, d0) + 10 * n * np.log10(d / d0), f)
    assert (best.ple, best.d0_m) == pytest.approx((n, d0))


def test_ci_opt_agrees_with_a_search_over_d0_and_is_never_worse_than_ci():
    at_bound = 0
    d0 = np.geomspace(0.1, 50, 4001)[:, None]
    for seed in range(200):
        d, loss, f, _ = points(seed, 12)
        x, y = 10 * np.log10(d / d0), loss - fspl(f, d0)
        sigmas = np.sqrt(np.mean((y - x * (x * y).sum(1, keepdims=True) / (x * x).sum(1, keepdims=True)) ** 2, axis=1))
        best = fit_ci_opt(d, loss, f)
        assert sigmas.min() - 1e-5 <= best.sigma_db <= min(sigmas.min() + 1e-9, fit_ci(d, loss, f).sigma_db)
        assert best.d0_m == pytest.approx(d0[sigmas.argmin(), 0], rel=0.01)
        at_bound += "bound" in best.note
    assert 20 < at_bound < 180


def test_limits_are_those_of_a_textbook_regression():
    d, loss, _, _ = points(0, 12)
    line, fit = stats.linregress(10 * np.log10(d), loss), fit_fi(d, loss)
    assert fit.limits["alpha"] == pytest.approx(stats.t.interval(0.95, 10, line.slope, line.stderr))
    assert fit.limits["sigma_db"] == pytest.approx(fit.sigma_db * np.sqrt(12 / stats.chi2.ppf([0.975, 0.025], 10)))


@pytest.mark.parametrize("name", coverage.TRIALS)
def test_95_percent_limits_cover_the_truth(name):
    is_slow = "censored" in name or "drive" in name
    shares = coverage.coverage(coverage.TRIALS[name], 600 if is_slow else 2000)
    # With fewer trials the share itself is less sure: three standard errors more room.
    low, high = (0.90, 0.99) if is_slow else (0.93, 0.97)
    assert len(shares) >= 2 and all(low <= share <= high for share in shares.values()), shares


def test_the_censored_slope_is_unbiased_where_least_squares_is_flattened():
    trial = coverage.censored_trial(FI, points=40)
    assert np.mean([trial(np.random.default_rng(seed))[0].parameters["alpha"] for seed in range(300)]) == pytest.approx(
        3.4, abs=0.1
    )


def test_the_censored_fit_is_the_maximum_that_a_general_optimizer_finds():
    d, loss, _, _ = points(3)
    limit = np.quantile(loss, 0.7)
    lost, x = loss > limit, 10 * np.log10(d)

    def cost(guess):
        shadowing = stats.norm(guess[0] * x + guess[1], abs(guess[2]))
        return -np.where(lost, shadowing.logsf(limit), shadowing.logpdf(loss)).sum()

    found = optimize.minimize(cost, [3, 60, 10], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12}).x
    fitted = fit_censored(FI, Sample(Places.of(d, 28), np.minimum(loss, limit)), {}, lost).parameters
    assert [fitted["alpha"], fitted["beta_db"], fitted["sigma_db"]] == pytest.approx(found, abs=1e-4)


def test_a_likelihood_without_a_maximum_is_said_to_have_none():
    with pytest.raises(UndeterminedError, match="optimizer"):
        fit_censored(
            FI, Sample(Places.of([1, 10, 100, 1000], 28), np.array([60.0, 80, 100, 101])), {}, np.arange(4) == 3
        )


@pytest.mark.parametrize(("frequencies", "f0_ghz"), [([28, 73], 51), ([2.1, 2.4], 2.25), ([0.2, 0.4], 0.3)])
def test_f0_is_rounded_half_up_unless_that_leaves_the_range(frequencies, f0_ghz):
    assert fit_cif([2, 4, 8, 16], [80, 95, 99, 120], frequencies * 2).f0_ghz == pytest.approx(f0_ghz)


def test_abg_at_one_frequency_has_gamma_2_and_a_fit_is_frozen():
    d, loss, _, _ = points(1)
    abg = fit_abg(d, loss, 28)
    assert (abg.gamma, abg.beta_db) == (2, pytest.approx(fit_fi(d, loss).beta_db - 20 * np.log10(28)))
    assert abg.predict(10) == pytest.approx(fit_fi(d, loss).predict(10))
    with pytest.raises(dataclasses.FrozenInstanceError):
        abg.alpha = 0


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: fit_ci([10], [80], 28),
        lambda: fit_ci([1, 1, 1], [60, 61, 62], 28),
        lambda: fit_fi([10, 10, 10], [80, 81, 82]),
        lambda: fit_fi([10, 10.001, 10.002], [80, 81, 82]),
        lambda: fit_abg([1, 2, 3, 4], [80, 81, 82, 83], [28, 29, 28, 29]),
        lambda: fit_abg([10, 10, 50, 50], [80, 81, 92, 93], [28, 28, 73, 73]),
        lambda: fit_cif([2, 3, 4], [80, 81, 82], 28),
        lambda: fit_ci([2, 3], [80, np.nan], 28),
        lambda: fit_ci([2, 0], [80, 81], 28),
        lambda: fit_ci([2, 3], [80, 81], 28e9),
    ],
)
def test_points_that_cannot_determine_a_model_give_no_number(attempt):
    with pytest.raises(ValueError):
        attempt()


@pytest.mark.parametrize(
    ("family", "base_m", "los_db", "nlos_db"),
    [("UMa", 25, 86.2362, 106.1356), ("UMi", 10, 88.4122, 107.9432), ("InH", 3, 80.9802, 111.3062)],
)
def test_tr_38901_gives_the_test_values_of_ns_3(family, base_m, los_db, nlos_db):
    place = np.array([[np.hypot(100, base_m - 1.5)], [5], [base_m], [1.5]])
    losses = [tr_38901.mean_loss_db(family, is_los, *place)[0][0] for is_los in (True, False)]
    assert losses == pytest.approx([los_db, nlos_db], abs=1e-3)


@pytest.mark.parametrize(("family", "base_m"), [("UMa", 25), ("UMi", 10)])
def test_tr_38901_is_continuous_at_its_breakpoint_and_steeper_beyond(family, base_m):
    ground_m = 4 * (base_m - 1) * 0.5 * 3e9 / 299_792_458 * np.array([1 - 1e-9, 1 + 1e-9, 10, 20])
    loss = tr_38901.mean_loss_db(
        family, True, np.hypot(ground_m, base_m - 1.5), np.full(4, 3), np.full(4, base_m), np.full(4, 1.5)
    )[0]
    assert (loss[1] - loss[0], loss[3] - loss[2]) == pytest.approx((0, 40 * np.log10(2)), abs=0.01)


@pytest.mark.parametrize(
    ("family", "base_m", "nlos_db"),
    [("UMa", 25, 13.54 + 3 * 39.08 + 20 - 6), ("UMi", 10, 22.4 + 3 * 35.3 + 21.3 - 3)],
)
def test_tr_38901_gives_a_terminal_10_m_higher_less_loss(family, base_m, nlos_db):
    place = np.array([[1000], [10], [base_m], [11.5]])
    assert tr_38901.mean_loss_db(family, False, *place)[0] == pytest.approx(nlos_db)
