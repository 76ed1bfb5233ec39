"""What the report says without a script, and what it holds."""

import base64
import json
import re
import zlib
from html import unescape

import numpy as np
import pytest

import pathloss
from pathloss.publish import outputs
from pathloss.publish.report.bundle import WEB
from pathloss.publish.report.page import Room, render_report
from pathloss.store import manifest
from tests.pathloss.report.browsing import drive_campaign, drive_table, scanned_campaign

pytestmark = pytest.mark.xdist_group("report")


def words_of(html, start='id="results"', end='id="loading"'):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html.partition(start)[2].partition(end)[0])).split())


def data_of(html):
    return json.loads(zlib.decompress(base64.b64decode(re.search('id="packed-data">(.*?)<', html)[1])))


def released(monkeypatch, *arguments, **keywords):
    """The Release that a real run hands to the report."""
    handed = []
    monkeypatch.setattr(outputs, "render_report", lambda release: handed.append(release) or render_report(release))
    pathloss.run(*arguments, **keywords)
    return handed[0]


def test_the_report_opens_with_the_hold_and_what_moved(tmp_path):
    table, out = drive_table(200), tmp_path / "out"
    (study := tmp_path / "study.yaml").write_text("gate: true")
    first = pathloss.run(drive_campaign(tmp_path / "drive", table), out=out, study=study)
    html = (first.path / "report.html").read_text()
    assert "Published" in words_of(html, "<h1", "</h1") and "no earlier release" in words_of(html)
    table["path_loss_db"] += 10 * np.log10(table["distance_m"])
    with pytest.raises(pathloss.PathlossError):
        pathloss.run(drive_campaign(tmp_path / "drive", table), out=out, study=study)
    held = pathloss.open_results(out, 2)
    html, ple = (held.path / "report.html").read_text(), first.model().ple
    assert "Held" in words_of(html, "<h1", "</h1") and f"pathloss approve {held.release}" in words_of(html)
    assert "max_ple_change" in words_of(html) and f"{ple:.2f} → {ple + 1:.2f}" in words_of(html, 'id="moves"')
    assert f"pathloss diff {first.release} {held.release}" in words_of(html)


def test_a_page_that_is_too_large_holds_less_and_says_so(tmp_path, monkeypatch):
    table = drive_table(6000).assign(scenario=np.arange(6000) % 3)
    table["rx"] = [row.tobytes().hex() for row in np.random.default_rng(0).integers(0, 256, (6000, 200), np.uint8)]
    release = released(monkeypatch, drive_campaign(tmp_path / "drive", table), out=tmp_path / "out")
    assert len(render_report(release)) > 2_000_000 > len(html := render_report(release, most_bytes=2_000_000))
    assert f"lists and draws {len(data_of(html)['links']['columns']['rx']):,} of 6,000 links" in html

    html = render_report(release, Room(groups=2))
    assert "2 of 3 groups" in html and len(data_of(html)["groups"]) == 2


def test_links_whose_figures_find_no_room_are_counted(tmp_path, monkeypatch):
    release = released(monkeypatch, scanned_campaign(tmp_path / "yard"), out=tmp_path / "out")
    html = render_report(release, Room(marks=400))  # each link has 160 samples
    assert "the figures of 3 links are left out" in html and len(data_of(html)["links"]["profiles"]["notes"]) == 2


def test_a_link_that_was_not_worked_out_again_keeps_its_pdp(tmp_path, monkeypatch):
    folder, out = scanned_campaign(tmp_path / "yard"), tmp_path / "out"
    first = released(monkeypatch, folder, out=out)
    ids = first.tables["links"]["link"].tolist()
    before = first.profiles(ids)
    (folder / "T_R2.csv").write_text((folder / "T_R3.csv").read_text() + "\n")
    assert released(monkeypatch, folder, out=out).profiles(ids) == [before[0], before[2], *before[2:]]
    assert len(set(before)) == 5


def test_the_digest_of_the_source_covers_every_file_of_the_page():
    web = {path.suffix for path in WEB.iterdir()}
    assert web <= set(manifest.SOURCE_SUFFIXES)
