"""One synthetic link, saved in every layout and format. Each writer returns its source."""

import gzip

import h5py
import numpy as np
import openpyxl
import pandas as pd
from scipy.io import savemat

from pathloss.simulator.sounder import Sounder, draw_paths, record

AZIMUTHS = np.array([0.0, 30.0, 330.0])
ELEVATIONS = np.array([0.0, 30.0])
SOUNDER = Sounder(tx_power_dbm=0, gain_dbi=0, hpbw_az_deg=30, hpbw_el_deg=30, noise_dbm=-135, samples=128)
PLAN = np.array([(0, -10, az, el) for az in AZIMUTHS for el in ELEVATIONS])
PATHS = draw_paths(np.random.default_rng(1), 75.0, True, SOUNDER, np.array([0, 0, 30.0, 15.0]))
TRUE_LOSS_DB = -10 * np.log10(record(SOUNDER, PATHS, PLAN, None).sum())
DBM = (10 * np.log10(record(SOUNDER, PATHS, PLAN, np.random.default_rng(2)))).round(4)
MW = 10 ** (DBM / 10)
CIR = np.sqrt(MW) * np.exp(2j * np.pi * np.random.default_rng(3).random(MW.shape))
DELAYS = np.arange(128) * 2.5
S21 = np.fft.fft(CIR, axis=1)
SWEEP_GHZ = 28 + (np.arange(128) - 63.5) / 320
ANGLES = pd.DataFrame(PLAN[:, 2:], columns=["rx_az_deg", "rx_el_deg"])
PDP = {"kind": "pdp", "unit": "dBm"}
AXES = [{"rx_az_deg": AZIMUTHS.tolist()}, {"rx_el_deg": {"from": 0, "step": 30}}]
ARRAY = {"layout": "array", "axes": [*AXES, "delay"], "delay_step_ns": 2.5}
WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


def wide_table(values=DBM, headers=None):
    return ANGLES.join(pd.DataFrame(values, columns=headers or [f"{delay:g}" for delay in DELAYS]))


def long_table(axis="delay_ns", values=DELAYS, **columns):
    table = ANGLES.loc[ANGLES.index.repeat(128)].assign(**{axis: np.tile(values, 6)})
    return table.assign(**{name: column.ravel() for name, column in columns.items()})


def save_workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def save_mat73(path, variables):
    """As MATLAB does: a 512-byte header, reversed axes, complex values as a compound, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            for member, inner in value.items():
                put(group.require_group(name), member, inner)
            return None
        kind = "double"
        if isinstance(value, str):
            kind, value = "char", np.array([[ord(letter) for letter in value]], dtype="u2")
        value = np.atleast_2d(value)
        if value.dtype == object:
            references = group.file.require_group("#refs#")
            cells = [[put(references, f"r{len(references)}", cell).ref for cell in row] for row in value]
            kind, value = "cell", np.array(cells, dtype=h5py.ref_dtype)
        elif value.dtype.kind == "c":
            value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
        dataset = group.create_dataset(name, data=value.T)
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, synthetic".ljust(124) + b"\0\2IM")


def per_pointing(folder, suffix, write):
    for number, (az, el) in enumerate(PLAN[:, 2:]):
        write(folder / f"az{az:g}_el{el:g}.{suffix}", number)
    return {"files": f"az{{rx_az_deg}}_el{{rx_el_deg}}.{suffix}", "layout": "single"}


def cell_array():
    cells = np.empty((6, 4), dtype=object)
    for number, row in enumerate(cells):
        row[0], row[1], row[2], row[3] = "B", PLAN[number, 2], PLAN[number, 3], DBM[number]
    return cells


CELLS = PDP | {"layout": "cells", "columns": {"rx": 1, "rx_az_deg": 2, "rx_el_deg": 3, "value": 4}}


@writer
def wide_csv(folder):
    wide_table().to_csv(folder / "a.csv", index=False)
    return PDP | {"files": "a.csv", "layout": "wide"}


@writer
def wide_gzipped_in_watts_with_counted_headers(folder):
    table = wide_table(MW / 1000, [f"p{n}" for n in range(128)]).assign(temperature=21.5)
    (folder / "a.csv.gz").write_bytes(gzip.compress(table.to_csv(index=False).encode()))
    return {"files": "a.csv.gz", "kind": "pdp", "unit": "W", "layout": "wide", "ignore": ["temperature"]}


@writer
def wide_density_without_header(folder):
    wide_table(MW / 2.5).to_csv(folder / "a.txt", index=False, header=False, sep="\t")
    columns = {"rx_az_deg": 1, "rx_el_deg": 2}
    return {
        "files": "a.txt",
        "kind": "pdp",
        "unit": "mW/ns",
        "layout": "wide",
        "columns": columns,
        "delay_step_us": 0.0025,
    }


@writer
def wide_complex_cells(folder):
    wide_table(CIR).to_csv(folder / "a.csv", index=False)
    return {"files": "a.csv", "kind": "cir", "layout": "wide"}


@writer
def wide_real_and_imaginary_columns(folder):
    headers = [f"{part}{n}" for part in ("re", "im") for n in range(128)]
    wide_table(np.hstack([CIR.real, CIR.imag]), headers).to_csv(folder / "a.csv", index=False)
    return {"files": "a.csv", "kind": "cir", "layout": "wide"}


@writer
def wide_workbook(folder):
    save_workbook(folder / "a.xlsx", [["Scan"], [], [*ANGLES, *DELAYS.tolist()], *wide_table().to_numpy().tolist()])
    return PDP | {"files": "a.xlsx", "layout": "wide"}


@writer
def wide_parquet_in_dbw(folder):
    wide_table(DBM - 30).to_parquet(folder / "a.parquet")
    return PDP | {"files": "a.parquet", "layout": "wide", "unit": "dBW"}


@writer
def wide_matlab_matrix(folder):
    savemat(folder / "a.mat", {"scan": wide_table().to_numpy()})
    return PDP | {"files": "a.mat", "layout": "wide", "columns": {"rx_az_deg": 1, "rx_el_deg": 2}}


@writer
def long_shuffled(folder):
    long_table(value=DBM).sample(frac=1, random_state=0).to_csv(folder / "a.csv", index=False)
    return PDP | {"files": "a.csv", "layout": "long"}


@writer
def long_with_units_in_headers(folder):
    long_table("Delay (µs)", DELAYS / 1000, **{"Power (mW)": MW}).to_csv(folder / "a.csv", index=False)
    return {"files": "a.csv", "kind": "pdp", "layout": "long"}


@writer
def long_complex_parquet(folder):
    long_table(real=CIR.real, imag=CIR.imag).to_parquet(folder / "a.parquet")
    return {"files": "a.parquet", "kind": "cir", "layout": "long"}


@writer
def long_complex_sweep(folder):
    long_table("sweep_mhz", SWEEP_GHZ * 1000, real=S21.real, imag=S21.imag).to_csv(folder / "a.csv", index=False)
    return {"files": "a.csv", "kind": "sweep", "layout": "long"}


@writer
def single_axis_and_values(folder):
    return PDP | per_pointing(folder, "txt", lambda path, n: np.savetxt(path, np.c_[DELAYS, DBM[n]], "%.4f", "\t"))


@writer
def single_with_numpy_header(folder):
    def write(path, n):
        np.savetxt(path, np.c_[DELAYS / 1e9, MW[n]], header="delay_s power_mw")

    return {"kind": "pdp"} | per_pointing(folder, "dat", write)


@writer
def single_values_with_decimal_commas(folder):
    return PDP | per_pointing(
        folder, "txt", lambda p, n: p.write_text("".join(f"{v}\n" for v in DBM[n]).replace(".", ","))
    )


@writer
def single_row(folder):
    return PDP | per_pointing(folder, "csv", lambda path, n: np.savetxt(path, DBM[n : n + 1], "%.4f", ","))


@writer
def single_complex_columns(folder):
    def write(path, n):
        np.savetxt(path, np.c_[DELAYS, CIR[n].real, CIR[n].imag], delimiter=",")

    return {"kind": "cir"} | per_pointing(folder, "csv", write)


@writer
def single_npy(folder):
    return {"kind": "cir"} | per_pointing(folder, "npy", lambda path, n: np.save(path, CIR[n]))


@writer
def single_touchstone(folder):
    def write(path, n):
        zero = np.zeros(128)
        rows = np.c_[SWEEP_GHZ * 1e9, zero, zero, S21[n].real, S21[n].imag, zero + 0.5, zero, zero, zero]
        np.savetxt(path, rows, header="! synthetic\n# Hz S RI R 50", comments="")

    return {"kind": "sweep"} | per_pointing(folder, "s2p", write)


def column_rows(caption, axis, values):
    fields = [["rx_az_deg", *PLAN[:, 2].tolist()], ["RX el (deg)", *PLAN[:, 3].tolist()]]
    return [*fields, [caption[0], *[caption[1]] * 6], *np.c_[axis, values.T].tolist()]


@writer
def columns_csv(folder):
    rows = column_rows(("Delay (ns)", "P (dBm)"), DELAYS, DBM)
    (folder / "a.csv").write_text("".join(";".join(map(str, row)) + "\n" for row in rows))
    return {"files": "a.csv", "kind": "pdp", "layout": "columns"}


@writer
def columns_workbook_of_magnitudes(folder):
    save_workbook(folder / "a.xlsx", column_rows(("f (MHz)", "S21"), SWEEP_GHZ * 1000, abs(S21)))
    return {"files": "a.xlsx", "kind": "sweep", "unit": "linear", "layout": "columns"}


@writer
def array_npz(folder):
    np.savez_compressed(folder / "a.npz", pdp=DBM.reshape(3, 2, 128), az=AZIMUTHS)
    return PDP | ARRAY | {"files": "a.npz", "variable": "pdp", "axes": [{"rx_az_deg": "az"}, AXES[1], "delay"]}


@writer
def array_npy_with_delay_first(folder):
    np.save(folder / "a.npy", np.asfortranarray(CIR.reshape(3, 2, 128).transpose(2, 0, 1).astype("complex64")))
    return ARRAY | {"files": "a.npy", "kind": "cir", "axes": ["delay", *AXES]}


@writer
def array_hdf5_sweep(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file["run/s21"] = S21.reshape(3, 2, 128)
    axes = [*AXES, {"sweep_ghz": {"from": float(SWEEP_GHZ[0]), "to": float(SWEEP_GHZ[-1])}}]
    return {"files": "a.h5", "kind": "sweep", "layout": "array", "variable": "run/s21", "axes": axes}


@writer
def array_matlab5_in_a_struct(folder):
    savemat(folder / "a.mat", {"scan": {"cir": CIR.reshape(3, 2, 128), "note": "synthetic"}}, do_compression=True)
    return ARRAY | {"files": "a.mat", "kind": "cir", "variable": "scan.cir"}


@writer
def array_matlab73_in_a_struct(folder):
    save_mat73(folder / "a.mat", {"scan": {"cir": CIR.reshape(3, 2, 128), "note": "synthetic"}})
    return ARRAY | {"files": "a.mat", "kind": "cir", "variable": "scan.cir"}


@writer
def cells_matlab5(folder):
    savemat(folder / "a.mat", {"scan": cell_array()})
    return CELLS | {"files": "a.mat", "variable": "scan"}


@writer
def cells_matlab73(folder):
    save_mat73(folder / "a.mat", {"scan": cell_array()})
    return CELLS | {"files": "a.mat", "variable": "scan"}


@writer
def table_of_powers(folder):
    ANGLES.assign(power_w=MW.sum(axis=1) / 1000).to_csv(folder / "a.csv", index=False)
    return {"files": "a.csv", "kind": "power"}


@writer
def table_of_directional_losses(folder):
    save_workbook(folder / "a.xlsx", [[*ANGLES, "path_loss_db"], *np.c_[ANGLES, -10 * np.log10(MW.sum(1))].tolist()])
    return {"files": "a.xlsx", "kind": "path_loss"}
