"""The fast paths are only ever a short cut: what they read, the careful path reads alike."""

import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from pathloss.problems import BadFileError
from pathloss.readers import read as door
from pathloss.readers.fast.clean_text import UncleanError
from pathloss.readers.fast.joined import read_joined
from pathloss.readers.layouts import wide
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss_schemas.source import Source
from tests.support import errors_of, process, write_campaign

SLIPS = [*',,;\n\n\t -+.e0x"#', "", "", "", "\r\n", "nan", "-inf", "1e999", "−", "1234567890"]
FIELD_COLUMNS = {
    "site": ["hall", "yard"],
    "rx_el_deg": ["5", "-10"],
    "tx_power_dbm": ["23", "17.5"],
    "note": ["a", "b"],
}
FAST_PATHS = {"single": (door, "read_joined"), "wide": (wide, "read_block")}


def wide_rows(rng, level, extra):
    rows = [["rx_az_deg", *(f"{2.5 * n:g}" for n in range(12))]]
    rows += [[str(10 * n), *(level() for _ in range(12))] for n in range(4)]
    for name in extra:
        place = rng.choice([0, len(rows[0])])
        for number, row in enumerate(rows):
            row.insert(place, rng.choice(FIELD_COLUMNS[name]) if number else name)
    return rows


def single_rows(rng, level, extra):
    cells = [rng.choice(FIELD_COLUMNS[name]) for name in extra]
    rows = [[f"{2.5 * n:g}", level(), *cells] for n in range(rng.choice([12, 12, 12, 9]))]
    return [["delay_ns", "power_dbm", *extra], *rows]


def drawn(layout, seed):
    """A few files of one source, as one program saved them, some of them damaged."""
    rng = random.Random(seed)
    number = rng.choice(["{:.2f}", "{:.6e}", "{!r}"])
    separator, end = rng.choice(",,;\t"), rng.choice(["\n", "\r\n"])
    extra = rng.sample(list(FIELD_COLUMNS), rng.choice([0, 0, 1, 2]))
    make = {"single": single_rows, "wide": wide_rows}[layout]
    files = {}
    for name in "abcd":
        rows = make(rng, lambda: number.format(rng.uniform(-110, -60)), extra)
        text = "".join(separator.join(row) + end for row in rows)
        if rng.random() < 0.25:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(SLIPS) + text[at + rng.choice([0, 1, 1, len(text)]) :]
        files[name] = text.encode()
    source = Source(files="*", kind="pdp", layout=layout, unit="dBm", ignore=["note"])
    return files, Reading(source, ("site",), 0.2)


def outcome(files, batches, reading):
    """All that is learnt of each file, as plain values."""
    raws = {name: RawFile("", name, len(content), content=content) for name, content in files.items()}
    found = {name: [] for name in files}
    for batch in batches:
        for names, records in door.read([raws[name] for name in batch], reading):
            if isinstance(records, BadFileError):
                found[names[0]].append((str(records), records.line))
                continue
            for row in range(len(records)):
                one = records.take(np.array([row]))
                arrays = (one.line, one.position, one.fault, one.outage, one.samples, one.axis)
                values = [None if array is None else array.ravel().tolist() for array in arrays]
                fields = {name: pa.array(cells).to_pylist() for name, cells in one.fields.items()}
                found[names[row % len(names)]].append(repr((values, fields, one.unit)))
    return {name: (Counter(found[name]), Counter(raw.problems)) for name, raw in raws.items()}


@pytest.mark.parametrize("layout", FAST_PATHS)
def test_a_fast_path_declines_or_gives_what_the_careful_one_gives(layout, monkeypatch):
    module, name = FAST_PATHS[layout]
    fast, taken = getattr(module, name), []

    def counted(*arguments):
        taken.append(fast(*arguments))
        return taken[-1]

    def declined(*arguments):
        raise UncleanError

    for seed in range(60):
        files, reading = drawn(layout, seed)
        order, cut = random.Random(seed).sample(list(files), len(files)), seed % 3
        monkeypatch.setattr(module, name, declined)
        careful = outcome(files, [[file] for file in files], reading)
        monkeypatch.setattr(module, name, counted)
        assert outcome(files, [order[:cut], order[cut:]], reading) == careful, (seed, files)
    assert sum(result is not None for result in taken) >= 10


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
    ((names, records),) = read_joined(raws, Reading(source))
    assert names == ["0.txt", "1.txt"] and records.line.tolist() == [2, 2]
    assert records.samples.tolist() == [[-70.125, -100.375], [-80.125, -100.375]]
