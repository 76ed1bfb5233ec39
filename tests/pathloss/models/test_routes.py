"""Limits, decorrelation and local averages on drive tests."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pathloss
from pathloss.study.fitting import fit_tables
from pathloss_schemas import Study
from tests.benchmarks import coverage
from tests.benchmarks.routes import (
    AT_1M_DB,
    fading_db,
    links_of,
    mean_db,
    shadowing_db,
    sites,
    straight,
    twice,
    winding,
    with_limit,
)
from tests.support import fspl, write_campaign


def ci(links, estimator="least_squares", **study):
    table = fit_tables(links, Study(**study), ["parameters"])[1]["parameters"].fillna({"note": ""})
    return next(table[(table["model"] == "CI") & (table["estimator"] == estimator)].itertuples())


def exact_reach(links, covariance):
    """1.96 standard deviations of CI's least-squares exponent, from the shadowing's true covariance."""
    x = 10 * np.log10(links["distance_m"].to_numpy())
    return 1.96 * np.sqrt(x @ covariance @ x) / (x @ x)


def faded(rng, length_m=1000):
    links = straight(rng, 0.1, length_m, decorrelation_m=20, sigma_db=4)
    return links.assign(path_loss_db=links["path_loss_db"] + fading_db(rng, len(links)))


@pytest.mark.parametrize(
    "name", ["CI, 1 km, a point each 2 m", "FI, 1 km, censored", "CI, 2 km that wind", "CI, 8 TX with 20 links each"]
)
def test_limits_hold_the_truth_with_no_setting(name):
    # Limits for independent points hold it in 20 to 60%. `make accuracy` has enough trials to show 90 to 97%.
    assert min(coverage.coverage(coverage.STUDY_TRIALS[name], 50).values()) >= 0.82


@pytest.mark.parametrize("laps", [1, 5, 40])
def test_limits_are_as_wide_as_the_true_covariance_makes_them_however_often_the_route_is_driven(laps):
    lap = straight(np.random.default_rng(0), 4, 8000, decorrelation_m=30)
    lag_m = np.abs(np.subtract.outer(*[lap["distance_m"].to_numpy()] * 2))
    fit = ci(pd.concat([lap] * laps).assign(line=np.arange(laps * len(lap))))
    assert fit.ple_high - fit.ple == pytest.approx(exact_reach(lap, 64 * np.exp(-lag_m / 30)), rel=0.3)
    assert fit.decorrelation_m == pytest.approx(30, rel=0.25)
    assert "correlated along the route (fitted covariance)" in fit.note


def test_a_second_pass_through_the_same_shadowing_does_not_narrow_the_limits():
    def reach(links):
        fit = pathloss.fit_ci(links["distance_m"], links["path_loss_db"], 28)
        return np.ptp(fit.limits["ple"])

    laps = [straight(np.random.default_rng(seed), 4) for seed in range(9)]
    assert np.median([reach(twice(lap)) / reach(lap) for lap in laps]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("transmitters", "method"), [(35, "fitted covariance"), (80, "leaving out each TX")])
def test_limits_are_as_wide_as_shared_shadowing_makes_them(transmitters, method):
    links = sites(np.random.default_rng(0), transmitters, 20)
    same = np.equal.outer(*[links["tx"].to_numpy()] * 2)
    fit = ci(links)
    assert fit.ple_high - fit.ple == pytest.approx(exact_reach(links, 16 * same + 48 * np.eye(len(links))), rel=0.25)
    assert f"shared by the links of one TX ({method}" in fit.note and np.isnan(fit.decorrelation_m)


def test_independent_points_keep_the_textbook_limits_however_dense():
    kept = 0
    for seed in range(100):
        links = straight(np.random.default_rng(seed), decorrelation_m=0.001)
        fit = pathloss.fit_fi(links["distance_m"], links["path_loss_db"])
        line = stats.linregress(10 * np.log10(links["distance_m"]), links["path_loss_db"])
        textbook = stats.t.interval(0.95, 998, line.slope, line.stderr)
        kept += fit.limits["alpha"] == pytest.approx(textbook) and not fit.note and fit.decorrelation_m is None
    assert kept >= 97


def test_arrays_get_the_limits_of_a_study():
    links = straight(np.random.default_rng(0))
    fit, row = pathloss.fit_ci(links["distance_m"], links["path_loss_db"], 28), ci(links)
    assert (*fit.limits["ple"], fit.decorrelation_m) == pytest.approx((row.ple_low, row.ple_high, row.decorrelation_m))


def test_the_decorrelation_distance_of_a_winding_route_needs_its_coordinates():
    placed, unplaced = ([ci(winding(np.random.default_rng(n), given)) for n in range(9)] for given in (True, False))
    assert np.median([fit.decorrelation_m for fit in placed]) == pytest.approx(50, rel=0.2)
    assert "no coordinates" in unplaced[0].note and "no coordinates" not in placed[0].note


def test_the_order_of_the_rows_matters_little():
    links = winding(np.random.default_rng(0))
    ordered, shuffled = ci(links), ci(links.assign(line=np.random.default_rng(0).permutation(len(links))))
    assert shuffled.ple_high - shuffled.ple == pytest.approx(ordered.ple_high - ordered.ple, rel=0.5)
    assert shuffled.decorrelation_m == pytest.approx(ordered.decorrelation_m, rel=0.3)


def test_a_transmitter_that_is_carried_about_makes_the_same_route():
    links = winding(np.random.default_rng(0))
    swapped = links.rename(columns={f"{a}_{v}_m": f"{b}_{v}_m" for a, b in (("tx", "rx"), ("rx", "tx")) for v in "xy"})
    assert ci(swapped).ple_high == ci(links).ple_high


def test_the_note_says_where_the_points_cannot_tell():
    short = [ci(straight(np.random.default_rng(seed), 1, 100)).note for seed in range(10)]
    assert sum("may be too narrow" in note for note in short) >= 6
    assert "may be too narrow" not in ci(straight(np.random.default_rng(0), 5, 5000)).note
    assert "3 transmitters are too few" in ci(sites(np.random.default_rng(0), 3, 30, share=0.8)).note
    assert "remove block_m" in ci(straight(np.random.default_rng(0)), block_m=10).note


@pytest.mark.parametrize(("step_m", "length_m"), [(1, 50), (20, 1000)])
def test_fifty_correlated_points_seldom_pass_for_independent_ones(step_m, length_m):
    routes = (straight(np.random.default_rng(seed), step_m, length_m) for seed in range(40))
    notes = [pathloss.fit_ci(links["distance_m"], links["path_loss_db"], 28).note for links in routes]
    assert sum("correlated along the route" in note for note in notes) >= 26
    assert notes.count("") <= 5 and any("cannot tell if neighbours" in note for note in notes)


def test_a_survey_with_no_coordinates_shows_its_correlation_by_the_order_of_its_rows():
    """Aisles across a hall, each with its own shadowing. Points at one distance lie in different aisles."""
    rng = np.random.default_rng(0)
    distance_m = np.hypot(*np.meshgrid(np.arange(3.0, 43), np.arange(-10.3, 10))).ravel()
    loss_db = mean_db(distance_m) + np.concatenate([shadowing_db(rng, 40, 1, 1.5) for _ in range(21)])
    fit = pathloss.fit_ci(distance_m, loss_db, 28)
    one_aisle = 64 * np.exp(-np.abs(np.subtract.outer(range(40), range(40))) / 1.5)
    reach = exact_reach(links_of(distance_m, loss_db), np.kron(np.eye(21), one_aisle))
    assert fit.limits["ple"][1] - fit.ple == pytest.approx(reach, rel=0.3) and "stretch of rows" in fit.note


@pytest.mark.parametrize("sign", [1, -1])
def test_independent_points_that_are_sorted_by_loss_do_not_pass_for_a_route(sign):
    links = straight(np.random.default_rng(0), 1, 60, decorrelation_m=0.001)
    links = links.iloc[np.argsort(sign * links["path_loss_db"])]
    assert pathloss.fit_ci(links["distance_m"], links["path_loss_db"], 28).note == ""


def test_averages_by_distance_say_that_they_pool_the_legs_of_a_winding_route():
    placed, unplaced = (ci(winding(np.random.default_rng(0), given), local_average_m=4) for given in (True, False))
    assert unplaced.sigma_db < 0.95 * placed.sigma_db
    assert "σ is too small" in unplaced.note and "σ is too small" not in placed.note


def test_local_averages_remove_the_fast_fading_that_the_note_names():
    links = faded(np.random.default_rng(0))
    plain, averaged = ci(links), ci(links, local_average_m=2)
    # Rayleigh fading has a σ of 5.57 dB, and a mean in dB that is 2.51 dB too great a loss.
    said = re.search(r"σ includes (\S+) dB .* set local_average_m", plain.note)
    assert float(said[1]) == pytest.approx(5.57, abs=0.2)
    assert (plain.sigma_db, averaged.sigma_db) == pytest.approx((np.hypot(4, 5.57), 4.1), abs=0.4)
    assert plain.ple - averaged.ple == pytest.approx(2.4 / 27, abs=0.01)
    assert averaged.points == 500 and "fading" not in averaged.note and averaged.link_sigma_db > 6.5


def test_fading_is_named_on_a_route_too_short_to_show_shadowing_and_shadowing_alone_is_not():
    assert "mostly fast fading" in ci(faded(np.random.default_rng(0), 30)).note
    for decorrelation_m in (20, 0.001):
        assert "fading" not in ci(straight(np.random.default_rng(0), 0.1, 300, decorrelation_m, sigma_db=6)).note


def test_a_local_average_is_the_mean_power_of_one_route():
    links = links_of([2, 3.9, 3, 4, 9, 3], [80, 90, 70, 92, 99, 75], tx=list("AABAAA"), campaign=list("aaaaab"))
    by_hand = pathloss.fit_ci([2.95, 3, 4, 9, 3], [82.5964, 70, 92, 99, 75], 28)
    fit = ci(links, local_average_m=2)
    assert (fit.points, fit.ple, fit.sigma_db) == pytest.approx((5, by_hand.ple, by_hand.sigma_db), abs=1e-4)


def test_a_deep_fade_under_the_floor_is_no_outage_but_a_lost_stretch_is():
    distance_m = [10, 11, 12, 20, 21, 22, 30, 31, 32, 40]
    links = with_limit(links_of(distance_m, [90, 90, 150, 150, 150, 99, 98, 98, 98, 99]), 100.0)
    fit = ci(links, local_average_m=5)
    assert (fit.points, fit.outages, ci(links, "censored", local_average_m=5).censored_points) == (3, 1, 1)
    assert fit.ple == pytest.approx(pathloss.fit_ci([11, 31, 40], [-10 * np.log10(2.05e-9 / 3), 98, 99], 28).ple)


def test_a_campaigns_latitudes_and_longitudes_set_the_length_of_an_average(tmp_path):
    """Half circles round the TX, on which the distance never changes. A point each 0.5 m, at 60° north."""
    place = np.concatenate([radius * np.exp(1j * np.arange(600) / 2 / radius) for radius in (100, 200)])
    table = pd.DataFrame({"rx_lat_deg": 60 + place.imag / 111_412, "rx_lon_deg": 25 + place.real / 55_800})
    table["path_loss_db"] = mean_db(np.abs(place)) + np.resize([-10 * np.log10(1.5), -10 * np.log10(0.5)], 1200)
    defaults = {"frequency_ghz": 28, "tx_lat_deg": 60, "tx_lon_deg": 25, "tx_height_m": 2, "rx_height_m": 2}
    write_campaign(
        tmp_path / "c", {"files": "a.csv", "kind": "path_loss"}, {"a.csv": table.to_csv(index=False)}, defaults
    )
    (tmp_path / "study.yaml").write_text("local_average_m: 5")
    results = pathloss.run(tmp_path / "c", out=tmp_path / "out", study=tmp_path / "study.yaml")
    assert sorted(results.links["rx_lon_deg"]) == pytest.approx(sorted(table["rx_lon_deg"]), abs=1e-9)
    fit = results.model()
    assert (fit.points, fit.ple, fit.sigma_db) == pytest.approx((120, 3.4, 0), abs=0.002)


@pytest.mark.parametrize("seed", range(40))
def test_any_small_awkward_route_gives_limits_that_hold_the_estimate(seed):
    rng = np.random.default_rng(seed)
    count, places = rng.choice([3, 11, 30, 200]), rng.choice([1, 2, 5, 200])
    at, tx = rng.integers(0, places, count), rng.integers(0, rng.choice([1, 2, 6]), count)
    distance_m, f = 5.0 + 3 * at, rng.choice([3.5, 28, 73][: rng.integers(1, 4)], count)
    shadowing = rng.normal(0, 5, 200)[at] + rng.normal(0, 5, 6)[tx] + rng.normal(0, rng.choice([0, 3]), count)
    links = links_of(distance_m, fspl(f, distance_m) + shadowing, tx=tx.astype(str), frequency_ghz=f)
    if seed % 2:
        links = links.assign(rx_x_m=distance_m, rx_y_m=np.where(rng.random(count) < seed % 3 / 20, np.nan, 7))
    study = Study(
        extra_models="CI-dual", local_average_m=[None, 4][seed % 3 == 0], distance_bin_m=[None, 9][seed % 5 == 0]
    )
    table = fit_tables(with_limit(links, AT_1M_DB + 50), study, ["parameters"])[1]["parameters"]
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)
    assert table["note"][table["sigma_db_low"].isna()].str.contains("not fitted|no limits").all()
    for name in ("ple", "alpha", "ple_far", "breakpoint_m"):
        assert not ((table[f"{name}_low"] > table[name] + 1e-9) | (table[f"{name}_high"] < table[name] - 1e-9)).any()
