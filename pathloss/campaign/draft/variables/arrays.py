"""What an array of numbers shows of its kind and axes, with the vectors that lie beside it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pathloss.arrays import Floats, Samples
from pathloss.campaign.draft.clues.meanings import BEAMS, DIRECTIONS
from pathloss.campaign.draft.clues.spacing import axis_unit
from pathloss.campaign.draft.clues.titles import has_word, unit_of
from pathloss.campaign.draft.description import DELAY_STEP, Description, listed
from pathloss.campaign.draft.variables.samples import describe_samples, field_named, kind_named, leaf
from pathloss.readers.formats.variable import Variable
from pathloss.readers.formats.variables import Variables
from pathloss_schemas.fields import NUMERIC, field_spelt
from pathloss_schemas.units import to_db, unit_shown, units_for

SAMPLE_AXES = ("delay_ns", "frequency_ghz", "sweep_ghz")
AXIS_FIELDS = (*SAMPLE_AXES, *DIRECTIONS, *BEAMS, "distance_m", "tx", "rx")
_ALIKE_DB = 6.0
_MOST_REPEATS = 64
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class _Vector:
    """A variable that could give the values along an axis."""

    name: str
    field: str
    values: Floats
    unit: str | None

    def axis(self, field: str | None = None) -> dict[str, str] | None:
        """Its entry under `axes`, unless its unit is in doubt."""
        field = field or self.field
        if field not in NUMERIC:
            return {field: self.name}
        unit = self.unit or ("m" if field == "distance_m" else axis_unit(self.values, field))
        return {f"{field.rpartition('_')[0]}_{unit}": self.name} if unit in units_for(NUMERIC[field].unit) else None


def describe_array(variables: Variables, name: str, beside: dict[str, tuple[int, ...]]) -> Description:
    """`beside` has the shapes of the file's other numeric variables."""
    array = variables.array(name)
    sizes = [size for size in array.shape if size != 1]
    vectors = [_vectors(variables, beside, size) if sizes.count(size) == 1 else [] for size in sizes]
    description = _of_values(name, array, vectors) or _of_samples(name, array, sizes, vectors)
    description.keys = {"kind": description.keys["kind"], "layout": "array"} | description.keys
    for axis in description.keys["axes"] or ():
        fields = {field_spelt(key) for key in axis} if isinstance(axis, dict) else set()
        description.fields |= {field.replace("sweep", "frequency") for field in fields}
    return description


def is_a_table(array: Variable) -> bool:
    """Whether a matrix's few columns hold different things, as a list of paths or `[f, H]` does."""
    if len(array.shape) != 2 or not 1 < array.shape[1] <= min(_MOST_COLUMNS, array.shape[0] - 1):
        return False
    top = array.read((slice(0, min(array.shape[0], 256)), slice(0, array.shape[1])))
    if len(top) > 3 and (np.diff(top[:, 0].real) > 0).all() and not top[:, 0].imag.any():
        return True
    return top.dtype.kind != "c" and bool((top >= 0).all(axis=0).any() and (top < 0).all(axis=0).any())


def _vectors(variables: Variables, beside: dict[str, tuple[int, ...]], size: int) -> list[_Vector]:
    found = []
    for name, shape in beside.items():
        if max(shape, default=1) == np.prod(shape) == size and (field := field_named(name)) in AXIS_FIELDS:
            assert field
            vector = variables.array(name)
            found.append(_Vector(name, field, vector.read().real.ravel(), vector.unit or unit_of(leaf(name), field)))
    return found


def _corner(array: Variable, along: int) -> Samples:
    """Some whole records, with their samples along the last axis."""
    most = _MOST_REPEATS if sum(size > 1 for size in array.shape) < 3 else 4
    slab = tuple(slice(0, size if n == along else min(size, most)) for n, size in enumerate(array.shape))
    return np.moveaxis(array.read(slab), along, -1).reshape(-1, array.shape[along])


def _of_values(name: str, array: Variable, vectors: list[list[_Vector]]) -> Description | None:
    """A power or a loss in each element: for a beam, an angle or a place."""
    field = field_named(name)
    has_samples = any(vector.field in SAMPLE_AXES for some in vectors for vector in some)
    is_named = field == "path_loss_db" or has_word(leaf(name), r"rssi?|rsrp|beams?|pl|loss")
    is_real = array.read(tuple(slice(0, 1) for _ in array.shape)).dtype.kind != "c"
    if not is_real or kind_named(name) or (has_samples and field != "path_loss_db") or not (is_named or all(vectors)):
        return None
    description = Description()
    is_loss = field == "path_loss_db" or has_word(leaf(name), "pl|loss")
    kind = "path_loss" if is_loss else "power" if is_named or field == "power_dbm" else None
    description.put("kind", kind, "one value in each element" if kind else "power or path_loss")
    if not is_loss:
        unit = array.unit or unit_of(leaf(name), "power_dbm")
        is_known = unit in units_for("dbm")
        description.put("unit", unit_shown(unit or "") if is_known else None, "" if is_known else "blank: dBm")
    axes: list[Any] = [some[0].axis() if len(some) == 1 else None for some in vectors]
    if all(axes):
        description.put("axes", axes, f"shape {array.shape}")
    else:
        example = "[{rx: [P1, P2]}, {tx_beam: {from: 1, step: 1}}]"
        description.put("axes", None, f"one for each of {array.shape}, as in {example}{_beside(vectors)}")
    return description


def _of_samples(name: str, array: Variable, sizes: list[int], vectors: list[list[_Vector]]) -> Description:
    sampled = [n for n, some in enumerate(vectors) if any(vector.field in SAMPLE_AXES for vector in some)]
    unexplained = [n for n, some in enumerate(vectors) if not some] or range(len(sizes))
    along = max(sampled or unexplained, key=lambda n: sizes[n])
    own = next((vector for vector in vectors[along] if vector.field in SAMPLE_AXES), None)
    records = _corner(array, [n for n, size in enumerate(array.shape) if size != 1][along])
    description = describe_samples(name, records, own.field if own else None, array.unit)
    is_sweep = description.keys["kind"] == "sweep"
    axes: list[Any] = [some[0].axis() if len(some) == 1 else None for some in vectors]
    axes[along] = own.axis("sweep_ghz" if is_sweep else None) if own else "sweep" if is_sweep else "delay"
    remark = f"shape {array.shape}"
    if len(sizes) == 2 and not vectors[1 - along] and sizes[1 - along] <= _MOST_REPEATS and _are_alike(records):
        axes[1 - along] = "repeat"
        remark += "; its records are alike, as repeats are; for angles, write {rx_az_deg: [...]}"
    if all(axes) and (description.keys["kind"] or len(sizes) == 1):
        frequencies = "; for its frequencies, write {sweep_ghz: {from: , to: }}" if "sweep" in axes else ""
        description.put("axes", axes, remark + frequencies)
    else:
        example = f"[{{rx_az_deg: {{from: 0, step: 10}}}}, repeat, {'sweep' if is_sweep else 'delay'}]"
        description.put("axes", None, f"one for each of {array.shape}, as in {example}{_beside(vectors)}")
    if not is_sweep and not own:
        description.put("delay_step_ns", None, DELAY_STEP)
    return description


def _are_alike(records: Samples) -> bool:
    """A turning horn changes the power by tens of decibels, so records that are all alike are repeats."""
    return records.dtype.kind == "c" and bool(np.ptp(2 * to_db(np.abs(records).max(axis=-1))) < _ALIKE_DB)


def _beside(vectors: list[list[_Vector]]) -> str:
    notes = [f"{v.name}{'' if v.axis() else ' (check its unit)'}" for some in vectors for v in some]
    return f"; a variable can give the values, as in {{rx_az_rad: name}}: {listed(notes)}" if notes else ""
