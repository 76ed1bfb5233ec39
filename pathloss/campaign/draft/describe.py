"""Looking into one file of any format."""

from pathloss.campaign.draft.description import Description
from pathloss.campaign.draft.of_arrays import describe_arrays
from pathloss.campaign.draft.of_tables import describe_table
from pathloss.readers.formats import format_of, open_variables
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import TableOptions


def describe(raw: RawFile) -> Description:
    """Raises BadFileError for a file that cannot be read at all."""
    found = format_of(raw)
    if found.holds == "record":
        kind = found.load().KIND
        return Description({"kind": kind, "layout": "single"}, fields={"frequency_ghz"} if kind == "sweep" else set())
    if found.holds == "arrays":
        with open_variables(raw) as variables:
            return describe_arrays(variables)
    names = found.load().sheet_names(raw) if found.module == "workbook" else [None]
    described = []
    for name in names[:10]:
        sheet = found.load().open_sheet(raw, TableOptions(sheet=name))
        described.append((name, describe_table(sheet) if sheet.head else Description()))
    usable = [(name, one) for name, one in described if one.keys.get("kind") or one.is_links_table] or described[:1]
    description = usable[0][1]
    for _, other in usable[1:]:
        if other.keys.get("columns") == description.keys.get("columns"):
            for key, value in other.keys.items():
                description.put(key, description.keys.get(key) or value, other.remarks.get(key, ""))
    if len(usable) > 1:
        description.put("sheet", None, f"choose one of: {', '.join(str(name) for name, _ in usable)}")
    elif len(names) > 1:
        description.put("sheet", usable[0][0])
    return description
