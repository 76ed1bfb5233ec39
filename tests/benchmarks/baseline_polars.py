"""The tuned peer for CSV: baseline.py as someone who knows Polars would write it, on two threads.

It parses only the samples, and trusts their order. Usage: python baseline_polars.py CAMPAIGN WAY
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

WAYS = ("wide", "wide-digits", "long")


def loss_db(path, way):
    if way == "long":
        dbm = pl.read_csv(path, columns=["value"], schema_overrides={"value": pl.Float64}).to_series().to_numpy()
    else:
        column = path.read_bytes().partition(b"\n")[2].replace(b",", b"\n")
        cells = pl.read_csv(column, has_header=False, schema={"cell": pl.Float64}).to_series().to_numpy()
        dbm = cells.reshape(-1, 2049)[:, 2:]
    power_mw = np.exp(np.log(10) / 10 * dbm.reshape(-1, 2047))
    threshold_mw = np.maximum(power_mw.max(axis=1) * 10**-2.5, power_mw[:, -100:].mean(axis=1) * 10**0.5)
    return 62.5 - 10 * np.log10(power_mw[power_mw > threshold_mw[:, None]].sum())


if __name__ == "__main__":
    campaign, way = Path(sys.argv[1]), sys.argv[2]
    links = pl.read_csv(campaign / "links.csv")
    with ThreadPoolExecutor(2) as threads:
        losses = list(threads.map(lambda rx: loss_db(campaign / "raw" / f"{rx}.csv", way), links["rx"]))
    y = np.array(losses) - 20 * np.log10(4 * np.pi * 28 / 0.299792458)
    x = 10 * np.log10(links["distance_m"].to_numpy())
    print(x @ y / (x @ x))
