"""What real labs' files hold: placeholders, zenith angles, bands, paths and labels of any name."""

import io

import numpy as np
import pytest
from pyproj import Geod

from pathloss.campaign.find import Target
from pathloss.problems import SettingsError
from tests.support import errors_of, loss_of, only_loss, process, processed, warnings_of, write_campaign

GAINS = {"tx_gain_dbi": 7, "rx_gain_dbi": 11}
LINK = {"tx": "T", "rx": "R", "frequency_ghz": 28, "distance_m": 9, "tx_power_dbm": 13, **GAINS}
BUDGET_DB = 31
POWER = {"files": "a.csv", "kind": "power"}
PATHS = {"files": "*.csv", "kind": "paths"}
DRIVE = {"frequency_ghz": 1.8, "tx_power_dbm": 13, **GAINS}
MAST = DRIVE | {"tx_lat_deg": 47.3, "tx_lon_deg": -3.2, "tx_height_m": 10, "rx_height_m": 2}


def test_a_zenith_angle_is_90_degrees_less_the_elevation_and_the_nearest_place_wins(tmp_path):
    rows = "rx_az_deg,rx_zenith_deg,power_dbm\n0,90,-70\n90,90,-73\n90,60,-79\n"
    tables = processed(tmp_path, POWER, {"a.csv": rows}, defaults=LINK | {"rx_el_deg": -5, "tx_zenith_deg": 100})
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70, -73, -79))
    assert tables.records["rx_el_deg"].tolist() == [0, 0, 30]
    assert set(tables.records["tx_el_deg"]) == {-10}


def test_a_zenith_angle_that_contradicts_the_elevation_draws_a_warning(tmp_path):
    rows = "rx_az_deg,rx_zenith_deg,rx_el_deg,power_dbm\n0,80,10,-70\n90,80,20,-73\n"
    [problem] = processed(tmp_path, POWER, {"a.csv": rows}, defaults=LINK).problems
    assert problem.line == 3 and "do not add up" in problem.message


def test_rows_with_no_gps_fix_are_all_named_and_the_advice_works(tmp_path):
    rows = "rx_lat_deg,rx_lon_deg,power_dbm\n47.301,-3.2,-75\n" + "0,0,-80\n" * 18
    folder = write_campaign(tmp_path, POWER, {"a.csv": rows}, defaults=MAST)
    assert [p.line for p in errors_of(process(folder)) if "`missing_values`" in p.message] == list(range(3, 21))
    tables = process(folder, sources__0__missing_values=[0])
    assert tables.links["status"].value_counts().to_dict() == {"incomplete": 18, "ok": 1}
    assert not errors_of(tables) and "17 more like this: a.csv, lines 4, 5" in warnings_of(tables)
    ground_m = Geod(ellps="WGS84").inv(-3.2, 47.3, -3.2, 47.301)[2]
    [link] = tables.links.query("status == 'ok'").itertuples()
    assert (link.distance_m, link.rx_lat_deg, link.tx_lon_deg) == pytest.approx((np.hypot(ground_m, 8), 47.301, -3.2))


def test_a_simulation_may_stand_at_the_origin(tmp_path):
    rows = "rx_lat_deg,rx_lon_deg,power_dbm\n0.001,0,-65\n"
    tables = processed(tmp_path, POWER, {"a.csv": rows}, defaults=MAST | {"tx_lat_deg": 0, "tx_lon_deg": 0})
    assert only_loss(tables) == BUDGET_DB + 65


def test_only_the_listed_powers_are_outages_and_else_the_floor_holds(tmp_path):
    rows = "distance_m,power_dbm\n300,-120\n400,-191.4\n500,-250\n"
    folder = write_campaign(tmp_path, POWER, {"a.csv": rows}, defaults=DRIVE)
    tables = process(folder)
    assert tables.links["status"].tolist() == ["ok", "outage", "outage"]
    assert "`outage_values`" in warnings_of(tables)
    tables = process(folder, sources__0__outage_values=[-250])
    assert tables.links["path_loss_db"].tolist() == pytest.approx([151, 222.4, np.nan], nan_ok=True)


def sweep_campaign(folder, s21, low=6, high=18, **keys):
    np.save(content := io.BytesIO(), s21)
    source = {"files": "h.npy", "kind": "sweep", "layout": "array", "unit": "linear"}
    source["axes"] = [{"sweep_ghz": {"from": low, "to": high}}]
    defaults = {"tx": "T", "rx": "R", "distance_m": 9, **GAINS} | keys
    return write_campaign(folder, source, {"h.npy": content.getvalue()}, defaults, processing={"threshold": "none"})


@pytest.mark.parametrize("form", [np.asarray, np.abs])
def test_a_band_takes_its_part_of_a_sweep_with_both_edges(form, tmp_path):
    ghz = np.linspace(6, 18, 121)
    s21 = 1e-3 / ghz * np.exp(-2j * np.pi * ghz * 3)
    folder = sweep_campaign(tmp_path, form(s21), frequency_ghz=6.7)
    assert "`processing.band_ghz`" in warnings_of(process(folder))
    tables = process(folder, processing__band_ghz=[6.2, 7.2])
    assert only_loss(tables) == pytest.approx(18 - 10 * np.log10(np.mean(np.abs(s21[2:13]) ** 2)))
    assert "centred" not in warnings_of(tables)
    unstated = process(folder, processing__band_ghz=[17, 25], defaults__frequency_ghz="")
    assert unstated.links["frequency_ghz"].tolist() == [17.5]
    assert "outside `processing.band_ghz`" in errors_of(process(folder, processing__band_ghz=[27, 29]))[0].message


def test_a_band_takes_its_part_of_an_uneven_sweep(tmp_path):
    source = {"files": "a.csv", "kind": "sweep", "layout": "single", "unit": "dB"}
    rows = "sweep_ghz,value\n1,-50\n2,-70\n4,-73\n8,-40\n"
    tables = processed(tmp_path, source, {"a.csv": rows}, defaults=LINK, processing={"band_ghz": [1.5, 5]})
    assert only_loss(tables) == pytest.approx(18 + loss_of(-70, -73) + 10 * np.log10(2))


@pytest.mark.parametrize("form", [np.asarray, np.abs])
def test_guard_carriers_stay_out_of_the_mean_and_are_counted(form, tmp_path):
    s21 = 1e-4 * np.exp(-2j * np.pi * np.arange(128) * 0.11)
    s21[:9] = s21[-6:] = s21[64] = 0
    folder = sweep_campaign(tmp_path, form(s21), 27.5, 28.5)
    assert only_loss(tables := process(folder)) == pytest.approx(98)
    assert "16 points" in warnings_of(tables)
    assert only_loss(process(folder, sources__0__outage_values=[0])) == pytest.approx(98 + 10 * np.log10(128 / 112))


@pytest.mark.parametrize(("column", "values"), [("power_dbm", (-70, -76)), ("path_loss_db", (101, 107))])
def test_paths_are_all_summed_and_gains_come_off_powers_alone(column, values, tmp_path):
    rows = f"delay_ns,{column}\n30,{values[0]}\n30,{values[1]}\n"
    tables = processed(tmp_path, PATHS, {"a.csv": rows}, defaults=LINK)
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70, -76))
    assert not tables.problems


@pytest.mark.parametrize(("second", "said"), [("40,-76", "several files"), ("30,-70", "repeats an earlier one")])
def test_paths_that_may_stand_twice_draw_a_warning(second, said, tmp_path):
    files = {"a.csv": "delay_ns,power_dbm\n30,-70\n", "b.csv": f"delay_ns,power_dbm\n{second}\n"}
    assert said in warnings_of(processed(tmp_path, PATHS, files, defaults=LINK))


@pytest.mark.parametrize("label", ["time_s", "Attenuation_dB", "rx_zenith_deg", "is_reference", "quality_flags"])
def test_a_name_that_came_later_gives_way_to_a_label(label, tmp_path):
    files = {"a.csv": f"rx_az_deg,{label},power_dbm\n0,am,-70\n90,am,-73\n0,07,-80\n", "b_pm.csv": "power_dbm\n-85\n"}
    sources = [POWER, POWER | {"files": f"b_{{{label}}}.csv"}]
    tables = processed(tmp_path, sources, files, defaults=LINK | {label: "none"}, labels=[label])
    assert not errors_of(tables)
    losses = dict(zip(tables.links[label], tables.links["path_loss_db"] - BUDGET_DB, strict=True))
    assert losses == pytest.approx({"am": loss_of(-70, -73), "07": 80, "pm": 85})


def test_a_cable_loss_is_pointed_to_the_system_gain(tmp_path):
    folder = write_campaign(tmp_path, POWER, {"a.csv": "power_dbm\n-70\n"}, defaults=LINK | {"cable_loss_db": 3})
    with pytest.raises(SettingsError, match="system_gain_db: -3"):
        Target.in_folder(folder / "campaign.yaml", {})
    assert only_loss(processed(tmp_path, POWER, defaults=LINK | {"system_gain_db": -3})) == BUDGET_DB + 70 - 3
