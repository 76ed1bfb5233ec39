"""Tables with a record in each column: the columns layout."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.meanings import BEAMS, DIRECTIONS, Candidates
from pathloss.campaign.draft.clues.spacing import axis_unit, is_a_turn, is_even
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word, name_and_unit, usual_field
from pathloss.campaign.draft.description import ANY_UNITS, PDP_UNITS, WHICH_END, Description, listed
from pathloss.campaign.draft.tables.sample_per_row import unit_or_blank
from pathloss.readers.tables.headers import filled, is_value
from pathloss.readers.tables.numbers import parse_numbers
from pathloss_schemas.units import units_for


def labelled_rows(table: Table, found: Candidates) -> Description | None:
    """The columns layout: rows that start with an angle's name and go on with numbers."""
    head = table.sheet.head
    above = head[: next((n for n, row in enumerate(head) if is_value(row.cells[0])), 0)]
    mapped = {
        field: row.cells[0]
        for row in above
        if (field := usual_field(row.cells[0])) in (*DIRECTIONS, *BEAMS)
        and filled(row.cells) > 2
        and is_value(row.cells[1])
    }
    if not mapped:
        return None
    caption = above[-1].cells if above[-1].cells[0] not in mapped.values() and len(above[-1].cells) > 1 else ("", "")
    of_axis, unit = (name_and_unit(cell)[1] for cell in caption[:2])
    kind = "sweep" if of_axis in units_for("ghz") else "pdp" if of_axis in units_for("ns") else None
    down = _numbers_of(table, [row.cells[0] for row in head[len(above) :]])
    if not kind and len(mapped) == 1 and not _are_angles(_numbers_of(table, above[-1].cells[1:]), down):
        return None
    is_in_hz = not of_axis and axis_unit(down, "sweep_ghz") == "hz"
    kind = "sweep" if is_in_hz else kind
    description = Description(fields={*mapped, *["frequency_ghz"] * (kind == "sweep")})
    description.put("kind", kind, "" if kind else "pdp, cir or sweep")
    description.put("layout", "columns")
    description.put("unit", *unit_or_blank(unit, kind or "pdp", ANY_UNITS))
    for field, label in mapped.items():
        description.put(f"columns.{field}", label, "" if has_word(label, "tx|rx|ao[ad]") else WHICH_END)
    if is_in_hz:
        description.put("columns.sweep_hz", "1", "its values fit no other unit")
    elif kind:
        description.put(f"columns.{'sweep_ghz' if kind == 'sweep' else 'delay_ns'}", caption[0])
    return description


def _numbers_of(table: Table, cells: Sequence[str]) -> Floats:
    numbers = parse_numbers(pa.array(cells, pa.string()), table.sheet.decimal)[0]
    return numbers[np.isfinite(numbers)]


def _are_angles(across: Floats, down: Floats) -> bool:
    """`az,0,5,10` may label its own row, or the column under it, as in the wide layout."""
    if np.abs(across).max(initial=0) > 360 or is_a_turn(down) or not is_even(down):
        return False
    return is_a_turn(across) or np.abs(down).max() > 360 or len(down) > len(across)


def angles_in_the_header(table: Table, found: Candidates) -> Description | None:
    """The columns layout with one row above the numbers, as in `Delay (ns),0,90,180`."""
    titles = table.header.titles
    axis = usual_field(titles[0]) if titles else None
    if axis not in ("delay_ns", "frequency_ghz") or len(titles) < 3 or not all(map(is_value, titles[1:])):
        return None
    if not table.unit(0, axis) or not is_even(table.finite(0)) or len(table) < len(titles) / 8:
        return None
    kind = "pdp" if axis == "delay_ns" else "sweep"
    description = Description({"kind": kind, "layout": "columns"}, fields={"rx_az_deg", axis})
    description.put("unit", None, PDP_UNITS if kind == "pdp" else "dB or linear")
    is_plain = is_a_turn(table.header_numbers(list(range(1, len(titles)))))
    remark = (
        WHICH_END if is_plain else f"write 1 if the headers {listed(titles[1:], 3)} are azimuths; or change the key"
    )
    description.put("columns.rx_az_deg", "1" if is_plain else None, remark)
    return description
