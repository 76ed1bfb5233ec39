import numpy as np
import pytest

from tests.support import PLAIN, errors_of, loss_of, only_loss, processed, warnings_of

POWER = {"files": "a.csv", "kind": "power"}
LOSS = {"files": "a.csv", "kind": "path_loss"}


def test_the_nearest_place_wins_and_a_blank_falls_through(tmp_path):
    header = "rx,tx_gain_dbi,power_dbm\n"
    files = {
        "g2.csv": header + "column,1,-80\npath,,-80\n",
        "a.csv": header + "table,,-80\nsource,,-80\n",
        "b.csv": header + "campaign,,-80\n",
        "links.csv": "rx,tx_gain_dbi\ncolumn,3\npath,3\ntable,3\nsource,\n",
    }
    own = {"defaults": {"tx_gain_dbi": 4}}
    sources = [POWER | own | {"files": "g{tx_gain_dbi}.csv"}, POWER | own, POWER | {"files": "b.csv"}]
    links = processed(tmp_path, sources, files, defaults=PLAIN | {"tx_gain_dbi": 5}, links="links.csv").links
    expected = {"column": 81, "path": 82, "table": 83, "source": 84, "campaign": 85}
    assert dict(zip(links["rx"], links["path_loss_db"], strict=True)) == expected


@pytest.mark.parametrize("field", ["tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi", "distance_m", "frequency_ghz"])
def test_nothing_missing_is_assumed(field, tmp_path):
    defaults = {key: value for key, value in PLAIN.items() if key != field}
    tables = processed(tmp_path, POWER, {"a.csv": "power_dbm\n-80\n"}, defaults=defaults)
    assert [(problem.field, problem.line) for problem in errors_of(tables)] == [(field, 2)]
    assert tables.links["status"].tolist() == ["incomplete"]


def test_gains_come_off_each_record_before_the_sum(tmp_path):
    text = "rx_az_deg,rx_gain_dbi,system_gain_db,power_dbm\n0,20,0,-60\n90,10,-3,-73\n"
    assert only_loss(processed(tmp_path, POWER, {"a.csv": text})) == pytest.approx(loss_of(-80, -80))


@pytest.mark.parametrize(
    ("field", "values"),
    [("rx_height_m", (2, 4.06)), ("polarization", ("V-V", "V-H")), ("frequency_ghz", (28, 73)), ("day", (1, 2))],
)
def test_powers_are_never_summed_across(field, values, tmp_path):
    text = f"{field},rx_az_deg,power_dbm\n" + "".join(f"{value},{az},-80\n" for value in values for az in (0, 90))
    links = processed(tmp_path, POWER, {"a.csv": text}, labels=["day"]).links
    assert links["path_loss_db"].tolist() == [pytest.approx(loss_of(-80, -80))] * 2
    assert links["link"].is_unique


def test_a_blank_height_cannot_split_a_link_into_two_that_look_whole(tmp_path):
    text = "rx,rx_height_m,rx_az_deg,power_dbm\nR,2,0,-80\nR,,90,-80\n"
    assert processed(tmp_path, POWER, {"a.csv": text}).links["status"].tolist() == ["incomplete"]
    assert only_loss(processed(tmp_path, POWER | {"fill_down": ["rx_height_m"]})) == pytest.approx(loss_of(-80, -80))


def test_unpointed_records_are_repeats_only_at_one_named_place(tmp_path):
    text = "rx,distance_m,power_dbm\nA,2,-60\nA,2,-80\nA,3,-90\n,4,-91\n,4,-92\n"
    links = processed(tmp_path, POWER, {"a.csv": text}).links
    assert sorted(links["path_loss_db"]) == pytest.approx([62.967, 90, 91, 92], abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0,LOS,10\n90,NLOS,10", "disagree on environment"),
        ("0,LOS,10\n90,LOS,10.6", "disagree on distance_m"),
        ("0,LOS,10\n,LOS,10", "no angles or beams"),
    ],
)
def test_pointed_records_of_one_link_must_agree(rows, said, tmp_path):
    text = "rx_az_deg,environment,distance_m,rx,power_dbm\n" + rows.replace("\n", ",R,-90\n") + ",R,-90\n"
    tables = processed(tmp_path, POWER, {"a.csv": text})
    assert (tables.links["status"].tolist(), errors_of(tables)[0].line) == (["incomplete"], 3)
    assert said in errors_of(tables)[0].message


def test_defaults_break_ties_in_the_links_table_and_conflicts_are_errors(tmp_path):
    table = "rx,frequency_ghz,distance_m\nA,28,3\nA,73,4\nB,28,5\nB,28,6\nC,28,7\n"
    tables = processed(tmp_path, LOSS, {"a.csv": "rx,path_loss_db\nA,80\nB,80\n", "l.csv": table}, links="l.csv")
    assert tables.links["status"].tolist() == ["ok", "incomplete"]
    assert tables.links["distance_m"].iloc[0] == 3
    assert "lines 4 and 5 differ in distance_m" in errors_of(tables)[0].message
    assert {(p.file, p.line) for p in tables.problems if "no records" in p.message} == {("l.csv", 3), ("l.csv", 6)}


@pytest.mark.parametrize(("table", "statuses"), [("A,3\nB,n.a.\n", ["ok", "incomplete"]), ("\0", ["incomplete"] * 2)])
def test_a_fault_in_the_links_table_does_not_fall_through_to_a_default(table, statuses, tmp_path):
    files = {"a.csv": "rx,path_loss_db\nA,80\nB,80\n", "l.csv": "rx,distance_m\n" + table}
    tables = processed(tmp_path, LOSS, files, links="l.csv")
    assert (tables.links["status"].tolist(), errors_of(tables)[0].file) == (statuses, "l.csv")


@pytest.mark.parametrize(
    ("fields", "distance_m"),
    [
        ({"distance_2d_m": 12}, 13),
        ({"tx_x_m": 1, "tx_y_m": 1, "rx_x_m": 1, "rx_y_m": -11}, 13),
        # A thousandth of a degree along the equator of WGS 84.
        (
            {"tx_lat_deg": 0, "tx_lon_deg": 0, "rx_lat_deg": 0, "rx_lon_deg": 0.001},
            np.hypot(6378137 * np.pi / 180e3, 5),
        ),
    ],
)
def test_distances_come_from_the_ground_and_both_heights(fields, distance_m, tmp_path):
    files, defaults = {"a.csv": "path_loss_db\n110\n"}, {"frequency_ghz": 28, **fields}
    assert "needs tx_height_m" in errors_of(processed(tmp_path, LOSS, files, defaults=defaults))[0].message
    links = processed(tmp_path, LOSS, defaults=defaults | {"tx_height_m": 7, "rx_height_m": 2}).links
    assert links["distance_m"].tolist() == [pytest.approx(distance_m)]


def test_statuses(tmp_path):
    text = "rx,exclude,expected_pointings,rx_az_deg,power_dbm\n"
    text += "A,no,1,0,-80\nB,rain,,0,-80\nC,0,2,0,-80\nD,False,,0,none\nE,,,0,3\n"
    tables = processed(tmp_path, POWER | {"outage_values": ["None"]}, {"a.csv": text})
    assert tables.links["status"].tolist() == ["ok", "excluded", "incomplete", "outage", "incomplete"]
    assert tables.links["path_loss_db"].notna().tolist() == [True, False, False, False, False]
    assert tables.links["reason"].iloc[1] == "rain"
    assert [problem.line for problem in errors_of(tables)] == [4, 6]


def test_a_link_with_far_fewer_pointings_than_its_peers_draws_a_warning(tmp_path):
    rows = "".join(f"{rx},{az},-90\n" for rx, count in zip("ABC", (10, 10, 3), strict=True) for az in range(count))
    assert "'C' has 3 pointings" in warnings_of(
        processed(tmp_path, POWER, {"a.csv": "rx,rx_az_deg,power_dbm\n" + rows})
    )


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0.1,110\n0.2,120\n", "kilometres"),
        ("1.1,135\n2.2,150\n", "kilometres"),
        ("2,60\n", "under free space"),
        ("1000,95\n", "under free space"),
    ],
)
def test_implausible_losses_point_at_units(rows, said, tmp_path):
    assert said in warnings_of(processed(tmp_path, LOSS, {"a.csv": "distance_m,path_loss_db\n" + rows}))


def test_a_frequency_column_in_megahertz_is_refused(tmp_path):
    tables = processed(tmp_path, LOSS, {"a.csv": "frequency_ghz,path_loss_db\n28000,80\n"})
    assert "looks like MHz" in errors_of(tables)[0].message


def test_beams_are_pointings_and_scenarios_match_in_any_case(tmp_path):
    text = "scenario,tx_beam,power_dbm\nUMi,01,-80\n umi ,1,-80\nUMI,1,-80\n"
    assert only_loss(processed(tmp_path, POWER, {"a.csv": text})) == pytest.approx(loss_of(-80, -80))


def test_taking_a_row_of_another_scenario_draws_a_warning(tmp_path):
    files = {"UMi/1.csv": "path_loss_db\n90\n", "l.csv": "scenario,rx,distance_m\nInH,1,10\n"}
    tables = processed(tmp_path, LOSS | {"files": "{scenario}/{rx}.csv"}, files, links="l.csv")
    assert "has another scenario" in warnings_of(tables)


@pytest.mark.parametrize(("rows", "said"), [("V-H,0,-80\n,90,-80\n", "ditto"), ("V-H,,-80\nV-H,,-80\n", "as repeats")])
def test_blanks_that_change_what_is_summed_draw_a_warning(rows, said, tmp_path):
    assert said in warnings_of(processed(tmp_path, POWER, {"a.csv": "polarization,rx_az_deg,power_dbm\n" + rows}))


def test_an_accent_matches_however_it_is_encoded(tmp_path):
    files = {"Cafe\u0301.csv": "path_loss_db\n90\n", "l.txt": "rx,distance_m\nCaf\u00e9,10\n"}
    assert processed(tmp_path, LOSS | {"files": "{rx}.csv"}, files, links="l.txt").links["distance_m"].tolist() == [10]
