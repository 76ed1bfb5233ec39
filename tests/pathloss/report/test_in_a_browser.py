import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

import pathloss
from pathloss_flows.cli import app
from tests.pathloss.report.browsing import (
    LABELS,
    chromium,
    drive_campaign,
    drive_table,
    labelled_campaign,
    opened,
    scanned_campaign,
)
from tests.support import eventually, fspl, loss_of

pytestmark = pytest.mark.xdist_group("report")
expect.set_options(timeout=60_000)
R1_LOSS_DB = 45 + loss_of(-60, -70, -63)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    # A street that runs east, from 0.001° east of its transmitter. One point lies 40 dB over the others.
    east_deg = np.arange(1, 41) * 0.001
    street = drive_table(40).drop(columns="distance_m").assign(rx_lon_deg=10 + east_deg, rx_lat_deg=60)
    street["path_loss_db"] = fspl(28, east_deg * 55_800) + np.tile([1, -1], 20) + 40 * (np.arange(40) == 19)
    mast = {"scenario": "Street", "tx_lat_deg": 60, "tx_lon_deg": 10, "tx_height_m": 2, "rx_height_m": 2}
    campaigns = [
        labelled_campaign(folder / "labels"),
        scanned_campaign(folder / "synthetic"),
        drive_campaign(folder / "street", street, **mast),
    ]
    return pathloss.run(campaigns, out=folder / "out")


@pytest.fixture(scope="module")
def shared(browser, results, tmp_path_factory):
    alone = shutil.copy(results.path / "report.html", tmp_path_factory.mktemp("alone") / "report.html")
    with opened(browser, alone) as report:
        yield report


@pytest.fixture
def report(shared):
    yield shared
    shared.page.keyboard.press("Escape")
    shared.page.fill("#search", "")


def id_of(results, rx):
    return results.links.set_index("rx").loc[rx, "link"]


def run_command(command, results):
    assert app([*shlex.split(command)[1:], "--out", str(results.path.parents[1])], exit_on_error=False) is None


def test_pointing_at_a_mark_names_its_link_and_a_click_opens_it(report, results):
    report.choose_group("Yard")
    tooltip = report.point_at("#loss", np.hypot(70, 10), R1_LOSS_DB + 6)
    expect(tooltip).to_contain_text("T to R2")
    expect(tooltip).to_contain_text(f"{R1_LOSS_DB + 6:.1f} dB at 70.7 m")
    report.click()
    expect(report.page.locator("#sheet-title")).to_have_text("T to R2")
    assert report.page.url.endswith(f"#link={id_of(results, 'R2')}")
    assert report.page.inner_text("#sheet-files") == "T_R2.csv"
    report.page.go_back()
    expect(report.page.locator("#sheet")).to_be_hidden()


def test_a_drag_zooms_and_a_double_click_goes_back(report):
    report.choose_group("Street")
    mouse, (corner, other) = report.page.mouse, (report.place_of("#loss", *at) for at in ((220, 135), (400, 115)))

    def has_zoomed():  # Bokeh takes a drag that is slow to start, as on a busy machine, for a long press
        mouse.move(*corner)
        mouse.down()
        mouse.move(*other)
        mouse.up()
        return report.place_of("#loss", 220, 135)[0] < corner[0] - 100

    eventually(has_zoomed, 60)
    eventually(lambda: 300 in report.ticks("#loss"), 60)
    mouse.dblclick(*corner)
    eventually(lambda: report.place_of("#loss", 220, 135) == pytest.approx(corner, abs=15), 60)


def test_outages_and_flagged_links_have_marks_of_their_own(report):
    report.choose_group("Yard")
    yard = report.series("#loss")
    assert yard["Outage, at its limit"]["y"] == [150]
    report.choose_group("Street")
    street = report.series("#loss")
    assert street["Flagged"]["x"] == pytest.approx([20 * 55.8], rel=0.002) and len(street["Links"]["x"]) == 39
    assert len({one["marker"] for one in (yard["Outage, at its limit"], street["Flagged"], street["Links"])}) == 3


def test_an_address_opens_its_link_with_the_pdp_that_was_summed(browser, results):
    with opened(browser, results.path / "report.html", f"#link={id_of(results, 'R1')}", width=375) as report:
        page = report.page
        pdp = report.series("#sheet-figures .broad")
        assert list(pdp)[2:] == ["Noise floor, -155.0 dB", "Threshold, -149.0 dB"]
        assert pdp["Omnidirectional"]["x"] == [25, 100]
        assert pdp["Omnidirectional"]["y"] == pytest.approx([-45 - loss_of(-60, -63), -115], abs=0.05)
        assert max(pdp["Strongest record"]["y"]) == -105
        # 90° is to the right, and 180° below.
        polar = "#sheet-figures figure:nth-child(2)"
        expect(report.point_at(polar, 0.2, 0)).to_have_text(f"90°: {-45 - loss_of(-60, -70):.1f} dB")
        expect(report.point_at(polar, 0, -0.15)).to_have_text("180°: -108.0 dB")
        assert page.evaluate("sheet.scrollWidth") <= 375
        page.click("#sheet-later")
        expect(page.locator("#sheet-title")).to_have_text("T to R2")
        page.click("#sheet-close")
        expect(page).not_to_have_url(re.compile("#"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        report.choose_group("Yard")
        page.set_viewport_size({"width": 700, "height": 375})  # the phone is turned
        expect(page.locator("#loss .area[aria-busy=false] .bk-Figure")).to_have_css("width", "660px")
        expect(report.point_at("#loss", np.hypot(70, 10), R1_LOSS_DB + 6)).to_contain_text("T to R2")


def test_the_numbers_shown_are_those_of_the_tables(report, results):
    page, link = report.page, results.links.set_index("rx").loc["R3"]
    assert results.release in page.inner_text("header")
    for fit in results.parameters.query("model == 'CI'").dropna(subset="ple_low").itertuples():
        assert f"{fit.ple:.2f} [{fit.ple_low:.2f},\xa0{fit.ple_high:.2f}]" in page.inner_text("#results")
    flags = results.links["quality_flags"].str.split(";").explode().value_counts().drop("")
    assert set(page.locator("#flag-counts a").all_text_contents()) == {f"{n} {flag}" for flag, n in flags.items()}
    page.evaluate(f"location.hash = 'link={link['link']}'")
    expect(page.locator("#sheet-title")).to_have_text("T to R3")
    names, values = (page.locator(f"#sheet-numbers {tag}").all_text_contents() for tag in ("dt", "dd"))
    shown, numbers = dict(zip(names, values, strict=True)), results.links.select_dtypes("number")
    expected = link[numbers.columns].dropna().to_dict()
    assert {name: float(shown[name]) for name in expected} == pytest.approx(expected, abs=0.00501)
    assert shown["path_loss_db"] == f"{R1_LOSS_DB + 12:.2f}"


def test_an_outage_shows_its_noise(report, results):
    report.page.fill("#search", "R5")
    report.page.click("#link-table a")
    expect(report.page.locator("#sheet-verdict")).to_contain_text("Outage at 401.1 m")
    assert set(report.series("#sheet-figures .broad")["Strongest record"]["y"]) == {-155}


def test_the_table_sorts_filters_and_pages(report):
    page = report.page
    assert page.inner_text("#row-count") == "1–20 of 81 links"
    page.click("#later")
    assert page.inner_text("#row-count") == "21–40 of 81 links"
    page.select_option("#filter-campaign", label="synthetic")
    for order in ("1234", "4321"):  # and the outage, which has no loss, last both times
        page.click("#link-table th >> text=Loss (dB)")
        assert report.column("Link") == [f"T to R{n}" for n in f"{order}5"]
    page.fill("#search", "t_r3.CSV")
    assert report.column("Loss (dB)") == [f"{R1_LOSS_DB + 12:.1f}"]
    page.click("#status-counts >> text=1 outage")
    assert report.column("Link") == ["T to R5"]
    page.click("#flag-counts >> text=1 outlier")
    assert report.column("Link") == ["a.csv, line 21"]
    page.click("#link-table a")
    expect(page.locator("#sheet-flags")).to_have_text(re.compile(r"outlier \w+ \w+"))
    page.keyboard.press("Escape")
    page.select_option("#filter-flag", index=0)


def test_the_plan_puts_each_residual_where_it_was_measured(report, results):
    report.page.select_option("#plan-choice", label="street, 28 GHz, V-V")
    flagged = report.series("#plan-figure")["Flagged"]
    assert (flagged["x"], flagged["y"]) == (pytest.approx([20 * 55.8], rel=0.005), [0]) and flagged["values"][0] > 35
    report.page.select_option("#plan-choice", label="synthetic, 28 GHz, V-V")
    links = report.series("#plan-figure")["Links"]
    distance_m, ple = np.hypot(links["x"], links["y"]), results.model(scenario="Yard").ple
    expected = R1_LOSS_DB + 6 * np.arange(4) - fspl(28, 1) - 10 * ple * np.log10(distance_m)
    assert links["values"] == pytest.approx(expected, abs=1e-3)
    expect(report.point_at("#plan-figure", -90, -100)).to_contain_text("T to R3")
    report.click()
    expect(report.page.locator("#sheet-title")).to_have_text("T to R3")


@pytest.mark.parametrize("label", [LABELS[0], LABELS[5]])
def test_a_label_stays_text_in_tooltips_tables_figures_and_commands(label, report, results, tmp_path, monkeypatch):
    report.choose_group(label)
    assert f"Loss: {label}" in "".join(ElementTree.fromstring(report.saved("#loss")).itertext())
    monkeypatch.chdir(tmp_path)
    run_command(report.page.inner_text("#group-command code"), results)
    expect(report.point_at("#loss", 9, 70 + 30 * np.log10(9))).to_contain_text(f"-5 to {label} 9")
    report.click()
    expect(report.page.locator("#sheet-title")).to_have_text(f"-5 to {label} 9")
    assert (tmp_path / "fits.pdf").read_bytes().startswith(b"%PDF") and not report.page.locator("img").count()


def test_every_label_is_shown_as_it_was_written(report):
    assert all(label in report.page.inner_text("#results") for label in LABELS)


def test_an_unknown_link_in_the_address_is_shown_as_text(report):
    report.page.evaluate("location.hash = 'link=' + encodeURIComponent('<img src=x> 5%')")
    expect(report.page.locator("#sheet-title")).to_have_text("No such link in this report")
    assert report.page.inner_text("#sheet-origin") == "<img src=x> 5%"


def test_every_figure_for_papers_saves_as_vectors(report):
    report.choose_group("Street")
    for place, (title, entry) in enumerate(
        [
            ("From 1 m", "Free space"),
            ("Residuals", "CI residuals"),
            ("Prediction", "CI, far"),
            ("Stability", "CI, near"),
        ]
    ):
        svg = report.saved(f"#papers figure:nth-child({place + 1})")
        text = " ".join(ElementTree.fromstring(svg).itertext())
        assert f"{title}: Street" in text and entry in text and "<image" not in svg


def test_a_large_report_says_what_it_leaves_out_and_its_command_draws_that(browser, tmp_path, monkeypatch):
    table = drive_table(30_000).assign(scenario=np.where(np.arange(30_000) < 50, "small", "large"))
    table.loc[20_000, "path_loss_db"] += 60
    results = pathloss.run(drive_campaign(tmp_path / "drive", table), out=tmp_path / "out")
    with opened(browser, results.path / "report.html") as report:
        page = report.page
        assert re.search(r"[\d,]+ of 29,950 links are drawn.* The fits use all", page.inner_text("#loss"))
        assert re.search(r"lists and draws [\d,]+ of 30,000 links", page.inner_text("#links"))
        page.fill("#search", "small")
        assert page.inner_text("#row-count") == "1–20 of 50 links"
        page.fill("#search", "line 20002")
        assert report.column("Link") == ["a.csv, line 20002"]
        for link in results.links["link"][100:110]:
            page.evaluate(f"location.hash = 'link={link}'; new Promise((done) => addEventListener('hashchange', done))")
            if page.inner_text("#sheet-title").startswith("No such link"):
                break
        command = page.inner_text("#sheet-command code")
    monkeypatch.chdir(tmp_path)
    run_command(command, results)
    assert link in command and (tmp_path / "link.png").read_bytes().startswith(b"\x89PNG")
