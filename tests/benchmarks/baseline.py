"""What a lab would write instead: pandas, the NYU threshold, a sum over unique pointings and the CI fit.

It stores and checks nothing. Usage: python baseline.py CAMPAIGN
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import yaml


def pointings_of(stem):
    """(angles, PDP in dBm) from one wide file, or from a folder with a file per pointing."""
    if stem.is_dir():
        for file in stem.glob("*.txt"):
            table = pd.read_csv(file, sep="\t", header=None)
            yield map(float, file.stem.split("_")), table[1].to_numpy()
    else:
        yield from ((row[:4], row[4:]) for row in pd.read_csv(f"{stem}.csv").to_numpy())


def received_mw(stem):
    heard = defaultdict(list)
    for angles, level_dbm in pointings_of(stem):
        power = 10 ** (level_dbm / 10)
        threshold = max(power.max() * 10**-2.5, power[-100:].mean() * 10**0.5)
        heard[tuple(round(angle) % 360 for angle in angles)].append(power[power > threshold].sum())
    return sum(np.mean(repeats) for repeats in heard.values())


if __name__ == "__main__":
    campaign = Path(sys.argv[1])
    equipment = yaml.safe_load((campaign / "campaign.yaml").read_text())["defaults"]
    links = pd.read_csv(campaign / "links.csv")
    power_mw = [received_mw(campaign / "pdps" / f"{tx}_{rx}") for tx, rx in zip(links.tx, links.rx, strict=True)]
    loss_db = sum(equipment[key] for key in ("tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi")) - 10 * np.log10(power_mw)
    y = loss_db - 20 * np.log10(4 * np.pi * equipment["frequency_ghz"] / 0.299792458)
    x = 10 * np.log10(links.distance_m.to_numpy())
    ple = (x * y).sum() / (x * x).sum()
    print(ple, np.sqrt(np.mean((y - ple * x) ** 2)))
