"""What a file of arrays shows of its kind and axes."""

import numpy as np

from pathloss.campaign.draft.description import PDP_UNITS, Description
from pathloss.readers.formats.variables import Variables
from pathloss_schemas.units import to_db

_ALIKE_DB = 6.0


def describe_arrays(variables: Variables) -> Description:
    shapes = variables.shapes()
    description = Description()
    name = max(shapes, key=lambda name: np.prod(shapes[name]), default="")
    listed = ", ".join(f"{other} {shape}" for other, shape in list(shapes.items())[:8])
    if (rows := variables.cells(name)) is not None:
        description.keys = {"kind": None, "layout": "cells", "variable": name, "unit": None, "columns": None}
        description.remarks = {"kind": "pdp, cir or sweep", "unit": PDP_UNITS}
        description.remarks["columns"] = (
            f"positions 1 to {len(rows[0]) if rows else 1}, as in {{rx_az_deg: 1, value: 2}}"
        )
        return description
    array = variables.array(name)
    along = int(np.argmax(array.shape))
    sample = array.read(
        tuple(
            slice(0, size if n == along else min(size, 64 if len(array.shape) < 3 else 4))
            for n, size in enumerate(array.shape)
        )
    )
    words = {"cir": "cir", "impulse": "cir", "pdp": "pdp", "s21": "sweep", "cfr": "sweep"}
    kind = next((kind for word, kind in words.items() if word in name.lower()), None)
    description.put(
        "kind",
        kind,
        "" if kind else "cir or sweep, since it is complex" if sample.dtype.kind == "c" else "pdp, or sweep",
    )
    description.put("layout", "array")
    if name:
        description.put("variable", name, f"the largest of: {listed}" if len(shapes) > 1 else "")
    if sample.dtype.kind != "c" and kind != "cir":
        description.put("unit", None, PDP_UNITS)
    # A turning horn changes the power by tens of decibels, so records that are all alike are repeats.
    peaks = np.abs(sample).max(axis=along)
    are_repeats = len(array.shape) == 1 or (
        len(array.shape) == 2
        and sample.dtype.kind == "c"
        and array.shape[1 - along] <= 64
        and np.ptp(2 * to_db(peaks)) < _ALIKE_DB
    )
    axis = "sweep" if kind == "sweep" else "delay"
    if are_repeats:
        remark = f"shape {array.shape}; its records are alike, as repeats are; for angles, write {{rx_az_deg: [...]}}"
        description.put("axes", [axis if n == along else "repeat" for n in range(len(array.shape))], remark)
    else:
        description.put(
            "axes", None, f"one for each of {array.shape}, as in [{{rx_az_deg: {{from: 0, step: 10}}}}, repeat, {axis}]"
        )
    if kind != "sweep":
        description.put("delay_step_ns", None, "the time from one sample to the next")
    return description
