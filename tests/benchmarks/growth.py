"""How much room the results take when 20 links arrive each day for 50 days, with and without `--keep`.

Run it with `python -m tests.benchmarks.growth`.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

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


def megabytes(folder, is_counted=lambda path: True):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file() and is_counted(path)) / 1e6


def is_report(path):
    return path.name == "report.html"


def is_records_or_manifest(path):
    return "manifest" in path.name or (path.suffix == ".parquet" and "weight" in pq.read_schema(path).names)


def main():
    print(f"| Day | Raw files | All results | Reports | Records and manifests | All, with `--keep {KEEP}` |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        lab, whole = Path(scratch, "lab"), Path(scratch, "whole")
        write_campaign(lab, WIDE | {"files": "{tx}_{rx}_{distance_m}.csv"})
        for day in range(1, DAYS + 1):
            add_day(lab, day)
            assert len(pathloss.run(lab, out=whole).links) == day * LINKS_A_DAY
            if day in SHOWN_DAYS:
                pruned = shutil.copytree(whole, Path(scratch, f"pruned-{day}"), symlinks=True)
                prune(ResultsFolder.at(pruned), KEEP, dry_run=False)
                parts = (megabytes(whole, part) for part in (is_report, is_records_or_manifest))
                sizes = megabytes(lab), megabytes(whole), *parts, megabytes(pruned)
                print(f"| {day} | " + " | ".join(f"{size:.1f} MB" for size in sizes) + " |", flush=True)


if __name__ == "__main__":
    main()
