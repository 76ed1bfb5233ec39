import base64
import csv
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import pathloss
from tests.support import cli, fspl, small_campaign, write_campaign

pytestmark = pytest.mark.xdist_group("report")
LABELS = [
    "<script>alert(1)</script><img src=//127.0.0.1:9/x>",
    "=1+1",
    r"\input{nothing} 5% $x^2$ & _a_ #1 ~",
    "[red]a|b[/] *c* `d` [e](f)",
    "Århus Łódź 東京 α",
]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = [(label, "-5", d, 70 + 30 * np.log10(d) + (d % 3)) for label in LABELS for d in (2, 5, 9, 22, 40, 77)]
    table = pd.DataFrame(rows, columns=["scenario", "tx", "distance_m", "path_loss_db"])
    write_campaign(folder / "labels", {"files": "a.csv", "kind": "path_loss"}, {"a.csv": table.to_csv(index=False)})
    return pathloss.run([folder / "labels", small_campaign(folder / "synthetic")], out=folder / "out").path


def figures_of(html):
    return [base64.b64decode(data).decode() for data in re.findall(r"image/svg\+xml;base64,([^\"]+)", html)]


def test_the_report_has_every_kind_of_figure_as_well_formed_vectors(release):
    html = (release / "report.html").read_text()
    texts = [" ".join(ElementTree.fromstring(svg).itertext()) for svg in figures_of(html)]
    for title in ("Loss:", "From 1 m:", "Residuals:", "Prediction:", "Stability:", "By azimuth:", "Strongest PDP:"):
        assert any(title in text for text in texts), title
    assert any("$x^2$" in text for text in texts) and any("Threshold, -10" in text for text in texts)
    assert "<script>alert" not in html and "Synthetic data" in html


@pytest.mark.parametrize("width", [1280, 375])
def test_a_browser_makes_no_request_and_logs_no_error(width, release):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": width, "height": 800}, offline=True
        )
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, complaints.append)
        page.goto((release / "report.html").as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [page.url] and not complaints
        assert page.evaluate(
            "document.images.length > 20 && [...document.images].every(image => image.naturalWidth > 0)"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert all(label in page.inner_text("body") for label in LABELS)
        with page.expect_download() as saved:
            page.get_by_text("Save as SVG").first.click()
        assert "<svg" in saved.value.path().read_text()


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


def test_with_many_points_and_groups_the_drawing_is_thinned_but_not_the_fit(tmp_path):
    rng = np.random.default_rng(0)
    d = rng.uniform(10, 1000, 120_000)
    group = np.where(np.arange(len(d)) < 4000, np.arange(len(d)) % 400, np.arange(len(d)) % 10)
    table = pd.DataFrame({"scenario": group, "distance_m": d, "path_loss_db": fspl(28, d) + rng.normal(20, 6, len(d))})
    write_campaign(tmp_path / "drive", {"files": "a.csv", "kind": "path_loss"}, {"a.csv": table.to_csv(index=False)})
    results = pathloss.run(tmp_path / "drive", out=tmp_path / "out")
    html = (results.path / "report.html").read_text()
    assert len(html) < 10e6 and "8 of 400 groups" in html and "the fits use all" in html and "Left out to" not in html
    assert results.parameters.query("model == 'CI'")["points"].sum() == len(d)
