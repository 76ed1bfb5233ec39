"""The fast paths are only ever a short cut: what they read, the careful path reads alike."""

import os
import random

import numpy as np
import pytest

from pathloss.readers import read as door
from pathloss.readers.fast import short
from pathloss.readers.fast.bulk import Columns, Text
from pathloss.readers.fast.joined import read_joined
from pathloss.readers.fast.plain import Plain, UncleanError
from pathloss.readers.formats import encoding
from pathloss.readers.layouts import long, wide
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.tables.numbers import DecimalMark
from pathloss_schemas.source import Source
from tests.pathloss.readers.drawn_files import drawn, outcome
from tests.support import errors_of, process, write_campaign

FAST_PATHS = {"single": (door, "read_joined"), "wide": (wide, "read_block"), "long": (long, "read_block")}
SEEDS = int(os.environ.get("PATHLOSS_SEEDS", "60"))


def decline(*arguments):
    raise UncleanError


def watched(layout, monkeypatch):
    """What the layout's fast path returns from now on, with None where it declines."""
    module, name = FAST_PATHS[layout]
    fast, results = getattr(module, name), []

    def watching(*arguments):
        results.append(None)
        results[-1] = fast(*arguments)
        return results[-1]

    monkeypatch.setattr(module, name, watching)
    return results


def raws_of(*texts):
    return [RawFile("", f"{n}.txt", len(text), content=text.encode()) for n, text in enumerate(texts)]


@pytest.mark.parametrize("layout", FAST_PATHS)
def test_a_fast_path_declines_or_gives_what_the_careful_one_gives(layout, monkeypatch):
    results = watched(layout, monkeypatch)
    for seed in (*range(SEEDS), 254, 432):  # those two draw rare cases
        files, reading = drawn(layout, seed)
        order, cut = random.Random(seed).sample(list(files), len(files)), seed % 3
        monkeypatch.setattr(encoding, "_BLOCK_BYTES", 700 if seed % 4 == 0 and layout != "single" else 1 << 20)
        with monkeypatch.context() as patch:
            patch.setattr(Plain, "of", decline)
            asked, careful = len(results), outcome(files, [[file] for file in files], reading)
            assert not any(results[asked:])
        assert outcome(files, [order[:cut], order[cut:]], reading) == careful, (seed, reading, files)
    assert sum(map(bool, results)) >= SEEDS / 4


@pytest.mark.parametrize("layout", FAST_PATHS)
@pytest.mark.parametrize(
    ("spell", "separator", "keys"),
    [
        ("{:.2f}".format, ",", {}),
        (repr, "\t", {}),
        ("{:+.18E}".format, "|", {}),
        ("{:.40f}".format, ", ", {}),
        ("{:12.4f}".format, " ", {}),
        ("{:<12.4f}".format, ",", {}),
        ('"{:.5f}"'.format, ",", {}),
        (lambda level: f"{level:.4f}".replace(".", ","), ";", {}),
        (lambda level: f"{level:.2f}" if level < 30 else "N/A", ",", {"outage_values": ["N/A"]}),
        (lambda level: f"{level:.2f}" if level < 30 else "", ",", {"outage_values": [""]}),
        (lambda level: f"{level:.2f}" if level < 30 else "-999", ",", {"outage_values": [-999]}),
        (lambda level: str(complex(level, -level / 7)), ",", {"kind": "cir", "unit": None}),
    ],
)
def test_every_dialect_is_read_in_bulk_to_the_bit_that_python_gives(layout, spell, separator, keys, monkeypatch):
    levels = np.random.default_rng(0).normal(0, 30, (2, 200))
    levels[:, :2] = -1.5
    cells = [[spell(level) for level in row] for row in levels.tolist()]
    tables = {
        "wide": [[["rx_az_deg", *(f"p{n}" for n in range(200))], *([str(n), *row] for n, row in enumerate(cells))]],
        "long": [
            [
                ["rx_az_deg", "delay_ns", "value"],
                *([str(n // 200), str(n), cells[n // 200][n % 200]] for n in range(400)),
            ]
        ],
        "single": [[["delay_ns", "value"], *([str(n), cell] for n, cell in enumerate(row))] for row in cells],
    }[layout]
    raws = raws_of(*("".join(separator.join(row) + "\r\n" for row in table) + "\r\n" for table in tables))
    results = watched(layout, monkeypatch)
    source = Source(**{"files": "*", "layout": layout, "kind": "pdp", "unit": "dBm"} | keys)
    read = [row for _, records in door.read(raws, Reading(source)) if len(records) for row in records.samples.tolist()]
    assert results and all(results)

    def by_python(cell):
        return -np.inf if cell in ("N/A", "", "-999") else complex(cell.strip('" ').replace(",", "."))

    assert read == [[by_python(cell) for cell in row] for row in cells]


@pytest.mark.parametrize("seed", range(40))
def test_short_cells_are_looked_up_as_polars_reads_them(seed, monkeypatch):
    monkeypatch.setattr(short, "_PIECE_BYTES", 64)
    rng, width, mark = random.Random(seed), 1 + seed % 3, ("point", "comma")[seed % 4 // 2]
    odd = ["", " 7 ", "1e3", "-0", "+.5", "1,5", "1.5", "nan", "-inf", "é", "12345678", "0x10", "1_0"]
    cells = [rng.choice(odd) if rng.random() < 0.3 else str(rng.randint(-999, 999)) for _ in range(200 * width)]
    content = "".join(";".join(cells[n : n + width]) + "\n" for n in range(0, len(cells), width)).encode()
    text, rows = Text([content[:101], content[101:]], 200, width, DecimalMark(mark), ";"), np.arange(0, 200, 3)
    quick, general = short.columns_in(text, range(width)), Columns(text, range(width))
    assert isinstance(quick, short.ShortColumns) and (quick.changes([0]) == general.changes([0])).all()
    for column in range(width):
        np.testing.assert_array_equal(quick.numbers(column), general.numbers(column))
        assert quick.cells([column], rows)[0].to_pylist() == cells[column::width][::3]


def test_one_bad_file_among_many_fails_alone(tmp_path):
    source = {"files": "R{rx}.txt", "kind": "pdp", "layout": "single", "unit": "dBm"}
    files = {f"R{n:03}.txt": f"0\t-{60 + n / 10}\n2.5\t{'x' if n == 97 else -300}\n" for n in range(150)}
    tables = process(write_campaign(tmp_path, source, files, processing={"threshold": "none"}))
    assert [(problem.file, problem.line) for problem in errors_of(tables)] == [("R097.txt", 2)]
    heard = tables.records.dropna(subset="power_dbm").set_index("file")["power_dbm"].to_dict()
    assert heard == pytest.approx({f"R{n:03}.txt": -60 - n / 10 for n in range(150) if n != 97})


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r\r\n", "\r"])
def test_files_with_any_line_end_are_read_together(end):
    source = Source(files="*.txt", kind="pdp", layout="single", unit="dBm")
    raws = raws_of(*(end.join(["delay_ns,power_dbm", f"0,-{level}.125", "2.5,-100.375", ""]) for level in (70, 80)))
    ((names, records),) = read_joined(raws, Reading(source))
    assert names == ["0.txt", "1.txt"] and records.line.tolist() == [2, 2]
    assert records.samples.tolist() == [[-70.125, -100.375], [-80.125, -100.375]]


def test_falling_delays_are_no_real_part_beside_complex_cells():
    raws = raws_of("5,1+2j\n2.5,3-4j\n0,1-1j\n", "0,1+2j\n2.5,3-4j\n5,1-1j\n")
    read = {
        names[0]: records for names, records in door.read(raws, Reading(Source(files="*", kind="cir", layout="single")))
    }
    assert "is complex itself" in str(read["0.txt"]) and read["1.txt"].samples.tolist() == [[1 + 2j, 3 - 4j, 1 - 1j]]


def test_a_title_that_differs_in_a_digit_is_another_title():
    source = Source(files="*.txt", kind="pdp", layout="single", unit="dBm", columns={"value": "ch1"})
    raws = raws_of("delay_ns,ch1,ch2\n0,-70,-1\n2,-80,-2\n", "delay_ns,ch2,ch1\n0,-3,-75\n2,-4,-85\n")
    assert [records.samples.tolist() for _, records in door.read(raws, Reading(source))] == [[[-70, -80]], [[-75, -85]]]


def test_a_short_row_cannot_borrow_a_sample_from_a_long_one():
    (raw,) = raws_of("rx_az_deg,p0,p1,p2,p3\n0,-1,-2,-3,-4\n10,-1,-2,-3\n20,-1,-2,-3,-4,-5\n")
    list(door.read([raw], Reading(Source(files="*", kind="pdp", layout="wide", unit="dBm"))))
    assert [problem.line for problem in raw.problems] == [3, 4]


def test_files_without_titles_are_read_together_with_their_own_delays_and_metadata():
    source = Source(files="*", kind="pdp", layout="single", unit="dBm", metadata={"rx_el_deg": "elevation"})
    texts = (f"# elevation: {el}\n{at}\t-70.5\n{at + 2}\t-8{at}\n" for el, at in ((10, 0), (-7.5, 5)))
    ((_, records),) = read_joined(raws_of(*texts), Reading(source))
    assert records.axis.tolist() == [[0, 2], [5, 7]] and records.samples.tolist() == [[-70.5, -80], [-70.5, -85]]
    assert records.fields["rx_el_deg"].tolist() == [10, -7.5]


def test_keep_counts_the_rows_of_a_long_table_that_was_read_in_bulk(monkeypatch):
    results = watched("long", monkeypatch)
    (raw,) = raws_of("run,delay_ns,value\n" + "".join(f"{run},{n},-{run}{n}\n" for run in (7, 8, 9) for n in range(5)))
    source = Source(files="*", kind="pdp", layout="long", unit="dBm", keep={"run": [8]})
    read = [records.samples.tolist() for _, records in door.read([raw], Reading(source)) if len(records)]
    assert all(results) and read == [[[-80, -81, -82, -83, -84]]] and raw.left_out == 10
