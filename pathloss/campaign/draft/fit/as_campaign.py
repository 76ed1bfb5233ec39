"""The campaign that `pathloss fit` runs, and the account that it gives of the table's columns."""

import re
from collections.abc import Iterator
from typing import Any

from pathloss.campaign.draft.fit.choice import Choice
from pathloss.campaign.draft.fit.flags import UNIT_FLAGS
from pathloss.readers.tables.statuses import ORIGIN, origin_column, status_column
from pathloss_schemas.fields import NUMERIC
from pathloss_schemas.units import unit_shown

_MOST_LEFT = 30
_MEANINGS = {"distance_m": "the 3D distance, ", "distance_2d_m": "made 3D with the heights, "}


def campaign_of(choice: Choice, name: str) -> dict[str, Any]:
    """What a campaign.yaml for the table would hold."""
    table, flags = choice.table, choice.flags
    columns = {field: table.address(index) for field, index in choice.columns.items() if field not in choice.units}
    # A position vouches for whatever else the header says.
    columns |= {field: named for field, named in flags.columns.items() if field in columns and named.isdecimal()}
    for field, unit in choice.units.items():
        columns[f"{field.rpartition('_')[0]}_{unit}"] = str(choice.columns[field] + 1)
    defaults = {"frequency_ghz": flags.frequency_ghz, "tx_power_dbm": flags.tx_power_dbm}
    if flags.gain_db is not None:
        defaults |= {"tx_gain_dbi": "0", "rx_gain_dbi": "0", "system_gain_db": flags.gain_db}
    if (origin := origin_column(table.header)) is not None:
        columns[ORIGIN] = table.address(origin)
    outages = list(flags.outage_values)
    power = choice.columns.get("power_dbm")
    # For powers, any stated outage value turns off the floor under which a power is an outage.
    if power is None or "outage" in map(str.casefold, table.distinct(power)):
        outages.append("outage")
    source: dict[str, Any] = {"files": "*", "kind": "path_loss" if power is None else "power", "columns": columns}
    source |= {"outage_values": outages, **flags.reading}
    return {"name": name, "labels": [ORIGIN] * (ORIGIN in columns), "defaults": defaults, "sources": [source]}


def account_of(choice: Choice) -> Iterator[str]:
    """A line for each column that was taken, and one for those that were left."""
    table, flags = choice.table, choice.flags
    for field, index in choice.columns.items():
        yield f"{field}: column {table.shown(index)}{_unit_note(choice, field, index)}"
    used = set(choice.columns.values())
    for what, column in (("status", status_column(table.header)), ("campaign", origin_column(table.header))):
        if column is not None and column not in used:
            used.add(column)
            yield f"{what}: column {table.shown(column)}" + (", where the loss is blank" if what == "status" else "")
    for field, stated in (("frequency_ghz", flags.frequency_ghz), ("tx_power_dbm", flags.tx_power_dbm)):
        if field in choice.columns and stated is not None:
            yield f"--{field.replace('_', '-')} holds only where {table.shown(choice.columns[field])} is blank"
    left = [index for index in range(table.header.width) if index not in used]
    more = f" and {len(left) - _MOST_LEFT:,} more" if len(left) > _MOST_LEFT else ""
    yield f"Columns left: {', '.join(map(table.shown, left[:_MOST_LEFT])) or 'none'}{more}"


def _unit_note(choice: Choice, field: str, index: int) -> str:
    if field not in NUMERIC:
        return ""
    lead, flag = f", {_MEANINGS.get(field, '')}", UNIT_FLAGS.get(field.replace("_2d", ""))
    if unit := choice.units.get(field) or choice.table.unit(index, field):
        return f"{lead}in {unit_shown(unit)}"
    cells = choice.table.cells(index)[:100].to_pylist()
    if not len(choice.table.finite(index)) and any(re.search(r"\d\s*[^\W\d]+$", cell) for cell in cells):
        return f"{lead}in the unit that each cell names"
    cure = f"; {flag} changes that" if flag else ""
    return f"{lead}taken as {unit_shown(NUMERIC[field].unit)} (its header names no unit{cure})"
