"""Real processes that are killed, run out of room or run at once, and stored files that are damaged."""

import json
import resource
import shutil
import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.stamps import stamp_of
from pathloss.store.find import read_tags
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.verify import verify
from pathloss_schemas import TABLES as SCHEMAS
from tests.support import BIN, ROOT, TABLES, add_link, assert_same_tables, cli, noisy_dbm, small_campaign

# Runs the command, and kills it just before the n-th step that changes what a reader of the results can see.
KILLED_AT = """
import os, sys
left = int(sys.argv.pop(1))
def watch(event, args):
    global left
    if event == "os.rename" and "cache" not in str(args[1]):
        left -= 1
        if not left:
            os.kill(os.getpid(), 9)
sys.addaudithook(watch)
from pathloss_flows.cli import main
main()
"""


@pytest.fixture
def lab(tmp_path):
    """A campaign with one release of five links, and a sixth link waiting."""
    campaign = small_campaign(tmp_path / "lab")
    pathloss.run(campaign, out=tmp_path / "out")
    add_link(campaign, 5)
    return campaign, tmp_path / "out"


def whole_links(out):
    """How many links `latest` shows, having checked that it is one whole release."""
    results = pathloss.open_results(out)
    assert (out / "latest").resolve() == results.path
    tables = {name: getattr(results, name) for name in TABLES}
    assert (out / "latest" / "report.html").read_text().endswith("</html>")
    assert tables["parameters"]["points"].iloc[0] == len(tables["links"]) == tables["records"]["link"].nunique()
    return len(tables["links"])


def test_a_kill_at_every_step_leaves_a_whole_release_and_the_next_run_finishes(lab, tmp_path):
    campaign, start = lab
    pathloss.run(campaign, out=tmp_path / "fresh")
    for step in range(1, 30):
        out = shutil.copytree(start, tmp_path / f"out{step}", symlinks=True)
        command = [sys.executable, "-c", KILLED_AT, str(step), "run", campaign, "--direct", "--out", out]
        status = subprocess.run(command, capture_output=True).returncode
        assert (status, whole_links(out)) in ((-9, 5), (-9, 6), (0, 6))
        if status == 0:
            break
        pathloss.run(campaign, out=out)
        assert_same_tables(out, tmp_path / "fresh")
        assert not (out / ".unfinished").exists() and len(list((out / "releases").iterdir())) == 2
    assert 7 <= step < 29


@pytest.mark.parametrize("room", [1000, 20_000, 100_000])
def test_a_write_that_finds_no_room_loses_nothing(room, lab):
    campaign, out = lab
    done = subprocess.run(
        [BIN / "pathloss", "run", campaign, "--direct", "--out", out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "too large" in done.stderr and "Traceback" not in done.stderr
    assert whole_links(out) == 5
    pathloss.run(campaign, out=out)
    assert whole_links(out) == 6


def test_a_full_disk_loses_nothing(lab, tmp_path):
    campaign, start = lab
    (disk := tmp_path / "disk").mkdir()
    script = f"""
        mount -t tmpfs -o size=8m none {disk} || exit 77
        cp -a {start} {disk}/out; cat /dev/zero > {disk}/filler; truncate -s -120K {disk}/filler
        {BIN}/pathloss run {campaign} --direct --out {disk}/out && exit 1
        cp -a {disk}/out {tmp_path}/full; rm {disk}/filler
        {BIN}/pathloss run {campaign} --direct --out {disk}/out && cp -a {disk}/out {tmp_path}/freed
    """
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("a small disk needs a private mount namespace, which this system does not allow")
    done = subprocess.run(["unshare", "-rm", "sh", "-c", script], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this system does not allow a private tmpfs")
    assert done.returncode == 0 and "Nothing was lost" in done.stderr and "Traceback" not in done.stderr
    assert (whole_links(tmp_path / "full"), whole_links(tmp_path / "freed")) == (5, 6)


def test_runs_at_once_all_land(tmp_path):
    campaigns = [small_campaign(tmp_path / f"lab{n}", seed=10 * n) for n in range(3)]
    commands = [[BIN / "pathloss", "run", campaign, "--direct", "--out", tmp_path / "out"] for campaign in campaigns]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for command in commands]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert pathloss.open_results(tmp_path / "out").links["campaign"].value_counts().tolist() == [5, 5, 5]


def spoil(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 0x55
    path.write_bytes(content)


@pytest.mark.parametrize(
    "pattern", ["store/pdps/*", "store/records/*", "store/campaigns/*", "latest/links.parquet", "latest/manifest.json"]
)
def test_a_damaged_file_is_noticed_and_rebuilt(pattern, tmp_path):
    campaign, out = small_campaign(tmp_path / "lab"), tmp_path / "out"
    before = pathloss.run(campaign, out=out).links
    for path in (*out.glob(pattern), *out.glob("cache/links/*")):
        spoil(path)
    after = pathloss.run(out=out)
    pd.testing.assert_frame_equal(after.links, before)
    assert after.problems["message"].str.contains("damaged").any()
    assert pathloss.run(out=out).release == after.release


def test_damage_that_leaves_the_files_times_alone_shows_when_it_is_read(tmp_path):
    campaign, out = small_campaign(tmp_path / "lab"), tmp_path / "out"
    pathloss.run(campaign, out=out)
    (path,) = out.glob("store/pdps/*")
    spoil(path)
    hashes = Hashes(ResultsFolder.at(out), out)
    while not stamp_of(path):
        pass
    hashes.remember(path.relative_to(out).as_posix(), stamp_of(path), path.stem)
    hashes.save()
    for folder in (out, tmp_path / "fresh"):
        pathloss.run(campaign, out=folder, overrides={"processing.threshold": "none"})
    assert_same_tables(out, tmp_path / "fresh", ["links", "records"])


def test_damage_that_cannot_be_rebuilt_is_reported(lab):
    campaign, out = lab
    shutil.rmtree(campaign)
    spoil(next(out.glob("store/pdps/*")))
    with pytest.raises(pathloss.PathlossError, match="is damaged, and the raw files are gone"):
        pathloss.run(out=out)
    assert whole_links(out) == 5
    spoil(out / "latest" / "links.parquet")
    assert "damaged" in cli("show", "links", "--out", out, status=1).stderr


def test_a_newer_format_is_refused_by_name(lab):
    campaign, out = lab
    path = out / "latest" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99, "package_version": "9.1"}))
    for attempt in (lambda: pathloss.open_results(out), lambda: pathloss.run(campaign, out=out)):
        with pytest.raises(pathloss.PathlossError, match=r"format version 99, written by pathloss 9\.1"):
            attempt()


def test_a_copy_that_followed_the_link_goes_on_working(lab, tmp_path):
    campaign, out = lab
    copy = shutil.copytree(out, tmp_path / "copy", symlinks=False)
    assert len(pathloss.open_results(copy).links) == 5
    pathloss.run(campaign, out=copy)
    assert whole_links(copy) == 6


def test_stored_pdps_open_in_duckdb_with_every_digit(tmp_path):
    pathloss.run(small_campaign(tmp_path / "lab"), out=tmp_path)
    query = f"""select list(value order by pdps.file_row_number)
        from read_parquet('{tmp_path}/store/pdps/*.parquet', file_row_number = true) as pdps
        join read_parquet('{tmp_path}/store/records/*.parquet', union_by_name = true)
        on pdps.file_row_number between pdp_row and pdp_row + sample_count - 1
        where file = 'T_R1.csv' group by line order by line"""
    assert np.array_equal([row for (row,) in duckdb.sql(query).fetchall()], noisy_dbm(1, -72))


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").glob("format-*")), ids=lambda path: path.name)
def test_results_of_every_released_format_open_whole_and_run_again(stored, tmp_path):
    out = shutil.copytree(stored, tmp_path / "out", symlinks=True)
    old, results = pathloss.open_results(out), ResultsFolder.at(out)
    assert not verify(results).faults
    assert read_tags(results) == ({} if stored.name == "format-1" else {"paper": old.release})
    for name in TABLES:
        SCHEMAS[name].validate(getattr(old, name))
    assert (
        cli("show", "parameters", "--out", out).stdout.count("CI-opt") == old.parameters["model"].eq("CI-opt").sum() > 0
    )
    new = pathloss.run(out=out)  # its campaigns' folders are gone, so this runs from the stored records
    assert new.release != old.release and len(new.links) == len(old.links) > 10
    stored_columns = old.links.dropna(axis=1, how="all")  # a later column opens blank
    # `threshold: auto` may get better, which moves the links that are near the noise, and each link's headroom.
    settled = [name for name in stored_columns if not name.endswith(("loss_db", "room_db", "_ns", "_deg"))]
    pd.testing.assert_frame_equal(new.links[settled], stored_columns[settled], atol=0.01)
    is_clear = ~(old.links["headroom_db"] < 40)
    clear = stored_columns[is_clear].drop(columns="headroom_db")
    pd.testing.assert_frame_equal(new.links.loc[is_clear, clear.columns], clear, atol=0.01)
    assert is_clear.sum() > 5 and np.allclose(new.links["path_loss_db"], old.links["path_loss_db"], rtol=0, atol=0.5)
    assert "From 000001" in cli("diff", "--out", out).stdout
