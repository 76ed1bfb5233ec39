"""The report at its limits: its size, what it adds to a run, and how long Chromium takes to open it.

python -m tests.benchmarks.report
"""

import shutil
import time

import numpy as np
import pandas as pd

import pathloss
from pathloss.pipeline import synthesize
from pathloss.publish import outputs
from pathloss.synthesis.profile import Profile
from tests.benchmarks.inputs import describe, drive_test, made
from tests.benchmarks.timing import OUT, WORK, heading, row
from tests.pathloss.report.browsing import Report, chromium
from tests.support import fspl


def many_links(folder, count=3000):
    """Each has 12 pointings of 512 samples, with five paths, and a place on the plan."""
    rng = np.random.default_rng(0)
    x_m, y_m = rng.uniform(-300, 300, (2, count)).round(1)
    is_los = rng.random(count) < 0.4
    loss_db = fspl(28, 1) + np.where(is_los, 21, 31) * np.log10(np.hypot(x_m, y_m) + 5) + rng.normal(0, 6, count)
    for link in range(count):
        power_mw = rng.gamma(20, 1e-11 / 20, (12, 512))
        paths_mw = 10 ** ((37 - loss_db[link] - 3 * np.arange(5)) / 10)
        power_mw[rng.integers(12, size=5), rng.integers(20, 200, 5)] += paths_mw
        np.save(folder / f"T_R{link}.npy", (10 * np.log10(power_mw)).round(2))
    links = {"tx": "T", "rx": [f"R{n}" for n in range(count)], "rx_x_m": x_m, "rx_y_m": y_m}
    pd.DataFrame(links | {"environment": np.where(is_los, "LOS", "NLOS")}).to_csv(folder / "links.csv", index=False)
    defaults = {"frequency_ghz": 28, "tx_power_dbm": 20, "tx_gain_dbi": 5, "rx_gain_dbi": 15, "scenario": "UMi"}
    defaults |= {"tx_x_m": 0, "tx_y_m": 0, "tx_height_m": 8, "rx_height_m": 1.5, "max_loss_db": 145}
    source = {"files": "{tx}_{rx}.npy", "kind": "pdp", "layout": "array", "unit": "dBm", "delay_step_ns": 2.5}
    axes = [{"rx_az_deg": {"from": 0, "step": 30}}, "delay"]
    describe(folder, defaults=defaults, links="links.csv", sources=[source | {"axes": axes}])


def opening_seconds(browser, path):
    """Until the first figure is drawn, and until all are: by the clock, and as the page's processor time."""
    page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
    (tools := page.context.new_cdp_session(page)).send("Performance.enable")
    start, seconds = time.perf_counter(), []
    page.goto(path.as_uri())
    for wait in (lambda: page.wait_for_selector("#loss .area[aria-busy=false]"), Report(page).settle):
        wait()
        metrics = {metric["name"]: metric["value"] for metric in tools.send("Performance.getMetrics")["metrics"]}
        seconds.append(f"{time.perf_counter() - start:.1f} s ({metrics['ProcessTime']:.1f} s)")
    page.close()
    return seconds


def time_calls(owner, name, seconds):
    """From now on, each call adds its processor time to `seconds`."""
    function = getattr(owner, name)

    def timed(*arguments):
        start = time.thread_time()
        result = function(*arguments)
        seconds.append(time.thread_time() - start)
        return result

    setattr(owner, name, timed)


def main():
    seconds = []
    for part in ((synthesize, "link_profile"), (Profile, "packed"), (outputs, "render_report")):
        time_calls(*part, seconds)
    heading("Campaign", "Size", "Added to a run", "First figure", "All figures")
    for name, make in (("3,000 links with PDPs", many_links), ("A million drive-test points", drive_test)):
        shutil.rmtree(OUT, ignore_errors=True)
        seconds.clear()
        path = pathloss.run(made(WORK / make.__name__.replace("_", "-"), make), out=OUT).path / "report.html"
        with chromium() as browser:
            row(name, f"{path.stat().st_size / 1e6:.1f} MB", f"{sum(seconds):.1f} s", *opening_seconds(browser, path))


if __name__ == "__main__":
    main()
