"""One synthetic campaign, saved in each of the ways that labs save theirs."""

import h5py
import numpy as np
import pandas as pd
import polars as pl
import scipy.io

from tests.benchmarks.inputs import describe

SAMPLES, STEP_NS = 2047, 2.5
CUBE = (10, 36, SAMPLES)  # TX azimuths, RX azimuths, delays
TX_AZ, RX_AZ = (10 * steps.ravel() for steps in np.indices(CUBE[:2]))
SWEEP_HZ = np.linspace(27.5e9, 28.5e9, 1001)
EQUIPMENT = {"frequency_ghz": 28, "tx_power_dbm": 23, "tx_gain_dbi": 24.5, "rx_gain_dbi": 15}
PDP = {"kind": "pdp", "unit": "dBm"}
WIDE = PDP | {"files": "{rx}.csv", "layout": "wide", "delay_step_ns": STEP_NS}
LONG = PDP | {"files": "{rx}.csv", "layout": "long"}
AXES = [{"tx_az_deg": {"from": 0, "step": 10}}, {"rx_az_deg": {"from": 0, "step": 10}}, "delay"]
ARRAY = PDP | {"layout": "array", "variable": "pdp", "axes": AXES, "delay_step_ns": STEP_NS}


def pdps_dbm(rng, loss_db):
    """A dozen paths over a floor of −105 dBm that is the mean of 20 captures."""
    power_mw = rng.gamma(20, 10**-10.5 / 20, (len(TX_AZ), SAMPLES))
    paths_mw = rng.dirichlet(np.ones(12)) * 10 ** ((62.5 - loss_db) / 10)
    power_mw[rng.integers(len(TX_AZ), size=12), rng.integers(10, 900, 12)] += paths_mw
    return 10 * np.log10(power_mw)


def wide_table(samples):
    angles = pl.DataFrame({"tx_az_deg": TX_AZ, "rx_az_deg": RX_AZ})
    return angles.hstack(pl.from_numpy(samples, [f"p{n}" for n in range(samples.shape[1])], orient="row"))


def long_table(samples):
    angles = {"tx_az_deg": TX_AZ.repeat(SAMPLES), "rx_az_deg": RX_AZ.repeat(SAMPLES)}
    delay_ns = np.tile(np.arange(SAMPLES) * STEP_NS, len(TX_AZ))
    return pl.DataFrame(angles | {"delay_ns": delay_ns, "value": samples.ravel()})


def _hdf5(path, dbm):
    with h5py.File(path, "w") as file:
        file["pdp"] = dbm.reshape(CUBE)


def _mat(path, dbm):
    scipy.io.savemat(path, {"pdp": dbm.reshape(CUBE)}, do_compression=True)


def _mat_73(path, dbm):
    """As MATLAB lays it out: a text header, the axes reversed, and deflated chunks of about 64 kB."""
    with h5py.File(path, "w", userblock_size=512) as file:
        stored = file.create_dataset("pdp", data=dbm.reshape(CUBE).T, chunks=(22, 36, 10), compression=3)
        stored.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, synthetic".ljust(124) + b"\0\2IM")


def _touchstone(path, dbm):
    """Only 36 pointings a link, since a network analyser is slow."""
    path.parent.mkdir()
    for azimuth, levels in zip(RX_AZ[:36], dbm[:, : len(SWEEP_HZ)], strict=False):
        s21 = np.fft.fft(10 ** (levels / 20) * np.exp(1e3j * levels))
        columns = np.column_stack([SWEEP_HZ, np.column_stack([s21 / 2, s21, s21, s21 / 2]).view(float)])
        np.savetxt(path.with_stem(str(azimuth)), columns, fmt="%.9e", header="Hz S RI R 50")


def _per_pointing(path, dbm):
    path.parent.mkdir()
    for (tx, rx), rows in long_table(dbm.round(2)).partition_by("tx_az_deg", "rx_az_deg", as_dict=True).items():
        rows[:, 2:].write_csv(path.with_stem(f"{tx}_{rx}"), separator="\t", include_header=False)


# For each way, how one link is saved, and the source that reads it.
WAYS = {
    "wide": (lambda path, dbm: wide_table(dbm.round(2)).write_csv(path), WIDE),
    "wide-digits": (lambda path, dbm: wide_table(dbm).write_csv(path), WIDE),
    "long": (lambda path, dbm: long_table(dbm.round(2)).write_csv(path), LONG),
    "per-pointing": (_per_pointing, PDP | {"files": "{rx}/{tx_az_deg}_{rx_az_deg}.txt", "layout": "single"}),
    "mat": (_mat, ARRAY | {"files": "{rx}.mat"}),
    "mat-7.3": (_mat_73, ARRAY | {"files": "{rx}.mat"}),
    "hdf5": (_hdf5, ARRAY | {"files": "{rx}.h5"}),
    "touchstone": (_touchstone, {"files": "{rx}/{rx_az_deg}.s2p", "kind": "sweep", "layout": "single"}),
}


def write(folder, links, save, source):
    """A link's samples do not depend on the way, or on the count of links."""
    (folder / "raw").mkdir()
    rows = []
    for number in range(links):
        rng = np.random.default_rng([5, number])
        rows.append({"tx": "T", "rx": f"R{number}", "distance_m": round(rng.uniform(30, 190), 1)})
        loss_db = 61.4 + 26 * np.log10(rows[-1]["distance_m"]) + rng.normal(0, 6)
        save(folder / "raw" / source["files"].format(**rows[-1], tx_az_deg=0, rx_az_deg=0), pdps_dbm(rng, loss_db))
    pd.DataFrame(rows).to_csv(folder / "links.csv", index=False)
    describe(
        folder,
        defaults=EQUIPMENT | {"tx": "T", "environment": "NLOS"},
        links="links.csv",
        sources=[source | {"files": f"raw/{source['files']}"}],
        processing={"threshold": "none" if source["kind"] == "sweep" else "nyu"},
    )
