"""Choosing rows, and fields that a file states once."""

import numpy as np
import pytest

from tests.pathloss.readers.cases import COLUMNS, LONG, SINGLE, TABLE, WIDE, Read, loss, run
from tests.support import only_loss, warnings_of
from tests.writers import save_workbook

WALK = "Band,Distance (km),power_dbm\n7,0.1,-60\n7.0,0.2,-70\nn78,0.3,-80\n20,0.4,lost\n"
WALKED = TABLE | {"outage_values": ["lost"]}


@pytest.mark.parametrize(
    ("keep", "distances_m"),
    [
        ({"Band": ["7"]}, [100, 200]),
        ({"band": ["N78", "2e1"]}, [300, 400]),
        ({"1": ["20"]}, [400]),
        ({"distance_m": {"min": 0.2, "max": 0.3}}, [200, 300]),
        ({"Distance (km)": {"max": 0.1}}, [100]),
        ({"power_dbm": {"min": -70}}, [100, 200, 400]),
        ({"power_dbm": {"max": -70}}, [200, 300, 400]),
        ({"Band": ["7", "20"], "distance_km": {"min": 0.2}}, [200, 400]),
    ],
)
def test_keep_chooses_rows_by_header_position_or_field_in_the_files_own_unit(keep, distances_m):
    found = Read(WALKED | {"keep": keep}, WALK)
    assert found["distance_m"] == pytest.approx(distances_m)
    assert f"left out: {4 - len(distances_m)};" in found.warnings
    assert ("biases the fit" in found.warnings) == ("power_dbm" in keep)


@pytest.mark.parametrize(
    ("source", "content"),
    [
        (WIDE, "rx_az_deg,state,0,1\n0,ok,-70,-80\n90,bad,x,-50\n"),
        (LONG, "rx_az_deg,state,delay_ns,value\n0,ok,0,-70\n90,bad,0,x\n0,ok,1,-80\n"),
        (SINGLE, "Delay (ns),state,Level\n0,ok,-70\n0,bad,x\n1,ok,-80\n"),
        (COLUMNS, "state,bad,ok\nrx_az_deg,90,0\n0,-50,-70\n1,-50,-80\n"),
    ],
)
def test_keep_works_in_every_layout_of_text(source, content):
    found = Read(source | {"keep": {"state": ["ok"]}}, content)
    assert found.samples.tolist() == [[-70, -80]] and "left out: 1;" in found.warnings


def test_keep_chooses_along_an_arrays_axis(tmp_path):
    np.save(tmp_path / "a.npy", [[-70.0, -71], [-72, -73], [-74, -75]])
    axes = [{"rx_az_rad": [0, 0.3, 0.6]}, "delay"]
    source = SINGLE | {"files": "a.npy", "layout": "array", "axes": axes, "keep": {"rx_az_deg": {"max": 0.3}}}
    assert only_loss(run(tmp_path, source, {})) == pytest.approx(loss(-70, -71, -72, -73))


def test_a_ditto_may_point_to_a_row_that_is_left_out():
    content = "rx,state,power_dbm\nR1,ok,-60\nR2,bad,-61\n,ok,-62\n,ok,-63\n"
    assert Read(TABLE | {"fill_down": ["rx"], "keep": {"state": ["ok"]}}, content)["rx"] == ["R1", "R2", "R2"]
    assert Read(TABLE | {"fill_down": ["rx"], "keep": {"rx": ["R2"]}}, content)["power_dbm"] == [-61, -62, -63]


def test_keep_hides_no_damage():
    content = "power_dbm,rx_az_deg,state\n-60,0,ok\n-6x,10,ok\n-62,2"
    assert "cut off" in Read(TABLE | {"keep": {"state": ["ok"]}}, content).errors
    assert "'-6x' is not a number" in Read(TABLE | {"keep": {"power_dbm": {"min": -90}}}, content).errors
    assert "no column 'status' for `keep`" in Read(TABLE | {"keep": {"status": ["ok"]}}, content).errors


def test_a_source_has_one_notice_of_what_keep_left_out_and_one_of_a_value_that_no_file_has(tmp_path):
    files = {f"{az}.csv": f"state,power_dbm\n{good},-70\nbad,-40\nbad,-41\n" for az, good in ((0, "ok"), (90, "fine"))}
    tables = run(tmp_path, TABLE | {"files": "{rx_az_deg}.csv", "keep": {"state": ["ok", "fine", "god"]}}, files)
    assert only_loss(tables) == pytest.approx(loss(-70, -70))
    said = warnings_of(tables)
    assert said.count("`keep` left out") == 1 and "here and in 1 more file: 4;" in said
    assert said.count("has no effect") == 1 and "'god' has no effect" in said


@pytest.mark.parametrize(
    "line",
    [
        "Carrier,3500,MHz",
        "# carrier: 3.5",
        "Carrier (MHz) = 3500",
        "% Carrier\t3.5 GHz",
        '"Carrier";"3,5";;',
        "Carrier 3.5",
    ],
)
@pytest.mark.parametrize(
    ("source", "table"),
    [
        (TABLE, "rx_az_deg,power_dbm\n0,-70\n"),
        (SINGLE, "0 -70\n1 -80\n"),
        (WIDE, "rx_az_deg,0,1\n0,-70,-80\n"),
        (LONG, "delay_ns,value\n0,-70\n1,-80\n"),
        (COLUMNS, "rx_az_deg,0\n0,-70\n1,-80\n"),
    ],
)
def test_metadata_reads_a_line_above_the_table(line, source, table):
    found = Read(source | {"metadata": {"frequency_ghz": "Carrier"}}, f"{line}\n{table}")
    assert found["frequency_ghz"] == [3.5] and not found.said


def test_metadata_ranks_after_a_column_and_before_the_path(tmp_path):
    content = "Ptx,2 W\nPlace,R7\nrx_az_deg,tx_power_dbm,power_dbm\n0,23,-60\n90,,-50\n"
    source = TABLE | {"files": "{rx}.csv", "metadata": {"tx_power_dbm": "Ptx", "rx": "Place"}}
    tables = run(tmp_path, source, content)
    assert only_loss(tables) == pytest.approx(loss(-70, -70.0103), abs=1e-4) and tables.links["rx"].tolist() == ["R7"]


def test_each_of_many_small_files_has_its_own_metadata(tmp_path):
    files = {f"{n}.csv": f"# azimuth: {az}\n0,-70\n1,-80\n" for n, az in enumerate([10, 50, 90])}
    tables = run(tmp_path, SINGLE | {"metadata": {"rx_az_deg": "azimuth"}}, files)
    assert only_loss(tables) == pytest.approx(loss(*[-70, -80] * 3))


def test_metadata_reads_a_workbooks_first_rows(tmp_path):
    save_workbook(tmp_path / "a.xlsx", [["Range (ft)", 100], [], ["rx_az_deg", "power_dbm"], [0, -70]])
    found = Read(TABLE | {"metadata": {"distance_m": "Range"}}, (tmp_path / "a.xlsx").read_bytes(), "a.xlsx")
    assert found["distance_m"] == pytest.approx([30.48])


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("Power,3", "no line above its header"),
        ("Ptx,3\nPtx,4", "another value"),
        ("Ptx,high", "not a number"),
        ("Ptx (km),3", "does not fit"),
    ],
)
def test_metadata_that_is_absent_or_unclear_is_an_error(lines, fault):
    assert fault in Read(TABLE | {"metadata": {"tx_power_dbm": "Ptx"}}, f"{lines}\nrx,power_dbm\nB,-70\n").errors
