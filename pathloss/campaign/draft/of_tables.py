"""What a table shows of its kind, layout and columns."""

import re

import numpy as np

from pathloss.campaign.draft.description import PDP_UNITS, Description
from pathloss.readers.tables.grid import Sheet
from pathloss.readers.tables.headers import Header, field_titled, filled, is_value
from pathloss.readers.tables.recognize import candidates, usual_header
from pathloss_schemas.fields import ANGLES, AXES, DISTANCES, FIELDS, POINTING
from pathloss_schemas.units import split_unit, units_for

_UNIT_NAMES = {"db": "dB", "dbm": "dBm", "dbw": "dBW", "mw": "mW", "w": "W"}


def describe_table(sheet: Sheet) -> Description:
    if labelled := _labelled_rows(sheet):
        return labelled
    header = usual_header(sheet)
    rows = [row.cells for row in sheet.head if row.line > header.line]
    description = Description()
    columns = {}
    for name in (*FIELDS, *AXES):
        found = candidates(header.titles, name) or candidates(header.titles, name, loose=True)
        if len(found) == 1:
            columns[name] = found[0]
        elif found:
            columns[name] = -1
            description.remarks[f"columns.{name}"] = f"choose one of: {', '.join(header.titles[n] for n in found)}"
    description.fields = set(columns)
    spare = [index for index in range(header.width) if index not in columns.values()]
    is_wide = sum(bool(re.search(r"\d", header.titles[index])) if header.titles else 1 for index in spare) >= 16
    sweep_axis = columns.get("frequency_ghz")
    is_swept = (
        sweep_axis is not None
        and "path_loss_db" not in columns
        and not columns.keys() & {*DISTANCES}
        and len({r[sweep_axis : sweep_axis + 1] for r in rows}) >= 16
    )
    if is_wide:
        _wide(description, header, spare)
    elif columns.keys() & AXES.keys() or is_swept:
        _series(description, header, columns, spare)
    elif "path_loss_db" in columns or "power_dbm" in columns:
        _scalars(description, sheet, header, columns)
    elif not columns and rows and header.width <= 3 and all(map(is_value, rows[-1])):
        description.put("kind", None, "pdp, cir or sweep")
        description.put("layout", "single")
        description.put("unit", None, f"{PDP_UNITS}; for a sweep, dB or linear")
        if header.width == 1:
            description.put("delay_step_ns", None, "the time from one sample to the next")
    else:
        description.ends = {
            end: _column(sheet, header, columns[end]) for end in ("tx", "rx") if columns.get(end, -1) >= 0
        }
    mapped = {
        n: header.titles[i] if i >= 0 else None
        for n, i in columns.items()
        if i < 0 or field_titled(header.titles[i]) != n
    }
    if mapped:
        description.put("columns", mapped)
    for name, title in mapped.items():
        if name in ("distance_m", "delay_ns", "power_dbm") and title and not split_unit(title)[1]:
            description.remarks[f"columns.{name}"] = "its header gives no unit; if it is another, change this suffix"
        if name in ANGLES and title and not re.search("tx|rx|ao", title, re.IGNORECASE):
            description.remarks[f"columns.{name}"] = "write tx_ if it was the TX that turned; the loss is the same"
    return description


def _column(sheet: Sheet, header: Header, index: int) -> set[str]:
    return {cell for grid in sheet.rows_after(header.line) for cell in grid.column(index).unique().to_pylist()}


def _scalars(description: Description, sheet: Sheet, header: Header, columns: dict[str, int]) -> None:
    name, other = ("path_loss_db", "power_dbm") if "path_loss_db" in columns else ("power_dbm", "path_loss_db")
    columns.pop(other, None)
    more = [header.titles[n] for n in candidates(header.titles, name, loose=True) if n != columns[name]]
    remark = (
        f"{', '.join(more)} may hold more; if so, add a source with that column and its polarization"
        if more and columns[name] >= 0
        else ""
    )
    description.put("kind", "path_loss" if name == "path_loss_db" else "power", remark)
    if columns[name] < 0:
        return
    placed = [index for field_name, index in columns.items() if field_name in (*DISTANCES, *POINTING) and index >= 0]
    words, gaps = set(), set()
    for grid in sheet.rows_after(header.line):
        if placed:
            grid = grid.rows(np.array(grid.column(placed[0]).to_pylist(), dtype=object) != "")
        words |= {cell for cell in grid.column(columns[name]).unique().to_pylist() if not re.search(r"\d", cell)}
        for ditto in ("tx", "frequency_ghz"):
            cells = grid.column(columns[ditto]).to_pylist() if columns.get(ditto, -1) >= 0 else []
            gaps |= {ditto} if cells and cells[0] and "" in cells else set()
    if gaps:
        description.put("fill_down", sorted(gaps), "blanks under a value, taken as dittos")
    outages = sorted(word for word in words if "outage" in word.casefold())
    unclear = ", ".join(f'"{word}"' for word in sorted(words - set(outages))[:8])
    if outages or unclear:
        description.put(
            "outage_values",
            outages or None,
            f'if {unclear} means "listened, heard nothing", list it here' if unclear else "",
        )
    if unclear:
        description.put("missing_values", None, f'if {unclear} means "not measured", list it here')


def _wide(description: Description, header: Header, spare: list[int]) -> None:
    description.put("kind", "pdp", "or cir, or sweep")
    description.put("layout", "wide")
    description.put("unit", None, PDP_UNITS)
    titles = [header.titles[index] for index in spare] if header.titles else []
    if not titles or not is_value(titles[len(titles) // 2]) or titles[1:3] in (["1", "2"], ["2", "3"]):
        description.put("delay_step_ns", None, "the time from one sample to the next")
    if others := [title for title in titles if title and not re.search(r"\d", title)]:
        description.put("ignore", None, f"list here, or map under `columns`: {', '.join(others)}")
    if not titles:
        description.put("columns", None, "it has no header; give each field's position, as in {rx_az_deg: 1}")


def _series(description: Description, header: Header, columns: dict[str, int], spare: list[int]) -> None:
    is_sweep = "delay_ns" not in columns
    if is_sweep and "sweep_ghz" not in columns:
        columns["sweep_ghz"] = columns.pop("frequency_ghz")
    description.fields |= {"frequency_ghz"} if is_sweep else set()
    named = {
        name: index for index in spare if (name := field_titled(header.titles[index])) in ("real", "imag", "value")
    }
    value = columns.pop("power_dbm", named.get("value", spare[0] if len(spare) == 1 else -1))
    is_complex = {"real", "imag"} <= set(named)
    description.put("kind", "sweep" if is_sweep else "cir" if is_complex else "pdp")
    description.put("layout", "long" if set(columns) - set(AXES) else "single")
    if not is_complex:
        columns["value"] = value
        unit = split_unit(header.titles[value])[1] if value >= 0 else None
        description.put(
            "unit", _UNIT_NAMES.get(unit or "", unit), "" if unit else "dB or linear" if is_sweep else PDP_UNITS
        )


def _labelled_rows(sheet: Sheet) -> Description | None:
    """The columns layout: rows that start with an angle's name and go on with numbers."""
    above = sheet.head[: next((n for n, row in enumerate(sheet.head) if is_value(row.cells[0])), 0)]
    labels = tuple(row.cells[0] for row in above)
    columns = {name: found[0] for name in POINTING if (found := candidates(labels, name))}
    if not columns or not all(filled(above[n].cells) > 2 and is_value(above[n].cells[1]) for n in columns.values()):
        return None
    description = Description(fields=set(columns))
    mapped = {name: labels[index] for name, index in columns.items()}
    for name, label in mapped.items():
        if not re.search("tx|rx|ao", label, re.IGNORECASE):
            description.remarks[f"columns.{name}"] = "write tx_ if it was the TX that turned; the loss is the same"
    has_caption = len(above) - 1 not in columns.values() and len(above[-1].cells) > 1
    axis_unit, unit = (split_unit(cell)[1] for cell in above[-1].cells[:2]) if has_caption else (None, None)
    kind = "sweep" if axis_unit in units_for("ghz") else "pdp" if axis_unit in units_for("ns") else None
    if kind:
        mapped["sweep_ghz" if kind == "sweep" else "delay_ns"] = labels[-1]
        description.fields |= {"frequency_ghz"} if kind == "sweep" else set()
    description.put("kind", kind, "" if kind else "pdp, cir or sweep")
    description.put("layout", "columns")
    description.put(
        "unit", _UNIT_NAMES.get(unit or "", unit), "" if unit else f"{PDP_UNITS}; for a sweep, dB or linear"
    )
    description.put("columns", mapped)
    return description
