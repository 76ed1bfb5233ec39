"""What a lab would write instead: the usual library for the format, the NYU threshold, a sum and the CI fit.

It stores and checks nothing, and prints the exponent. Usage: python baseline.py CAMPAIGN WAY
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def levels_dbm(stem, way):
    if way == "mat":
        from scipy.io import loadmat

        return loadmat(f"{stem}.mat")["pdp"]
    if way in ("hdf5", "mat-7.3"):
        import h5py

        return h5py.File(f"{stem}.h5")["pdp"][:] if way == "hdf5" else h5py.File(f"{stem}.mat")["pdp"][:].T
    if way == "per-pointing":
        return np.array([pd.read_csv(file, sep="\t", header=None)[1] for file in stem.iterdir()])
    table = pd.read_csv(f"{stem}.csv")
    return table["value"].to_numpy() if way == "long" else table.to_numpy()[:, 2:]


def loss_db(stem, way):
    if way == "touchstone":
        from skrf import Network

        return 39.5 - 10 * np.log10(sum(np.mean(abs(Network(str(file)).s[:, 1, 0]) ** 2) for file in stem.iterdir()))
    power_mw = 10 ** (levels_dbm(stem, way).reshape(-1, 2047) / 10)
    threshold_mw = np.maximum(power_mw.max(axis=1) * 10**-2.5, power_mw[:, -100:].mean(axis=1) * 10**0.5)
    return 62.5 - 10 * np.log10(power_mw[power_mw > threshold_mw[:, None]].sum())


if __name__ == "__main__":
    campaign, way = Path(sys.argv[1]), sys.argv[2]
    links = pd.read_csv(campaign / "links.csv")
    y = np.array([loss_db(campaign / "raw" / rx, way) for rx in links.rx]) - 20 * np.log10(4 * np.pi * 28 / 0.299792458)
    x = 10 * np.log10(links.distance_m.to_numpy())
    print(x @ y / (x @ x))
