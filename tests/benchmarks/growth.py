"""How much room the results take when 20 links arrive each day for 50 days, with and without `--keep`.

Run it with `python -m tests.benchmarks.growth`.
"""

import tempfile
from pathlib import Path

import numpy as np

import pathloss
from pathloss.store.folder import ResultsFolder
from pathloss.store.prune import prune
from tests.support import WIDE, wide_text, write_campaign

DAYS, LINKS_A_DAY, KEEP = 50, 20, 5
SHOWN_DAYS = (5, 10, 25, 50)
POINTINGS, SAMPLES = 24, 44


def add_day(folder, day):
    random = np.random.default_rng(day)
    for link in range(LINKS_A_DAY):
        distance_m = random.integers(10, 200)
        power_dbm = 10 * np.log10(random.gamma(20, 1 / 20, (POINTINGS, SAMPLES))) - 130
        power_dbm[:, 10] = -70 - 20 * np.log10(distance_m) + random.normal(0, 4) - random.uniform(0, 8, POINTINGS)
        text = wide_text(np.arange(POINTINGS) * 360 / POINTINGS, power_dbm)
        (folder / f"T{day}_R{link}_{distance_m}.csv").write_text(text)


def megabytes(folder, pattern="*"):
    return sum(path.stat().st_size for path in folder.rglob(pattern) if path.is_file()) / 1e6


def main():
    print(f"| Day | Raw files | Results | Of those, reports | With --keep {KEEP} |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        lab, whole, pruned = (Path(scratch, name) for name in ("lab", "whole", "pruned"))
        write_campaign(lab, WIDE | {"files": "{tx}_{rx}_{distance_m}.csv"})
        for day in range(1, DAYS + 1):
            add_day(lab, day)
            for out in (whole, pruned):
                assert len(pathloss.run(lab, out=out).links) == day * LINKS_A_DAY
            prune(ResultsFolder.at(pruned), KEEP, dry_run=False)
            if day in SHOWN_DAYS:
                sizes = megabytes(lab), megabytes(whole), megabytes(whole, "report.html"), megabytes(pruned)
                print(f"| {day} | " + " | ".join(f"{size:.1f} MB" for size in sizes) + " |", flush=True)


if __name__ == "__main__":
    main()
