"""Tables with one value in a row: losses, powers, or the paths of a ray tracer."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.meanings import AZIMUTHS, BEAMS, DIRECTIONS, Candidates
from pathloss.campaign.draft.clues.spacing import is_on_a_grid
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word, is_path_gain, likely_field, name_and_unit, usual_field
from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.tables.mapping import with_columns
from pathloss.readers.tables.statuses import ORIGIN, origin_column, status_column
from pathloss_schemas.fields import DISTANCES, IDENTITY, POINTING, SAMPLE_VALUES

VALUES = ("path_loss_db", "power_dbm")
_PATH_NUMBER = (
    r"(path|ray|mpc|cluster|subpath)(id|no|num|number|index|idx)?|(n|num)?(interactions?|bounces|reflections)"
)
_INSITE_OUTAGE_DB = 250  # Wireless InSite's loss, and minus its power, where no ray arrives
_FAR_APART_DB = 40
_TOO_FEW = "two delays could be a grid"
_AS_A_GAIN = "0, since the column is a path gain"


def point_data(table: Table, found: Candidates) -> Description | None:
    """pathloss's own table, whose rows are finished links."""
    if status_column(table.header) is None or (origin := origin_column(table.header)) is None:
        return None
    description = Description({"kind": "path_loss"}, {"kind": "a table of links that pathloss wrote"}, set(found))
    if len(table.distinct(origin)) > 1:
        description.labels.append(ORIGIN)
        description.put(f"columns.{ORIGIN}", table.address(origin), "keeps the links of its campaigns apart")
    if found.get("rx"):
        named = np.array(table.cells(found["rx"][0]).to_pylist()) != ""
        keys = [n for name in (*IDENTITY, "scenario", "environment", "distance_m") for n in found.get(name, [])]
        if any(len(rows) > 1 and named[rows[0]] for rows in table.repeats([*keys, origin])):
            description.put("ignore", ["rx"], "some rows share their names, and would be averaged as repeats")
    return description


def paths(table: Table, found: Candidates) -> Description | None:
    """A row for each multipath component."""
    if not (why := _why_paths(table, found)):
        return None
    # Beside the paths' powers, a loss is that of the whole link.
    totals = found.get("path_loss_db", []) if "power_dbm" in found else []
    description = _of_value(table, {name: found[name] for name in found if found[name] != totals}, keep=("delay_ns",))
    if description and totals:
        description.put("ignore", [*description.keys.get("ignore", []), *map(table.address, totals)])
    if description and why == _TOO_FEW:
        description.put("kind", None, "paths if each row is one path; else pdp, with `layout: long`")
    elif description:
        description.put("kind", "paths", f"{why}, so each row is one path, and all are summed")
    return description


def losses_or_powers(table: Table, found: Candidates) -> Description | None:
    return _of_value(table, found, keep=())


def link_columns(found: Candidates) -> list[int]:
    return [index for field in (*IDENTITY, *DISTANCES) for index in found.get(field, [])]


def _why_paths(table: Table, found: Candidates) -> str | None:
    """Tables of samples have been recognized before this is asked."""
    rows = max(table.repeats(link_columns(found)), key=len, default=np.arange(0))
    if len(rows) < 2:
        return None
    for index in table.columns:
        if re.fullmatch(_PATH_NUMBER, name_and_unit(table.title(index))[0].replace("_", "")):
            return f"it has the column {table.title(index)}"
    azimuths = [table.numbers(index)[rows] for field in AZIMUTHS for index in found.get(field, [])]
    delays = [table.numbers(index)[rows] for index in found.get("delay_ns", [])]
    if not delays:
        is_scattered = len(azimuths) > 1 and all(len(set(a)) > 2 and not is_on_a_grid(a) for a in azimuths)
        return "its angles lie on no grid" if is_scattered else None
    is_scan = any(map(is_on_a_grid, azimuths)) or any(found.get(beam) for beam in ("tx_beam", "rx_beam"))
    if is_scan or len(set(delays[0])) < 2:
        return None
    return _TOO_FEW if len(set(delays[0])) == 2 and len(rows) % 2 == 0 else "its delays lie on no grid"


def _of_value(table: Table, found: Candidates, keep: tuple[str, ...]) -> Description | None:
    description = Description()
    value = next((field for field in VALUES if field in found), None)
    if not value and (gains := [index for index in table.columns if is_path_gain(table.title(index))]):
        value, found = "power_dbm", found | {"power_dbm": gains}
        description.hints = dict.fromkeys(["tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi"], _AS_A_GAIN)
    if not value:
        return None
    more = [table.title(n) for n in table.columns if n not in found[value] and likely_field(table.title(n)) == value]
    remark = f"{listed(more)} may hold more; if so, add a source with that column and its polarization" if more else ""
    description.put("kind", "path_loss" if value == "path_loss_db" else "power", remark)
    if has_word(table.title(found[value][0]), r"\w*rsrp"):
        description.hints["tx_power_dbm"] = "required; for RSRP, the power of one resource element"
    unused = {*VALUES, *SAMPLE_VALUES, "delay_ns", "sweep_ghz"} - {value, *keep}
    found = {field: indices for field, indices in found.items() if field not in unused}
    with_columns(description, table, found)
    if len(found[value]) == 1:
        _markers(description, table, found, value)
    _dittos(description, table, found)
    _terrain(description, table, found)
    return description


def _markers(description: Description, table: Table, found: Candidates, value: str) -> None:
    """Only the lab knows whether a word, a blank or a stock number means an outage."""
    placed = [index for field in (*DISTANCES, *POINTING) for index in found.get(field, [])]
    cells = table.cells(found[value][0])
    if placed:
        cells = cells.filter(np.array(table.cells(placed[0]).to_pylist(), dtype=object) != "")
    words = {cell for cell in cells.unique().to_pylist() if not re.search(r"\d", cell)}
    stock = _stock_numbers(table.finite(found[value][0]))
    outages = {word for word in words if "outage" in word.casefold()}
    if table.file.lower().endswith(".p2m"):
        outages |= {f"{n:g}" for n in table.finite(found[value][0]) if abs(n) == _INSITE_OUTAGE_DB}
    unclear = listed(f'"{word}"' for word in sorted((words | stock) - outages))
    if outages or unclear:
        remark = f'if {unclear} means "listened, heard nothing", list it here' if unclear else ""
        description.put("outage_values", sorted(outages) or None, remark)
    if unclear:
        description.put("missing_values", None, f'if {unclear} means "not measured", list it here')


def _stock_numbers(values: Floats) -> set[str]:
    """A whole number at either end of the range that lies far from every other value, such as -999 or 0."""
    distinct = np.unique(values)
    ends = [(distinct[0], distinct[1]), (distinct[-1], distinct[-2])] if len(distinct) > 3 else []
    apart = [end for end, nearest in ends if end == round(end) and abs(end - nearest) > _FAR_APART_DB]
    return {f"{end:g}" for end in apart if (values == end).sum() > 1 or not 0 < abs(end) < 200}


def _dittos(description: Description, table: Table, found: Candidates) -> None:
    """A filled-down number could be invented, so only the names of transmitters are ever filled down unasked."""
    plain: list[str] = []
    possible: list[str] = []
    for field in ("tx", "rx", "frequency_ghz", "distance_m", "environment"):
        cells = table.cells(found[field][0]).to_pylist() if len(found.get(field, [])) == 1 else []
        if cells and cells[0] and 4 * cells.count("") >= len(cells):
            (plain if field == "tx" and "rx" in found and _head_their_blocks(cells) else possible).append(field)
    remark = f"if the blanks under {listed(possible)} mean ditto, list that here" if possible else ""
    if plain or possible:
        description.put("fill_down", plain or None, remark or "each name stands at the top of its rows")


def _head_their_blocks(cells: list[str]) -> bool:
    """Whether there are several runs of blanks, and each stands under a name that no other row has."""
    heads, counts = [cell for cell, below in pairwise(cells) if cell and not below], Counter(cells)
    return len(heads) > 1 and all(counts[head] == 1 for head in heads)


def _terrain(description: Description, table: Table, found: Candidates) -> None:
    """Columns that are headed as angles are, but were judged to be none."""
    taken = {index for indices in found.values() for index in indices}
    left = [n for n in table.columns if n not in taken and _is_titled_as_an_angle(table.title(n))]
    if left:
        remark = "taken for terrain or a bearing; if an antenna turned, move it under `columns`"
        description.put("ignore", [table.address(index) for index in left], remark)


def _is_titled_as_an_angle(title: str) -> bool:
    return usual_field(title) in (*DIRECTIONS, *BEAMS) or has_word(title, "elevation|elev")
