"""Workbooks of each kind, Parquet's index, and the formats that are refused by name."""

import gzip
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from pathloss.readers import limits
from tests.support import errors_of, loss_of, only_loss, processed, warnings_of

LINK = {"frequency_ghz": 28, "distance_m": 2, "tx_power_dbm": 10, "tx_gain_dbi": 7, "rx_gain_dbi": 4}
BUDGET_DB = 21
MERGED = object()  # covered by the cell above
SCAN = [["rx", "rx_az_deg", "power_dbm"], ["Küche", 0, -70.5], [MERGED, 90, -80]]


def save_xlsx(path, rows):
    book = openpyxl.Workbook()
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells, 1):
            if cell is MERGED:
                book.active.merge_cells(start_row=row - 1, end_row=row, start_column=column, end_column=column)
            else:
                book.active.cell(row, column, cell)
    book.save(path)


def save_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("scan")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is MERGED:
                sheet.merge(row - 1, row, column, column)
            elif cell == "#N/A":
                sheet.row(row).set_cell_error(column, 0x2A)
            else:
                sheet.write(row, column, cell)
    book.save(path)


def ods_cell(cell, below):
    if cell is MERGED:
        return CoveredTableCell()
    if isinstance(cell, str) and cell.startswith("="):
        return TableCell(formula=f"of:{cell}", valuetype="float", value=0)
    if cell == "#N/A":  # as OpenOffice stores it
        element = TableCell(formula="of:=NA()", valuetype="float", value=0)
    else:
        element = TableCell(valuetype="string") if isinstance(cell, str) else TableCell(valuetype="float", value=cell)
    element.setAttribute("numberrowsspanned", 1 + (below is MERGED))
    element.addElement(P(text=str(cell)))
    return element


def save_ods(path, rows, repeats=1):
    book, table = OpenDocumentSpreadsheet(), Table(name="scan")
    for cells, below in zip(rows, [*rows[1:], []], strict=True):
        table.addElement(row := TableRow(numberrowsrepeated=repeats))
        for column, cell in enumerate(cells):
            row.addElement(ods_cell(cell, below[column] if column < len(below) else None))
        row.addElement(TableCell(numbercolumnsrepeated=1000))
    table.addElement(row := TableRow(numberrowsrepeated=1_000_000))  # as spreadsheet programs pad a sheet
    row.addElement(TableCell(numbercolumnsrepeated=1024))
    book.spreadsheet.addElement(table)
    book.save(path)


SAVERS = {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}


def powers(folder, **keys):
    return processed(folder, {"files": "a.*", "kind": "power"} | keys, defaults=LINK)


def first_error(tables):
    assert "ok" not in tables.links["status"].tolist()
    return errors_of(tables)[0].message


@pytest.mark.parametrize("kind", SAVERS)
def test_each_kind_of_workbook_gives_the_loss_with_its_merged_cells_filled(kind, tmp_path):
    SAVERS[kind](tmp_path / f"a.{kind}", [["A scan"], [], *SCAN])
    tables = powers(tmp_path)
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70.5, -80))
    assert tables.links["rx"].tolist() == ["Küche"]


@pytest.mark.parametrize("kind", SAVERS)
def test_an_error_value_is_no_blank_and_may_be_listed_as_an_outage(kind, tmp_path):
    SAVERS[kind](tmp_path / f"a.{kind}", [["rx", "power_dbm"], ["A", -70], ["B", "#N/A"]])
    (error,) = errors_of(powers(tmp_path, outage_values=[""]))
    assert error.line == 3 and "'#N/A'" in error.message and "`outage_values`" in error.message
    for marker in ("#N/A", "#ERROR!"):
        assert powers(tmp_path, outage_values=[marker]).links["status"].tolist() == ["ok", "outage"]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_last_rows_of_formulas_that_were_never_computed_do_not_vanish(kind, tmp_path):
    SAVERS[kind](tmp_path / f"a.{kind}", [["distance_m", "power_dbm"], [5, -70], ["=A2*2", "=B2-6"]])
    (error,) = errors_of(powers(tmp_path))
    assert error.line == 3 and "never computed" in error.message


def test_a_stand_in_zero_is_refused_and_a_computed_zero_is_not(tmp_path):
    def save(*results):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["rx", "power_dbm", "rx_gain_dbi"])
            for row, (formula, result) in enumerate(zip(["=24.5-1.5", "=1-1"], results, strict=True), 1):
                sheet.write_row(row, 0, [f"R{row}", -70])
                sheet.write_formula(row, 2, formula, value=result)

    save(0, 0)
    assert "never computed" in first_error(powers(tmp_path))
    save(23, 0)
    assert powers(tmp_path).links["path_loss_db"].tolist() == pytest.approx([110, 87])


def test_a_chart_is_no_sheet_and_an_empty_sheet_is_named(tmp_path):
    def save(*sheets):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            chart = book.add_chart({"type": "line"})
            chart.add_series({"values": "=data!$A$2:$A$2"})
            book.add_chartsheet("plot").set_chart(chart)
            [book.add_worksheet(name) for name in sheets][-1].write_column(0, 0, ["power_dbm", -70])

    save("data")
    tables = powers(tmp_path)
    assert only_loss(tables) == pytest.approx(91) and not tables.problems
    assert only_loss(powers(tmp_path, sheet=2)) == pytest.approx(91)
    save("notes", "data")
    assert "'notes' is empty; choose another with `sheet`" in first_error(powers(tmp_path))
    assert only_loss(powers(tmp_path, sheet="data")) == pytest.approx(91)


def save_sheet_xml(path, rows, prefix=""):
    """As streaming writers do, with no addresses."""
    save_xlsx(path, [[1]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = f'<worksheet xmlns="{space}" xmlns:x="{space}"><sheetData>{rows}</sheetData></worksheet>'
    parts["xl/worksheets/sheet1.xml"] = xml.replace("<", f"<{prefix}").replace(f"<{prefix}/", f"</{prefix}")
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_cells_without_addresses_are_checked_too(prefix, tmp_path, monkeypatch):
    one, error = "<c><v>-70</v></c>", '<c t="e"><v>#REF!</v></c>'
    save_sheet_xml(tmp_path / "a.xlsx", f"<row><c/>{one}</row><row/><row><c/>{error}</row>", prefix)
    (fault,) = errors_of(powers(tmp_path, columns={"power_dbm": 2}, header_line=0))
    assert fault.line == 3 and "'#REF!'" in fault.message
    monkeypatch.setattr(limits, "CELLS_PER_SHEET", 100)
    for rows in (f"<row>{one * 10}</row>" * 11, f"<row>{one * 20}</row>" + f"<row>{one}</row>" * 20):
        save_sheet_xml(tmp_path / "a.xlsx", rows, prefix)
        assert "count of cells is over the limit of 100" in first_error(powers(tmp_path))


def test_repeated_rows_of_an_ods_count_towards_the_limit(tmp_path):
    save_ods(tmp_path / "a.ods", [[1] * 30], repeats=1_000_000)
    assert "count of cells is over the limit" in first_error(powers(tmp_path))


def test_a_sheet_is_the_same_in_blocks(tmp_path, monkeypatch):
    save_xlsx(tmp_path / "a.xlsx", [["power_dbm"], *([-50 - n / 10] for n in range(700))])
    monkeypatch.setattr("pathloss.readers.formats.workbook.CHUNK_SAMPLES", 1)
    assert sorted(powers(tmp_path).links["path_loss_db"]) == pytest.approx(71 + np.arange(700) / 10)


def test_an_evenly_spaced_parquet_index_is_a_column(tmp_path):
    frame = pd.DataFrame({"power_dbm": [-70, -73, -80, -90]}, index=pd.RangeIndex(0, 360, 90, name="rx_az_deg"))
    frame.to_parquet(tmp_path / "a.parquet")
    tables = powers(tmp_path, defaults={"rx": "B"})
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70, -73, -80, -90))
    assert tables.records["rx_az_deg"].tolist() == [0, 90, 180, 270]


def test_an_unknown_parquet_index_is_no_sample_and_draws_a_warning(tmp_path):
    frame = pd.DataFrame({"p0": [-70, -73], "p1": [-80, -90]}, index=pd.RangeIndex(0, 360, 180, name="turn"))
    frame.to_parquet(tmp_path / "a.parquet")
    source = {"files": "a.parquet", "kind": "pdp", "layout": "wide", "unit": "dBm"}
    keys = {"defaults": LINK, "processing": {"threshold": "none"}}
    assert "index 'turn' was not read" in warnings_of(processed(tmp_path, source, **keys))
    tables = processed(tmp_path, source | {"columns": {"rx_az_deg": "turn"}}, **keys)
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70, -73, -80, -90))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"az":0,"level":[-42,-48]}\n{"az":1,"level":[-42,-48]}\n', "JSON"),
        (json.dumps([{"power_dbm": -70}], indent=2).encode("utf-16"), "JSON"),
        (gzip.compress(b'{"power_dbm": [-70]}', mtime=0), "JSON"),
        (json.dumps([[0, -70.5]] * 100), "JSON"),
        (json.dumps([-70.5] * 200, indent=1), "JSON"),
        ('[["rx", "power_dbm"], ["A", -70]]', "JSON"),
        ("<html><table><tr><td>-70</td></tr></table></html>", "XML or HTML"),
    ],
    ids=range(7),
)
def test_other_text_is_refused_by_name(content, name, tmp_path):
    tables = processed(tmp_path, {"files": "a.txt", "kind": "power"}, {"a.txt": content})
    assert first_error(tables).startswith(f"is {name}, which is not read")


@pytest.mark.parametrize("title", ["[Header]", "[0, 360] deg", "[1]", "{draft}"])
def test_a_title_in_brackets_is_no_json(title, tmp_path):
    (tmp_path / "a.csv").write_text(f"{title}\nrx,power_dbm\nA,-70\n")
    assert only_loss(powers(tmp_path)) == pytest.approx(91)
