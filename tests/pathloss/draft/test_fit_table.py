"""`pathloss fit`: every table here lies exactly on a close-in line, so a right reading gives its exponent."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from pathloss.problems import PathlossError
from pathloss_flows.cli import app
from tests.support import fspl
from tests.writers import save_workbook

METRES = np.array([120.0, 250, 400, 900, 1500, 2600])
PLE = 3.1


def loss(ghz=1.8, ple=PLE, metres=METRES):
    return fspl(ghz, 1) + 10 * ple * np.log10(metres)


@pytest.fixture
def fit(tmp_path, capsysbinary, monkeypatch):
    """Runs the command on a table, and gives the CI fits at single frequencies with all that was said."""
    monkeypatch.chdir(tmp_path)

    def run(columns, flags="--frequency-ghz 1.8", file="a.csv"):
        if columns is not None:
            pd.DataFrame(columns).to_csv(file, index=False)
        capsysbinary.readouterr()
        app(["fit", file, "--csv", *shlex.split(flags)], exit_on_error=False)
        printed = capsysbinary.readouterr()
        (tmp_path / "out.csv").write_bytes(printed.out or b"model,frequency_ghz,estimator,ple\n")
        fits = pd.read_csv("out.csv").query("model == 'CI' and estimator == 'least_squares'")
        return fits.dropna(subset=["frequency_ghz", "ple"]), printed.err.decode()

    return run


def refusal(fit, *arguments, **keys):
    with pytest.raises(PathlossError) as raised:
        fit(*arguments, **keys)
    return str(raised.value)


def exponent(result):
    return round(result[0]["ple"].item(), 6)


def test_it_lists_the_columns_that_it_took_with_their_units_and_those_that_it_left(fit):
    columns = {"Site": "roof", "Range (ft)": METRES / 0.3048, "PL": loss(), "Center Frequency (MHz)": 1800, "SNR": 3}
    fits, said = fit(columns, "")
    assert fits["ple"].tolist() == [pytest.approx(PLE)]
    assert said.splitlines()[:4] == [
        "distance_m: column 'Range (ft)', the 3D distance, in ft",
        "path_loss_db: column 'PL', taken as dB (its header names no unit)",
        "frequency_ghz: column 'Center Frequency (MHz)', in MHz",
        "Columns left: 'Site', 'SNR'",
    ]


@pytest.mark.parametrize(
    ("distance", "per_unit", "value"),
    [
        ("DistanceKm", 1000, "PathLoss"),
        ("Tx-Rx separation [m]", 1, "Measured path loss [dB]"),
        ("dist_3d_km", 1000, "PLdB"),
        ("Distance to BS (yards)", 0.9144, "PL (1.8 GHz)"),
    ],
)
def test_usual_headers_are_known_with_their_units(distance, per_unit, value, fit):
    assert exponent(fit({distance: METRES / per_unit, value: loss()})) == PLE


@pytest.mark.parametrize("title", ["Free Space Path Loss (dB)", "PL_Hata", "PredictedPathLoss", "Excess path loss"])
def test_a_models_column_is_never_taken_unasked(title, fit):
    columns = {"Distance (m)": METRES, "Ours (dB)": loss(), title: loss(ple=2)}
    assert "--loss-column" in refusal(fit, columns)
    assert exponent(fit(columns, "--frequency-ghz 1.8 --loss-column 2")) == PLE


@pytest.mark.parametrize("title", ["log10(distance)", "Distance travelled (m)", "Reference distance"])
def test_another_length_is_never_taken_for_the_distance(title, fit):
    columns = {"How far": METRES, title: np.arange(1, 7) * 2, "PL": loss()}
    assert "--distance-column" in refusal(fit, columns)
    assert exponent(fit(columns, "--frequency-ghz 1.8 --distance-column 'how far'")) == PLE


def test_a_doubtful_title_is_taken_with_a_warning_if_no_other_column_could_be_meant(fit):
    columns = {"No": range(6), "d": METRES, "Estimated path loss": loss()}
    assert exponent(fitted := fit(columns)) == PLE and "say so with --loss-column 3" in fitted[1]
    assert "warning" not in fit(columns, "--frequency-ghz 1.8 --loss-column 3")[1]


@pytest.mark.parametrize("flag", ["", "--distance-column 1"])
def test_a_distance_along_the_ground_is_made_3d_with_the_heights(flag, fit):
    columns = {"Horizontal distance (m)": np.sqrt(METRES**2 - 100**2), "PL": loss()}
    flags = f"--frequency-ghz 1.8 {flag}"
    assert "add the columns tx_height_m and rx_height_m" in fit(columns, flags)[1]
    assert exponent(fit(columns | {"tx_height_m": 102, "rx_height_m": 2}, flags)) == PLE


def test_coordinates_give_the_distance(fit):
    ends = {"tx_x": 30, "tx_y": -5, "rx_x": 30 + 0.6 * METRES, "rx_y": -5 + 0.8 * METRES, "h_tx": 2, "h_rx": 2}
    assert exponent(fit(ends | {"PL": loss()})) == PLE
    assert "pathloss init" in refusal(fit, {"lat": 47.1, "lon": 8.2, "PL": loss()})


@pytest.mark.parametrize(
    ("title", "cells"), [("LOS", ["LOS", "NLOS"]), ("Visibility", ["los", "nlos"]), ("is_los", [1, 0])]
)
def test_a_column_of_line_of_sight_splits_the_fit_whatever_its_title(title, cells, fit):
    columns = {"d": np.tile(METRES, 2), "PL": np.r_[loss(ple=2.05), loss()], title: np.repeat(cells, 6)}
    fits, _ = fit(columns | {"Environment": "Urban"})
    by_name = dict(zip(map(str, fits["environment"]), fits["ple"], strict=True))
    assert [by_name[str(cell).upper()] for cell in cells] == pytest.approx([2.05, PLE])
    assert set(fits["scenario"]) == {"Urban"}


@pytest.mark.parametrize(("mhz", "per_unit"), [(868, 1000), (433, 1000), (868, 1), (169, 1), (2400, 1)])
def test_bare_megahertz_are_refused_with_flags_that_work(mhz, per_unit, fit):
    columns = {"distance": METRES / per_unit, "frequency": mhz, "pathloss": loss(mhz / 1000)}
    advice = re.findall(r"--\w+-unit \w+", refusal(fit, columns, ""))
    assert advice == ["--frequency-unit MHz", "--distance-unit km"]
    assert exponent(fit(columns, " ".join(advice if per_unit > 1 else advice[:1]))) == PLE


@pytest.mark.parametrize(("ghz", "metres"), [(142, METRES), (300, METRES / 100), (410, METRES / 100)])
def test_bare_gigahertz_that_the_losses_bear_out_are_fitted(ghz, metres, fit):
    assert exponent(fit({"d (m)": metres, "f": ghz, "PL": loss(ghz, metres=metres)}, "")) == PLE


def test_a_frequency_in_the_header_must_agree_with_the_flag(fit):
    columns = {"d": METRES, "PL at 900 MHz (dB)": loss(0.9)}
    assert "give --frequency-ghz 0.9" in fit(columns)[1]
    assert exponent(fitted := fit(columns, "--frequency-ghz 0.9")) == PLE and "warning" not in fitted[1]


def test_the_warning_of_kilometres_names_the_flag(fit):
    columns = {"distance": METRES / 4000, "PL": loss(metres=METRES / 4)}
    assert "--distance-unit km" in fit(columns)[1].partition("warning")[2]
    assert exponent(fit(columns, "--frequency-ghz 1.8 --distance-unit km")) == PLE


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--distance-unit m", "is not in m"),
        ("--distance-unit parsec", "write one of m, km"),
        ("--frequency-unit MHz", "none gives frequency_ghz"),
        ("--gain-db 3", "drop --tx-power-dbm and --gain-db"),
        ("--loss-column 2 --tx-power-dbm 3", "leaves no use"),
        ("--loss-column 7", "Correct --loss-column"),
        ("--loss-column 1 --distance-column 1", "two flags"),
    ],
)
def test_a_flag_that_can_have_no_effect_is_refused(flags, says, fit):
    assert says in refusal(fit, {"d (km)": METRES / 1000, "PL": loss()}, f"--frequency-ghz 1.8 {flags}")


@pytest.mark.parametrize("title", ["RSSI (dBm)", "rsrp", "Received power", "Rx level [dBm]"])
def test_received_powers_need_the_power_sent_and_the_gains(title, fit):
    columns = {"Distance (m)": METRES, title: 23 + 14 - loss()}
    assert re.findall(r"--[\w-]+", refusal(fit, columns)) == ["--tx-power-dbm", "--gain-db"]
    assert re.findall(r"--[\w-]+", refusal(fit, columns, "--frequency-ghz 1.8 --tx-power-dbm 23")) == ["--gain-db"]
    assert exponent(fit(columns, "--frequency-ghz 1.8 --tx-power-dbm 23 --gain-db 14")) == PLE


def test_the_budget_can_stand_in_columns(fit):
    sent = np.array([-10, 0, 10, 20, 30, 40])
    columns = {"d": METRES, "Mine": sent + 9 - loss(), "Tx Power (dBm)": sent, "Gt": 11, "Rx antenna gain": -2}
    assert "--power-column" in refusal(fit, columns)
    assert exponent(fit(columns, "--frequency-ghz 1.8 --power-column Mine")) == PLE


@pytest.mark.parametrize("title", ["Path gain (dB)", "PL (dB)"])
def test_the_advice_on_a_path_gain_works(title, fit):
    columns = {"d": METRES, title: -loss()}
    advice = refusal(fit, columns).rpartition("give ")[2]
    assert exponent(fit(columns, f"--frequency-ghz 1.8 {advice}")) == PLE


def test_outage_values_are_advised_and_counted(fit):
    columns = {"d": [*METRES, 3000, 3100, 3200], "PL": [*loss(), "lost", -999, ""]}
    said = fit(columns)[1]
    assert "give it to --outage-value" in said and 'give "" to --outage-value' in said and "`" not in said
    fits, said = fit(columns, "--frequency-ghz 1.8 --outage-value lost --outage-value -999 --outage-value ''")
    assert (fits["outages"].item(), fits["ple"].item()) == (3, pytest.approx(PLE)) and "error" not in said


@pytest.mark.parametrize(("title", "stock"), [("PL", 250), ("RSSI", -180)])
def test_the_advice_on_a_stock_number_works(title, stock, fit):
    flags = "--frequency-ghz 1.8" + " --tx-power-dbm 20 --gain-db 3" * (stock < 0)
    columns = {"d": [*METRES, 3000, 3100], title: [*(loss() if stock > 0 else 23 - loss()), stock, stock]}
    assert f"give {stock} to --outage-value" in fit(columns, flags)[1]
    assert exponent(fitted := fit(columns, f"{flags} --outage-value {stock}")) == PLE and "warning" not in fitted[1]


def test_rows_that_are_pointings_of_one_link_draw_a_warning(fit):
    assert "omnidirectional" in fit({"d": METRES.repeat(2), "Azimuth": [0, 90] * 6, "PL": loss().repeat(2)})[1]
    assert "omnidirectional" not in fit({"d": METRES, "Azimuth": np.arange(6) * 11, "PL": loss()})[1]


def test_the_sheets_that_were_left_are_named(fit):
    with pd.ExcelWriter("a.xlsx") as book:
        for name, ple in (("Hall", 1.7), ("Street", PLE)):
            pd.DataFrame({"d": METRES, "PL": loss(ple=ple)}).to_excel(book, sheet_name=name, index=False)
    assert re.search("'Street'.*--sheet", fit(None, file="a.xlsx")[1])
    assert re.search("'Street'.*--sheet", refusal(fit, None, "--loss-column 9", "a.xlsx"))
    assert exponent(fit(None, "--frequency-ghz 1.8 --sheet Street", "a.xlsx")) == PLE


def test_a_matrix_among_several_is_chosen_by_a_flag(fit):
    savemat("a.mat", {"walk": np.c_[METRES, loss()], "other": np.eye(3)})
    flags = "--frequency-ghz 1.8 --distance-column 1 --loss-column 2"
    assert "--variable" in refusal(fit, None, flags, "a.mat")
    assert exponent(fit(None, f"{flags} --variable walk", "a.mat")) == PLE


def test_two_columns_of_one_title_are_chosen_by_position(fit):
    save_workbook("a.xlsx", [["d", "PL", "PL"], *np.c_[METRES, loss(ple=2), loss()].tolist()])
    assert "(column 3) could each be" in refusal(fit, None, file="a.xlsx")
    assert exponent(fit(None, "--frequency-ghz 1.8 --loss-column 3", "a.xlsx")) == PLE


TWICE = np.tile(METRES, 2)
HALVES = np.repeat([0, 1], len(METRES))
POWERS = "--frequency-ghz 1.8 --tx-power-dbm 30 --gain-db 4"


def in_feet(header):
    return header + "".join(f"{n},{m / 0.3048},{pl}\n" for n, (m, pl) in enumerate(zip(METRES, loss(), strict=True)))


@pytest.mark.parametrize(
    "header",
    [
        "Point,Distance,PL\n#,ft,dB\n",
        "Point,Distance,PL\nindex,feet,dB\n",
        "# Point,Distance,PL\n# -,ft,dB\n",
        "Point,Distance ['],PL\n",
    ],
)
def test_a_row_of_units_counts_beside_remarks_and_as_a_comment(header, fit, tmp_path):
    (tmp_path / "a.csv").write_text(in_feet(header))
    result = fit(None)
    assert exponent(result) == PLE and "warning" not in result[1]


@pytest.mark.parametrize("title", ["Distance (nautical miles)", "Distance dm", "Distance (m²)"])
def test_a_distance_in_a_unit_that_is_not_converted_is_refused(title, fit):
    fits, said = fit({title: METRES, "PL": loss()}, "--frequency-ghz 1.8 --distance-column 1")
    assert fits.empty and "convert the column to a plain unit" in said


@pytest.mark.parametrize(
    ("columns", "flags", "warning", "advice"),
    [
        ({"d": METRES / 0.3048, "Unit": "ft", "PL": loss()}, "--frequency-ghz 1.8", "says ft", "--distance-unit ft"),
        ({"Distance in tiles": METRES, "PL": loss()}, "--frequency-ghz 1.8", "no known unit", "--distance-column 1"),
        ({"d": METRES / 1e3, "PL": loss(0.169), "f": 169}, "", "kilometres", "--distance-unit km --frequency-unit MHz"),
        ({"d": METRES / 1e3, "PL": loss(0.868)}, "--frequency-ghz 868", "--frequency-ghz 0.868", None),
        ({"d": METRES, "PL Egli": loss(ple=2), "Meas.": loss()}, "--frequency-ghz 1.8", "'Meas.'", "--loss-column 3"),
        ({"d": METRES, "PL_uma": loss(ple=2), "RSSI": 34 - loss()}, "--frequency-ghz 1.8", "'RSSI'", POWERS[20:]),
        ({"d": TWICE, "RSSI": 34 - loss(metres=TWICE), "EIRP": HALVES}, POWERS, "differ in 'EIRP'", None),
        ({"d": [*METRES, 3000], "RSSI": [*(34 - loss()), 0]}, POWERS, "exactly 0", "--outage-value 0"),
        (
            {"d": [*METRES, *range(4000, 9000, 1000)], "RSRP": [*(34 - loss()), *[-112] * 5]},
            POWERS,
            "stops at -112 in 5 links",
            "--outage-value -112",
        ),
    ],
)
def test_a_doubt_is_told_and_its_advice_settles_it(columns, flags, warning, advice, fit):
    assert warning in " ".join(fit(columns, flags)[1].split())
    if advice:
        result = fit(None, f"{flags} {advice}")
        assert exponent(result) == PLE and warning not in " ".join(result[1].partition("Rows:")[2].split())


@pytest.mark.parametrize(
    ("note", "warning"),
    [("# All distances in feet", "--distance-unit ft"), ("Frequency: 28 GHz", "--frequency-ghz 28")],
)
def test_a_line_above_the_header_that_says_otherwise_is_told(note, warning, fit, tmp_path):
    (tmp_path / "a.csv").write_text(in_feet(f"{note}\nPoint,Distance,PL\n"))
    assert warning in " ".join(fit(None)[1].split())


def test_rows_of_several_bands_are_not_fitted_as_one_in_silence(fit):
    columns = {"d": TWICE, "PL": [*loss(0.9), *loss(3.5)], "Band": np.where(HALVES, "3.5 GHz", "900 MHz")}
    assert "--frequency-column 3" in " ".join(fit(columns)[1].split())
    assert fit(None, "--frequency-column 3")[0]["ple"].tolist() == pytest.approx([PLE, PLE])


@pytest.mark.parametrize("cells", [("Line of sight", "Non line of sight"), ("VV", "VH")])
def test_cells_that_name_a_group_split_the_fit_whatever_their_header(cells, fit):
    fits, _ = fit({"d": TWICE, "PL": [*loss(ple=2), *loss()], "Setup": np.take(cells, HALVES)})
    assert sorted(fits["ple"]) == pytest.approx([2, PLE])


@pytest.mark.parametrize("second", ["Point,Distance (m),PL", "Point,PL,Distance (ft)"])
def test_a_second_table_with_another_header_is_not_read_by_the_first(second, fit, tmp_path):
    (tmp_path / "a.csv").write_text(in_feet("Point,Distance (ft),PL\n") + f"{second}\n9,100,110\n")
    fits, said = fit(None)
    assert fits.empty and "another table begins here" in " ".join(said.split())
