"""Simulated records as a lab's CSV files, each with the entry of campaign.yaml that describes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Samples
from pathloss.calibration.instrument import Instrument
from pathloss.simulator.equipment import Sounder
from pathloss.simulator.receiver import Scan, sweep_ghz
from pathloss_schemas.fields import ANGLES
from pathloss_schemas.units import to_db

LAB_FILES = {
    name: f"lab/{name}.csv" for name in ("azimuth_cut", "elevation_cut", "compression", "noise", "back_to_back")
}


def write_scan(path: Path, scan: Scan, sounder: Sounder) -> None:
    fields = dict(zip(ANGLES, scan.pointings_deg.T, strict=True))
    if sounder.attenuate_above_dbm is not None:
        fields["attenuation_db"] = scan.attenuation_db
    if sounder.drifts:
        fields |= {"is_reference": scan.is_reference * 1.0, "time_s": 2.0 * np.arange(len(scan.samples))}
    path.write_bytes(_records_csv(fields, scan.samples, sounder))


def source_of(files: str, sounder: Sounder) -> dict[str, Any]:
    if sounder.is_analyser:
        return {"files": files, "kind": "sweep", "layout": "long"}
    return {"files": files, "kind": "pdp", "layout": "wide", "unit": "dBm"}


def write_calibration(folder: Path, lab: Instrument, sounder: Sounder) -> dict[str, Any]:
    """Returns the campaign's keys for these files: its further `sources`, and any `antennas` and `compression`."""
    keys: dict[str, Any] = {"sources": []}
    contents = {}
    for name, cut in vars(lab.rx).items():
        if cut is not None:
            contents[name] = _table_csv(vars(cut))
            for end in ("tx", "rx"):
                keys.setdefault("antennas", {}).setdefault(end, {})[name] = LAB_FILES[name]
    if lab.compression is not None:
        contents["compression"], keys["compression"] = _table_csv(vars(lab.compression)), LAB_FILES["compression"]
    for role, traces in (("noise", lab.noise), ("back_to_back", lab.back_to_back)):
        if traces:
            fields = {"pad_db": np.array([trace.pad_db for trace in traces])} if role == "back_to_back" else {}
            fields["time_s"] = 2.0 * np.arange(len(traces))
            contents[role] = _records_csv(fields, np.array([trace.samples for trace in traces]), sounder)
            keys["sources"].append(source_of(LAB_FILES[role], sounder) | {"role": role})
    for name, content in contents.items():
        (folder / LAB_FILES[name]).parent.mkdir(exist_ok=True)
        (folder / LAB_FILES[name]).write_bytes(content)
    return keys


def wide_csv(fields: Mapping[str, Floats] | Floats, power_dbm: Floats, delay_step_ns: float) -> bytes:
    """A row per record: its fields (or its four angles), then the samples to a hundredth of a decibel."""
    fields = fields if isinstance(fields, Mapping) else dict(zip(ANGLES, fields.T, strict=True))
    hundredths = np.round(power_dbm * 100).astype(np.int64)
    lowest = int(hundredths.min())
    spellings = pa.array([f"{value / 100:.2f}" for value in range(lowest, int(hundredths.max()) + 1)])
    offsets = np.arange(len(hundredths) + 1) * hundredths.shape[1]
    rows = pc.binary_join(pa.LargeListArray.from_arrays(offsets, spellings.take(hundredths.ravel() - lowest)), ",")
    header = ",".join([*fields, *(f"{n * delay_step_ns:.10g}" for n in range(hundredths.shape[1]))])
    starts = (",".join(f"{value:g}" for value in values) for values in zip(*fields.values(), strict=True))
    return "\n".join([header, *map(",".join, zip(starts, rows.tolist(), strict=True)), ""]).encode()


def _records_csv(fields: Mapping[str, Floats], samples: Samples, sounder: Sounder) -> bytes:
    if not sounder.is_analyser:
        return wide_csv(fields, to_db(samples), sounder.delay_step_ns)
    columns = {name: np.repeat(values, sounder.samples) for name, values in fields.items()}
    columns["sweep_ghz"] = np.tile(sweep_ghz(sounder), len(samples))
    return _table_csv(columns | {"real": samples.real.ravel(), "imag": samples.imag.ravel()}, "%.10g")


def _table_csv(columns: Mapping[str, Floats], spelling: str = "%.3f") -> bytes:
    return str(pd.DataFrame(columns).to_csv(index=False, float_format=spelling, lineterminator="\n")).encode()
