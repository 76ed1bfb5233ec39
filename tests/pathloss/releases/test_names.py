"""Names that are reused or edited, and campaigns that fail."""

import shutil

import pytest

import pathloss
from pathloss.pipeline.direct import refresh
from pathloss.pipeline.run import Request
from tests.deliveries import command, deliver, rename, said, survey


@pytest.fixture
def may(tmp_path, monkeypatch):
    """A campaign of 30 links, published under a gate."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("gate: true")
    pathloss.run(survey(tmp_path / "inbox" / "may", 3), study="study.yaml")
    return tmp_path / "inbox" / "may"


def counts(results=None):
    return (results or pathloss.open_results()).links["campaign"].value_counts().to_dict()


def test_a_new_folder_with_last_months_name_is_refused_until_it_has_its_own(may):
    june = survey(may.with_name("june"), 3, first=100, name="may")  # the same file names, too
    with pytest.raises(pathloss.PathlossError, match=r"may and .*june are both named 'may'.*give it its own `name`"):
        pathloss.run(june)
    deliver(may, "more.csv", range(30, 35))
    outcome = refresh(Request([may.parent], everything=True))
    assert (outcome.exit_status, counts(), outcome.manifest.stale) == (2, {"may": 35}, {})
    rename(june, "june")
    assert counts(pathloss.run(june)) == {"may": 35, "june": 30}


def test_a_whole_copy_takes_a_name_over_and_a_part_of_one_does_not(may, tmp_path):
    copy = shutil.copytree(may, tmp_path / "disk")
    (copy / "day2.csv").unlink()
    with pytest.raises(pathloss.PathlossError, match="both named"):
        pathloss.run(copy)
    deliver(copy, "day2.csv", range(20, 31))
    assert counts(pathloss.run(copy)) == {"may": 31}
    shutil.move(copy, tmp_path / "away")  # as the refusal advises
    other = survey(tmp_path / "other", 3, first=100, name="may")
    assert "came from" in said(pathloss.run(other, trial=True))


@pytest.mark.parametrize("is_moved", [False, True])
def test_an_edited_name_is_a_rename(is_moved, may):
    before = pathloss.open_results().parameters
    rename(may, "spring")
    if is_moved:
        may.rename(may.with_name("spring"))
    results = pathloss.open_results("results", refresh(Request([may.parent], everything=True)).manifest.release)
    assert counts() == {"spring": 30} and "under a new name" in said(results) and "gone" not in said(results)
    assert results.parameters["ple_low"][0] == before["ple_low"][0]


def test_a_refilled_folder_and_a_name_that_is_set_make_second_campaigns(may):
    assert counts(pathloss.run(may, overrides={"name": "twin"})) == {"may": 30, "twin": 30}
    assert counts(pathloss.run(may)) == {"may": 30, "twin": 30}
    survey(may, 3, first=100, name="june")
    assert counts(pathloss.run(may)) == {"may": 30, "twin": 30, "june": 30}


@pytest.mark.parametrize("fault", ["campaign.yaml", "data"])
def test_every_release_says_that_a_campaign_is_stale_and_why_until_it_is_mended(fault, may, tmp_path, capsys):
    whole = shutil.copytree(may, tmp_path / "whole")
    for path in may.glob("*.csv" if fault == "data" else fault):
        path.write_text("" if fault == "data" else "name: may\nsorces: []")
    with pytest.raises(pathloss.PathlossError):
        pathloss.run(may)
    june = survey(may.with_name("june"), 1, first=100)
    for day in range(2):
        deliver(june, "more.csv", [200 + day])
        results = pathloss.run(june, out="results", trial=not day)
        (error,) = results.problems.query("severity == 'error'").itertuples()
        assert error.campaign == "may" and "is stale" in error.message
        assert ("the file is empty" if fault == "data" else "did you mean sources") in error.message
        assert "may is stale" in (results.path / "parameters.md").read_text()
    assert "Stale until mended and run again: may" in command(capsys, "run", june, "--direct")[1]
    shutil.copytree(whole, may, dirs_exist_ok=True)
    assert pathloss.run(may).problems.empty


def test_a_mistyped_setting_leaves_nothing_stale_and_data_that_strict_kept_out_does(may):
    with pytest.raises(pathloss.PathlossError):
        pathloss.run(may, overrides={"procesing.threshold": "nyu"})
    june = survey(may.with_name("june"), 1, first=100)
    assert pathloss.run(june).problems.empty
    deliver(may, "more.csv", range(30, 35))
    (june / "empty.csv").write_text("")
    with pytest.raises(pathloss.PathlossError):
        pathloss.run(strict=True)
    (june / "empty.csv").unlink()
    deliver(june, "more.csv", [200])
    assert list(refresh(Request([june])).manifest.stale) == ["may"]
    assert pathloss.run(may).problems.empty and counts() == {"may": 35, "june": 11}
