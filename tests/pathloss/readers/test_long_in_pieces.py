"""A long table that is too large to hold gives the same records as one that is not."""

import tempfile
import tracemalloc

import numpy as np
import pytest

from pathloss.readers.formats import encoding
from pathloss.readers.layouts import long, long_rows
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss_schemas.source import Source
from tests.pathloss.readers.drawn_files import drawn, outcome

READING = Reading(Source(files="*", kind="pdp", layout="long", unit="dBm"), (), 0.2)
ORDERS = {
    "by pointing": lambda rows: rows.ravel(),
    "by delay": lambda rows: rows.T.ravel(),
    "backwards": lambda rows: rows.ravel()[::-1],
    "shuffled": lambda rows: np.random.default_rng(1).permutation(rows.ravel()),
}


def table(levels, order):
    length = levels.shape[1]
    rows = ORDERS[order](np.arange(levels.size).reshape(levels.shape)).tolist()
    lines = (f"{row // length},{row % length * 2.5},{levels.flat[row]}\n" for row in rows)
    return ("rx_az_deg,delay_ns,value\n" + "".join(lines)).encode()


@pytest.mark.parametrize("order", ORDERS)
def test_rows_in_any_order_come_back_as_their_records_and_leave_no_file(order, monkeypatch, tmp_path):
    monkeypatch.setattr(encoding, "_BLOCK_BYTES", 4000)
    monkeypatch.setattr(long_rows, "PIECE_ROWS", 200)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    levels = np.random.default_rng(0).normal(-90, 9, (30, 40)).round(2)
    raw = RawFile("", "a.csv", len(text := table(levels, order)), content=text)
    chunks = [records for records in long.read(raw, READING) if len(records)]
    found = {az: row for c in chunks for az, row in zip(c.fields["rx_az_deg"], c.samples.tolist(), strict=True)}
    assert found == dict(enumerate(levels.tolist())) and not raw.problems
    assert max(map(len, chunks)) == 5 and all(chunk.axis.tolist() == [2.5 * n for n in range(40)] for chunk in chunks)
    assert not list(tmp_path.iterdir())


def test_pieces_change_no_record_and_no_problem(monkeypatch):
    monkeypatch.setattr(encoding, "_BLOCK_BYTES", 700)
    for seed in range(100, 112):
        files, reading = drawn("long", seed)
        whole = outcome(files, [files], reading)
        with monkeypatch.context() as patch:
            patch.setattr(long_rows, "PIECE_ROWS", 5)
            assert outcome(files, [files], reading) == whole, seed


def test_what_is_held_does_not_grow_with_the_file(monkeypatch):
    monkeypatch.setattr(encoding, "_BLOCK_BYTES", 100_000)
    monkeypatch.setattr(long_rows, "PIECE_ROWS", 10_000)
    peaks = []
    for count in (30, 30, 150):  # the first run imports
        text = table(np.full((count, 1000), -90.25), "by pointing")
        tracemalloc.start()
        assert sum(map(len, long.read(RawFile("", "a.csv", len(text), content=text), READING))) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
