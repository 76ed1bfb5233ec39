"""verify, archives, copied releases, the room that results take, and places where they cannot go."""

import errno
import os
import shutil
import zipfile

import pandas as pd
import pytest

import pathloss
from pathloss.pipeline.direct import refresh
from pathloss.pipeline.run import Request
from pathloss.store.folder import ResultsFolder
from pathloss.store.verify import verify
from tests.deliveries import command, files_of, number_of_latest, survey
from tests.support import add_link, assert_same_tables, small_campaign


def test_verify_names_any_one_file_that_is_damaged_or_missing(out, capsys):
    command(capsys, "tag", "paper")
    results = ResultsFolder.at(out)
    files = [path for place in ("*.json", "releases/*/*", "store/*/*") for path in out.glob(place)]
    assert len(files) > 40 and not verify(results).faults
    for path in files:
        whole, times = path.read_bytes(), path.stat()
        middle = len(whole) * 2 // 3
        path.write_bytes(whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
        assert verify(results).faults == {path: "is damaged"}
        path.unlink()
        assert path.parent == out or verify(results).faults == {path: "is missing"}
        path.write_bytes(whole)
    shutil.rmtree(pathloss.open_results(out, "paper").path)
    before = files_of(out)
    status, printed = command(capsys, "verify")
    assert status == 1 and "has the tag 'paper'" in printed and "leads to no release" in printed
    assert files_of(out) == before


def test_an_unzipped_archive_verifies_and_reprocesses_without_the_raw_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lab = small_campaign(tmp_path / "lab")
    trial = pathloss.run(lab, trial=True)
    command(capsys, "tag", "paper", 1)
    pathloss.run(survey(tmp_path / "unpublished", 1))
    command(capsys, "export", "archive", "paper.zip", "--release", "paper")
    shutil.rmtree(lab)
    with zipfile.ZipFile("paper.zip") as archive:
        archive.extractall("copy")
    assert not any(b"unpublished" in content for content in files_of(tmp_path / "copy").values() if content)
    assert command(capsys, "verify", "--out", "copy")[0] == 0
    assert pathloss.open_results("copy").release == pathloss.open_results("copy", "paper").release == trial.release
    again = pathloss.run(out="copy", overrides={"processing.synthesis": "best_beam"})
    assert (
        again.links["path_loss_db"].tolist()
        == trial.links["best_beam_loss_db"].tolist()
        != trial.links["path_loss_db"].tolist()
    )
    assert number_of_latest(tmp_path / "copy") == 2 and command(capsys, "verify", "--out", "copy")[0] == 0


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("a.tar", r"\.zip"),
        ("no/a.zip", "cannot be written"),
        ("results/latest/a.zip", "cannot be changed"),
        ("a.zip", "is missing"),
    ],
)
def test_no_archive_is_written_to_a_wrong_place_or_of_damaged_data(file, reason, out, tmp_path, capsys):
    if file == "a.zip":
        shutil.rmtree(out / "store" / "records")
    before = files_of(tmp_path)
    with pytest.raises(pathloss.PathlossError, match=reason):
        command(capsys, "export", "archive", file)
    assert files_of(tmp_path) == before


def test_a_copied_release_folder_opens_and_verifies_but_takes_no_run(out, tmp_path, capsys):
    copy, latest = shutil.copytree(out / "latest", tmp_path / "for the paper"), pathloss.open_results()
    for opened in (
        pathloss.open_results(copy),
        pathloss.open_results(release=copy),
        pathloss.open_results(out / "latest"),
    ):
        assert opened.release == latest.release
        pd.testing.assert_frame_equal(opened.parameters, latest.parameters)
    assert command(capsys, "verify", "--out", copy)[0] == 0
    with pytest.raises(pathloss.PathlossError, match="is one release"):
        pathloss.run(survey(tmp_path / "lab", 1), out=copy)


def test_a_delivery_stores_only_its_own_records_again_and_keep_bounds_the_releases(tmp_path):
    lab, out = small_campaign(tmp_path / "lab", links=8), tmp_path / "out"
    for number in (1, 4, 6):
        (lab / f"T_R{number}.csv").unlink()
    pathloss.run(lab, out=out)
    for number in (4, 1):  # each lands between links that are stored already
        add_link(lab, number)
        before = set(out.glob("store/campaigns/*"))
        refresh(Request([lab], out, keep=2))
        tables = [pd.read_parquet(path) for path in set(out.glob("store/campaigns/*")) - before]
        assert [set(table["file"]) for table in tables if "weight" in table] == [{f"T_R{number}.csv"}]
    assert len(list((out / "releases").iterdir())) == 2
    manifest, spare = (next((out / "latest").glob(name)).stat().st_size for name in ("manifest*", ".manifest*"))
    assert spare < manifest / 2
    pathloss.run(lab, out=tmp_path / "fresh")
    assert_same_tables(out, tmp_path / "fresh")


@pytest.mark.parametrize("url", ["s3://bucket/results", "gs://bucket", "file:///data/results"])
def test_a_url_is_no_place_for_results(url, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    survey(tmp_path / "lab", 1)
    for words in (["run", "lab"], ["run", "lab", "--direct"], ["history"]):
        with pytest.raises(pathloss.PathlossError, match="is a URL"):
            command(capsys, *words, "--out", url)
    assert os.listdir() == ["lab"]


@pytest.mark.parametrize("code", [errno.EPERM, errno.EOPNOTSUPP])
def test_a_file_system_without_symbolic_links_is_named_before_any_work(code, tmp_path, monkeypatch):
    def refuse(*_):  # as FAT and SMB mounts do; a test cannot mount one
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "symlink", refuse)
    with pytest.raises(pathloss.PathlossError, match="allows no symbolic links"):
        pathloss.run(survey(tmp_path / "lab", 1), out=tmp_path / "out")
    assert not (tmp_path / "out" / "store").exists()
