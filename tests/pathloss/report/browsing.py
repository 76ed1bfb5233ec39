"""A report open in Chromium, and the campaigns that its tests share."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from tests.support import fspl, wide_text, write_campaign

LABELS = [
    "<script>alert(1)</script><img src=x>",
    "=1+1",
    r"\input{nothing} 5% $x^2$ & _a_ #1 ~",
    "[red]a|b[/] *c* `d` [e](f)",
    "Århus Łódź 東京 α",
    "$$x$$ @y{z} 'q' \"r\" &amp; <!--",
]
# The budget is 10 + 15 + 20 = 45 dB, so a sample of -60 dBm is a path gain of -105 dB.
EQUIPMENT = {"frequency_ghz": 28, "tx_power_dbm": 10, "tx_gain_dbi": 15, "rx_gain_dbi": 20, "scenario": "Yard"}
AZIMUTHS = [0, 90, 180, 270]

# Where Bokeh has drawn a point of the first figure in an element, in the window's pixels.
_PLACE = """([selector, x, y]) => {
  const view = Bokeh.index.roots.find((root) => root.frame && document.querySelector(selector).contains(root.el));
  const box = view.el.getBoundingClientRect();
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
}"""
_TICKS = """(selector) => {
  const view = Bokeh.index.roots.find((root) => root.frame && document.querySelector(selector).contains(root.el));
  return view.views.get_one(view.model.below[0]).tick_coords.major[0];
}"""
_SERIES = """(selector) => {
  const view = Bokeh.index.roots.find((root) => root.frame && document.querySelector(selector).contains(root.el));
  const items = view.model.panels.find((panel) => panel.type === "Legend").items;
  return Object.fromEntries(items.map(({ label, renderers }) =>
    [label.value, { ...renderers[0].data_source.data, marker: renderers.at(-1).glyph.marker?.value }]));
}"""


def scan_dbm(more_loss_db=0):
    """Flat noise at -110 dBm. 90° hears -60 dBm at 25 ns and -70 at 100 ns, and 180° hears -63 dBm at 25 ns."""
    power_dbm = np.full((4, 160), -110.0)
    power_dbm[[1, 1, 2], [10, 40, 10]] = np.array([-60, -70, -63]) - more_loss_db
    return power_dbm


def scanned_campaign(folder, more_loss_db=0, **processing):
    """R1 to R4 lose 6 dB more each. R5 is an outage."""
    files = {f"T_R{n}.csv": wide_text(AZIMUTHS, scan_dbm(6 * (n - 1) + more_loss_db)) for n in range(1, 5)}
    files["T_R5.csv"] = wide_text(AZIMUTHS, np.full((4, 160), -110.0))
    places = [(0, 40), (70, 10), (-90, -100), (20, -250), (400, 30)]
    files["links.csv"] = "tx,rx,tx_x_m,tx_y_m,rx_x_m,rx_y_m\n" + "".join(
        f"T,R{n},0,0,{x},{y}\n" for n, (x, y) in enumerate(places, 1)
    )
    return write_campaign(
        folder,
        {"files": "{tx}_{rx}.csv", "kind": "pdp", "layout": "wide", "unit": "dBm"},
        files,
        EQUIPMENT | {"tx_height_m": 3, "rx_height_m": 3, "max_loss_db": 150, "environment": "NLOS"},
        links="links.csv",
        processing={"threshold": {"above_noise_db": 6}} | processing,
    )


def labelled_campaign(folder):
    rows = [
        (label, "-5", f"{label} {d}", d, 70 + 30 * np.log10(d) + (d % 3))
        for label in LABELS
        for d in (2, 5, 9, 22, 40, 77)
    ]
    table = pd.DataFrame(rows, columns=["scenario", "tx", "rx", "distance_m", "path_loss_db"])
    return write_campaign(folder, {"files": "a.csv", "kind": "path_loss"}, {"a.csv": table.to_csv(index=False)})


def drive_campaign(folder, table, **defaults):
    source, files = {"files": "a.csv", "kind": "path_loss"}, {"a.csv": table.to_csv(index=False)}
    return write_campaign(folder, source, files, {"frequency_ghz": 28} | defaults)


def drive_table(count, seed=0):
    rng = np.random.default_rng(seed)
    distance_m = rng.uniform(10, 1000, count)
    return pd.DataFrame({"distance_m": distance_m, "path_loss_db": fspl(28, distance_m) + rng.normal(20, 6, count)})


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class Report:
    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_selector("#loading", state="detached")
        self.page.wait_for_selector(".area[aria-busy=true]:visible", state="detached")

    def choose_group(self, start):
        names = self.page.locator("#group option").all_text_contents()
        self.page.select_option("#group", index=next(n for n, name in enumerate(names) if name.startswith(start)))
        self.settle()

    def place_of(self, selector, x, y):
        self.page.locator(selector).first.scroll_into_view_if_needed()
        return self.page.evaluate(_PLACE, [selector, x, y])

    def point_at(self, selector, x, y):
        """Returns the tooltip."""
        self.place = self.place_of(selector, x, y)
        self.page.mouse.move(*self.place)
        return self.page.locator(".bk-tooltip-content:visible")

    def ticks(self, selector):
        return self.page.evaluate(_TICKS, selector)

    def click(self):
        self.page.mouse.click(*self.place)

    def series(self, selector):
        """What a figure draws, by its legend."""
        self.settle()
        return self.page.evaluate(_SERIES, selector)

    def column(self, title):
        titles = self.page.locator("#link-table th").all_text_contents()
        return self.page.locator(f"#link-table td:nth-child({titles.index(title) + 1})").all_text_contents()

    def saved(self, selector):
        with self.page.expect_download() as download:
            self.page.locator(selector).get_by_text("Save as SVG").first.click()
        return download.value.path().read_text()


@contextmanager
def opened(browser, path, address="", width=1280):
    """Afterwards, checks that the page asked for nothing and complained of nothing."""
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    page.set_default_timeout(60_000)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda said: complaints.append(str(said)))
    try:
        page.goto(path.as_uri() + address)
        (report := Report(page)).settle()
        yield report
    finally:
        page.close()
    assert not complaints, complaints
    assert [url for url in requests if not re.match("data:|blob:", url)] == [path.as_uri()]
