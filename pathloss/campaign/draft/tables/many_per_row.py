"""Tables whose rows hold many values: one for each beam or angle, or a record's samples."""

import re
from collections import Counter

import numpy as np

from pathloss.campaign.draft.clues.meanings import DIRECTIONS, Candidates
from pathloss.campaign.draft.clues.spacing import axis_unit, complex_kind, is_a_turn
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import name_and_unit, usual_field
from pathloss.campaign.draft.description import ANY_UNITS, DELAY_STEP, PDP_UNITS, WHICH_END, Description, listed
from pathloss.campaign.draft.tables.mapping import with_columns
from pathloss.readers.tables.grid import Row
from pathloss.readers.tables.headers import field_titled, is_value
from pathloss.readers.tables.numbers import parse_samples
from pathloss_schemas.fields import AXES, FIELDS, SAMPLE_VALUES
from pathloss_schemas.units import unit_named, unit_shown, units_for

_LEAST_SAMPLES = 16
_MOST_BEAMS = 256
_NUMBER = re.compile(r"[-+−]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_BEAM = re.compile(r"beam|sector|ssb|^b#$")
_ANGLE = re.compile(r"(?<![a-z])(az|azimuth|angle|ao[ad]|deg)(?![a-z])|°")
_SWEPT = re.compile(r"^(f|freq|frequency|sc|subcarrier|tone|s21)\W*_?#|hz")
_POWER_OR_LOSS = "power, or path_loss if these are losses"


def beams_across(table: Table, found: Candidates) -> Description | None:
    """Headers such as `Beam 1`, `az30` or 0, 10, ... 350."""
    form, series = _series(table)
    has_pointing = any(field in found for field in ("rx_az_deg", "tx_az_deg"))
    is_turned = _ANGLE.search(form) or (form == "#" and not has_pointing and is_a_turn(table.header_numbers(series)))
    if len(series) < 2 or not (_BEAM.search(form) or is_turned):
        return None
    description = _with_a_value_in_each_cell(table, series[:8])
    if _BEAM.search(form):
        description.put("across", "rx_beam" if "rx" in form else "tx_beam", "the headers name beams, not delays")
    else:
        description.put("across", "tx_az_deg" if re.search("tx|aod", form) else "rx_az_deg", WHICH_END)
    description.fields.add(description.keys["across"])
    return _with_the_rest(description, table, found, series)


def angles_both_ways(table: Table, found: Candidates) -> Description | None:
    """A matrix of powers with an angle along each edge, and their names in its corner, as in `el\\az` or `AoD/AoA`."""
    top, *rows = [row for row in table.sheet.head if len(row.cells) == table.header.width] or [Row(0, ("",))]
    names = [usual_field(name) for name in re.split(r"[\\/|]", top.cells[0])]
    if len(names) != 2 or len({*names} & {*DIRECTIONS}) != 2 or not rows or not all(map(is_value, top.cells[1:])):
        return None
    description = _with_a_value_in_each_cell(table, [1], top)
    description.put("across", names[1], f"by the order in {top.cells[0]}; if the rows give this angle, swap the two")
    description.put(f"columns.{names[0]}", "1")
    description.fields |= {name for name in names if name}
    return description


def distances_across(table: Table, found: Candidates) -> Description | None:
    """A column of readings for each distance, under headers such as `5 m`."""
    top = table.sheet.head[0]
    units = [re.fullmatch(r"[\d.,]+ ?(\w+)", cell) for cell in top.cells]
    if len(units) < 2 or not all(unit and unit_named(unit[1]) in units_for("m") for unit in units):
        return None
    description = _with_a_value_in_each_cell(table, [0], top)
    description.put("across", "distance_m")
    description.fields.add("distance_m")
    return description


def _with_a_value_in_each_cell(table: Table, columns: list[int], top: Row | None = None) -> Description:
    """`columns` are some that hold values. `top` is the header, where its numbers could pass for a record."""
    values = np.concatenate([table.finite(index) for index in columns])
    unit = table.unit(columns[0], "power_dbm")
    is_power = unit in units_for("dbm") or (len(values) > 0 and np.median(values) < 0)
    description = Description()
    description.put("kind", "power" if is_power else None, "" if is_power else _POWER_OR_LOSS)
    description.put("layout", "wide")
    if unit not in units_for("dbm"):
        description.put("unit", None, "of the powers; blank: dBm")
    if top:
        description.put("header_line", str(top.line))
    return description


def samples_across(table: Table, found: Candidates) -> Description | None:
    """Many numbered columns, or a few that are headed by numbers alone."""
    form, series = _series(table)
    has_value = "path_loss_db" in found or "power_dbm" in found
    if len(series) < (3 if form == "#" and table.header.titles and not has_value else _LEAST_SAMPLES):
        return None
    if "path_loss_db" in found and form != "#":
        return None  # a loss beside numbered features, such as a terrain profile
    description, kind = Description(), _kind_across(table, found, form, series)
    description.put("kind", kind, "" if kind else "pdp, cir or sweep; or for a value per beam, power with `across`")
    description.put("layout", "wide")
    if not _is_complex(table, series) and len(_parts(table, form)) < 2:
        unit = table.unit(series[0], "power_dbm") if form != "#" else None
        is_known = kind == "pdp" and unit in units_for("dbm")
        units = {"pdp": PDP_UNITS, "sweep": "dB or linear"}.get(kind or "", ANY_UNITS)
        description.put("unit", unit_shown(unit or "") if is_known else None, "" if is_known else units)
    if kind == "sweep":
        description.fields |= {"frequency_ghz"} if form == "#" or "hz" in form else set()
    elif not table.header.titles or _only_counts(table, form, series):
        description.put("delay_step_ns", None, DELAY_STEP)
    if kind and form == "#" and table.header.titles:
        axis = "sweep_ghz" if kind == "sweep" else "delay_ns"
        if (unit := axis_unit(table.header_numbers(series), axis)) in ("hz", "s"):
            description.put("across", f"{axis.rpartition('_')[0]}_{unit}", "the headers fit no other unit")
    if not table.header.titles:
        description.put("columns", None, "it has no header; give each field's position, as in {rx_az_deg: 1}")
        return description
    return _with_the_rest(description, table, found, [index for part in _parts(table, form) for index in part])


def _form(title: str) -> str:
    """A title with # in the place of its number."""
    return _NUMBER.sub("#", title.casefold())


def _partners(form: str) -> set[str]:
    """With the real parts come the imaginary ones."""
    pairs = (("real", "imag"), ("re", "im"), ("i", "q"))
    swapped = (re.sub(f"^{one}(?![a-z])", other, form) for pair in pairs for one, other in (pair, pair[::-1]))
    return {form, *swapped}


def _parts(table: Table, form: str) -> list[list[int]]:
    """The columns of each form that the samples have: one, or the real and the imaginary."""
    forms = [_form(title) for title in table.header.titles]
    return [[n for n, other in enumerate(forms) if other == part] for part in _partners(form) if part in forms]


def _series(table: Table) -> tuple[str, list[int]]:
    """The commonest form of the numbered titles, and the columns that have it."""
    if not table.header.titles:
        return "#", list(range(table.header.width))
    forms = [_form(title) for title in table.header.titles]
    form = next((form for form, _ in Counter(forms).most_common() if "#" in form), "")
    return form, [index for index, other in enumerate(forms) if form and other == form]


def _only_counts(table: Table, form: str, series: list[int]) -> bool:
    if form != "#":
        return name_and_unit(table.title(series[0]))[1] not in units_for("ns")
    return bool((np.diff(table.header_numbers(series)) == 1).all())


def _is_complex(table: Table, series: list[int]) -> bool:
    return any(re.search(r"\d\s*[ij]\)?$", cell) for cell in table.cells(series[-1])[:8].to_pylist())


def _kind_across(table: Table, found: Candidates, form: str, series: list[int]) -> str | None:
    is_numbered = form == "#" and bool(table.header.titles)
    if _SWEPT.search(form) or (is_numbered and axis_unit(table.header_numbers(series), "sweep_ghz") == "hz"):
        return "sweep"
    if _is_complex(table, series):
        first_row = table.grids[0].rows(np.arange(1)).block(series)
        return complex_kind(parse_samples(first_row, table.sheet.decimal, None))
    if not table.header.titles:
        return None
    if len(parts := _parts(table, form)) == 2:
        real, imag = (
            parse_samples(table.grids[0].rows(np.arange(1)).block(part), table.sheet.decimal, None) for part in parts
        )
        return complex_kind(real + 1j * imag) if len(real) == len(imag) else None
    if is_numbered and table.header_numbers(series).min() > 0.1 and not _only_counts(table, form, series):
        return None  # frequencies in GHz start above 0, but so may delays
    has_pointing = any(field.endswith(("_az_deg", "_el_deg", "_beam")) for field in found)
    may_be_beams = _only_counts(table, form, series) and len(series) <= _MOST_BEAMS and not has_pointing
    return None if may_be_beams and not re.search("tap|bin|delay|pdp|tau", form) else "pdp"


def _with_the_rest(description: Description, table: Table, found: Candidates, series: list[int]) -> Description:
    """Every other column must be a field or be ignored, so that it is never summed."""
    unused, taken = (*AXES, *SAMPLE_VALUES, "power_dbm", "path_loss_db"), set(series)
    fields = {field: indices for field, indices in found.items() if field not in unused and not taken & set(indices)}
    with_columns(description, table, fields)
    taken |= {index for indices in fields.values() for index in indices}
    others = [title for n, title in enumerate(table.header.titles) if n not in taken and title and not is_value(title)]
    others = [title for title in others if field_titled(title) not in FIELDS]  # as time_s, which is read unasked
    if others:
        description.put("ignore", None, f"list here, or map under `columns`: {listed(others, 20)}")
    return description
