"""Lists of paths, and wide tables of a power per beam."""

import numpy as np
import pytest

from tests.pathloss.readers.cases import Read, loss, run
from tests.support import only_loss

PATHS = {"kind": "paths"}
BEAMS = {"kind": "power", "layout": "wide", "across": "tx_beam"}


def test_a_path_has_its_delay_and_angles_as_fields():
    found = Read(PATHS, "Delay (us),rx_az_deg,Power (mW),Phase (deg)\n0.05,10,1e-6,3\n0.07,10,1e-7,4\n")
    assert found["delay_ns"] == pytest.approx([50, 70]) and found["power_dbm"] == pytest.approx([-60, -70])
    assert not found.said


def test_paths_with_both_a_power_and_a_loss_need_a_choice():
    content = "delay_ns,power_dbm,path_loss_db\n5,-60,101\n7,-70,101\n"
    assert "name under `columns` only the one" in Read(PATHS, content).errors
    found = Read(PATHS | {"columns": {"power_dbm": "2"}}, content)
    assert found["power_dbm"] == [-60, -70] and "path_loss_db" not in found.chunks[0].fields


def test_delays_of_paths_in_seconds_are_not_taken_for_nanoseconds():
    content = "toa,path_loss_db\n5e-8,100\n7e-8,110\n"
    assert "delay_s" in Read(PATHS | {"columns": {"delay_ns": "toa"}}, content).errors
    assert Read(PATHS | {"columns": {"delay_s": "toa"}}, content)["delay_ns"] == pytest.approx([50, 70])


def test_a_wide_table_of_beams_gives_each_row_the_sum_of_its_cells(tmp_path):
    tables = run(tmp_path, BEAMS, "rx,Beam 1,Beam 2,Beam 10\nP1,-50,-44,-58\nP2,-61,-55,-52\n")
    assert tables.links["path_loss_db"].tolist() == pytest.approx([loss(-50, -44, -58), loss(-61, -55, -52)])
    assert tables.records["tx_beam"].tolist() == ["Beam 1", "Beam 2", "Beam 10"] * 2


@pytest.mark.parametrize(
    ("across", "header", "values"),
    [
        ("rx_az_deg", "rx,-30,7.5", [-30, 7.5]),
        ("rx_az_deg", "-30,7.5,rx", [-30, 7.5]),
        ("rx_az_deg", "rx,Az −30°,Az 7.5°", [-30, 7.5]),
        ("rx_az_deg", "rx,Az-30,Az-60", [30, 60]),
        ("rx_az_deg", "rx,P at 1 rad (dBm),P at 2 rad (dBm)", np.degrees([1, 2])),
        ("rx_az_rad", "rx,1,2", np.degrees([1, 2])),
        ("rx_az_deg", "rx,1,2\n,rad,rad", np.degrees([1, 2])),
        ("frequency_ghz", "rx,RSS 900 MHz,RSS 1.8 GHz", [0.9, 1.8]),
        ("polarization", "rx,VV (dBm),VH (dBm)", ["V-V", "V-H"]),
    ],
)
def test_the_headers_give_the_field_that_across_names(across, header, values):
    row = "B,-50,-60" if header.startswith("rx") else "-50,-60,B"
    found = Read(BEAMS | {"across": across}, f"{header}\n{row}\n")
    assert found[across.replace("_rad", "_deg")] == pytest.approx(values) and found["power_dbm"] == [-50, -60]


def test_a_grid_of_azimuth_and_elevation_in_milliwatts(tmp_path):
    source = BEAMS | {"across": "rx_az_deg", "columns": {"rx_el_deg": 1}, "unit": "mW", "outage_values": ["-"]}
    tables = run(tmp_path, source, "Scan 4\nel \\ az;0;90\n0;1e-6;-\n30;1e-7;1e-8\n")
    assert only_loss(tables) == pytest.approx(loss(-60, -70, -80))


def test_a_header_of_nothing_but_angles_is_no_record():
    assert Read(BEAMS | {"across": "rx_az_deg"}, "0,90\n-50,-60\n")["power_dbm"] == [-50, -60]
    assert "looks like a record" in Read(BEAMS | {"across": "rx_az_deg"}, "-51,-61\n-50,-60\n").errors


@pytest.mark.parametrize(
    ("titles", "stray"), [("B1,B2", "Best"), ("B1,B2", "GPS 2"), ("north,south", "Temperature"), ("N,S", "Max")]
)
def test_a_column_that_is_no_beam_is_never_summed(titles, stray):
    content = f"rx,{titles},{stray}\nB,-50,-60,21\n"
    assert f"'{stray}': neither a field" in Read(BEAMS, content).errors
    assert Read(BEAMS | {"ignore": [stray]}, content)["power_dbm"] == [-50, -60]


def test_beams_share_one_unit_and_a_blank_one_must_be_explained():
    assert Read(BEAMS, "rx,B1 (mW),B2 (mW)\nB,1e-5,1e-6\n")["power_dbm"] == pytest.approx([-50, -60])
    assert "not in dBm" in Read(BEAMS | {"unit": "dBm"}, "rx,B1 (mW),B2 (mW)\nB,1e-5,1e-6\n").errors
    assert "is blank" in Read(BEAMS, "rx,B1,B2\nB,-50,\n").errors
    assert Read(BEAMS | {"outage_values": [""]}, "rx,B1,B2\nB,-50,\n").chunks[0].outage.tolist() == [False, True]
