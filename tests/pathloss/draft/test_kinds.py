"""Folders as labs leave them. Each is drafted, has only its blanks filled, and must give losses worked out by hand."""

import h5py
import matio
import numpy as np
import pandas as pd
import pytest
import xlwt
import yaml
from pyproj import Geod
from scipy.io import savemat

from pathloss.campaign.draft.write import draft_campaign
from pathloss.problems import PathlossError
from tests.support import errors_of, loss_of, process

KNOWN = {"frequency_ghz": 28, "distance_m": 30, "tx": "A", "rx": "B", "tx_power_dbm": 7}
KNOWN |= {"tx_gain_dbi": 11, "rx_gain_dbi": 5}
BUDGET_DB, GAINS_DB = 23, 16
HZ = np.linspace(27.5e9, 28.5e9, 64)
S21 = 1e-4 * np.exp(-2j * np.pi * HZ * 20e-9)  # -80 dB


def save(folder, name, columns, above=""):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(above + pd.DataFrame(columns).to_csv(index=False))


def draft(folder):
    return yaml.safe_load(draft_campaign(folder).read_text())


def losses(folder, written, known=(), **answers):
    """Fills the blank defaults, and those blanks of the first source that are answered."""
    for section in (written, *written["sources"]):
        section["defaults"] = {key: (KNOWN | dict(known)).get(key) for key in section.get("defaults") or ()}
    for key, value in answers.items():
        assert written["sources"][0][key] is None, key
        written["sources"][0][key] = value
    (folder / "campaign.yaml").write_text(yaml.safe_dump(written | {"processing": {"threshold": "none"}}))
    tables = process(folder)
    assert not errors_of(tables)
    return pytest.approx(sorted(tables.links["path_loss_db"].dropna()), abs=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        {"Freq(Hz)": HZ, "S11(DB)": -12, "S11(DEG)": 3, "S21(DB)": -80, "S21(DEG)": np.angle(S21, deg=True)},
        {"freq[Hz]": HZ, "re:Trc1_S21": S21.real, "im:Trc1_S21": S21.imag},
        {"Frequency": HZ, "Magnitude (dB)": -80, "Angle": np.angle(S21, deg=True)},
        {"f (MHz)": HZ / 1e6, "Power (dB)": -80},
    ],
)
def test_an_analysers_export_is_a_sweep(columns, tmp_path):
    save(tmp_path, "trace.csv", columns, "!CSV A.01.01\nBEGIN CH1_DATA\n")
    assert losses(tmp_path, draft(tmp_path)) == [80 + GAINS_DB]


def test_bare_columns_in_hertz_are_a_sweep(tmp_path):
    np.savetxt(tmp_path / "trace.txt", np.c_[HZ, np.full(64, -80)])
    assert losses(tmp_path, draft(tmp_path), unit="dB") == [80 + GAINS_DB]


def test_a_sweep_in_each_row_is_no_pdp(tmp_path):
    save(tmp_path, "scan.csv", {"az": [0, 90]} | {f"{hz:.0f}": [-80, -83] for hz in HZ})
    assert losses(tmp_path, draft(tmp_path), unit="dB") == [loss_of(-80, -83) + GAINS_DB]


@pytest.mark.parametrize(("name", "kind", "array"), [("H", "sweep", S21), ("H", "cir", np.fft.ifft(S21))])
def test_complex_samples_show_whether_they_are_a_sweep(name, kind, array, tmp_path):
    np.savez(tmp_path / "a.npz", **{name: array})
    assert draft(tmp_path)["sources"][0]["kind"] == kind


def test_the_vectors_beside_an_array_give_its_axes_and_the_scalars_its_fields(tmp_path):
    variables = {"H": np.outer(S21, [1, 0.5, 0.1]), "freq": HZ, "azimuths": [0, 30, 60], "dist_m": 42.0}
    savemat(tmp_path / "a.mat", variables)
    written = draft(tmp_path)
    assert written["sources"][0]["axes"] == [{"sweep_hz": "freq"}, {"rx_az_deg": "azimuths"}]
    assert {"rx_hpbw_az_deg", "rx_hpbw_el_deg"} <= written["defaults"].keys()
    assert written["sources"][0]["metadata"] == {"distance_m": "dist_m"}
    assert losses(tmp_path, written) == [loss_of(-80, -86.02, -100) + GAINS_DB]


def test_angles_that_may_be_radians_are_left_blank(tmp_path):
    save(tmp_path, "scan.csv", {"az": np.radians([0, 90, 180, 270]), "power_dbm": -70})
    assert draft(tmp_path)["sources"][0]["columns"] == {"rx_az_deg": None}
    assert "rx_az_rad" in (tmp_path / "campaign.yaml").read_text()


def test_a_column_of_frequencies_beside_complex_samples_is_a_sweep(tmp_path):
    savemat(tmp_path / "a.mat", {"m": np.c_[HZ, S21]})
    assert losses(tmp_path, draft(tmp_path)) == [80 + GAINS_DB]


@pytest.mark.parametrize(
    ("form", "across"),
    [("Beam {}", "tx_beam"), ("rss_beam_{:02}", "tx_beam"), ("{}", "rx_az_deg"), ("{}°", "rx_az_deg")],
)
def test_beams_in_the_headers_are_no_delays(form, across, tmp_path):
    steps = range(0, 360, 10) if across == "rx_az_deg" else range(36)
    save(
        tmp_path, "rss.csv", {"Position": ["P1", "P2"], "d (m)": [10, 20]} | {form.format(n): [-70, -80] for n in steps}
    )
    written = draft(tmp_path)
    assert written["sources"][0]["across"] == across
    assert losses(tmp_path, written) == [BUDGET_DB + loss_of(*[dbm] * 36) for dbm in (-70, -80)]


def test_counted_headers_that_could_be_beams_or_delays_leave_the_kind_blank(tmp_path):
    save(tmp_path, "a.csv", {"rx": ["P1", "P2"]} | {str(n): [-70, -80] for n in range(64)})
    assert draft(tmp_path)["sources"][0]["kind"] is None


def test_an_array_of_powers_by_angle(tmp_path):
    np.savez(tmp_path / "a.npz", power_dbm=[[-70, -73, -90], [-75, -80, -99]], az=[0, 20, 40], el=[0, 20])
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-70, -73, -90, -75, -80, -99)]


def test_a_vector_of_losses_beside_one_of_distances(tmp_path):
    savemat(tmp_path / "a.mat", {"d": [10.0, 20, 40], "PL": [81.0, 92, 103]})
    assert losses(tmp_path, draft(tmp_path)) == [81, 92, 103]


RAYS = {"Delay (ns)": [100.1, 103.7, 103.7, 151.2, 180.4], "Power (dBm)": [-60, -66, -66, -75, -80]}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"AoA": [0, 13.2, -13.2, 0, 171.5], "AoD": [0, -4.4, 4.4, 0, 33.1], "Phase (deg)": 12},
        {"Ray": range(5)},
        {"Path Loss (dB)": 81.1},
    ],
)
def test_a_list_of_paths_is_summed_whole(more, tmp_path):
    save(tmp_path, "a.csv", RAYS | more)
    written = draft(tmp_path)
    assert written["sources"][0]["kind"] == "paths" and "rx_hpbw_az_deg" not in written["defaults"]
    assert losses(tmp_path, written) == [BUDGET_DB + loss_of(-60, -66, -66, -75, -80)]


@pytest.mark.parametrize("in_a_struct", [False, True])
def test_vectors_of_paths_are_a_table(in_a_struct, tmp_path):
    vectors = {"delay_ns": RAYS["Delay (ns)"], "power_dbm": RAYS["Power (dBm)"], "aoa": [0, 13.2, -13.2, 0, 171.5]}
    savemat(tmp_path / "a.mat", {"sage": vectors} if in_a_struct else vectors)
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-60, -66, -66, -75, -80)]


def test_a_matrix_of_paths_is_no_array_of_samples(tmp_path):
    np.save(tmp_path / "a.npy", pd.DataFrame(RAYS).to_numpy())
    columns = {"delay_ns": 1, "power_dbm": 2}
    assert losses(tmp_path, draft(tmp_path), kind="paths", columns=columns) == [
        BUDGET_DB + loss_of(-60, -66, -66, -75, -80)
    ]


def test_time_on_air_is_no_delay(tmp_path):
    save(tmp_path, "a.csv", {"distance": [100] * 3, "toa": [0.07, 0.13, 0.45], "rssi": [-70, -80, -90]})
    assert losses(tmp_path, draft(tmp_path)) == [93, 103, 113]


def test_sweeps_in_columns_with_bare_hertz(tmp_path):
    (tmp_path / "a.csv").write_text("az,0,90\n" + "".join(f"{hz:.0f},-80,-83\n" for hz in HZ))
    assert losses(tmp_path, draft(tmp_path), unit="dB") == [loss_of(-80, -83) + GAINS_DB]


@pytest.mark.parametrize("azimuths", [[0, 90, 180, 270], [0, 10, 20]])
def test_an_azimuth_above_a_column_of_angles_heads_a_wide_table(azimuths, tmp_path):
    save(tmp_path, "a.csv", {"Azimuth": azimuths} | {f"{n * 2.5:g}": -90 for n in range(40)})
    assert losses(tmp_path, draft(tmp_path), unit="dBm") == [BUDGET_DB + loss_of(*[-90] * 40 * len(azimuths))]


def test_headers_in_another_language_leave_the_value_to_choose(tmp_path):
    save(tmp_path, "a.csv", {"Ort": ["x", "y"], "Entfernung (m)": [5, 10], "Dämpfung (dB)": [80, 90]})
    assert draft(tmp_path)["sources"][0]["columns"] == {"distance_m": "Entfernung (m)", "path_loss_db": None}


def test_a_pdp_with_gaps_from_a_threshold_is_still_a_pdp(tmp_path):
    save(tmp_path, "a.csv", {"tau (ns)": np.array([40, 41, 42, 43, 50, 51, 52, 77]) * 2.5, "P (dBm)": -70})
    assert draft(tmp_path)["sources"][0]["kind"] == "pdp"


def test_scans_at_several_distances_are_not_summed_into_one(tmp_path):
    save(tmp_path, "a.csv", {"Distance (m)": [10, 10, 20, 20], "Angle": [0, 90] * 2, "Prx (dBm)": [-60, -63, -70, -73]})
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(dbm, dbm - 3) for dbm in (-60, -70)]


@pytest.mark.parametrize("power", ["RSSI", "RSRP (dBm)", "Serving RSRP"])
def test_a_drive_test_has_coordinates_and_terrain_but_no_angle_or_delay(power, tmp_path):
    lon, lat, _ = Geod(ellps="WGS84").fwd([8.0] * 3, [47.0] * 3, [10, 50, 90], [100, 200, 400])
    columns = {
        "Time": [1.0, 2.1, 3.3],
        "Latitude": lat,
        "Longitude": lon,
        "Elevation": [12, 30, 44],
        "Azimuth": [10, 50, 90],
    }
    save(tmp_path, "drive.csv", columns | {power: [-70, -80, -90]})
    mast = {"tx_lat_deg": 47, "tx_lon_deg": 8, "tx_height_m": 32, "rx_height_m": 2}
    assert losses(tmp_path, draft(tmp_path), mast) == [93, 103, 113]
    np.testing.assert_allclose(sorted(process(tmp_path).links["distance_m"]), np.hypot([100, 200, 400], 30))


def test_an_elevation_in_a_scan_is_an_angle(tmp_path):
    save(
        tmp_path,
        "a.csv",
        {"rx": "B", "distance_m": [30, 30.1, 30.2], "Elevation": [0, 20, 40], "RSSI": [-60, -63, -70]},
    )
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-60, -63, -70)]


def test_wireless_insites_losses_have_their_outages(tmp_path):
    rows = "".join(f"{n} {n}0.0 0.0 1.5 {n}0.0 {db}\n" for n, db in enumerate([80.5, 250, 99.5], 1))
    (tmp_path / "a.pl.t001_01.r002.p2m").write_text(
        f"# Receiver Set: a\n# Rx#  X(m)  Y(m)  Z(m)  Distance (m)  Path Loss (dB)\n{rows}"
    )
    assert losses(tmp_path, draft(tmp_path)) == [80.5, 99.5]


def test_lines_above_the_header_give_fields(tmp_path):
    for name, metres in (("a", 10), ("b", 20)):
        above = f"Frequency,3500 MHz\nDistance (m),{metres}\nRX,{name}\nOperator,x\n"
        save(tmp_path, f"{name}.csv", {"az": [0, 90], "Power (dBm)": [-50 - metres, -99], "note": ""}, above)
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(dbm, -99) for dbm in (-60, -70)]
    assert process(tmp_path).links[["frequency_ghz", "distance_m"]].to_numpy().tolist() == [[3.5, 10], [3.5, 20]]


def test_like_tables_are_one_source_and_their_places_stay_apart(tmp_path):
    for name, db in (("library", 80), ("main hall", 90), ("lab_2", "Outage")):
        save(tmp_path, f"{name}.csv", {"Point": ["P1", "P2"], "d (m)": [5, 10], "PL": [db, 101]})
    written = draft(tmp_path)
    assert [(source["files"], source["outage_values"]) for source in written["sources"]] == [("{part}.csv", ["Outage"])]
    assert losses(tmp_path, written) == [80, 90, 101, 101, 101]


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (["28GHz_LOS.csv", "73GHz_NLOS.csv"], "{frequency_ghz}GHz_{environment}.csv"),
        (["Tx1Rx2/az_-10.csv", "Tx1Rx3/az_20.csv"], "Tx{tx}Rx{rx}/az_{rx_az_deg}.csv"),
        (["TX1_RX1_VV_rep1.csv", "TX2_RX7_VH_rep2.csv"], "{tx}_{rx}_{polarization}_rep*.csv"),
        (["tx_az10_rx_az0.csv", "tx_az20_rx_az30.csv"], "tx_az{tx_az_deg}_rx_az{rx_az_deg}.csv"),
        (["d2m.csv", "d3.5m.csv"], "d{distance_m}m.csv"),
        (["d2m_az0.csv", "d3m_az9.csv"], "d{rx}m_az{rx_az_deg}.csv"),
        (["kitchen.csv", "hall_2.csv"], "{?}.csv"),
    ],
)
def test_a_path_gives_the_fields_that_it_names(names, pattern, tmp_path):
    for name in names:
        save(tmp_path, name, {"delay_ns": [0, 1, 2], "power_dbm": -70})
    assert [source["files"] for source in draft(tmp_path)["sources"]] == [pattern]


def test_files_that_state_other_units_are_other_sources(tmp_path):
    for name, unit, samples in (("RX1", "mW", [1e-6, 1e-7]), ("RX2", "dBm", [-70, -80])):
        with h5py.File(tmp_path / f"{name}.h5", "w") as file:
            file.create_dataset("pdp", data=samples).attrs["units"] = unit
    assert [source["unit"] for source in draft(tmp_path)["sources"]] == ["mW", "dBm"]


def test_a_pattern_never_takes_in_an_unlike_file(tmp_path):
    for name in ("a.csv", "b.csv"):
        save(tmp_path, name, {"d (m)": [5, 10], "PL": [80, 90]})
    save(tmp_path, "c.csv", {"d (m)": [5, 10], "RSSI": [-50, -60]})
    assert losses(tmp_path, draft(tmp_path)) == [73, 80, 80, 83, 90, 90]


@pytest.mark.parametrize(
    ("column", "cells", "drafted"),
    [
        ("TX", ["T1", "", "", "T2", "", ""], ["tx"]),
        ("TX", ["T1", "T1", "", "T1", "T2", ""], None),
        ("TX", ["T1", "", "", "", "", ""], None),
        ("Freq (GHz)", [28, "", "", 73, "", ""], None),
    ],
)
def test_only_plain_dittos_are_filled_down(column, cells, drafted, tmp_path):
    save(tmp_path, "a.csv", {column: cells, "RX": list("abcdef"), "d": range(1, 7), "PL": range(80, 86)})
    assert draft(tmp_path)["sources"][0].get("fill_down", "none") == drafted


def test_bare_megahertz_and_a_stock_number_are_asked_about(tmp_path):
    save(tmp_path, "a.csv", {"dist": range(1, 7), "freq": 868, "PL": [120, 125, 131, 133, 999, 999]})
    (source,) = draft(tmp_path)["sources"]
    assert source["columns"]["frequency_ghz"] is None and source["outage_values"] is None
    assert all(word in (tmp_path / "campaign.yaml").read_text() for word in ("frequency_mhz", '"999"'))


def test_a_log_with_a_clock_and_unknown_positions_is_no_delay_profile(tmp_path):
    save(tmp_path, "a.csv", {"Time": range(20), "GPS_N": 52 + np.arange(20) / 1e4, "Lvl": -70.0 - np.arange(20)})
    (source,) = draft(tmp_path)["sources"]
    assert (source["kind"], source["columns"]["power_dbm"]) == ("power", "Lvl")


@pytest.mark.parametrize(("name", "role"), [("through_20dB.csv", "back_to_back"), ("through_wall.csv", None)])
def test_a_link_through_something_is_no_calibration(name, role, tmp_path):
    for file in ("TX1_RX1.csv", name):
        save(tmp_path, file, {"delay_ns": [0, 1, 2], "power_dbm": -70})
    assert {source.get("role") for source in draft(tmp_path)["sources"]} == {None, role}


def test_calibration_records_make_no_link(tmp_path):
    for name in ("TX1_RX1.csv", "TX1_RX2.csv", "noise.csv", "b2b.csv"):
        save(tmp_path, name, {"delay_ns": [0, 1, 2], "power_dbm": -70})
    drafted = [(source["files"], source.get("role"), source.get("defaults")) for source in draft(tmp_path)["sources"]]
    assert drafted == [
        ("{tx}_{rx}.csv", None, None),
        ("b2b.csv", "back_to_back", {"pad_db": None}),
        ("noise.csv", "noise", None),
    ]


def test_a_struct_array_of_pdps(tmp_path):
    scan = np.array(
        [(az, np.array([dbm, -120.0])) for az, dbm in ((0, -60), (90, -63))], [("az", "O"), ("pdp_dBm", "O")]
    )
    savemat(tmp_path / "a.mat", {"scan": scan})
    assert losses(tmp_path, draft(tmp_path), delay_step_ns=1) == [BUDGET_DB + loss_of(-60, -63)]


def test_a_struct_array_of_numbers_is_a_table(tmp_path):
    savemat(tmp_path / "a.mat", {"walk": np.array([(5.0, 80.0), (9.0, 91.0)], [("dist_m", "O"), ("PL", "O")])})
    assert losses(tmp_path, draft(tmp_path)) == [80, 91]


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_a_matlab_table_is_a_table(version, tmp_path):
    frame = pd.DataFrame({"Point": pd.array(["A", "B"], "str"), "Distance": [5.0, 9.0], "RSSI": [-70.0, -80.0]})
    matio.save_to_mat(str(tmp_path / "a.mat"), {"T": frame, "fc": np.array([[3.5e9]])}, version=version)
    assert losses(tmp_path, draft(tmp_path)) == [93, 103]
    assert process(tmp_path).links["frequency_ghz"].tolist() == [3.5, 3.5]


def test_bare_magnitudes_and_phases_are_never_read_as_real_and_imaginary_parts(tmp_path):
    np.savetxt(tmp_path / "trace.txt", np.c_[HZ, np.full(64, -80), np.angle(S21, deg=True)])
    assert draft(tmp_path)["sources"][0]["columns"] == {"sweep_hz": 1, "value": None}


def test_a_table_with_no_header_leaves_its_columns_blank(tmp_path):
    np.savetxt(tmp_path / "walk.txt", [[3, 5, 1.5, 80], [1, 9, 1.5, 91]])
    written = draft(tmp_path)
    assert losses(tmp_path, written, kind="path_loss", columns={"distance_m": 2, "path_loss_db": 4}) == [80, 91]


def test_hdf5_attributes_give_the_unit_and_fields(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["pdp"], file["tau"], file.attrs["fc"] = [1e-6, 1e-7, 1e-9], [0, 1e-9, 2e-9], 60e9
        file["pdp"].attrs["units"] = "mW"
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-60, -70, -90)]
    assert process(tmp_path).links["frequency_ghz"].tolist() == [60]


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_older_workbooks_are_tables(suffix, tmp_path):
    rows = [["Distance (m)", "PL (dB)"], [5, 80], [9, 91]]
    if suffix == "ods":
        pd.DataFrame(rows).to_excel(tmp_path / "a.ods", header=False, index=False)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("walk")
        for (row, column), cell in np.ndenumerate(np.array(rows, dtype=object)):
            sheet.write(row, column, cell)
        book.save(tmp_path / "a.xls")
    assert losses(tmp_path, draft(tmp_path)) == [80, 91]


def test_json_is_refused_by_name(tmp_path):
    (tmp_path / "rays.json").write_text('[{"delay": 1, "power": -60}]')
    with pytest.raises(PathlossError, match=r"rays\.json: .*JSON"):
        draft_campaign(tmp_path)


@pytest.mark.parametrize("corner", ["el\\az", "AoD/AoA"])
def test_a_matrix_with_an_angle_along_each_edge_is_a_scan(corner, tmp_path):
    (tmp_path / "scan.csv").write_text(f"{corner},0,90,180\n0,-60,-63,-70\n30,-66,-71,-80\n")
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-60, -63, -70, -66, -71, -80)]


def test_a_column_for_each_distance_gives_a_link_for_each_reading(tmp_path):
    save(tmp_path, "walk.csv", {"5 m": [-60, -61], "20 ft": [-65, -67]})
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss for loss in (60, 61, 65, 67)]


def test_a_theta_that_goes_round_a_circle_is_an_azimuth(tmp_path):
    save(tmp_path, "scan.csv", {"Theta (deg)": [0, 90, 180, 270], "Power (dBm)": [-60, -63, -70, -66]})
    assert losses(tmp_path, draft(tmp_path)) == [BUDGET_DB + loss_of(-60, -63, -70, -66)]


def test_of_two_vectors_of_losses_neither_is_taken_unasked(tmp_path):
    savemat(tmp_path / "a.mat", {"d_m": [10, 20, 40.0], "PL_LOS": [81, 87, 93.0], "PL_NLOS": [91, 99, 110.0]})
    assert draft(tmp_path)["sources"][0]["columns"]["path_loss_db"] is None
    with pytest.raises(PathlossError, match="path_loss_db: is blank; fill it in"):
        process(tmp_path)
