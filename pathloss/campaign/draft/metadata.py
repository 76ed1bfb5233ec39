"""Fields that a file states once, above its header or in a scalar variable: a source's `metadata`."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from pathloss.campaign.draft.clues.meanings import DIRECTIONS
from pathloss.campaign.draft.clues.spacing import axis_unit
from pathloss.campaign.draft.clues.titles import unit_of, usual_field
from pathloss.campaign.draft.description import Description
from pathloss.readers.tables.grid import Row
from pathloss.readers.tables.named_values import value_in
from pathloss_schemas.fields import BEAMWIDTHS, DISTANCES, IDENTITY, NUMBER, NUMERIC, parse_quantity

_STATED = {*IDENTITY, *DISTANCES, *DIRECTIONS, *BEAMWIDTHS, "environment", "tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi"}
_NAME = re.compile(r"[#%!/\s]*([^\t:=]+?)\s*[\t:=]")


def lines_above(rows: Iterable[Row]) -> Iterator[tuple[str, str]]:
    """The name and the value of each row that has just those."""
    for row in rows:
        if (name := _NAME.match("\t".join(filter(None, row.cells[:16])))) and (value := value_in(row.cells, name[1])):
            yield name[1], value.text


def add_metadata(description: Description, values: Iterable[tuple[str, str]]) -> None:
    """`values` are names with their text. A number whose unit is in doubt becomes a hint instead."""
    for name, text in values:
        field = usual_field(name.rpartition(".")[2])
        if field not in _STATED - description.fields:
            continue
        assert field
        key, remark = _key(field, name, text)
        if key:
            description.put(f"metadata.{key}", name, remark)
            description.fields.add(field)
        else:
            description.hints[field] = f"required; the files give {name} as {text}, in no clear unit"


def _key(field: str, name: str, text: str) -> tuple[str | None, str]:
    if field not in NUMERIC:
        return field, ""
    unit, key, remark = unit_of(name, field), field, ""
    if not unit and re.fullmatch(NUMBER, text):
        remark = "the file gives no unit; if it is another, change this suffix"
        if field == "frequency_ghz" or field in DIRECTIONS:
            if not (unit := axis_unit(np.array([float(text)]), field)):
                return None, ""
            key = f"{field.rpartition('_')[0]}_{unit}"
    try:
        parse_quantity(text.replace(",", "."), field, unit)
    except (ValueError, KeyError):
        return None, ""
    return key, remark
