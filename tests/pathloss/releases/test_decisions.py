"""approve, rollback, trials, tags and prune."""

import os
import shutil
import signal
import sys

import pytest

import pathloss
from pathloss.store import decisions
from pathloss.store.folder import ResultsFolder
from pathloss.store.prune import prune
from pathloss.store.standing import read_standing
from pathloss.store.verify import verify
from tests.deliveries import command, files_of, number_of_latest, survey
from tests.support import ROOT


def numbers(out):
    return sorted(int(path.name[:6]) for path in (out / "releases").iterdir())


def marks(capsys):
    """What `history` says of each release, after its version."""
    lines = command(capsys, "history")[1].split("\n\n")[0].splitlines()[1:]
    return [" ".join(line.split()[10:]) for line in lines]


def test_after_a_rollback_new_releases_are_held_until_one_is_approved(out, tmp_path, capsys):
    assert marks(capsys) == ["", "latest", "held, waiting"]
    old, new = (pathloss.open_results(out, number).parameters["ple"][0] for number in (2, 3))
    assert f"{new:.2f} ({new - old:+.2f})" in command(capsys, "history")[1]
    command(capsys, "approve")
    assert number_of_latest(out) == 3
    command(capsys, "rollback", 1)
    assert marks(capsys) == ["latest, after a rollback", "", "approved"]
    status, printed = command(capsys, "run", "--direct")
    assert (status, number_of_latest(out)) == (0, 1) and "rolled back" in printed

    (tmp_path / "study.yaml").write_text("gate: false")
    with pytest.raises(pathloss.HeldError, match="rolled back to release 1"):
        pathloss.run(survey(tmp_path / "other", 1), study="study.yaml")
    command(capsys, "approve")
    assert len(pathloss.open_results().links) == 110 + 10  # nothing that was delivered is forgotten
    assert (command(capsys, "forget", "other")[0], number_of_latest(out)) == (0, 5)


def test_pointing_latest_by_hand_is_a_rollback_and_reading_changes_nothing(out, tmp_path, capsys):
    (out / "latest").unlink()
    (out / "latest").symlink_to(pathloss.open_results(out, 1).path)
    before = files_of(out)
    for words in ("prune --keep 1 --dry-run", "history", "verify", "diff 1 3", "show links", "export archive a.zip"):
        assert command(capsys, *words.split())[0] == 0
    assert files_of(out) == before
    command(capsys, "run", "--direct")
    command(capsys, "prune", "--keep", 1)
    assert (number_of_latest(out), numbers(out)) == (1, [1, 3])
    assert read_standing(ResultsFolder.at(out)).rolled_back


@pytest.mark.parametrize("lost", ["latest", "state.json"])
def test_a_rollback_outlasts_the_loss_of_the_link_or_of_the_note(lost, out, capsys):
    command(capsys, "rollback", 1)
    (out / lost).unlink()
    pathloss.run()
    assert number_of_latest(out) == 1 and read_standing(ResultsFolder.at(out)).rolled_back


def test_a_trial_changes_nothing_until_it_is_approved_and_then_loses_no_later_delivery(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    out, lab = tmp_path / "results", survey(tmp_path / "lab", 2)
    (tmp_path / "study.yaml").write_text("d0_m: 5")
    first = pathloss.run(lab, trial=True)
    assert not os.path.lexists(out / "latest") and len(first.links) == 20
    with pytest.raises(pathloss.PathlossError, match="is the latest yet"):
        pathloss.open_results()
    pathloss.run(lab)
    trial = pathloss.run(study="study.yaml", overrides={"defaults.environment": "LOS"}, trial=True)
    assert (trial.parameters["d0_m"][0], number_of_latest(out)) == (5, 2)
    assert pathloss.run().release == pathloss.open_results(out, 2).release
    assert pathloss.run(survey(tmp_path / "later", 1, first=100)).parameters["d0_m"][0] == 1

    assert "delivered later for later" in command(capsys, "approve", 3)[1]
    assert marks(capsys) == ["trial", "", "latest, trial, approved", ""]
    command(capsys, "prune", "--keep", 1)
    results = pathloss.run(survey(tmp_path / "last", 1, first=200))
    environments = results.links.groupby("campaign")["environment"].first().to_dict()
    assert environments == {"lab": "LOS", "last": "NLOS", "later": "NLOS"} and results.parameters["d0_m"][0] == 5
    assert pathloss.run(tmp_path / "last").release == results.release


def test_a_tag_lasts_and_stands_wherever_a_release_is_named(out, capsys):
    first = pathloss.open_results(out, 1)
    for _ in range(2):
        command(capsys, "tag", "paper-2027", 1)
    assert first.release in command(capsys, "prune", "--keep", 1)[1]
    assert numbers(out) == [1, 2, 3] and marks(capsys)[0] == "tag paper-2027"
    assert pathloss.open_results(out, "paper-2027").release == first.release
    assert command(capsys, "show", "links", "--release", "paper-2027")[1].count(" ok") == 70
    assert "day7.csv" in command(capsys, "diff", "paper-2027")[1]
    command(capsys, "approve")
    command(capsys, "prune", "--keep", 1)
    assert numbers(out) == [1, 3] and command(capsys, "verify")[0] == 0

    (out / "tags.json").write_text((out / "tags.json").read_text().replace("000001", "000003"))
    with pytest.raises(pathloss.PathlossError, match=r"tags\.json is damaged"):
        command(capsys, "prune", "--keep", 1)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("tag kept 2", "never moves"),
        ("tag 12", "cannot be a number"),
        ("tag Latest", "cannot be a number"),
        ("tag 000009-20270101T000000Z", "cannot be a number"),
        ("tag ../up", "cannot be a tag"),
        ("tag new 9", "has no release"),
        ("rollback 2", "the latest already"),
        ("rollback 3", "pathloss approve 3"),
        ("approve 1", "pathloss rollback 1"),
        ("approve 3", "is damaged"),
        ("approve --out nowhere", "holds no release"),
        ("tag new --out results/latest", "is one release"),
    ],
)
def test_a_wrong_decision_is_refused_and_changes_nothing(words, reason, out, tmp_path, capsys):
    command(capsys, "tag", "kept", 1)
    (pathloss.open_results(out, 3).path / "parameters.tex").write_text("")
    before = files_of(tmp_path)
    with pytest.raises(pathloss.PathlossError, match=reason):
        command(capsys, *words.split())
    assert files_of(tmp_path) == before


def killed_at(step, action):
    """Runs the action in a process that dies just before its n-th change to a file. Returns whether it did."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return bool(status)
    changes = iter(range(1, 10_000))

    def watch(event, _):
        if event in ("os.rename", "os.remove", "os.rmdir", "os.symlink") and next(changes) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.addaudithook(watch)
        action()
        os._exit(0)
    finally:
        os._exit(1)


ACTIONS = {
    "approve": lambda results: decisions.approve(results, "3"),
    "rollback": lambda results: decisions.rollback(results, "1"),
    "tag": lambda results: decisions.tag(results, "second", "2"),
    "prune": lambda results: prune(results, 1, dry_run=False),
}


@pytest.mark.parametrize("name", ACTIONS)
def test_a_kill_at_every_step_leaves_the_decision_made_or_not_made_and_every_release_whole(name, out, tmp_path):
    action, start = ACTIONS[name], ResultsFolder.at(out)
    decisions.tag(start, "paper", "1")
    if name == "prune":
        decisions.approve(start)
    done = ResultsFolder.at(shutil.copytree(out, tmp_path / "done", symlinks=True))
    action(done)
    for step in range(1, 100):
        results = ResultsFolder.at(shutil.copytree(out, tmp_path / str(step), symlinks=True))
        if not killed_at(step, lambda results=results: action(results)):
            break
        standing, latest = read_standing(results), number_of_latest(results.root)
        assert standing in (read_standing(start), read_standing(done))
        assert not verify(results).faults and len(pathloss.open_results(results.root, "paper").links) == 70
        pathloss.run(out=results.root)
        assert (number_of_latest(results.root), read_standing(results)) == (latest, standing)
        action(results)
        assert read_standing(results) == read_standing(done) and numbers(results.root) == numbers(done.root)
        assert sorted(files_of(results.root / "store")) == sorted(files_of(done.root / "store"))
    assert 2 <= step < 99


def test_an_upgrade_is_blamed_on_the_version_and_not_on_keys_that_are_new(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tests/stored/format-1", "results", symlinks=True)
    pathloss.run(trial=True)
    links, _, listed = command(capsys, "diff", 1, 2)[1].partition("Links that changed")[2].partition("Files and")
    causes = {line.split("  ")[-1].strip() for line in links.strip().splitlines()[1:]}
    assert causes == {"another version of pathloss"} and "archived" in listed and "added" not in listed


def test_results_of_format_1_take_tags_rollbacks_and_new_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    out = shutil.copytree(ROOT / "tests/stored/format-1", tmp_path / "results", symlinks=True)
    old = pathloss.open_results()
    before = files_of(old.path)
    command(capsys, "tag", "paper")
    assert len(pathloss.run(survey(tmp_path / "lab", 1)).links) == len(old.links) + 10
    command(capsys, "rollback", "paper")
    assert command(capsys, "run", "--direct")[0] == 3
    command(capsys, "approve")
    command(capsys, "prune", "--keep", 1)
    assert numbers(out) == [1, 3] and files_of(old.path) == before and command(capsys, "verify")[0] == 0
