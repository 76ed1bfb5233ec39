import pickle

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

import pathloss
from pathloss.quality.gate import Compared, findings
from pathloss_schemas.study import Gate
from tests.deliveries import command, deliver, number_of_latest, said, survey
from tests.support import fspl, write_campaign


def exponent_by_hand(links):
    x = 10 * np.log10(links["distance_m"])
    return (x * (links["path_loss_db"] - fspl(28, 1))).sum() / (x * x).sum()


@pytest.fixture
def gated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("gate: true")
    pathloss.run(survey(tmp_path / "lab"), study="study.yaml")
    return tmp_path / "lab", tmp_path / "results"


def test_a_study_that_leaves_a_group_unfitted_is_held(gated, capsys):
    (gated[0].parent / "study.yaml").write_text("{gate: true, local_average_m: 1000}")
    status, printed = command(capsys, "run", "--direct", "--study", "study.yaml")
    assert status == 3 and "and is now not fitted" in printed and "what changed: the study" in printed


def test_links_30_db_off_are_held_with_their_rule_and_file_until_they_are_mended(gated, capsys):
    lab, out = gated
    deliver(lab, "a-good.csv", range(70, 75))
    deliver(lab, "z-bad.csv", range(80, 110), offset_db=30)
    status, printed = command(capsys, "run", "--direct", "--strict")
    before, held = (exponent_by_hand(pathloss.open_results(out, number).links) for number in (1, 2))
    assert (status, number_of_latest(out)) == (3, 1)
    assert f"moved from {before:.2f} to {held:.2f}, and max_ple_change is 0.2" in printed
    assert "max_sigma_change_db is 2; what changed: lab/z-bad.csv (added), lab/a-good.csv (added)" in printed

    status, printed = command(capsys, "run", "--direct")
    assert (status, number_of_latest(out)) == (0, 1) and "Nothing changed" in printed and "is held" in printed

    # A later good delivery is compared with the latest, so it does not let the bad one in.
    deliver(lab, "later.csv", range(110, 115))
    with pytest.raises(pathloss.HeldError, match=r"z-bad\.csv") as raised:
        pathloss.run()
    error = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(error, pathloss.PathlossError) and len(pathloss.open_results(out, error.release).links) == 110

    deliver(lab, "z-bad.csv", range(80, 110))
    assert len(pathloss.run().links) == 110 and number_of_latest(out) == 4
    with pytest.raises(pathloss.PathlossError, match="no held release is waiting"):
        command(capsys, "approve")


def test_deleted_files_are_held_and_a_study_without_the_gate_publishes_them_with_warnings(gated, tmp_path):
    lab, out = gated
    for number in range(3):
        (lab / f"day{number}.csv").unlink()
    with pytest.raises(pathloss.HeldError, match=r"30 of 70 links \(43%\).*lab/day0\.csv \(deleted\)"):
        pathloss.run()
    (tmp_path / "study.yaml").write_text("d0_m: 1")
    results = pathloss.run(study="study.yaml", strict=True)
    assert number_of_latest(out) == 3 and set(results.problems["severity"]) == {"warning"}
    assert "30 of 70 links" in said(results) and "has no gate, though" in said(results)


def test_forget_passes_the_rule_on_lost_links_and_a_failure_outranks_a_hold(gated, tmp_path, capsys):
    lab, out = gated
    pathloss.run(survey(tmp_path / "other", first=200))
    assert (command(capsys, "forget", "other")[0], number_of_latest(out)) == (0, 3)
    deliver(lab, "bad.csv", range(80, 110), offset_db=30)
    write_campaign(tmp_path / "empty", {"files": "*.csv", "kind": "path_loss"})
    status, printed = command(capsys, "run", lab, "empty", "--direct")
    assert (status, number_of_latest(out)) == (1, 3) and "held: the exponent" in printed


def test_a_changed_setting_is_named_and_a_damaged_latest_lets_nothing_through(gated):
    lab, out = gated
    with pytest.raises(pathloss.HeldError, match=r"60 of 70 links.*what changed: the settings of lab, lab/day1"):
        pathloss.run(overrides={"sources.0.files": "day0.csv"})
    (out / "latest" / "parameters.parquet").write_text("")
    deliver(lab, "bad.csv", range(80, 110), offset_db=30)
    with pytest.raises(pathloss.HeldError, match="could not be compared"):
        pathloss.run()


def test_a_gate_says_so_when_a_fit_that_moved_has_too_few_points_to_hold(tmp_path):
    lab, out, study = survey(tmp_path / "lab", 0), tmp_path / "out", tmp_path / "study.yaml"
    study.write_text("gate: true")
    for offset_db in (0, 10):
        deliver(lab, "few.csv", range(9), offset_db=offset_db)
        results = pathloss.run(lab, out=out, study=study)
        assert ("max_ple_change is 0.2, but the gate holds no fit of under 10" in said(results)) == bool(offset_db)
    deliver(lab, "few.csv", range(9))
    study.write_text("gate: false")
    assert "max_ple_change" not in said(pathloss.run(lab, out=out, study=study))


def test_diff_names_an_added_source_in_a_word(gated, capsys):
    lab, _ = gated
    deliver(lab, "more.txt", range(70, 72))
    settings = yaml.safe_load((lab / "campaign.yaml").read_text())
    write_campaign(lab, [*settings["sources"], {"files": "*.txt", "kind": "path_loss"}], defaults=settings["defaults"])
    pathloss.run()
    assert "more.txt added; sources.1 added\n" in command(capsys, "diff")[1]
    assert "sources.1 removed" in command(capsys, "diff", 2, 1)[1]


def test_a_damaged_latest_is_rebuilt_under_a_gate(gated):
    (gated[1] / "latest" / "links.parquet").write_text("")
    assert len(pathloss.run().links) == 70


def test_the_tables_for_papers_name_their_release_and_csv_files_gain_no_line(out):
    held = pathloss.open_results(out, 3)
    for name in ("parameters.md", "parameters.tex", "report.html"):
        assert held.release in (held.path / name).read_text()
    assert "held for approval" in (held.path / "parameters.tex").read_text()
    for path in held.path.glob("*.parquet"):
        assert pq.read_schema(path).metadata[b"pathloss.release"].decode() == held.release
    assert pd.read_csv(held.path / "parameters.csv").shape == held.parameters.shape


def tables(statuses="ok " * 20, ple=3.0, sigma_db=4.0, points=20, prefix="L", first_m=10.0):
    group = {"scenario": "s", "environment": "NLOS", "polarization": "V-V", "frequency_ghz": 28.0}
    links = pd.DataFrame(
        {"status": statuses.split(), "campaign": "lab", "file": "a.csv", "path_loss_db": 99.0, **group}
    )
    links = links.assign(link=[f"{prefix}{n}" for n in links.index], distance_m=first_m + links.index)
    fit = {"subset": "all", "model": "CI", "estimator": "least_squares", "ple": ple, "sigma_db": sigma_db}
    fit["note"] = "not fitted" * bool(np.isnan(ple))
    return Compared(
        links, pd.DataFrame([group | fit | {"points": points, "frequency_min_ghz": 28, "frequency_max_ghz": 28}])
    )


@pytest.mark.parametrize(
    ("new", "rule"),
    [
        ({"ple": 3.2, "sigma_db": 6.0, "statuses": "ok " * 18}, None),  # each at its limit
        ({"ple": 2.79}, "max_ple_change"),
        ({"ple": 3.21}, "max_ple_change"),
        ({"ple": 4.0, "points": 9}, None),
        ({"ple": np.nan, "sigma_db": np.nan}, "is now not fitted"),
        ({"sigma_db": 1.9}, "max_sigma_change_db"),
        ({"statuses": "ok " * 17}, "max_share_of_links_lost"),
        ({"statuses": "ok " * 17 + "outage incomplete excluded"}, "max_share_of_links_lost"),
        ({"prefix": "relabelled"}, None),
        ({"prefix": "others", "first_m": 100.0}, "max_share_of_links_lost"),  # as many links, but not these
        ({"statuses": ""}, "max_share_of_links_lost"),
    ],
)
def test_each_rule_trips_just_past_its_limit(new, rule):
    found = [finding.message for finding in findings(tables(), tables(**new), Gate(), {"lab"})]
    assert len(found) == bool(rule) and all(rule in message for message in found)
