"""What a MATLAB cell array or struct array shows, where each record has a vector of samples."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.meanings import DIRECTIONS
from pathloss.campaign.draft.clues.spacing import axis_unit, is_on_a_grid
from pathloss.campaign.draft.clues.titles import has_word, unit_of
from pathloss.campaign.draft.description import DELAY_STEP, WHICH_END, Description, listed
from pathloss.campaign.draft.variables.arrays import SAMPLE_AXES
from pathloss.campaign.draft.variables.samples import describe_samples, field_named, kind_named
from pathloss.readers.formats.cell_table import CellTable
from pathloss_schemas.fields import FIELDS

_LOOKED_AT = 64


def describe_cells(cells: CellTable) -> Description | None:
    """None where no column holds vectors, so that it is a plain table."""
    titles = list(cells.titles) or [str(number) for number in range(1, len(cells.columns) + 1)]
    arrays = {
        title: [cell for cell in column[:_LOOKED_AT] if isinstance(cell, np.ndarray) and cell.size]
        for title, column in zip(titles, cells.columns, strict=True)
    }
    vectors = {title: max(some, key=np.size).ravel() for title, some in arrays.items() if any(a.size > 1 for a in some)}
    if not vectors:
        return None
    axis = next((title for title in vectors if field_named(title) in SAMPLE_AXES), None)
    rest = [title for title in vectors if title != axis and field_named(title) not in DIRECTIONS] or list(vectors)
    values = [title for title in rest if kind_named(title) or field_named(title) in ("power_dbm", "value")] or rest
    description = describe_samples(values[0], vectors[values[0]][None], axis and field_named(axis))
    description.keys = {"kind": description.keys["kind"], "layout": "cells"} | description.keys
    is_sweep = description.keys["kind"] == "sweep"
    if not is_sweep and not axis:
        description.put("delay_step_ns", None, DELAY_STEP)
    if not cells.titles:
        example = f"{{rx_az_deg: 1, value: {values[0]}}}"
        description.put("columns", None, f"positions 1 to {len(titles)}, as in {example}; vectors: {listed(vectors)}")
        description.fields.add("rx_az_deg")
        return description
    for title in titles:
        if title not in vectors and (field := field_named(title)) in FIELDS and field not in description.fields:
            assert field
            _put_column(description, field, title, np.array([a.real.item() for a in arrays[title]], dtype=float))
    if axis:
        _put_column(description, "sweep_ghz" if is_sweep else "delay_ns", axis, vectors[axis].real)
        description.fields |= {"frequency_ghz"} if is_sweep else set()
        if not is_sweep and not is_on_a_grid(vectors[axis].real):
            description.put("kind", None, f"{axis} lies on no grid, as for paths: write pdp, and `threshold: none`")
    only = values[0] if len(values) == 1 else None
    description.put("columns.value", only, "" if only else f"choose one of: {listed(values)}")
    return description


def _put_column(description: Description, field: str, title: str, values: Floats) -> None:
    description.fields.add(field)
    stem, remark = field.rpartition("_")[0], WHICH_END if field in DIRECTIONS and not has_word(title, "tx|rx") else ""
    if field not in (*DIRECTIONS, *SAMPLE_AXES) or unit_of(title, field):
        description.put(f"columns.{field}", title, remark)
    elif unit := axis_unit(values, field):
        description.put(f"columns.{stem}_{unit}", title, remark or "its name gives no unit; check this suffix")
    else:
        description.put(f"columns.{field}", None, f"write {title} here, and end the key in its unit")
