"""Writing the draft."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pathloss.campaign.draft.description import Description
from pathloss.campaign.draft.survey import pattern_of, survey
from pathloss.problems import PathlossError
from pathloss_schemas.campaign import CAMPAIGN_FILE
from pathloss_schemas.fields import DISTANCES, field_spelt
from pathloss_schemas.source import PLACEHOLDER, VALUE_FIELDS


def draft_campaign(folder: Path) -> Path:
    """Write the folder's campaign.yaml, which must not exist yet."""
    if not folder.is_dir():
        raise PathlossError(f"{folder} is not a folder; name the one that holds the measurements")
    path = folder / CAMPAIGN_FILE
    if os.path.lexists(path):
        raise PathlossError(f"{path} exists, and is never overwritten; move it away to draft a new one")
    links, sources, unused = survey(folder)
    if not sources:
        raise PathlossError(
            f"{folder} holds no file that looks like measurements; docs/campaigns.md shows how to describe one"
        )
    with path.open("x", encoding="utf-8") as stream:
        stream.write("\n".join(_lines(folder.resolve().name, links, sources, unused)) + "\n")
    return path


def _yaml(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    is_plain = re.fullmatch(r"[^\W_][\w ./()-]*", value) and value != "null" and value == value.strip()
    return str(value) if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())


def _line(indent: str, key: str, value: Any, remark: str = "") -> str:
    line = f"{indent}{key}: {_yaml(value)}".rstrip()
    return f"{line:<34}  # {''.join(filter(str.isprintable, remark))}" if remark else line


def _keys(indent: str, description: Description) -> Iterator[str]:
    for key, value in description.keys.items():
        yield _line(indent, key, None if isinstance(value, dict) else value, description.remarks.get(key, ""))
        for name, title in value.items() if isinstance(value, dict) else ():
            yield _line(f"{indent}  ", name, title, description.remarks.get(f"{key}.{name}", ""))


def _needed(description: Description, given: set[str]) -> dict[str, str]:
    """The fields that a source's records still lack, each with a hint."""
    kind = description.keys["kind"]
    needed = {
        "scenario": "such as UMi or InH; blank: the campaign's name",
        "environment": "LOS or NLOS; blank: unknown",
    }
    needed["frequency_ghz"] = "required"
    if not given & set(DISTANCES):
        needed["distance_m"] = "required: the 3D distance, here or in a links table"
    if kind not in VALUE_FIELDS:
        needed |= {"tx": "a name for the transmitter's place", "rx": "a name for the receiver's place"}
    if kind != "path_loss":
        needed |= {"tx_power_dbm": "required"} if kind != "sweep" else {}
        needed |= dict.fromkeys(["tx_gain_dbi", "rx_gain_dbi"], "required; 0 if it has been removed already")
    if "outage_values" in description.keys:
        needed["max_loss_db"] = "the greatest measurable loss, which lets outages count in censored fits"
    return {name: hint for name, hint in needed.items() if name not in given}


def _lines(
    name: str, links: tuple[str, Description] | None, sources: list[tuple[list[str], Description]], unused: list[str]
) -> Iterator[str]:
    patterns, needs = [], []
    for files, description in sources:
        patterns.append(pattern_of(files, links[1] if links else None, needs_fields="rx" not in description.fields))
        in_path = {field_spelt(key) for key in PLACEHOLDER.findall(patterns[-1])}
        needs.append(_needed(description, description.fields | in_path | (links[1].fields if links else set())))
    shared = {key: hint for key, hint in needs[0].items() if all(key in other for other in needs)}
    yield "# A draft. Fill in the blanks, which the files cannot tell, then run `pathloss check` on this folder."
    yield _line("", "name", "".join(filter(str.isprintable, name)) or "campaign")
    yield "defaults:"
    yield from (_line("  ", key, None, hint) for key, hint in shared.items())
    if links:
        yield from (
            ("links:", _line("  ", "file", links[0]), *_keys("  ", links[1]))
            if links[1].keys
            else [_line("", "links", links[0])]
        )
    yield "sources:"
    for (files, description), pattern, needed in zip(sources, patterns, needs, strict=True):
        cure = "; replace each {?} with the field that it gives, or with * for repeats" if "{?}" in pattern else ""
        yield _line("  - ", "files", pattern, f"{len(files)} files, such as {files[0]}{cure}" if len(files) > 1 else "")
        yield from _keys("    ", description)
        if own := {key: hint for key, hint in needed.items() if key not in shared}:
            yield from ("    defaults:", *(_line("      ", key, None, hint) for key, hint in own.items()))
    if unused:
        yield f"# Not recognized as measurements: {''.join(filter(str.isprintable, ', '.join(unused[:10])))}"
