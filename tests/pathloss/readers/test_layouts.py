import numpy as np
import pytest

from tests.support import PLAIN, WIDE, errors_of, loss_of, only_loss, process, processed, warnings_of, write_campaign
from tests.writers import TRUE_LOSS_DB, WRITERS, save_mat73

LINK = PLAIN | {"tx": "A", "rx": "B"}
NONE = {"threshold": "none"}


@pytest.mark.parametrize("name", WRITERS)
def test_one_link_gives_one_loss_in_every_layout_and_format(name, tmp_path):
    tables = process(write_campaign(tmp_path, WRITERS[name](tmp_path), defaults=LINK))
    assert only_loss(tables) == pytest.approx(TRUE_LOSS_DB, abs=0.005)
    assert tables.links["pointings"].tolist() == [6]
    by_pointing = tables.records.set_index(["rx_az_deg", "rx_el_deg"])["path_loss_db"]
    assert by_pointing.idxmin() == (0, 0)
    assert "not read" not in warnings_of(tables)


@pytest.mark.parametrize("points", [2, 11, 201, 1601])
@pytest.mark.parametrize("delay_ns", [0, 7.3])
def test_touchstone_gives_s21_not_s12(points, delay_ns, tmp_path):
    rows = [f"{f} -10 0 -80 {-0.36 * f * delay_ns % 360} -30 0 -10 0\n" for f in np.linspace(27000, 29000, points)]
    files = {"a.s2p": "! a comment\n   # MHz S DB R 50\n" + "".join(rows)}
    defaults = {"distance_m": 2, "tx_gain_dbi": 0, "rx_gain_dbi": 0}
    tables = processed(tmp_path, {"files": "a.s2p", "kind": "sweep"}, files, defaults=defaults)
    assert only_loss(tables) == pytest.approx(80.0, abs=1e-3)
    assert tables.links["frequency_ghz"].tolist() == [28]


def test_a_matlab_73_array_has_the_axes_that_matlab_showed(tmp_path):
    power_mw = np.full((3, 3), 1e-12)  # square, so that a transposition would go unnoticed by shape
    power_mw[1, 2] = 1e-7
    save_mat73(tmp_path / "a.mat", {"p": power_mw})
    source = {"files": "a.mat", "kind": "pdp", "unit": "mW", "layout": "array"}
    tables = processed(tmp_path, source | {"axes": [{"rx_az_deg": [0, 10, 20]}, "delay"]}, defaults=LINK)
    assert tables.records.loc[tables.records["path_loss_db"].idxmin(), "rx_az_deg"] == 10


def test_axes_that_do_not_fit_the_array_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((4, 100)))
    source = {"files": "a.npy", "kind": "cir", "layout": "array", "axes": ["delay", {"rx_az_deg": [0, 1, 2, 3]}]}
    assert "100 elements along rx_az_deg" in errors_of(processed(tmp_path, source, defaults=LINK))[0].message


@pytest.mark.parametrize("threshold", ["auto", "nyu", "none"])
@pytest.mark.parametrize("floor", ["-Inf", "-200", "-999.00"])
def test_a_floor_is_no_power_and_a_link_of_nothing_else_is_an_outage(floor, threshold, tmp_path):
    header = "rx_az_deg," + ",".join(str(n * 5) for n in range(200)) + "\n"
    silence = f"10,{','.join([floor] * 200)}\n"
    files = {
        "A_heard.csv": f"{header}0,{floor},-70,{','.join([floor] * 198)}\n{silence}",
        "A_silent.csv": header + silence,
    }
    links = processed(tmp_path, WIDE, files, processing={"threshold": threshold}).links
    assert links["status"].tolist() == ["ok", "outage"]
    assert links["path_loss_db"].iloc[0] == pytest.approx(70, abs=1e-9)


def test_a_delay_that_comes_round_again_starts_a_repeat(tmp_path):
    text = "rx_az_deg,delay_ns,value\n0,0,-60\n0,5,-70\n0,0,-80\n0,5,-90\n90,5,-75\n"
    tables = processed(tmp_path, WIDE | {"layout": "long"}, {"A_B.csv": text}, processing=NONE)
    assert tables.links[["records", "pointings"]].to_numpy().tolist() == [[3, 2]]
    assert only_loss(tables) == pytest.approx(-10 * np.log10((1.1e-6 + 1.1e-8) / 2 + 10**-7.5))


def test_a_column_that_is_neither_field_nor_sample_is_never_summed(tmp_path):
    files = {"A_B.csv": "rx_az_deg,temperature,p0,p1\n0,21,-70,-73\n"}
    assert "'temperature'" in errors_of(processed(tmp_path, WIDE, files))[0].message
    assert only_loss(processed(tmp_path, WIDE | {"ignore": ["Temperature"]}, files)) == pytest.approx(loss_of(-70, -73))


def test_markers_tell_outages_from_gaps(tmp_path):
    source = WIDE | {"outage_values": ["NS"], "missing_values": ["skip"]}
    tables = processed(tmp_path, source, {"A_B.csv": "rx_az_deg,0,5\n0,-70,-73\n10,NS,\n20,skip,skip\n"})
    assert only_loss(tables) == pytest.approx(loss_of(-70, -73))
    assert tables.links["pointings"].tolist() == [2]
    assert [problem.line for problem in tables.problems if "not measured" in problem.message] == [4]


def test_an_angle_column_that_was_not_read_draws_a_warning(tmp_path):
    files = {"A_B.csv": "Azimuth,power_dbm\n0,-70\n90,-80\n"}
    assert "'Azimuth' was not read" in warnings_of(
        processed(tmp_path, {"files": "{tx}_{rx}.csv", "kind": "power"}, files)
    )


@pytest.mark.parametrize(
    ("layout", "text", "said"),
    [
        ("single", "Delay (ns),Power (mW)\n0,1e-7\n5,1e-8\n", "does not fit dBm"),
        ("single", "0,-70,1\n5,-80,2\n", "columns that could hold the samples"),
        ("single", "0,-70\n1e-9,-80\n", "look like seconds"),
        ("wide", "1,2,3\n4,6,5\n", "header_line"),
        ("wide", "rx_az_deg,p0,p2\n0,-70,-70\n", "skip or repeat"),
        ("wide", "rx_az_deg,0,5\n0,-70,9.91E+37\n", "too large"),
        ("long", "rx_az_deg,value\n0,-70\n", "no column for delay_ns"),
    ],
)
def test_what_could_be_misread_is_refused_by_name(layout, text, said, tmp_path):
    tables = processed(tmp_path, WIDE | {"layout": layout}, {"A_B.csv": text})
    assert said in errors_of(tables)[0].message
    assert tables.links["status"].tolist() == ["incomplete"]


def test_decibels_read_as_milliwatts_are_refused(tmp_path):
    tables = processed(tmp_path, WIDE | {"unit": "mW"}, {"A_B.csv": "rx_az_deg,0,5\n0,-70,-80\n"})
    assert "unit: dBm" in errors_of(tables)[0].message


def test_repeats_in_a_long_file_may_differ_in_power(tmp_path):
    text = "tx_power_dbm,delay_ns,value\n0,0,-70\n10,5,-60\n0,5,-70\n10,0,-60\n"
    tables = processed(tmp_path, WIDE | {"layout": "long"}, {"A_B.csv": text})
    assert only_loss(tables) == pytest.approx(loss_of(-70, -70))


def test_a_density_on_uneven_delays_takes_the_stated_step(tmp_path):
    source, files = WIDE | {"layout": "long", "unit": "mW/ns"}, {"A_B.csv": "delay_ns,value\n0,1e-8\n2,1e-8\n50,1e-8\n"}
    assert "`delay_step_ns`" in errors_of(processed(tmp_path, source, files))[0].message
    assert only_loss(processed(tmp_path, source | {"delay_step_ns": 2})) == pytest.approx(-10 * np.log10(6e-8))


@pytest.mark.parametrize(("layout", "text"), [("single", "No signal\n"), ("long", "delay_ns,value\n,NO SIGNAL\n")])
def test_one_marker_makes_a_record_an_outage(layout, text, tmp_path):
    tables = processed(tmp_path, WIDE | {"layout": layout, "outage_values": ["NO SIGNAL"]}, {"A_B.csv": text})
    assert (tables.links["status"].tolist(), errors_of(tables)) == (["outage"], [])


def test_a_sentinel_is_no_angle_but_zero_is(tmp_path):
    source = {"files": "{tx}_{rx}.csv", "kind": "power", "missing_values": [-999, 0]}
    files = {"A_B.csv": "rx_az_deg,power_dbm\n0,-70\n90,-70\n", "A_C.csv": "rx_az_deg,power_dbm\n0,-70\n-999,-70\n"}
    assert processed(tmp_path, source, files).links["status"].tolist() == ["ok", "incomplete"]


def test_a_mapped_column_is_converted_or_refused_by_its_unit(tmp_path):
    def read(header):
        source = {"files": "a.csv", "kind": "power", "columns": {"power_dbm": header}}
        return processed(tmp_path, source, {"a.csv": f"{header}\n2\n"})

    assert only_loss(read("Level (nW)")) == pytest.approx(56.9897, abs=1e-4)
    assert "cannot have" in errors_of(read("Level (dBµV/m)"))[0].message
