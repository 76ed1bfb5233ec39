"""Tables whose titles, if they have any, name no field, so that only their numbers tell."""

import numpy as np

from pathloss.campaign.draft.clues.meanings import Candidates
from pathloss.campaign.draft.clues.spacing import axis_unit, complex_kind, is_a_turn, is_even
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.description import ANY_UNITS, DELAY_STEP, Description
from pathloss.readers.tables.headers import is_value
from pathloss_schemas.fields import SAMPLE_VALUES
from pathloss_schemas.units import units_for

_LEAST_IN_A_ROW = 16


def one_record(table: Table, found: Candidates) -> Description | None:
    """One row of samples, or up to three columns of them, the first of which may be their axis."""
    width = table.header.width
    if len(table) == 1 and width >= _LEAST_IN_A_ROW and not table.header.titles:
        return _single(None, has_axis=False, is_complex=False)
    if width > 3 or not _is_numbers(table) or found.keys() - {*SAMPLE_VALUES}:
        return None
    if table.unit(0, "distance_m") in (*units_for("m"), *units_for("deg")) or is_value(table.title(1)):
        return None
    first = table.finite(0)
    has_axis = (
        width > 1 and (is_even(first) or len(first) == 2) and not is_a_turn(first) and bool((np.diff(first) > 0).all())
    )
    parts = [table.numbers(index) for index in range(has_axis, width)]
    is_complex = len(parts) == 2 and all(np.nanmin(part) < 0 < np.nanmax(part) for part in parts)
    if len(parts) > 1 and not is_complex and not (has_axis and len(parts) == 2):
        return None
    if has_axis and axis_unit(first, "sweep_ghz") == "hz":
        description = _single("sweep", has_axis, is_complex)
        description.put("columns.sweep_hz", "1", "its values fit no other unit")
    elif has_axis and axis_unit(first, "delay_ns") == "s":
        description = _single("cir" if len(parts) == 2 else "pdp", has_axis, is_complex)
        description.put("columns.delay_s", "1", "its values fit no other unit")
    else:
        description = _single(complex_kind(parts[0] + 1j * parts[1]) if is_complex else None, has_axis, is_complex)
    if len(parts) == 2 and not is_complex:
        description.put("columns.value", None, "2 or 3; beside a magnitude, add its phase, as in `phase_deg: 3`")
    return description


def _single(kind: str | None, has_axis: bool, is_complex: bool) -> Description:
    description = Description(fields={"frequency_ghz"} if kind == "sweep" and has_axis else set())
    description.put("kind", kind, "" if kind else "pdp, cir or sweep")
    description.put("layout", "single")
    if not is_complex:
        description.put("unit", None, ANY_UNITS)
    if not has_axis and kind != "sweep":
        description.put("delay_step_ns", None, DELAY_STEP)
    return description


def unheaded_rows(table: Table, found: Candidates) -> Description | None:
    if table.header.titles or not _is_numbers(table):
        return None
    description = Description()
    description.put("kind", None, "it has no header: path_loss, power or paths; or pdp with `layout: single` or `long`")
    example = "rx_az_deg: 1, power_dbm: 2" if is_a_turn(table.finite(0)) else "distance_m: 1, path_loss_db: 2"
    description.put("columns", None, f"positions 1 to {table.header.width}, as in {{{example}}}")
    return description


def _is_numbers(table: Table) -> bool:
    numeric = [index for index in table.columns if 2 * len(table.finite(index)) > len(table)]
    return len(table) > 1 and len(numeric) >= min(table.header.width, 3)
