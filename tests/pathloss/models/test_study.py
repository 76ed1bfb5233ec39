import re
from types import SimpleNamespace

import numpy as np
import pytest

from pathloss import fit_abg, fit_ci
from pathloss.study.fitting import fit_tables
from pathloss_schemas import TABLES, Study
from tests.benchmarks.routes import links_of
from tests.support import fspl


def survey(count=60, **columns):
    rng = np.random.default_rng(0)
    d, f = rng.uniform(10, 400, count), np.resize([3.5, 28, 73.5], count)
    return links_of(d, fspl(f, 1) + 30 * np.log10(d) + rng.normal(0, 5, count), **{"frequency_ghz": f} | columns)


def studied(links, **study):
    _, tables, problems = fit_tables(links, Study.model_validate(study))
    for name, table in tables.items():
        TABLES[name].validate(table)
    return SimpleNamespace(**tables, problems=problems)


def row(fitted, query="model == 'CI'", estimator="least_squares"):
    (only,) = fitted.parameters.query(f"{query} and estimator == '{estimator}'").itertuples()
    return only


def test_which_models_are_fitted_where():
    table = studied(survey()).parameters
    models = table.groupby(table["frequency_ghz"].fillna(0))["model"].agg(list).to_dict()
    assert models == {0: ["CI", "CI-opt", "ABG", "CIF"]} | {f: ["CI", "CI-opt", "FI", "ABG"] for f in (3.5, 28, 73.5)}
    overall = table[table["frequency_ghz"].isna()]
    assert overall["delta_sigma_db"].tolist() == (overall["sigma_db"] - overall["sigma_db"].iloc[0]).tolist()


def test_each_cut_says_how_many_links_it_removed_and_a_cap_censors():
    links = links_of([0.5, 5, 10, 20, 30, 40, 50, 300], [60, 80, 95, 101, 105, 135, 150, 120])
    fitted = studied(links, distance_range_m=[1, 200], max_loss_db=140, max_excess_loss_db=70)
    assert row(fitted).points == 4
    assert re.findall(r"1 link (\w+ \d+)", row(fitted).note) == ["under 1", "beyond 200", "over 140", "over 70"]
    censored = row(fitted, estimator="censored")
    assert (censored.points, censored.censored_points) == (4, 2) and censored.ple > row(fitted).ple


def test_only_an_outage_with_a_stated_limit_is_censored():
    d, loss = [5, 10, 20, 40, 80], [80, 95, 99, 112, np.nan]
    assert set(studied(links_of(d, loss)).parameters["estimator"]) == {"least_squares"}
    fitted = studied(links_of(d, loss, max_loss_db=[100.0, 100, 100, 100, 130]))
    assert (row(fitted).points, row(fitted).outages) == (4, 1)
    assert fitted.parameters.query("estimator == 'censored'")["model"].tolist() == ["CI", "FI", "ABG"]


@pytest.mark.parametrize(("average", "first_bin_db"), [("db", 85), ("linear", 82.5964)])
def test_bins_are_per_campaign_and_start_at_multiples(average, first_bin_db):
    links = links_of([2, 3.9, 4, 9, 3], [80, 90, 92, 99, 70], campaign=list("aaaab"))
    binned = row(studied(links, distance_bin_m=2, bin_average=average))
    by_hand = fit_ci([2.95, 4, 9, 3], [first_bin_db, 92, 99, 70], 28)
    assert (binned.points, binned.ple, binned.sigma_db) == pytest.approx((4, by_hand.ple, by_hand.sigma_db), abs=1e-4)
    errors = by_hand.predict(links["distance_m"]) - links["path_loss_db"]
    assert binned.link_sigma_db == pytest.approx(np.sqrt(np.mean(errors**2)), abs=1e-4)


def test_splits_bands_and_unions_add_rows_and_the_pooled_ones_stay():
    links = survey(scenario=np.repeat(["UMi-SC", "UMi-OS"], 30), rx_height_m=np.resize([2, 4.06], 60))
    fitted = studied(
        links, group_by=["rx_height_m"], bands_ghz=[[28, 80]], unions={"UMi": ["umi-sc", "UMi-OS", "UMi-XX"]}
    )
    overall = fitted.parameters.query("model == 'CI' and frequency_ghz.isna() and scenario == 'UMi'")
    assert dict(zip(overall["subset"], overall["points"], strict=True)) == {
        "all": 60,
        "rx_height_m=2": 30,
        "rx_height_m=4.06": 30,
        "band=28-80": 40,
    }
    assert set(fitted.parameters["scenario"]) == {"UMi", "UMi-SC", "UMi-OS"}
    assert ["UMi-XX" in problem.message for problem in fitted.problems] == [True]


def test_overrides_change_only_the_fits_that_they_name():
    overrides = [
        {"where": {"environment": "nlos", "model": "FI"}, "distance_range_m": [30, 200], "max_loss_db": None},
        {"where": {"scenario": "InH"}, "d0_m": 3},
    ]
    links = survey(frequency_ghz=28.0)
    fitted = studied(links, overrides=overrides, d0_m=5, max_loss_db=130)
    assert row(fitted, "model == 'FI'").points == links["distance_m"].between(30, 200).sum()
    assert (row(fitted).points, row(fitted).d0_m) == ((links["path_loss_db"] <= 130).sum(), 5)
    assert [problem.message[:11] for problem in fitted.problems] == ["overrides.1"]


def test_xpd_is_the_mean_over_the_co_polarized_ci():
    d = np.array([10.0, 100, 10, 100])
    loss = fspl(28, 1) + 30 * np.log10(d) + [0, 0, 18, 22]
    cix = row(studied(links_of(d, loss, polarization=["H-H", "H-H", "H-V", "H-V"])), "model == 'CIX'")
    assert (cix.ple, cix.xpd_db, cix.sigma_db) == pytest.approx((3, 20, 2))
    assert "no V-V or H-H" in row(studied(links_of(d, loss, polarization="V-H")), "model == 'CIX'").note


@pytest.mark.parametrize(
    "links",
    [links_of([10.0], [90.0]), links_of([10.0, 20], [np.nan] * 2, max_loss_db=140.0), links_of([0.5] * 3, [60.0] * 3)],
)
def test_a_group_that_determines_nothing_keeps_its_rows_and_says_why(links):
    table = studied(links).parameters
    assert len(table) >= 4 and table[["ple", "alpha", "sigma_db"]].isna().all(axis=None)
    assert table["note"].str.startswith("not fitted").all()


def test_block_m_takes_the_place_of_the_fitted_covariance():
    d = np.arange(10.0, 510, 0.25)
    links = links_of(d, fspl(28, 1) + 30 * np.log10(d) + np.repeat(np.random.default_rng(0).normal(0, 6, 50), 40))
    plain, blocked = row(studied(links)), row(studied(links, block_m=10))
    assert (
        "fitted covariance" in plain.note and "fitted covariance" not in str(blocked.note) and blocked.ple == plain.ple
    )
    # 50 blocks with a σ of 6 dB, at about 23 dB of distance.
    assert blocked.ple_high - blocked.ple == pytest.approx(2 * 6 / 50**0.5 / 23, rel=0.2)
    assert "only 1 cluster" in row(studied(links, block_m=1000)).note


def test_every_equation_evaluates_to_its_fit():
    links = survey(polarization=np.resize(["V-V", "V-H"], 60))
    for fitted in studied(links, d0_m=5).parameters.itertuples():
        d, f = 100, 28 if np.isnan(fitted.frequency_ghz) else fitted.frequency_ghz
        formula = re.sub(r"(?<=[\d)]) (?=[l(])", " * ", fitted.equation[5:].partition(",")[0])
        value = eval(formula.replace("log d", "2").replace("log f", str(np.log10(f))), {"f": f})
        if fitted.model in ("FI", "ABG"):
            expected = 20 * fitted.alpha + fitted.beta_db + 10 * np.nan_to_num(fitted.gamma) * np.log10(f)
        elif fitted.model == "CIF":
            expected = fspl(f, 1) + 20 * fitted.ple * (1 + fitted.b * (f / fitted.f0_ghz - 1))
        else:
            expected = fspl(f, fitted.d0_m) + 10 * fitted.ple * np.log10(d / fitted.d0_m) + np.nan_to_num(fitted.xpd_db)
        assert value == pytest.approx(expected, abs=0.25)
    exact = links_of([10.0, 100], fspl(28, 1) + np.array([34, 68]))
    assert row(studied(exact)).equation == "PL = 32.4 + 34.0 log d + 20 log f, for 10 ≤ d ≤ 100 m and f = 28 GHz"


def test_sensitivity_predicts_one_part_from_the_other():
    links = survey(campaign=np.repeat(["a", "b"], 30))
    d, loss, f = (links[name].to_numpy() for name in ("distance_m", "path_loss_db", "frequency_ghz"))
    table = studied(links, sensitivity={"near_m": 100, "far_m": 300, "step_m": 50}).sensitivity
    table = table.query("frequency_ghz.isna() and model == 'ABG'")
    for query, trained, predicted in (
        ("test == 'near' and gap_m == 50", d > 150, d <= 100),
        ("test == 'far' and gap_m == 100", d < 200, d >= 300),
        ("held_out == '28 GHz'", f != 28, f == 28),
        ("held_out == 'b'", np.arange(60) < 30, np.arange(60) >= 30),
    ):
        (step,) = table.query(query).itertuples()
        model = fit_abg(d[trained], loss[trained], f[trained])
        rms_db = np.sqrt(np.mean((model.predict(d[predicted], f[predicted]) - loss[predicted]) ** 2))
        assert (step.points, step.test_points, step.alpha, step.prediction_rms_db) == pytest.approx(
            (trained.sum(), predicted.sum(), model.alpha, rms_db)
        )
    assert table.query("test == 'near'")["gap_m"].tolist() == [0, 50, 100, 150, 200, 250]


def test_the_comparison_gives_bias_and_marks_extrapolation():
    d = np.array([10.0, 100, 200])
    links = links_of(
        d, 32.4 + 17.3 * np.log10(d) + 20 * np.log10(28) + [1, 2, 6], scenario="InH office", environment="LOS"
    )
    table = studied(links).comparison
    assert table.iloc[0][["bias_db", "rms_error_db", "extrapolated_points"]].tolist() == pytest.approx(
        [3, np.sqrt(41 / 3), 1]
    )
    assert table.query("reference.str.contains('TVT') and model == 'CI'")["ple"].tolist() == [1.5]
    assert studied(links.assign(scenario="Umiak harbour")).comparison.empty
