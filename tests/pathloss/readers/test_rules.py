"""What reading never does in silence: average unlike records, pass over a setting, guess a unit, or trust a filler."""

import numpy as np
import pytest
import yaml

from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.encoding import read_blocks
from pathloss.readers.raw import RawFile, decoding
from tests.pathloss.readers.cases import COLUMNS, LONG, SINGLE, SWEEP, TABLE, WIDE, Read, loss, run
from tests.support import only_loss, warnings_of

BANDS = [
    (LONG, "Horn,delay_ns,power_dbm,Error\nbig,0,-60,1\nbig,1,-300,2\nsmall,0,-70,3\nsmall,1,-300,4\n"),
    (TABLE, "rx_az_deg,Horn,power_dbm\n0,big,-60\n0,small,-70\n"),
    (COLUMNS, "Horn,big,small\nrx_az_deg,0,0\n0,-60,-70\n1,-300,-300\n"),
    (
        SINGLE | {"columns": {"value": "3"}},
        {"a.csv": "delay_ns,Horn,P\n0,big,-60\n1,big,-300\n", "b.csv": "delay_ns,Horn,P\n0,small,-70\n1,small,-300\n"},
    ),
    (TABLE, {"a.csv": "Horn,power_dbm\nbig,-60\n", "b.csv": "Horn,power_dbm\nsmall,-70\n"}),
]


@pytest.mark.parametrize(("source", "content"), BANDS)
def test_repeats_that_differ_in_an_unread_column_draw_a_warning_whose_cures_work(source, content, tmp_path):
    assert "differ in the unread column 'Horn' ('big' and 'small')" in warnings_of(run(tmp_path, source, content))
    apart = run(tmp_path, source, content, labels=["horn"])
    assert apart.links["path_loss_db"].tolist() == pytest.approx([loss(-60), loss(-70)])
    averaged = run(tmp_path, source | {"ignore": ["Horn"]}, content)
    assert only_loss(averaged) == pytest.approx(loss(-60, -70) + 3.0103) and "unread" not in warnings_of(averaged)


@pytest.mark.parametrize(
    "content",
    [
        "rx_az_deg,Timestamp,Run no.,SNR (dB),power_dbm\n0,12:00,1,30,-60\n0,12:01,2,31,-61\n",
        "rx_az_deg,Horn,power_dbm\n0,big,-60\n0,big,-61\n90,small,-70\n",
        "distance_m,Horn,power_dbm\n20,big,-60\n30,small,-70\n",
    ],
)
def test_true_repeats_and_separate_records_draw_none(content, tmp_path):
    assert "repeats" not in warnings_of(run(tmp_path, TABLE, content))


@pytest.mark.parametrize(
    ("source", "content"),
    [
        (TABLE, "delay_ns,rx_az_deg,power_dbm\n66,0,-42\n80,0,-52\n71,20,-48\n"),
        (LONG, "delay_ns,power_dbm\n66,-42\n71,-52\n71,-48\n"),
    ],
)
def test_paths_that_are_taken_for_repeats_point_to_their_own_kind(source, content, tmp_path):
    assert "`kind: paths`" in warnings_of(run(tmp_path, source, content))
    assert only_loss(run(tmp_path, {"kind": "paths"}, content)) == pytest.approx(loss(-42, -52, -48))


@pytest.mark.parametrize(("heads", "warned"), [("VV,VH", True), ("re,im", True), ("run 1,run 2", False)])
def test_columns_that_are_headed_by_other_words_are_no_plain_repeats(heads, warned, tmp_path):
    content = f"Delay (ns),{heads}\n0,-60,-70\n1,-61,-71\n"
    assert ("count as repeats" in warnings_of(run(tmp_path, COLUMNS, content))) == warned
    assert not run(tmp_path, COLUMNS | {"ignore": [1]}, content).problems


def test_a_step_that_contradicts_a_wide_header_draws_a_warning():
    assert "overrides" in Read(WIDE | {"delay_step_ns": 2}, "rx_az_deg,0,5,10\n0,-60,-70,-80\n").warnings
    assert not Read(WIDE | {"delay_step_ns": 2}, "rx_az_deg,1,2,3\n0,-60,-70,-80\n").said


def test_a_wide_files_clock_does_not_give_its_delays_a_unit():
    assert Read(WIDE, "rx_az_deg,Time (s),0,2\n0,5,-60,-70\n").axis.tolist() == [0, 2]
    assert Read(WIDE, "rx_az_deg,Time (s),,\n,0,2e-9,4e-9\n0,-60,-70,-80\n").axis == pytest.approx([0, 2, 4])


def test_a_label_in_files_that_are_read_together_keeps_their_links_apart(tmp_path):
    rows = "delay_ns,power_dbm,site\n0,{0},{1}\n1,{0},{1}\n"
    files = {"a.csv": rows.format(-60, "hall"), "b.csv": rows.format(-80, "yard")}
    links = run(tmp_path, SINGLE, files, labels=["site"]).links.set_index("site")
    assert links["path_loss_db"].to_dict() == pytest.approx({"hall": loss(-60, -60), "yard": loss(-80, -80)})


def test_an_empty_column_of_receivers_draws_a_warning():
    content = "rx,rx_az_deg,0,1\n,0,-60,-70\n,0,-80,-90\n"
    assert "the column of rx is empty" in Read(WIDE, content).warnings
    assert not Read(WIDE | {"ignore": ["rx"]}, content).said
    assert not Read(TABLE, "rx,distance_m,power_dbm\n,5,-60\n,6,-70\n").said


def test_parts_of_one_record_are_no_repeats(tmp_path):
    files = {"a.csv": "0,-60\n1,-70\n", "b.csv": "2,-80\n3,-90\n"}
    assert "share no delay" in warnings_of(run(tmp_path, SINGLE, files))


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        (TABLE, {"sheet": "Data"}),
        (TABLE, {"variable": "p"}),
        (TABLE, {"delay_step_ns": 2}),
        (TABLE, {"ignore": ["Temprature"]}),
        (TABLE, {"fill_down": ["tx"]}),
        (TABLE, {"columns": {"path_loss_db": "Temperature"}}),
        (SINGLE, {"delay_step_ns": 2}),
        (SINGLE, {"columns": {"phase_deg": "Temperature"}}),
    ],
)
def test_a_setting_that_has_no_effect_is_named(source, keys):
    content = "delay_ns,power_dbm,Temperature\n10,-60,21\n15,-70,22\n"
    assert not Read(source, content).said
    said = Read(source | keys, content).said
    assert said.startswith(f"`{next(iter(keys))}`") and "has no effect" in said


def test_an_idle_setting_is_named_once_and_only_if_no_file_uses_it(tmp_path):
    files = {"0.csv": "power_dbm,note\n-60,a\n", "90.csv": "power_dbm\n-70\n"}
    said = warnings_of(run(tmp_path, TABLE | {"files": "{rx_az_deg}.csv", "ignore": ["note"], "sheet": "Data"}, files))
    assert said.count("has no effect") == 1 and "`sheet`" in said


@pytest.mark.parametrize(
    ("title", "metres"),
    [
        ("Distance (ft.)", 3.048),
        ("Distance (ft) from AP", 3.048),
        ("Range [yards]", 9.144),
        ("Distance (in)", 0.254),
        ("dist_km_3d", 10_000),
        ("Range (3D, ft)", 3.048),
        ("Расстояние, км", 10_000),
        ("Distance in metres", 10),
        ("Distance (3D)", 10),
        ("mmWave distance", 10),
    ],
)
def test_a_unit_is_understood_wherever_it_stands_in_a_header(title, metres):
    found = Read(TABLE | {"columns": {"distance_m": title}}, f"{title};power_dbm\n10;-60\n")
    assert found["distance_m"] == pytest.approx([metres]) and not found.said


@pytest.mark.parametrize(
    "title",
    ["Distance (x100 m)", "Distance (10^3 m)", "log10(d)", "Distance (wavelengths)", "d_km (m)", "d (0.5 m)", "d (dB)"],
)
def test_a_scale_or_a_unit_that_does_not_fit_is_an_error(title):
    assert (
        "convert the column" in Read(TABLE | {"columns": {"distance_m": title}}, f"{title};power_dbm\n10;-60\n").errors
    )


@pytest.mark.parametrize(
    ("source", "content"),
    [
        (SINGLE, "Delay (ns),Level (0.1 dBm)\n0,-700\n1,-800\n"),
        (COLUMNS, "Delay (ns),P x10 (dBm)\n0,-700\n1,-800\n"),
        (WIDE, "rx_az_deg,p0 (dBW),p1 (dBW)\n0,-70,-80\n"),
        (SINGLE, "Delay (ns),Level (dBuV)\n0,30\n1,20\n"),
    ],
)
def test_the_samples_header_is_held_to_the_same_rule(source, content):
    assert Read(source, content).errors


def test_an_unknown_word_in_a_units_place_draws_a_warning_that_a_position_settles():
    content = "Distance (paces),power_dbm\n10,-60\n"
    assert "'paces'" in Read(TABLE | {"columns": {"distance_m": "Distance (paces)"}}, content).warnings
    assert not Read(TABLE | {"columns": {"distance_m": "1"}}, content).said


def scan(*rows):
    return "rx_az_deg,1,2,3\n" + "".join(f"{90 * n},{row}\n" for n, row in enumerate(rows))


def test_a_trace_of_0_dbm_is_a_filler(tmp_path):
    content = scan("-70,-80,-90", "0,0,0")
    assert "list 0 under `outage_values`" in Read(WIDE, content).errors
    for key in ("outage_values", "missing_values"):
        assert only_loss(run(tmp_path, WIDE | {key: [0]}, content)) == pytest.approx(loss(-70, -80, -90))


@pytest.mark.parametrize(("unit", "heard", "filler"), [("dBm", "-70,-80,-90", "-200"), ("mW", "1e-7,1e-8,1e-9", "0")])
def test_flat_silent_traces_are_counted_until_the_source_explains_them(unit, heard, filler, tmp_path):
    content, source = scan(heard, *[",".join([filler] * 3)] * 2), WIDE | {"unit": unit}
    assert (
        f"records that are {filler} throughout, and were taken to have heard nothing: 2;" in Read(source, content).said
    )
    tables = run(tmp_path, source | {"outage_values": [filler]}, content)
    assert only_loss(tables) == pytest.approx(loss(-70, -80, -90)) and "throughout" not in warnings_of(tables)


@pytest.mark.parametrize(("titles", "cells"), [("S21(DB)", "-200"), ("S21(DB),S21(DEG)", "-200,45"), ("re,im", "0,0")])
def test_a_sweep_that_was_not_measured_gives_no_loss_and_no_outage(titles, cells, tmp_path):
    content = f"Freq(Hz),{titles}\n" + "".join(f"{hz},{cells}\n" for hz in (27e9, 28e9, 29e9))
    tables = run(tmp_path, SWEEP, {"a.csv": content, "b.csv": content})
    assert not len(tables.links) and "left out here and in 1 more file: 2;" in warnings_of(tables)


def test_titles_that_have_since_become_fields_leave_a_file_as_it_was():
    found = Read(SINGLE, "Time (s),Level\n0,-70\n2e-9,-80\n")
    assert found.axis.tolist() == pytest.approx([0, 2]) and not found.said
    found = Read(SWEEP | {"unit": "dB"}, "Attenuation,20,dB\nF (GHz),Attenuation (dB)\n1,-70\n2,-80\n")
    assert found.samples.tolist() == [[-70, -80]]
    found = Read(COLUMNS, "rx_az_deg,0,90\nTime (s),P,P\n0,-70,-71\n2e-9,-80,-81\n")
    assert found.axis.tolist() == pytest.approx([0, 2]) and not found.said
    found = Read(TABLE, "Time (s),Attenuation,Pad (mm),Phase,power_dbm\n12:00,-3,2,A,-60\n12:01,10,2,B,-70\n")
    assert found["power_dbm"] == [-60, -70] and np.isnan(found["time_s"]).all() and "`ignore`" in found.warnings


@pytest.mark.parametrize(
    "keys", [{"ignore": ["Attenuation (dB)"]}, {"columns": {"system_gain_db": "Attenuation (dB)"}}]
)
def test_a_column_that_is_ignored_or_named_feeds_no_new_field(keys):
    content = "Attenuation (dB),power_dbm\n10,-60\n"
    assert Read(TABLE, content)["attenuation_db"] == [10]
    assert "attenuation_db" not in Read(TABLE | keys, content).chunks[0].fields


@pytest.mark.parametrize(
    "header",
    ["#   Rx#      X(m)     Distance (m) Path Loss (dB)", "# <X(m)> <Distance(m)> <PathLoss(dB)>"],
)
def test_a_ray_tracers_header_is_a_comment_line(header):
    content = f"# Receiver Set: route\n{header}\n    1  5.0E+01   50.00   93.90\n    2  7.0E+01   70.00  250.00\n"
    source = {"kind": "path_loss", "columns": {"path_loss_db": header[-14:].strip(" <>")}, "outage_values": ["250"]}
    found = Read(source, content, "city.pl.t001_01.r002.p2m")
    assert found["distance_m"] == [50, 70] and found.chunks[0].outage.tolist() == [False, True]


@pytest.mark.parametrize("times", [(1, 2, 3, 4), (1, 1, 1, 2)])
def test_a_clock_that_runs_within_a_long_record_does_not_split_it(times):
    rows = [f"{time},0,{delay},{-70 - delay}\n" for delay, time in enumerate(times)]
    found = Read(LONG, "".join(["Time (s),rx_az_deg,delay_ns,value\n", *rows]))
    assert found.samples.tolist() == [[-70, -71, -72, -73]] and not found.said


def test_a_zenith_angle_may_waver_within_a_long_record():
    found = Read(LONG, "rx_zenith_deg,delay_ns,value\n80,0,-70\n80.05,1,-80\n90,0,-71\n89.95,1,-81\n")
    assert found.samples.tolist() == [[-70, -80], [-71, -81]] and not found.said


@pytest.mark.parametrize(
    ("layout", "content"),
    [("wide", "rx_az_deg,27e9,28e9\n0,-70,-80\n"), *((name, "27e9,-70\n28e9,-80\n") for name in ("single", "columns"))],
)
@pytest.mark.parametrize("power", ["e9", "e3"])
def test_the_advice_on_an_axis_in_another_unit_works_in_each_layout(layout, content, power):
    source, content = SWEEP | {"layout": layout, "unit": "dB"}, content.replace("e9", power)
    advice = yaml.safe_load(Read(source, content).errors.split("`")[1].replace("1", "'1'"))
    assert Read(source | advice, content).axis.tolist() == [27, 28]


@pytest.mark.parametrize(
    ("header", "cell", "limit"),
    [(b"rx,distance_m,power_dbm\n", b"12", limits.LONE_LINE_BYTES), (b"", b"1,", limits.CELLS_PER_LINE)],
)
def test_one_huge_row_is_refused_by_the_limits_name(header, cell, limit):
    said = Read(TABLE, header + cell * 9_000_000 + b"\n").errors
    assert f"over the limit of {limit:,}" in said and "again" not in said


def test_a_row_of_dashes_does_not_hide_the_headers_units():
    assert Read(SINGLE, "Lag (us),Level\n---,---\n0,-70\n1,-80\n").axis.tolist() == [0, 1000]


def test_a_long_row_may_follow_a_comment():
    blocks = read_blocks(RawFile("", "a", 10**7, content=b"# a, b, c\n" + b"-70.12345," * 10**6 + b"\n"), None)
    assert sum(len(block.content) for block in blocks) == 10**7 + 11


def test_an_axis_with_spaces_between_its_thousands_starts_the_data():
    content = "Freq (MHz);S21 (dB)\n1\u202f000,5;-70\n999,5;-80\n998,5;-90\n"
    assert Read(SWEEP, content).axis.tolist() == [0.9985, 0.9995, 1.0005]


def test_a_lack_of_memory_is_no_damage():
    with pytest.raises(BadFileError, match="does not fit in this machine's memory"), decoding("text"):
        np.empty(1 << 60, np.uint8)
