"""Campaigns of path losses that arrive file by file, for the tests of releases."""

import numpy as np

import pathloss
from pathloss_flows.cli import app
from tests.support import fspl, write_campaign

LOSSES = {"files": "*.csv", "kind": "path_loss"}


def deliver(folder, name, numbers, ple=3.0, offset_db=0.0):
    """One file with a link for each number. Shadowing is 4 dB, and the same for a link whenever it is written."""
    rows = []
    for number in numbers:
        distance_m = 20 + 7 * (number % 40) + number / 100
        shadowing_db = np.random.default_rng(number).normal(0, 4)
        loss_db = fspl(28, 1) + 10 * ple * np.log10(distance_m) + shadowing_db + offset_db
        rows.append(f"T,R{number},{distance_m},{loss_db:.2f}\n")
    (folder / name).write_text("tx,rx,distance_m,path_loss_db\n" + "".join(rows))


def survey(folder, files=7, first=0, **keys):
    """A campaign of so many files of ten links."""
    write_campaign(folder, LOSSES, defaults={"frequency_ghz": 28, "environment": "NLOS"}, **keys)
    for number in range(files):
        deliver(folder, f"day{number}.csv", range(first + 10 * number, first + 10 * number + 10))
    return folder


def rename(folder, name):
    lines = (folder / "campaign.yaml").read_text().split("\n")
    (folder / "campaign.yaml").write_text("\n".join([f"name: {name}", *lines[1:]]))


def files_of(folder):
    """Everything below a folder, with each file's bytes and each link's target."""
    return {
        path.relative_to(folder): path.readlink() if path.is_symlink() else path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def command(capsys, *words):
    """The command's exit status and all that it printed, without the time that a process takes to start."""
    capsys.readouterr()
    status = app([*map(str, words)], exit_on_error=False)
    return status or 0, "".join(capsys.readouterr())


def number_of_latest(out):
    assert (out / "latest").resolve() == pathloss.open_results(out).path
    return int(pathloss.open_results(out).release.partition("-")[0])


def said(results):
    return " | ".join(results.problems["message"])
