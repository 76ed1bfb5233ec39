"""Files that could give a wrong number which looks right. Each gives the right one, an error or a warning."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from pathloss import PathlossError
from tests.support import PLAIN, WIDE, errors_of, loss_of, only_loss, processed, warnings_of
from tests.writers import save_workbook

ARRAY = {"kind": "pdp", "layout": "array", "unit": "dBm", "axes": [{"rx_az_deg": {"from": 0, "step": 90}}, "delay"]}
COLUMNS = {"files": "a.csv", "kind": "pdp", "layout": "columns", "unit": "dBm"}
KEEP_ALL = {"processing": {"threshold": "none"}}


def error_in(tables):
    assert "ok" not in tables.links["status"].tolist()
    return errors_of(tables)[0].message


@pytest.mark.parametrize("header", ["Delay (us),0,90", ",0,90", "Delay (us),Az 0,Az 90"])
def test_angles_that_head_columns_are_not_averaged_in_silence(header, tmp_path):
    tables = processed(tmp_path, COLUMNS, {"a.csv": f"{header}\n0,-40,-40\n1,-40,-40\n"}, **KEEP_ALL)
    assert "`columns: {rx_az_deg: 1}`" in warnings_of(tables)


def test_one_header_row_can_give_both_the_angles_and_the_unit_of_the_axis(tmp_path):
    files = {"a.csv": "Delay (us),0,90\n0,-40,-40\n1,-40,-40\n"}
    tables = processed(tmp_path, COLUMNS | {"columns": {"rx_az_deg": 1}}, files, **KEEP_ALL)
    assert only_loss(tables) == pytest.approx(loss_of(*[-40] * 4))
    assert tables.links["delay_spread_ns"][0] == pytest.approx(500)


def test_columns_that_are_only_counted_are_repeats(tmp_path):
    tables = processed(tmp_path, COLUMNS, {"a.csv": "Delay (ns),run 1,run 2\n0,-70,-70\n1,-70,-70\n"}, **KEEP_ALL)
    assert not tables.problems


@pytest.mark.parametrize(("weakest_dbm", "warned"), [(-75, False), (-95, True)])
def test_unpointed_records_that_differ_as_a_scan_does_draw_a_warning(weakest_dbm, warned, tmp_path):
    files = {f"az{n}.txt": f"0 {level}\n1 {level}\n" for n, level in enumerate([-70, -72, weakest_dbm])}
    source = {"files": "*.txt", "kind": "pdp", "layout": "single", "unit": "dBm"}
    tables = processed(tmp_path, source, files, defaults=PLAIN | {"rx": "R"}, **KEEP_ALL)
    assert ("count as repeats" in warnings_of(tables)) == warned


@pytest.mark.parametrize(("marker", "written"), [(-99.9, -99.9), (np.nan, ".nan")])
def test_a_marker_is_known_in_single_precision(marker, written, tmp_path):
    np.save(tmp_path / "a.npy", np.array([[-110, -110], [marker, marker]], np.float32))
    tables = processed(tmp_path, ARRAY | {"files": "a.npy", "outage_values": [written]}, **KEEP_ALL)
    assert only_loss(tables) == pytest.approx(loss_of(-110, -110))


@pytest.mark.parametrize(
    ("head", "keys"),
    [
        ("rx_az_deg,0,1\ndeg,us,us", {}),
        ("rx_az_deg,Delay (us),\n,0,1", {}),
        ("rx_az_deg,Delay (us),Delay (us)\nrx_az_deg,0,1", {"header_line": 1}),
        ("Delay (us),0,1", {"columns": {"rx_az_deg": 1}}),
    ],
)
def test_the_unit_of_a_wide_header_is_read_wherever_it_stands(head, keys, tmp_path):
    tables = processed(tmp_path, WIDE | keys, {"T_R.csv": f"{head}\n0,-70,-70\n90,-70,-70\n"}, **KEEP_ALL)
    assert only_loss(tables) == pytest.approx(loss_of(*[-70] * 4))
    assert tables.links["delay_spread_ns"][0] == pytest.approx(500)


def test_a_row_of_units_under_delays_must_agree_with_the_source(tmp_path):
    assert "dBW" in error_in(processed(tmp_path, WIDE, {"T_R.csv": "rx_az_deg,0,1\ndeg,dBW,dBW\n0,-70,-70\n"}))


def test_a_column_of_delays_in_a_wide_file_is_not_passed_over_unless_ignored(tmp_path):
    files = {"T_R.csv": "rx_az_deg,delay_us,0,1\n0,5,-70,-70\n90,7,-70,-70\n"}
    assert "`ignore`" in error_in(processed(tmp_path, WIDE, files))
    tables = processed(tmp_path, WIDE | {"ignore": ["delay_us"]}, files, **KEEP_ALL)
    assert tables.links["delay_spread_ns"][0] == pytest.approx(0.5)


def test_columns_are_refused_where_a_file_has_none(tmp_path):
    savemat(tmp_path / "a.mat", {"pdp": [-70.0, -80.0], "ptx": 20.0})
    source = {"files": "a.mat", "variable": "pdp", "columns": {"tx_power_dbm": "ptx"}}
    with pytest.raises(PathlossError, match="an array has no columns"):
        processed(tmp_path, ARRAY | source)
    assert "no column for tx_power_dbm" in error_in(
        processed(tmp_path, ARRAY | source | {"layout": "single", "axes": []})
    )


@pytest.mark.parametrize("cell", ['="R"&1', "#N/A"])
def test_a_workbook_cell_without_a_value_is_no_label(cell, tmp_path):
    save_workbook(tmp_path / "a.xlsx", [["rx", "rx_az_deg", "power_dbm"], [cell, 0, -70], [cell, 90, -90]])
    said = "rx is a formula" if cell[0] == "=" else "rx is a spreadsheet's error value"
    assert said in error_in(processed(tmp_path, {"files": "a.xlsx", "kind": "power"}))


@pytest.mark.parametrize("title", ["RX antenna gain (dBi)", "Tx Power", "EIRP (dBm)", "Ptx"])
def test_an_unread_gain_or_power_draws_a_warning(title, tmp_path):
    files = {"T_R.csv": "rx_az_deg,0,1\n0,-70,-70\n", "links.csv": f"tx,rx,{title}\nT,R,20\n"}
    assert f"{title!r} was not read" in warnings_of(processed(tmp_path, WIDE, files, links="links.csv"))


def test_a_field_written_once_above_columns_draws_a_warning(tmp_path):
    files = {"a.csv": "rx_gain_dbi,20,\nrx_az_deg,0,90\n0,-70,-70\n1,-70,-70\n"}
    assert "first record only" in warnings_of(processed(tmp_path, COLUMNS, files))
    tables = processed(tmp_path, COLUMNS | {"fill_down": ["rx_gain_dbi"]}, files, **KEEP_ALL)
    assert only_loss(tables) == pytest.approx(loss_of(*[-90] * 4)) and "first record" not in warnings_of(tables)


def test_a_transposed_array_shows_by_its_turns(tmp_path):
    np.save(tmp_path / "a.npy", np.full((40, 4), -90.0))
    assert "runs over 3510°" in warnings_of(processed(tmp_path, ARRAY | {"files": "a.npy"}))


@pytest.mark.parametrize(
    ("delays_ns", "warned"),
    [
        (np.r_[0:40, 0.1:40], True),
        (np.r_[0:40, 0:40], False),
        (np.r_[20:40, 0:20], False),
        (np.r_[40:0:-1], False),
        (np.random.default_rng(0).permutation(80), False),
    ],
)
def test_runs_that_interleave_in_a_long_file_draw_a_warning(delays_ns, warned, tmp_path):
    files = {"a.csv": "rx_az_deg,delay_ns,value\n" + "".join(f"0,{delay},-90\n" for delay in delays_ns)}
    assert ("runs were summed" in warnings_of(processed(tmp_path, COLUMNS | {"layout": "long"}, files))) == warned


@pytest.mark.parametrize("second_ns", [10, 70])
def test_lists_of_paths_share_their_delays_only_if_all_are_equal(second_ns, tmp_path):
    files = {f"{az}.txt": f"0 -200\n{ns} -70\n95 -200\n100 -200\n" for az, ns in ((0, 10), (90, second_ns))}
    source = {"files": "{rx_az_deg}.txt", "kind": "pdp", "layout": "single", "unit": "dBm"}
    tables = processed(tmp_path, source, files, processing={"threshold": "none", "synthesis": "max_per_delay"})
    assert only_loss(tables) == pytest.approx(70) if second_ns == 10 else "share their delays" in error_in(tables)


def test_hdf5_rows_that_were_never_written_are_no_silence(tmp_path):
    source = ARRAY | {"files": "a.h5", "unit": "mW", "missing_values": ["nan"]}
    for fill in (0, np.nan):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            file.create_dataset("pdp", (4, 2), "f4", chunks=(1, 2), fillvalue=fill)[:3] = 1e-7
        tables = processed(tmp_path, source)
        assert "was not measured" in warnings_of(tables) if fill else "never written" in error_in(tables)


@pytest.mark.parametrize(("variable", "unit"), [("pdp", "dBW"), ("az", "rad")])
def test_an_hdf5_unit_must_agree_with_the_source(variable, unit, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["pdp"], file["az"] = np.full((2, 2), -90.0), [0, 1.5]
        file[variable].attrs["units"] = unit
    source = ARRAY | {"files": "a.h5", "variable": "pdp", "axes": [{"rx_az_deg": "az"}, "delay"]}
    assert unit in error_in(processed(tmp_path, source))


def test_matlab_may_have_dropped_a_last_axis_of_one(tmp_path):
    savemat(tmp_path / "a.mat", {"pdp": np.full((2, 2), -70.0)})
    source = ARRAY | {"files": "a.mat", "axes": [*ARRAY["axes"], {"rx_el_deg": [0]}]}
    assert only_loss(processed(tmp_path, source, **KEEP_ALL)) == pytest.approx(loss_of(*[-70] * 4))
