import os
import shutil
import sys
import time

import pytest

import pathloss
from pathloss import running
from pathloss.request import Request
from pathloss.runner import Runner
from pathloss.running import run_request
from pathloss.store import manifest
from pathloss.store.folder import ResultsFolder
from pathloss.store.prune import prune
from tests.support import WIDE, add_link, assert_same_tables, small_campaign, write_campaign

OPENED = []
sys.addaudithook(lambda event, args: OPENED.append(str(args[0])) if event == "open" else None)


@pytest.fixture
def campaign(tmp_path):
    return small_campaign(tmp_path / "lab")


def run(campaign, *paths, **keys):
    """The outcome, and the names of the raw files that were opened."""
    time.sleep(0.03)  # a file that has only just changed is hashed again to be safe
    OPENED.clear()
    outcome = run_request(Request(paths, campaign.parent / "out", **keys), Runner())
    return outcome, sorted({os.path.basename(path) for path in OPENED if path.startswith(str(campaign / "T_"))})


def latest(campaign):
    return pathloss.open_results(campaign.parent / "out")


def test_only_what_changed_is_read_and_the_tables_equal_a_fresh_runs(campaign, tmp_path):
    run(campaign, campaign)
    again, read = run(campaign, campaign)
    assert (again.published, again.exit_status, read) == (False, 0, [])

    add_link(campaign, 5)
    assert run(campaign, campaign)[1] == ["T_R5.csv"]

    file = campaign / "T_R2.csv"
    before = file.stat()
    file.write_text(file.read_text().replace("-74.00", "-64.00"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    outcome, read = run(campaign)
    assert (outcome.published, read) == (True, ["T_R2.csv"])

    (campaign / "T_R1.csv").touch()
    assert not run(campaign)[0].published
    pathloss.run(campaign, out=tmp_path / "fresh")
    assert_same_tables(tmp_path / "out", tmp_path / "fresh")


def test_new_settings_work_from_the_stored_pdps_and_hold_until_the_next_processing(campaign):
    run(campaign, campaign)
    before = latest(campaign).links["path_loss_db"]
    assert run(campaign, overrides={"defaults.rx_gain_dbi": "3"})[1] == []
    assert latest(campaign).links["path_loss_db"].tolist() == pytest.approx((before + 3).tolist())
    run(campaign, small_campaign(campaign.parent / "other", seed=10))
    assert latest(campaign).links["path_loss_db"][:5].tolist() == pytest.approx((before + 3).tolist())
    run(campaign)
    assert latest(campaign).links["path_loss_db"][:5].tolist() == before.tolist()


def test_a_new_version_is_a_change(campaign, monkeypatch):
    run(campaign, campaign)
    manifest.code_version.cache_clear()
    monkeypatch.setattr(manifest, "version", lambda name: "99.0")
    try:
        outcome, read = run(campaign, campaign)
    finally:
        manifest.code_version.cache_clear()
    assert (outcome.published, outcome.manifest.package_version, len(read)) == (True, "99.0", 5)


def test_a_deleted_file_leaves_with_a_warning_and_a_deleted_folder_is_archived(campaign):
    run(campaign, campaign)
    (campaign / "T_R0.csv").unlink()
    run(campaign)
    assert latest(campaign).problems.query("message.str.contains('is gone')")["file"].tolist() == ["T_R0.csv"]
    before = latest(campaign).links
    shutil.rmtree(campaign)
    assert run(campaign, overrides={"processing.synthesis": "best_beam"})[0].exit_status == 0
    assert latest(campaign).links["path_loss_db"].tolist() == before["best_beam_loss_db"].tolist()
    assert len(before) == 4 and latest(campaign).problems["message"].str.contains("archived").any()
    assert "restore" in run(campaign, overrides={"sources.0.unit": "dBW"})[0].reason()


def test_a_campaign_that_fails_keeps_its_results_while_the_others_publish(campaign):
    other = small_campaign(campaign.parent / "other", seed=10)
    run(campaign, campaign, other)
    for file in campaign.glob("T_*"):
        file.write_text("")
    add_link(other, 15)
    strict = run(campaign, strict=True)[0]
    assert (strict.exit_status, strict.published) == (1, False)
    outcome = run(campaign)[0]
    assert (outcome.exit_status, outcome.published) == (1, True)
    assert latest(campaign).links.groupby("campaign")["path_loss_db"].count().to_dict() == {"lab": 5, "other": 6}
    (campaign / "campaign.yaml").write_text("nmae: x")
    assert (run(campaign)[0].exit_status, run(campaign)[0].published) == (2, False)


def test_strict_refuses_errors_also_when_nothing_changed(campaign):
    (campaign / "T_R0.csv").write_text("")
    with pytest.raises(pathloss.PathlossError, match=r"T_R0\.csv, line 1"):
        pathloss.run(campaign, out=campaign.parent / "out", strict=True)
    assert run(campaign, campaign)[0].exit_status == 0
    assert run(campaign, campaign, strict=True)[0].exit_status == 1


def test_a_study_is_stored_and_applies_until_another_is_given(campaign, tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text("d0_m: 2\noverrides: [{where: {model: FI}, distance_range_m: [3, null]}]")
    run(campaign, campaign, study=study)
    assert not run(campaign, study=study)[0].published
    add_link(campaign, 5)
    run(campaign, campaign)
    assert latest(campaign).parameters[["d0_m", "points"]].fillna(0).to_numpy()[[0, 2]].tolist() == [[2, 6], [0, 5]]
    study.write_text("group_by: [rx_hight_m]")
    with pytest.raises(pathloss.PathlossError, match="did you mean rx_height_m"):
        run(campaign, study=study)


def test_copies_and_moved_names_draw_warnings_and_a_name_cannot_steer_a_write(campaign, tmp_path):
    run(campaign, campaign)
    shutil.copytree(campaign, copy := tmp_path / "copy")
    assert "both named" in run(campaign, campaign, copy)[0].reason()
    run(campaign, copy)
    assert latest(campaign).problems["message"].str.contains("came from").any()
    write_campaign(copy, WIDE, name="../../escaped")
    run(campaign, copy)
    assert latest(campaign).problems["message"].str.contains("same bytes").sum() == 5
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy", "lab", "out"]


def test_forget_and_prune_drop_only_what_was_asked(campaign, tmp_path):
    run(campaign, campaign)
    run(campaign, small_campaign(tmp_path / "other", seed=10))
    running.forget(tmp_path / "out", "other")
    assert set(latest(campaign).links["campaign"]) == {"lab"}
    results = ResultsFolder.at(tmp_path / "out")
    assert len(prune(results, 1, dry_run=True).releases) == 2
    assert set(pathloss.open_results(tmp_path / "out", 2).links["campaign"]) == {"lab", "other"}
    prune(results, 1, dry_run=False)
    assert [len(list(results.root.glob(pattern))) for pattern in ("releases/*", "store/pdps/*")] == [1, 1]
    shutil.rmtree(campaign)
    assert run(campaign, overrides={"processing.threshold": "none"})[0].exit_status == 0
    running.forget(tmp_path / "out", "lab")
    assert latest(campaign).links.empty and latest(campaign).parameters.empty
