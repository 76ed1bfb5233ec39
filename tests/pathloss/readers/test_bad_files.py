import gzip
import os
import pickle
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

from tests.support import PLAIN, WIDE, errors_of, noisy_dbm, process, processed, warnings_of, wide_text, write_campaign
from tests.writers import TRUE_LOSS_DB, WRITERS

GOOD = wide_text([0, 90, 180, 270], noisy_dbm(0))
LINES = GOOD.splitlines(keepends=True)
ARRAY = {"files": "a.*", "kind": "cir", "layout": "array", "axes": ["delay"]}


@pytest.mark.parametrize(
    ("broken", "line"),
    [
        (GOOD[:-300], 5),
        (GOOD[:-5], 5),  # inside the last number, where -109.87 would read as -10
        ("".join([*LINES[:2], LINES[2].rpartition(",")[0] + "\n", LINES[3][:-1] + ",-110.00\n", LINES[4]]), 3),
        (GOOD.replace("-76.00", "OVLD"), 4),
        (GOOD.replace("-76.00", ""), 4),
        (GOOD.replace("-76.00", "nan"), 4),
        (GOOD.replace("-76.00", "inf"), 4),
        (GOOD.replace("\n180,", "\n18O,"), 4),
        (GOOD.replace("-76.00", '"-76.00'), 4),
        ("", 1),
        (LINES[0], 1),
    ],
    ids=range(11),
)
def test_a_broken_file_is_named_with_its_line_and_spoils_only_its_link(broken, line, tmp_path):
    tables = processed(tmp_path, WIDE, {"A_bad.csv": broken, "A_good.csv": wide_text([0], noisy_dbm(1)[:1])})
    assert tables.links["status"].tolist() == ["incomplete", "ok"]
    assert np.isnan(tables.links["path_loss_db"].iloc[0])
    assert (errors_of(tables)[0].file, errors_of(tables)[0].line) == ("A_bad.csv", line)
    assert f"A_bad.csv, line {line}" in tables.links["reason"].iloc[0]


def test_one_empty_file_among_a_links_many_makes_it_incomplete(tmp_path):
    files = {f"{rx}/{az}.txt": f"0\t-7{az}\n5\t-9{rx}\n" for rx in "12" for az in range(4)} | {"2/3.txt": ""}
    links = processed(tmp_path, WIDE | {"files": "{rx}/{rx_az_deg}.txt", "layout": "single"}, files).links
    assert links["status"].tolist() == ["ok", "incomplete"]


def test_an_unreadable_file_spoils_each_link_that_it_could_belong_to(tmp_path):
    text = "rx_height_m,rx_az_deg,power_dbm\n2,0,-80\n4,0,-81\n"
    files = {"R1_a.csv": text, "R1_b.csv": "", "R2_a.csv": text.replace("-8", "-9")}
    links = processed(tmp_path, {"files": "{rx}_*.csv", "kind": "power"}, files).links
    assert links["status"].tolist() == ["incomplete", "incomplete", "ok", "ok"]


def test_a_cut_label_does_not_leave_its_link_looking_whole(tmp_path):
    text = "rx,rx_az_deg,power_dbm\nR12,0,-80\nR12,90,-81\nR1"
    assert set(processed(tmp_path, {"files": "a.csv", "kind": "power"}, {"a.csv": text}).links["status"]) == {
        "incomplete"
    }


def test_a_stray_file_draws_a_warning_and_clutter_does_not(tmp_path):
    clutter = dict.fromkeys([".DS_Store", "~$A_B.csv", "Thumbs.db", "._A_B.csv", "README.md"], "x")
    tables = processed(tmp_path, WIDE, {"A_B.csv": GOOD, "A-C.csv": GOOD} | clutter)
    assert [(problem.severity, problem.file) for problem in tables.problems] == [("warning", "A-C.csv")]


@pytest.mark.parametrize("cell", ["oops", "-5"])
def test_one_bad_column_gives_a_few_problems_and_a_count(cell, tmp_path):
    text = "distance_m,path_loss_db\n" + f"10,{cell}\n" * 50_000
    problems = processed(tmp_path, {"files": "a.csv", "kind": "path_loss"}, {"a.csv": text}).problems
    assert [problem.line for problem in problems] == [2, 3, 4, 5, 6]
    assert "49,995 more" in problems[-1].message


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    np.save(tmp_path / "a.npy", np.array([Trap()]), allow_pickle=True)
    (tmp_path / "b.s2p").write_bytes(pickle.dumps(Trap()))
    tables = processed(tmp_path, [ARRAY, {"files": "b.s2p", "kind": "sweep"}])
    assert [problem.file for problem in errors_of(tables)] == ["a.npy", "b.s2p"]
    assert not (tmp_path / "sprung").exists()


def test_files_past_the_limits_are_refused(tmp_path):
    with gzip.open(tmp_path / "bomb.csv.gz", "wb", 9) as stream:
        for _ in range(140):
            stream.write(b"0" * (1 << 20))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "path_loss_db", 1
    book.save(tmp_path / "far.xlsx")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", (1 << 40,), "f8", chunks=(1024,))
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("x.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (1 << 40,)})
    sources = [ARRAY, *({"files": name, "kind": "path_loss"} for name in ("bomb.csv.gz", "far.xlsx"))]
    said = {problem.file: problem.message for problem in errors_of(processed(tmp_path, sources))}
    assert all("over the limit" in said[name] for name in ("bomb.csv.gz", "far.xlsx", "a.h5"))
    assert "does not fit the shape" in said["a.npz"]


def test_patterns_leave_the_folder_only_where_its_owner_says_so(tmp_path):
    (tmp_path / "A_B.csv").write_text(GOOD)
    folder = write_campaign(tmp_path / "campaign", WIDE)
    (folder / "A_B.csv").symlink_to(tmp_path / "A_B.csv")
    assert "outside the campaign's folder" in errors_of(process(folder))[0].message
    assert not errors_of(processed(folder, WIDE, follow_symlinks=True))
    assert not errors_of(processed(folder, WIDE | {"files": "../{tx}_{rx}.csv"}))


def test_the_same_bytes_in_two_links_draw_a_warning(tmp_path):
    assert "same bytes as A_B.csv" in warnings_of(processed(tmp_path, WIDE, {"A_B.csv": GOOD, "A_C.csv": GOOD}))


def damaged(content, rng):
    at, kind = int(rng.integers(len(content))), rng.integers(4)
    if kind == 0:
        return content[:at]
    if kind == 1:
        lines = content.splitlines(keepends=True)
        return b"".join(lines[n] for n in rng.permutation(len(lines)))
    changed = bytearray(content)
    # Headers are where a decoder is easiest to mislead.
    for place in rng.integers(len(content) if kind == 2 else min(len(content), 400), size=rng.integers(1, 6)):
        changed[place] = rng.integers(256)
    return bytes(changed)


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files_give_problems_and_no_traceback(name, tmp_path):
    rng = np.random.default_rng(list(name.encode()))
    write_campaign(tmp_path, WRITERS[name](tmp_path), defaults=PLAIN | {"tx": "A", "rx": "B"})
    victim = min(path for path in tmp_path.iterdir() if path.name != "campaign.yaml")
    whole = victim.read_bytes()
    has_checksum = victim.suffix in (".npz", ".xlsx", ".gz")
    for _ in range(int(os.environ.get("PATHLOSS_FUZZ_ROUNDS", 6))):
        victim.write_bytes(damaged(whole, rng))
        tables = process(tmp_path)
        is_ok = tables.links["status"] == "ok"
        assert errors_of(tables) or tables.links["status"].isin(["ok", "outage"]).all()
        if has_checksum and is_ok.any():
            assert tables.links["path_loss_db"].tolist() == [pytest.approx(TRUE_LOSS_DB, abs=0.005)]


@pytest.mark.parametrize("broken", ["27,-40\n28,-40\n29,OVLD\n", "27,-40\n28,-40\n"])
def test_a_broken_or_short_sweep_spoils_its_link_though_its_centre_is_another(broken, tmp_path):
    files = {"B_0.csv": "27,-60\n28,-60\n29,-60\n", "B_90.csv": broken, "C_0.csv": "27,-70\n28,-70\n29,-70\n"}
    source = {"files": "{rx}_{rx_az_deg}.csv", "kind": "sweep", "layout": "single", "unit": "dB"}
    links = processed(tmp_path, source, files, defaults=PLAIN | {"frequency_ghz": None}).links
    assert links[["rx", "frequency_ghz", "status"]].to_numpy().tolist() == [["B", 28, "incomplete"], ["C", 28, "ok"]]


@pytest.mark.parametrize("row", ["7e,V-H,-40", "73"])
def test_a_fault_in_what_tells_links_apart_spoils_the_link_in_the_other_files(row, tmp_path):
    header = "frequency_ghz,polarization,power_dbm\n"
    files = {"B_0.csv": f"{header}73,V-H,-50\n", "B_90.csv": f"{header}{row}\n"}
    links = processed(tmp_path, {"files": "{rx}_{rx_az_deg}.csv", "kind": "power"}, files).links
    assert links["status"].tolist() == ["incomplete"]


@pytest.mark.parametrize(
    ("field", "cells"),
    [("environment", ["LOS", "", ""]), ("tx_power_dbm", ["0", "0.01", "0"])],
)
def test_a_field_that_wavers_within_a_long_record_does_not_cut_it_into_repeats(field, cells, tmp_path):
    text = f"{field},delay_ns,value\n" + "".join(f"{cell},{delay},-70\n" for delay, cell in enumerate(cells))
    tables = processed(tmp_path, WIDE | {"layout": "long"}, {"A_B.csv": text})
    assert (tables.links["status"].tolist(), errors_of(tables)[0].field) == (["incomplete"], field)


def test_an_angle_that_wavers_within_the_tolerance_leaves_a_long_record_whole(tmp_path):
    text = "rx_az_deg,delay_ns,value\n" + "".join(f"{az},{n},-70\n" for n, az in enumerate([359.95, 0, 0.05, 0]))
    tables = processed(tmp_path, WIDE | {"layout": "long"}, {"A_B.csv": text}, processing={"threshold": "none"})
    assert tables.links["path_loss_db"].tolist() == pytest.approx([63.98], abs=0.005)
