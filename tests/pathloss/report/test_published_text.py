import csv
import shutil
import subprocess

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import pathloss
from tests.pathloss.report.browsing import LABELS, labelled_campaign
from tests.support import cli, small_campaign

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return pathloss.run(
        [labelled_campaign(folder / "labels"), small_campaign(folder / "synthetic")], out=folder / "out"
    ).path


def test_markdown_renders_labels_as_text(release):
    tokens = MarkdownIt().enable("table").parse((release / "parameters.md").read_text())
    children = [child for token in tokens if token.type == "inline" for child in token.children]
    assert {child.type for child in children} == {"text"}
    assert set(LABELS) <= {child.content for child in children}


def test_the_latex_compiles(release, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex on PATH")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", release / "parameters.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and (tmp_path / "parameters.pdf").exists(), done.stdout[-2000:]


def test_no_label_runs_as_a_formula_and_negative_numbers_stay_numbers(release):
    shown = cli("show", "point_data", "--csv", "--out", release.parents[1]).stdout
    assert shown == (release / "point_data.csv").read_text()
    assert {(row["scenario"], row["tx"]) for row in csv.DictReader(shown.splitlines())} >= {
        ("'=1+1", "-5"),
        (LABELS[3], "-5"),
    }
    assert pd.read_csv(release / "parameters.csv")["delta_sigma_db"].min() < 0
    assert LABELS[3] in cli("show", "parameters", "--out", release.parents[1]).stdout
