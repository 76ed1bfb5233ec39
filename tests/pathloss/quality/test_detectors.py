import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.quality.outliers import outliers
from tests.support import fspl, process, processed, warnings_of, write_campaign

LOSS = {"files": "a.csv", "kind": "path_loss"}
AT_28 = {"frequency_ghz": 28}


def table(**columns):
    return {"a.csv": pd.DataFrame(columns).to_csv(index=False)}


def street(count, seed=0, sigma_db=4):
    rng = np.random.default_rng(seed)
    distance_m = 10 ** rng.uniform(1, 2.5, count)
    return distance_m, fspl(28, 1) + 30 * np.log10(distance_m) + rng.normal(0, sigma_db, count)


def as_links(distance_m, loss_db):
    group = {"status": "ok", "scenario": "s", "environment": "NLOS", "frequency_ghz": 28.0, "polarization": "V-V"}
    return pd.DataFrame({"distance_m": distance_m, "path_loss_db": loss_db, **group})


@pytest.mark.parametrize("shift_db", [30, -30])
@pytest.mark.parametrize("bad", [1, 30, 42])
def test_a_whole_bad_delivery_cannot_hide_itself(bad, shift_db):
    wrong = 0
    for seed in range(20):
        distance_m, loss_db = street(100, seed)
        is_bad = np.arange(100) < bad
        wrong += (outliers(as_links(distance_m, loss_db + shift_db * is_bad)) != is_bad).sum()
    assert wrong <= 1 + 0.02 * 20 * bad


@pytest.mark.parametrize("count", [8, 15, 60, 5000])
def test_wide_shadowing_is_seldom_called_an_outlier(count):
    assert sum(outliers(as_links(*street(count, seed, sigma_db=10))).any() for seed in range(60)) <= 5


def test_a_flag_warns_once_with_its_count_and_leaves_the_status(tmp_path):
    distance_m, loss_db = street(40)
    loss_db[[3, 17]] += 35
    tables = processed(tmp_path, LOSS, table(distance_m=distance_m, path_loss_db=loss_db), defaults=AT_28)
    assert set(tables.links["status"]) == {"ok"}
    assert sorted(tables.links.query("quality_flags == 'outlier'")["line"]) == [5, 19]
    assert set(tables.links["quality_flags"]) == {"", "outlier"}
    [problem] = tables.problems
    assert problem.message.startswith("2 links flagged `outlier`") and "exclude_flags" in problem.message


def test_a_bad_campaign_is_flagged_beside_the_others_and_can_be_left_out(tmp_path):
    for name, count, shift_db in (("good", 70, 0), ("bad", 30, 30)):
        distance_m, loss_db = street(count, count, sigma_db=3)
        files = table(distance_m=distance_m, path_loss_db=loss_db + shift_db)
        write_campaign(tmp_path / "in" / name, LOSS, files, defaults=AT_28 | {"scenario": "UMi"})
    (study := tmp_path / "study.yaml").write_text("exclude_flags: [outlier]\n")
    results = pathloss.run(tmp_path / "in", out=tmp_path / "out", study=study)
    assert results.links.groupby("campaign")["quality_flags"].agg(set).to_dict() == {"bad": {"outlier"}, "good": {""}}
    assert results.problems.query("field == 'outlier'")["campaign"].tolist() == ["bad"]
    assert results.model("CI").ple == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("distance_m", "excess_db", "warns"),
    [([0.1, 0.3, 0.8], 3, False), ([200, 900, 3000], 62, False), ([3, 9, 20], [30, 58, 70], False), ([1, 3], 66, True)],
    ids=["desk", "forest", "basement", "kilometres"],
)
def test_kilometres_are_suspected_only_of_short_links_that_are_all_far_over_free_space(
    distance_m, excess_db, warns, tmp_path
):
    files = table(distance_m=distance_m, path_loss_db=fspl(28, np.array(distance_m)) + excess_db)
    assert ("kilometres" in warnings_of(processed(tmp_path, LOSS, files, defaults=AT_28))) == warns


def test_the_worst_links_under_free_space_are_those_that_are_shown(tmp_path):
    files = table(distance_m=np.full(43, 1000), path_loss_db=fspl(28, 1000) - np.repeat([22, 55], [40, 3]))
    said = processed(tmp_path, LOSS, files, defaults=AT_28).problems
    assert [p.line for p in said if "55.0 dB under" in p.message] == [42, 43, 44]


@pytest.mark.parametrize(("kind", "column", "sign"), [("path_loss", "path_loss_db", 1), ("power", "power_dbm", -1)])
def test_a_stand_in_for_no_signal_is_named_and_the_advice_works(kind, column, sign, tmp_path):
    files = table(distance_m=[10, 20, 40, 80], **{column: sign * np.array([91, 180, 108, 180])})
    budget = {"tx_power_dbm": 5, "tx_gain_dbi": 2, "rx_gain_dbi": 3}
    folder = write_campaign(tmp_path, LOSS | {"kind": kind}, files, defaults=AT_28 | budget)
    assert f"list {sign * 180} under `outage_values`" in warnings_of(process(folder))
    tables = process(folder, sources__0__outage_values=[sign * 180])
    assert tables.links["status"].tolist() == ["ok", "outage", "ok", "outage"] and not tables.problems


def test_a_distance_under_the_difference_of_the_heights_is_along_the_ground(tmp_path):
    heights = AT_28 | {"tx_height_m": 42, "rx_height_m": 2}
    said = warnings_of(processed(tmp_path, LOSS, table(distance_m=[30], path_loss_db=[100]), defaults=heights))
    assert "distance_2d_m" in said
    tables = processed(tmp_path, LOSS, table(distance_2d_m=[30], path_loss_db=[100]), defaults=heights)
    assert tables.links["distance_m"].tolist() == [50] and not tables.problems


@pytest.mark.parametrize(
    ("field", "usual", "other", "warns"),
    [
        *(("environment", "LOS", stray, True) for stray in ("LOS.", "ＬＯＳ", "L0S", "LSO", "LOSS")),
        *(("environment", "LOS", other, False) for other in ("NLOS", "OLOS", "Foliage")),
        ("environment", "NLOS", "N-LOS", True),
        ("scenario", "Corridor", "Coridor", True),
        ("scenario", "UMi-SC", "UMi SC", True),
        *(("scenario", *pair, False) for pair in (("UMi-SC", "UMa-SC"), ("Hall A", "Hall B"), ("Floor 1", "Floor 12"))),
        ("tx", "TX1", "tx-1", True),
        *(("tx", *pair, False) for pair in (("TX1", "TX2"), ("1-11", "11-1"), ("1.5", "15"), ("-1", "1"))),
    ],
)
def test_labels_that_look_alike_draw_a_warning(field, usual, other, warns, tmp_path):
    files = table(distance_m=[10, 20, 30, 40], path_loss_db=[85, 91, 96, 99], **{field: [usual] * 3 + [other]})
    said = warnings_of(processed(tmp_path, LOSS, files, defaults=AT_28))
    assert (f"{other!r} looks like {usual!r}" in said) == warns


@pytest.mark.parametrize(
    ("key", "value"),
    [("threshold", "nyu"), ("band_ghz", [27, 29]), ("synthesis", "best_beam"), ("angle_tolerance_deg", 2)],
)
def test_a_setting_with_nothing_to_act_on_says_so(key, value, tmp_path):
    files = table(distance_m=[10], path_loss_db=[85])
    tables = processed(tmp_path, LOSS, files, defaults=AT_28, processing={key: value})
    assert f"`processing.{key}` has no effect" in warnings_of(tables)
