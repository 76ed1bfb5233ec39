import numpy as np
import openpyxl
import pytest

from pathloss.readers.formats import encoding
from tests.resaved import WAYS
from tests.support import PLAIN, WIDE, errors_of, loss_of, only_loss, processed, warnings_of

TABLE = {"files": "a.csv", "kind": "path_loss"}
POWERS = [
    ["RX", "Distance (m)", "Power (dBm)"],
    ["R1", "10.5", "-80.25"],
    ["R2", "20", "-90.5"],
    ["R3", "1200", "-130"],
]
SCAN = [
    ["rx_az (deg)", "0", "2.5", "5"],
    ["0", "-70.5", "-80", "-90.25"],
    ["10", "-75", "-85.5", "-95"],
    ["-12.5", "-99", "-98", "-97"],
]


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_alike_however_it_was_saved(way, tmp_path):
    tables = processed(tmp_path, TABLE | {"kind": "power"}, {"a.csv": WAYS[way](POWERS)})
    assert not errors_of(tables)
    expected = [["R1", 10.5, 80.25], ["R2", 20, 90.5], ["R3", 1200, 130]]
    assert tables.links[["rx", "distance_m", "path_loss_db"]].to_numpy().tolist() == expected


@pytest.mark.parametrize("way", WAYS)
def test_a_wide_file_and_a_links_table_read_alike_however_they_were_saved(way, tmp_path):
    links = [["RX", "Distance (km)", "Environment"], ["A", "0.5", "LOS"], ["B", "0.0025", "nlos"], ["C", "1", "LOS"]]
    files = {"A_B.csv": WAYS[way](SCAN), "links.csv": WAYS[way](links)}
    tables = processed(tmp_path, WIDE, files, links="links.csv")
    assert only_loss(tables) == pytest.approx(loss_of(*(float(cell) for row in SCAN[1:] for cell in row[1:])))
    assert tables.links[["distance_m", "environment"]].to_numpy().tolist() == [[2.5, "NLOS"]]
    assert tables.records["rx_az_deg"].tolist() == [0, 10, -12.5]


def test_a_headerless_file_that_starts_with_text_keeps_its_first_row(tmp_path):
    source = TABLE | {"columns": {"distance_km": 2, "path_loss_db": 3}}
    links = processed(tmp_path, source, {"a.csv": "m,0.27,100.6\nm,0.31,104.2\n"}).links
    assert links[["distance_m", "path_loss_db"]].to_numpy().tolist() == [[270, 100.6], [310, 104.2]]


def test_labels_stay_text(tmp_path):
    labels = ["01", "1", "1e3", "NA", "NO", "null"]
    text = "tx,rx,path_loss_db\n" + "".join(f"007,{label},80\n" for label in labels)
    links = processed(tmp_path, TABLE, {"a.csv": text}).links
    assert (links["rx"].tolist(), set(links["tx"])) == (labels, {"007"})


def test_units_in_cells_convert(tmp_path):
    text = "frequency_ghz,distance_m,path_loss_db\n142 GHz,1.5 km,150 dB\n28000MHz,100 ft,101\n28,3 dB,99\n"
    tables = processed(tmp_path, TABLE, {"a.csv": text})
    ok = tables.links.query("status == 'ok'")
    assert ok[["frequency_ghz", "distance_m", "path_loss_db"]].to_numpy().tolist() == [
        [28, 30.48, 101],
        [142, 1500, 150],
    ]
    assert [problem.line for problem in errors_of(tables)] == [4]


def test_an_ambiguous_comma_names_the_key_that_settles_it(tmp_path):
    files = {"a.csv": "distance_m;path_loss_db\n1,234;120\n"}
    assert "`decimal: comma`" in errors_of(processed(tmp_path, TABLE, files))[0].message
    for mark, distance_m in (("comma", 1.234), ("point", 1234)):
        assert processed(tmp_path, TABLE | {"decimal": mark}, files).links["distance_m"].tolist() == [distance_m]


def test_thousands_beside_decimal_commas_are_not_taken_for_decimals(tmp_path):
    tables = processed(tmp_path, TABLE, {"a.csv": "distance_m;path_loss_db\n1.234;120,5\n1.234,5;121,5\n"})
    assert [problem.line for problem in errors_of(tables)] == [2]
    assert tables.links.query("status == 'ok'")["distance_m"].tolist() == [1234.5]


def test_a_guessed_code_page_is_said_and_can_be_stated(tmp_path):
    files = {"a.csv": "rx,path_loss_db\nДвор,80\n".encode("cp1251")}
    assert "`encoding`" in warnings_of(processed(tmp_path, TABLE, files))
    assert processed(tmp_path, TABLE | {"encoding": "cp1251"}, files).links["rx"].tolist() == ["Двор"]


def test_a_summary_row_is_not_a_point(tmp_path):
    tables = processed(tmp_path, TABLE, {"a.csv": "rx,distance_m,path_loss_db\nA,2,80\nB,4,90\nMean,3,85\n"})
    assert tables.links["rx"].tolist() == ["A", "B"]
    assert [problem.line for problem in tables.problems] == [4]


def test_workbooks_fill_merged_cells_and_report_error_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (["tx", "rx", "path_loss_db"], ["T", 1, 80], [None, 2, None], [None, 3, "#DIV/0!"], [None, 4, "=C2+1"]):
        book.active.append(row)
    book.active.merge_cells("A2:A5")
    book.create_sheet("Other")
    book.save(tmp_path / "a.xlsx")
    tables = processed(tmp_path, {"files": "a.xlsx", "kind": "path_loss", "outage_values": [""]})
    assert tables.links[["tx", "rx"]].to_numpy().tolist() == [["T", "1"], ["T", "2"], ["T", "3"], ["T", "4"]]
    assert tables.links["status"].tolist() == ["ok", "outage", "incomplete", "incomplete"]
    assert "the first was read" in warnings_of(tables)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_lines_and_dittos_carry_from_block_to_block(codec, tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_BLOCK_BYTES", 101)
    rows = "".join(f"{'Tø' if n == 0 else ''},R{n},{'OVLD' if n == 77 else 80}\r\n" for n in range(100))
    tables = processed(
        tmp_path, TABLE | {"fill_down": ["tx"]}, {"a.csv": f"tx,rx,path_loss_db\r\n{rows}".encode(codec)}
    )
    assert (len(tables.links), set(tables.links["tx"])) == (100, {"Tø"})
    assert [problem.line for problem in errors_of(tables)] == [79]


def test_dropped_trailing_blanks_are_no_fault_but_a_shifted_number_is(tmp_path):
    ragged = "distance_m,path_loss_db,comment\n2,80\n3,85,door open\n4,90\n"
    assert not errors_of(processed(tmp_path, TABLE, {"a.csv": ragged}))
    shifted = "distance_m,path_loss_db,walls\n2,80,1\n85,2\n4,90,3\n"
    assert [problem.line for problem in errors_of(processed(tmp_path, TABLE, {"a.csv": shifted}, defaults=PLAIN))] == [
        3
    ]


def test_one_odd_file_among_hundreds_is_read_for_itself(tmp_path):
    power_dbm = np.random.default_rng(0).uniform(-120, -90, (3, 150, 4)).round(2)
    files = {
        f"R{rx}/{az:03d}.txt": "delay_ns,power_dbm\n" + "".join(f"{n},{value}\n" for n, value in enumerate(pdp))
        for rx, link in enumerate(power_dbm)
        for az, pdp in enumerate(link)
    }
    files["R0/140.txt"] = files["R0/140.txt"].replace("\n2,", "\n2,x")
    files["R1/120.txt"] = files["R1/120.txt"].replace("delay_ns,power_dbm", "delay_ns,power_dbw")
    files["R2/149.txt"] = files["R2/149.txt"].replace(",", ";").replace(".", ",")
    power_dbm[1, 120] += 30
    source = {"files": "{rx}/{rx_az_deg}.txt", "kind": "pdp", "layout": "single"}
    tables = processed(tmp_path, source, files, processing={"threshold": "none"})
    assert [(problem.file, problem.line) for problem in errors_of(tables)] == [("R0/140.txt", 4)]
    assert tables.links["status"].tolist() == ["incomplete", "ok", "ok"]
    assert tables.links["path_loss_db"][1:].tolist() == pytest.approx(
        [loss_of(*link.ravel()) for link in power_dbm[1:]]
    )
