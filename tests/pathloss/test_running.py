import dataclasses
import errno
import os
import shutil
import sys
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pathloss
from pathloss.pipeline import steps
from pathloss.pipeline.direct import refresh
from pathloss.pipeline.run import Request
from pathloss.store import manifest
from pathloss.store.folder import ResultsFolder, sha256_of
from pathloss.store.prune import prune
from pathloss.store.releases import damaged_files, read_manifest, release_ids
from pathloss_schemas import TABLES
from tests.support import WIDE, add_link, assert_same_tables, cli, small_campaign, write_campaign

OPENED = []
sys.addaudithook(lambda event, args: OPENED.append(str(args[0])) if event == "open" else None)


@pytest.fixture
def campaign(tmp_path):
    return small_campaign(tmp_path / "lab")


def run(campaign, *paths, **keys):
    """The outcome, and the names of the raw files that were opened."""
    time.sleep(0.03)  # a file that has only just changed is hashed again to be safe
    OPENED.clear()
    outcome = refresh(Request(paths, campaign.parent / "out", **keys))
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
    run(campaign, campaign, copy)
    assert latest(campaign).problems["message"].str.contains("same bytes").sum() == 5
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy", "lab", "out"]


def test_forget_and_prune_drop_only_what_was_asked(campaign, tmp_path):
    run(campaign, campaign)
    run(campaign, small_campaign(tmp_path / "other", seed=10))
    run(campaign, forget="other")
    assert set(latest(campaign).links["campaign"]) == {"lab"}
    results = ResultsFolder.at(tmp_path / "out")
    assert len(prune(results, 1, dry_run=True).releases) == 2
    assert set(pathloss.open_results(tmp_path / "out", 2).links["campaign"]) == {"lab", "other"}
    prune(results, 1, dry_run=False)
    assert [len(list(results.root.glob(pattern))) for pattern in ("releases/*", "store/pdps/*")] == [1, 1]
    shutil.rmtree(campaign)
    assert run(campaign, overrides={"processing.threshold": "none"})[0].exit_status == 0
    run(campaign, forget="lab")
    assert latest(campaign).links.empty and latest(campaign).parameters.empty


@pytest.mark.parametrize("bad", ["", "rx_az_deg,0,2.5\n0,x,-80\n"])
def test_a_batch_with_a_bad_file_joins_batches_without_one(bad, campaign):
    run(campaign, campaign)
    add_link(campaign, 5)
    (campaign / "T_R6.csv").write_text(bad)
    assert run(campaign, campaign)[0].published
    assert latest(campaign).links["status"].tolist() == ["ok"] * 6 + ["incomplete"]
    assert latest(campaign).problems.query("severity == 'error'")["file"].tolist() == ["T_R6.csv"]
    schemas = [pq.read_schema(path) for path in campaign.parent.glob("out/store/records/*")]
    assert len(schemas) == 3 and pa.unify_schemas(schemas).field("pdp_row").type == pa.int64()


@pytest.mark.parametrize("error", [KeyError("a slip"), OSError(errno.EIO, "a bad disk"), MemoryError()], ids=repr)
def test_no_exception_of_one_campaign_stops_another(error, campaign, monkeypatch):
    other, validate = small_campaign(campaign.parent / "other", seed=10), steps.validate

    def tripping(links, losses):
        if links.plan.target.name == "lab":
            raise error
        return validate(links, losses)

    monkeypatch.setattr(steps, "validate", tripping)
    outcome = run(campaign, campaign, other)[0]
    assert (outcome.exit_status, set(latest(campaign).links["campaign"])) == (1, {"other"})
    (problem,) = latest(campaign).problems.query("severity == 'error'").itertuples()
    assert problem.campaign == "lab" and type(error).__name__ in problem.message


def test_prune_spares_what_only_an_older_kept_release_needs(campaign, tmp_path):
    run(campaign, campaign)
    run(campaign, small_campaign(tmp_path / "other", seed=10))
    run(campaign, forget="other")
    results = ResultsFolder.at(tmp_path / "out")
    assert len(prune(results, 2, dry_run=False).releases) == 1
    older = read_manifest(results, release_ids(results)[0])
    assert "other" in older.campaigns and not damaged_files(results, older, older.campaigns.values())


def test_a_release_opens_when_later_versions_have_more_fields_tables_and_columns(campaign):
    run(campaign, campaign)
    results, path = latest(campaign), campaign.parent / "out" / "latest" / "manifest.json"

    @dataclasses.dataclass
    class Later(manifest.Manifest):
        added: str = "default"

    stored = Later.parse(path.read_bytes(), path)
    assert (stored.added, stored.release) == ("default", results.release)
    del stored.files["comparison.parquet"]
    results.links.drop(columns="zsa_deg").to_parquet(results.path / "links.parquet")
    stored.files["links.parquet"] = sha256_of(results.path / "links.parquet")
    path.write_text(stored.to_json())
    older = latest(campaign)
    assert older.comparison.empty and older.links["zsa_deg"].isna().tolist() == [True] * 5
    TABLES["comparison"].validate(older.comparison)
    TABLES["links"].validate(older.links)


def test_a_run_without_prefect_never_imports_it_and_an_idle_one_no_pandas(campaign):
    script = "import sys; from pathloss.pipeline import direct, run;"
    script += "direct.refresh(run.Request(sys.argv[1:2], sys.argv[2]));"
    script += "print('prefect' in sys.modules, 'pandas' in sys.modules)"
    said = [cli("-c", script, campaign, campaign.parent / "out", program=sys.executable).stdout for _ in range(2)]
    assert said == ["False True\n", "False False\n"]
