"""Looking into one file of any format."""

import re

from pathloss.campaign.draft.clues.table import Table, sheet_names
from pathloss.campaign.draft.description import Description, listed, merged
from pathloss.campaign.draft.metadata import add_metadata, lines_above
from pathloss.campaign.draft.tables import describe_table
from pathloss.campaign.draft.variables import describe_variables
from pathloss.problems import BadFileError
from pathloss.readers.formats import format_of, open_sheet
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import TableOptions

_MOST_SHEETS = 10


def describe(raw: RawFile) -> Description:
    """Raises BadFileError for a file that cannot be read at all."""
    found = format_of(raw)
    if found.holds == "record":
        return _of_record(raw, found.load().KIND)
    if found.holds == "arrays":
        return describe_variables(raw)
    names = sheet_names(raw)
    return _of_sheets(raw, names) if len(names) > 1 else _of_sheet(raw, None)


def _of_record(raw: RawFile, kind: str) -> Description:
    description = Description(
        {"kind": kind, "layout": "single"}, fields={"frequency_ghz"} if kind == "sweep" else set()
    )
    if re.search(r"(?i)\.s([3-9]|\d\d)p", raw.name):
        description.put("columns.value", None, "the parameter from the TX's port to the RX's, such as S21 or S43")
    return description


def _of_sheet(raw: RawFile, name: str | None) -> Description:
    with open_sheet(raw, TableOptions(sheet=name)) as sheet:
        table = Table.of(sheet, raw)
    description = describe_table(table)
    if "kind" in description.keys:
        add_metadata(description, lines_above(table.notes))
    return description


def _of_sheets(raw: RawFile, names: list[str]) -> Description:
    described = {}
    for name in names[:_MOST_SHEETS]:
        try:
            described[name] = _of_sheet(raw, name)
        except BadFileError:  # an empty sheet, or one of notes
            continue
    usable = {name: one for name, one in described.items() if one.keys.get("kind") or one.is_links_table}
    usable = usable or {name: one for name, one in described.items() if "kind" in one.keys}
    if not usable:
        return Description()
    first = next(iter(usable.values()))
    description = merged([one for one in usable.values() if one.keys.get("columns") == first.keys.get("columns")])
    if len(usable) > 1:
        description.put("sheet", None, f"choose one of: {listed(usable)}; to read several, give each a source")
    else:
        description.put("sheet", next(iter(usable)))
    description.likeness += (description.keys["sheet"],)
    return description
