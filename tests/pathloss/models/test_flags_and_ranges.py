"""Which links a study leaves out, groups or calls extrapolated."""

import numpy as np
import pytest

import pathloss
from pathloss_schemas import Study
from tests.benchmarks.routes import links_of, mean_db
from tests.pathloss.models.test_study import row, studied
from tests.support import ROOT, fspl, write_campaign

DISTANCE_M = np.array([10.0, 20, 40, 80, 160, 320, 640])


def flagged(flags):
    loss_db = mean_db(DISTANCE_M) + np.array([0, 0, 0, 0, 9, 30, np.nan])
    return links_of(DISTANCE_M, loss_db, quality_flags=flags, max_loss_db=190.0)


def test_flagged_links_are_left_out_of_every_table_and_counted():
    links = flagged(["", "drift", "", "", "drift;weak", "weak;outlier", "outlier"])
    assert (row(studied(links)).points, row(studied(links)).outages) == (6, 1)
    fitted = studied(links, exclude_flags=["weak", "leakage", "outlier"])
    assert (row(fitted).points, row(fitted).outages, row(fitted).ple) == pytest.approx((4, 0, 3.4))
    assert row(fitted).note == "3 links flagged weak or outlier left out (dropping weak links flattens the exponent)"
    assert set(fitted.comparison["points"]) == {4} and fitted.sensitivity["points"].max() < 4 and not fitted.problems


def test_an_override_can_take_flagged_links_back():
    overrides = [{"where": {"model": "FI"}, "exclude_flags": []}]
    fitted = studied(flagged([""] * 5 + ["weak"] * 2), exclude_flags="weak", overrides=overrides)
    assert (row(fitted).points, row(fitted, "model == 'FI'").points) == (5, 6)


def test_a_misspelt_flag_is_refused():
    with pytest.raises(ValueError, match=r"no flag 'week'; did you mean.*weak"):
        Study(exclude_flags=["week"])


def test_links_of_an_older_release_have_no_flags_and_are_kept_with_a_warning():
    links = pathloss.open_results(ROOT / "tests/stored/format-1").links
    usual, fitted = studied(links), studied(links, exclude_flags=["weak"])
    assert fitted.parameters["points"].equals(usual.parameters["points"]) and not usual.problems
    assert "kept whose flags are not known" in fitted.parameters["note"][0]
    assert len(fitted.problems) == links["campaign"].nunique() and "older pathloss" in fitted.problems[0].message


@pytest.mark.parametrize("label", ["decorrelation_m", "quality_flags"])
def test_a_label_with_the_name_of_a_newer_column_still_splits_the_fits(tmp_path, label):
    lines = [
        f"{d},{fspl(28, 1) + slope * np.log10(d)},{name}" for name, slope in (("a", 21), ("b", 37)) for d in DISTANCE_M
    ]
    files = {"a.csv": "\n".join([f"distance_m,path_loss_db,{label}", *lines])}
    write_campaign(
        tmp_path / "c", {"files": "a.csv", "kind": "path_loss"}, files, {"frequency_ghz": 28}, labels=[label]
    )
    (tmp_path / "study.yaml").write_text(f"group_by: [{label}]")
    results = pathloss.run(tmp_path / "c", out=tmp_path / "out", study=tmp_path / "study.yaml")
    assert [results.model(subset=f"{label}={name}").ple for name in "ab"] == pytest.approx([2.1, 3.7])


@pytest.mark.parametrize(
    ("scenario", "base_m", "extrapolated"),
    [("UMa", 25, 0), ("UMa", 27, 0), ("UMa", 10, 3), ("UMi", 10, 0), ("UMi", 25, 3)],
)
def test_a_base_station_far_from_tr_38901s_height_is_extrapolated(scenario, base_m, extrapolated):
    links = links_of([100, 200, 400], [120, 131, 140], scenario=scenario, tx_height_m=1.6, rx_height_m=float(base_m))
    assert studied(links).comparison["extrapolated_points"][0] == extrapolated


def test_ci_opt_at_a_bound_has_limits_of_its_own_sigma():
    d = np.geomspace(60, 900, 30)
    fit = pathloss.fit_ci_opt(d, 130 + 5 * np.log10(d) + np.random.default_rng(0).normal(0, 2, 30), 1.8)
    # χ² with 28 degrees of freedom has its 97.5% and 2.5% points at 44.46 and 15.31.
    assert "bound" in fit.note
    assert fit.limits["sigma_db"] == pytest.approx(fit.sigma_db * np.sqrt(30 / np.array([44.46, 15.31])), rel=1e-3)
