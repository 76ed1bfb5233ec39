"""Tables whose samples run down the rows: the long, single and columns layouts."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats
from pathloss.campaign.draft.description import ANY_UNITS, DELAY_STEP, PDP_UNITS, WHICH_END, Description, listed
from pathloss.campaign.draft.mapping import with_columns
from pathloss.campaign.draft.meanings import BEAMS, DIRECTIONS, Candidates
from pathloss.campaign.draft.of_rows import link_columns
from pathloss.campaign.draft.spacing import axis_unit, complex_kind, is_a_turn, is_even, is_on_a_grid
from pathloss.campaign.draft.table import Table
from pathloss.campaign.draft.titles import has_word, name_and_unit, unit_shown, usual_field
from pathloss.readers.tables.headers import filled, is_value
from pathloss.readers.tables.numbers import parse_numbers
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import sample_unit
from pathloss_schemas.units import units_for

_LEAST_SWEPT = 16  # fewer frequencies may be as many carriers
_PARTS = {"real": "re|real|i", "imag": "im|imag|imaginary|q", "phase_deg": "phase|deg|ang|angle|arg"}


def sweeps(table: Table, found: Candidates) -> Description | None:
    """Frequencies that step evenly within one record."""
    axis = found.get("sweep_ghz") or found.get("frequency_ghz", [])
    if len(axis) != 1 or "path_loss_db" in found or "delay_ns" in found:
        return None
    fields = _fields_beside(table, found, "frequency_ghz")
    frequencies = _in_one_record(table, fields, axis[0])
    is_analysers = any(has_word(table.title(n), r"s\d\d|trc\d*|re|real") for n in table.columns)
    is_swept = is_on_a_grid(frequencies) and len(set(frequencies)) >= _LEAST_SWEPT
    if not (is_swept or "sweep_ghz" in found or (is_analysers and len(set(frequencies)) > 2)):
        return None
    description = _series(table, fields | {"sweep_ghz": axis}, "sweep")
    description.fields.add("frequency_ghz")
    return description


def delay_profiles(table: Table, found: Candidates) -> Description | None:
    """Delays that lie on a grid within one record."""
    if len(axis := found.get("delay_ns", [])) != 1:
        return None
    fields = _fields_beside(table, found, "delay_ns")
    # A turntable's readings may waver from row to row, so that no two rows seem of one record.
    is_regular = is_even(table.finite(axis[0])) and len(table) > 2 * len(table.distinct(axis[0]))
    is_sampled = is_on_a_grid(_in_one_record(table, fields, axis[0])) or _share_their_delays(table, fields, axis[0])
    if not (is_sampled or is_regular or found.keys() & {"value", "real"}):
        return None
    return _series(table, fields | {"delay_ns": axis}, "pdp")


def _fields_beside(table: Table, found: Candidates, axis: str) -> Candidates:
    """An analyser heads a phase `Angle`, which is no pointing: that would stay the same from row to row."""
    unused = (axis, *AXES, *SAMPLE_VALUES, "power_dbm", "path_loss_db")
    fields = {field: indices for field, indices in found.items() if field not in unused}
    if axis == "frequency_ghz" and any(2 * len(table.distinct(n)) > len(table) for n in fields.get("rx_az_deg", [])):
        del fields["rx_az_deg"]
    return fields


def _record_columns(fields: Candidates) -> list[int]:
    return link_columns(fields) + [index for field in (*DIRECTIONS, *BEAMS) for index in fields.get(field, [])]


def _in_one_record(table: Table, fields: Candidates, index: int) -> Floats:
    return table.numbers(index)[max(table.repeats(_record_columns(fields)), key=len, default=np.arange(0))]


def _share_their_delays(table: Table, fields: Candidates, index: int) -> bool:
    records, delays = table.repeats(_record_columns(fields)), table.numbers(index)
    return len(records) > 1 and len(records[0]) > 1 and len({frozenset(delays[rows]) for rows in records}) == 1


def _series(table: Table, fields: Candidates, kind: str) -> Description:
    taken = {index for indices in fields.values() for index in indices}
    samples = _sample_columns(table, [n for n in table.columns if n not in taken and len(table.finite(n))], kind)
    kind = "cir" if kind == "pdp" and samples.keys() & {"real", "phase_deg"} else kind
    axis = fields.get("sweep_ghz") or fields["delay_ns"]
    is_one_record = len(fields) == 1 and len(table.distinct(axis[0])) == len(table)
    description = Description({"kind": kind, "layout": "single" if is_one_record else "long"})
    if "value" in samples:
        unit = table.unit(samples["value"][0], "value") if len(samples["value"]) == 1 else None
        units = PDP_UNITS if kind == "pdp" else "dB or linear"
        description.put("unit", *_unit_or_blank(unit, kind, units))
    return with_columns(description, table, fields | samples)


def _unit_or_blank(unit: str | None, kind: str, units: str) -> tuple[str | None, str]:
    if unit and sample_unit(unit, kind):
        return unit_shown(unit), ""
    return None, f"{units}; its header says {unit_shown(unit)}, which is not enough for a {kind}" if unit else units


def _sample_columns(table: Table, spare: list[int], kind: str) -> Candidates:
    """The value, with any phase; or the real and imaginary parts. Of several S-parameters, S21 is the channel."""
    spare = [index for index in spare if has_word(table.title(index), "s21")] or spare
    parts = {
        part: [
            n for n in spare if has_word(table.title(n), words) or (part == "phase_deg" and _is_in_degrees(table, n))
        ]
        for part, words in _PARTS.items()
    }
    if parts["real"] and parts["imag"]:
        return {"real": parts["real"], "imag": parts["imag"]}
    rest = [index for index in spare if index not in parts["phase_deg"]]
    values = [
        n for n in rest if usual_field(table.title(n)) in ("value", "power_dbm") or table.unit(n, "value")
    ] or rest
    has_phase = len(parts["phase_deg"]) == 1 and kind == "sweep"
    return {"value": values} | ({"phase_deg": parts["phase_deg"]} if has_phase else {})


def _is_in_degrees(table: Table, index: int) -> bool:
    return name_and_unit(table.title(index))[1] in units_for("deg")


def bare_samples(table: Table, found: Candidates) -> Description | None:
    """Up to three columns of numbers, whose titles, if any, name no axis."""
    width = table.header.width
    is_numbers = len(table) > 1 and all(2 * len(table.finite(index)) > len(table) for index in range(min(width, 3)))
    if width > 3 or not is_numbers or found.keys() - {*SAMPLE_VALUES}:
        return None
    first = table.finite(0)
    has_axis = width > 1 and bool((np.diff(first) > 0).all())
    if width > 1 and not has_axis and (width == 3 or table.header.titles) and "real" not in found:
        return None
    kind = None
    if has_axis and axis_unit(first, "sweep_ghz") == "hz":
        kind, axis = "sweep", "sweep_hz"
    elif has_axis and axis_unit(first, "delay_ns") == "s":
        kind, axis = "pdp" if width == 2 else "cir", "delay_s"
    elif width - has_axis == 2 and "real" in found:
        kind = complex_kind(table.numbers(width - 2) + 1j * table.numbers(width - 1))
    description = Description()
    description.put(
        "kind", kind, "" if kind else "pdp, cir or sweep; or for a table of losses, path_loss with `columns`"
    )
    description.put("layout", "single")
    if kind != "cir":
        description.put("unit", None, ANY_UNITS)
    if kind and has_axis:
        description.put(f"columns.{axis}", "1", "its values fit no other unit")
    if not has_axis:
        description.put("delay_step_ns", None, DELAY_STEP)
    description.fields |= {"frequency_ghz"} if kind == "sweep" else set()
    return description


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
    description.put("unit", *_unit_or_blank(unit, kind or "pdp", ANY_UNITS))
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
