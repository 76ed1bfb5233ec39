"""The fast paths are only ever a short cut: what they read, the careful path reads alike."""

import random

import pandas as pd
import pytest

from pathloss.readers.fast import joined as single_joined
from pathloss.readers.fast.clean_text import UncleanError
from pathloss.readers.layouts import wide
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import Source
from tests.support import WIDE, errors_of, noisy_dbm, process, write_campaign

SLIPS = [*',,;\n\n\t -+.e0x"#', "", "", "", "\r\n", "nan", "-inf", "1e999", "−", "1234567890"]


def wide_files(number):
    lines = [["note", "rx_az_deg", *(f"{2.5 * n:g}" for n in range(12)), "rx_el_deg"]]
    lines += [["a", str(10 * n), *map(number.format, row), "5"] for n, row in enumerate(noisy_dbm(0, samples=12))]
    return WIDE | {"ignore": ["note"]}, {"T_R.csv": "".join(",".join(line) + "\n" for line in lines)}


def single_files(number):
    source = {"files": "{rx_az_deg}.txt", "kind": "pdp", "layout": "single", "unit": "dBm"}
    return source, {
        f"{10 * n}.txt": "".join(f"{2.5 * k:g}\t{number.format(value)}\n" for k, value in enumerate(row))
        for n, row in enumerate(noisy_dbm(0, samples=12))
    }


@pytest.mark.parametrize("number", ["{:.2f}", "{:.6e}"])
@pytest.mark.parametrize(
    ("make", "layout", "path"),
    [
        (wide_files, wide, "parse_lines"),
        (single_files, single_joined, "parse_lines"),
        (single_files, single_joined, "parse_with_shared_axis"),
    ],
)
def test_a_slip_of_the_finger_reads_alike_with_and_without_the_fast_path(
    make, layout, path, number, tmp_path, monkeypatch
):
    parse, finished = getattr(layout, path), []

    def counted(*arguments):
        finished.append(parse(*arguments))
        return finished[-1]

    def refused(*arguments):
        raise UncleanError

    for other in ("parse_lines", "parse_with_shared_axis"):
        monkeypatch.setattr(single_joined, other, refused)
    for seed in range(15):
        rng = random.Random(seed)
        source, files = make(number)
        text = files[name := rng.choice(list(files))]
        at = rng.randrange(len(text))
        files[name] = text[:at] + rng.choice(SLIPS) + text[at + rng.randrange(2) :] if seed else text
        folder = write_campaign(tmp_path / "lab", source, files, processing={"threshold": "none"})
        outcomes = []
        for way in (counted, refused):
            monkeypatch.setattr(layout, path, way)
            outcomes.append(process(folder))
        fast, careful = outcomes
        assert fast.problems == careful.problems, files[name]
        pd.testing.assert_frame_equal(fast.records, careful.records, check_exact=True, obj=files[name])
    assert finished


def test_one_bad_file_among_many_fails_alone(tmp_path):
    source = {"files": "R{rx}.txt", "kind": "pdp", "layout": "single", "unit": "dBm"}
    files = {f"R{n:03}.txt": f"0\t-{60 + n / 10}\n2.5\t{'x' if n == 97 else -300}\n" for n in range(150)}
    tables = process(write_campaign(tmp_path, source, files, processing={"threshold": "none"}))
    assert [(problem.file, problem.line) for problem in errors_of(tables)] == [("R097.txt", 2)]
    heard = tables.records.dropna(subset="power_dbm").set_index("file")["power_dbm"].to_dict()
    assert heard == pytest.approx({f"R{n:03}.txt": -60 - n / 10 for n in range(150) if n != 97})


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r\r\n", b"\r"])
def test_files_with_any_line_end_are_read_together(end):
    source = Source(files="*.txt", kind="pdp", layout="single", unit="dBm")
    texts = [end.join([b"delay_ns,power_dbm", b"0,-%d.125" % level, b"2.5,-100.375", b""]) for level in (70, 80)]
    raws = [RawFile("", f"{n}.txt", len(text), content=text) for n, text in enumerate(texts)]
    ((names, records),) = single_joined.JoinedReader(source).read(raws)
    assert names == ["0.txt", "1.txt"] and records.line.tolist() == [2, 2]
    assert records.samples.tolist() == [[-70.125, -100.375], [-80.125, -100.375]]
