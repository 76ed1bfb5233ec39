"""A campaign's own labels. A name that pathloss took after its first release gives way to a label of that name.

Such a label goes by a marked name between campaign.yaml and the links table, so that no step takes it for the field.
"""

from collections.abc import Mapping
from typing import Any

from pathloss_schemas.fields import field_spelt
from pathloss_schemas.link_tables import INGESTED, LINKS, RECORDS

# A field or column that is added goes here too, or a campaign that has such a label would be refused.
LATER_NAMES = frozenset(
    {"tx_zenith_deg", "rx_zenith_deg", "phase_deg", "pulse_width_ns", "attenuation_db", "pad_db"}
    | {"time_s", "is_reference", "quality_flags"}
)
# Labels become columns beside these, in the stored records and in the links table.
RESERVED_NAMES = frozenset(
    {*LINKS.columns, *RECORDS.columns, *INGESTED.columns}
    | {"repeat", "delay", "sweep", "source", "input", "kind", "pointed", "band", "pdp_file", "budget_db"}
)
_MARK = "__label"


def written_label(label: str) -> str:
    """As the lab spells it."""
    return label.removesuffix(_MARK)


def with_marked_labels(campaign: dict[str, Any]) -> dict[str, Any]:
    """What campaign.yaml says, with the mark on each label that would be taken for a field."""
    labels = campaign.get("labels")
    names = labels if isinstance(labels, list | tuple) else [labels]
    marked = {
        name: name + _MARK for name in names if isinstance(name, str) and field_spelt(name.casefold()) in LATER_NAMES
    }
    return dict(_marked_section(campaign, marked)) if marked else campaign


def _marked_section(section: Any, marked: Mapping[str, str]) -> Any:
    if isinstance(section, list):
        return [_marked_section(item, marked) for item in section]
    if not isinstance(section, dict):
        return section
    changed = dict(section)
    for key, value in section.items():
        if key in ("sources", "links"):
            changed[key] = _marked_section(value, marked)
        elif key in ("labels", "defaults", "columns", "metadata", "fill_down", "axes", "across", "keep"):
            changed[key] = _marked_names(value, marked)
        elif key == "files" and isinstance(value, str):
            for name, mark in marked.items():
                changed[key] = changed[key].replace(f"{{{name}}}", f"{{{mark}}}")
    return changed


def _marked_names(names: Any, marked: Mapping[str, str]) -> Any:
    if isinstance(names, list | tuple):
        return [_marked_names(name, marked) for name in names]
    if isinstance(names, dict):
        return {marked.get(name, name): value for name, value in names.items()}
    return marked.get(names, names) if isinstance(names, str) else names
