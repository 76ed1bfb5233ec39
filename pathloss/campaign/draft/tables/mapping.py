"""The `columns` of a drafted table, with a remark wherever a title leaves room for doubt."""

import re

from pathloss.campaign.draft.clues.meanings import BEAMS, DIRECTIONS, Candidates, frequency_doubt
from pathloss.campaign.draft.clues.spacing import axis_unit
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word
from pathloss.campaign.draft.description import WHICH_END, Description, listed
from pathloss.readers.tables.headers import field_titled
from pathloss_schemas.fields import DISTANCES, NUMERIC, POINTING
from pathloss_schemas.units import units_for

_NO_UNIT = "its header gives no unit; if it is another, change this suffix"
_PLACE = "position|pos|location|loc|link|user|ue|spot"
_NAMES_AN_END = re.compile(r"tx|rx|[aezd]o[ad]|arriv|depart|bs|ue", re.IGNORECASE)
_OFTEN_IN_OTHER_UNITS = ("distance_m", "distance_2d_m", "delay_ns", "power_dbm", "frequency_ghz", "sweep_ghz")


def with_columns(description: Description, table: Table, found: Candidates) -> Description:
    """Add each field's column, unless its title is the field's own name."""
    description.fields |= set(found)
    single = {field: indices[0] for field, indices in found.items() if len(indices) == 1}
    for field, indices in found.items():
        if field not in single:
            description.put(f"columns.{field}", None, f"choose one of: {listed(map(table.address, indices))}")
        elif field_titled(table.title(indices[0])) != field or _is_bare_angle(table, field, indices[0]):
            description.put(*_entry(table, field, single))
    return description


def name_the_links(description: Description, table: Table, found: Candidates) -> None:
    """Pointings and paths belong to one link by their rx, so without one, all in the file would be summed."""
    if "rx" in description.fields or not (description.fields & {*POINTING} or description.keys["kind"] == "paths"):
        return
    taken = {index for indices in found.values() for index in indices}
    titled = [
        n for n in table.columns if n not in taken and has_word(table.title(n), _PLACE) and not table.unit(n, "rx")
    ]
    places = {
        field: found[field][0] for field in DISTANCES if field in found and len(table.distinct(found[field][0])) > 1
    }
    if "across" not in description.keys:  # a link has many rows, and a positioner's reading changes in each
        titled = [index for index in titled if 2 * len(table.distinct(index)) <= len(table)]
    if titled:
        description.put("columns.rx", table.address(titled[0]), "taken for the name of the RX's place")
    elif places:
        field, index = next(iter(places.items()))
        description.put(f"columns.{field}", table.address(index))
        description.put("columns.rx", table.address(index), "no column names the RX's places, so this one stands in")
    description.fields |= {"rx"} if titled or places else set()


def _is_bare_angle(table: Table, field: str, index: int) -> bool:
    return field in DIRECTIONS and not table.unit(index, field) and not axis_unit(table.finite(index), field)


def _entry(table: Table, field: str, columns: dict[str, int]) -> tuple[str, str | None, str]:
    """The key, value and remark of one column."""
    index, key = columns[field], f"columns.{field}"
    title, address, stem = table.title(index), table.address(index), field.rpartition("_")[0]
    is_bare = field in NUMERIC and not table.unit(index, field) and len(table.finite(index)) > 0
    if is_bare and _is_bare_angle(table, field, index):
        return key, None, f"{address} may be in radians; write it here if it is in degrees, or else under {stem}_rad"
    if is_bare and field in ("frequency_ghz", "sweep_ghz", "delay_ns"):
        unit = axis_unit(table.finite(index), field)
        if unit in ("hz", "s"):
            return f"columns.{stem}_{unit}", address, "its header gives no unit, but its values fit no other"
        doubt = frequency_doubt(table, columns) if field == "frequency_ghz" else not unit and "its unit is unclear"
        if doubt:
            units = listed(f"{stem}_{unit}" for unit in units_for(NUMERIC[field].unit))
            return key, None, f"{doubt}; write {address} here, under the key with its unit: {units}"
    if is_bare and field in _OFTEN_IN_OTHER_UNITS:
        return key, address, _NO_UNIT
    if field in (*DIRECTIONS, *BEAMS) and not _NAMES_AN_END.search(title):
        return key, address, WHICH_END if field in DIRECTIONS else "write rx_ if these are the RX's beams"
    if field == "environment" and not any("los" in cell.casefold() for cell in table.distinct(index)):
        return key, address, "its cells name the environments; only LOS and NLOS are compared with the standards"
    if field in ("rx_lat_deg", "rx_x_m") and not _NAMES_AN_END.search(title):
        return key, address, "taken for the place of the RX; write tx_ if it was the TX that moved"
    return key, address, ""
