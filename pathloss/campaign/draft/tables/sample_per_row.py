"""Tables whose samples run down the rows: the long and single layouts."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.meanings import BEAMS, DIRECTIONS, Candidates
from pathloss.campaign.draft.clues.spacing import is_even, is_on_a_grid
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word, name_and_unit, usual_field
from pathloss.campaign.draft.description import PDP_UNITS, Description
from pathloss.campaign.draft.tables.mapping import with_columns
from pathloss.campaign.draft.tables.value_per_row import link_columns
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import sample_unit
from pathloss_schemas.units import unit_shown, units_for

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
        description.put("unit", *unit_or_blank(unit, kind, units))
    return with_columns(description, table, fields | samples)


def unit_or_blank(unit: str | None, kind: str, units: str) -> tuple[str | None, str]:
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
