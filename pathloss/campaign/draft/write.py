"""Writing the draft."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pathloss.campaign.draft.blanks import Hints, blanks_of
from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.patterns import BLANK, PART
from pathloss.campaign.draft.survey import Drafted, Survey, survey
from pathloss.problems import PathlossError
from pathloss_schemas.campaign import CAMPAIGN_FILE
from pathloss_schemas.fields import field_spelt
from pathloss_schemas.source import PLACEHOLDER

_PATTERN_REMARKS = {
    BLANK: f"replace each {BLANK} with the field that it gives, or with * for repeats",
    f"{{{PART}}}": f"the label `{PART}` keeps their links apart; write a field such as scenario if it is one",
    "*": "if what * matches is a field, such as the scenario, write {scenario}",
}


def draft_campaign(folder: Path) -> Path:
    """Write the folder's campaign.yaml, which must not exist yet."""
    if not folder.is_dir():
        raise PathlossError(f"{folder} is not a folder; name the one that holds the measurements")
    path = folder / CAMPAIGN_FILE
    if os.path.lexists(path):
        raise PathlossError(f"{path} exists, and is never overwritten; move it away to draft a new one")
    found = survey(folder)
    if not found.sources:
        fault = f"{folder} holds no file that looks like measurements; docs/campaigns.md shows how to describe one"
        raise PathlossError("\n".join([fault, *_left_out(found)]))
    text = "\n".join(_lines(folder.resolve().name, found)) + "\n"
    with path.open("x", encoding="utf-8") as stream:
        stream.write(text)
    return path


def _lines(name: str, found: Survey) -> Iterator[str]:
    in_links = found.links.description.fields if found.links else set()
    blanks = [blanks_of(one.description, one.description.fields | _in_path(one) | in_links) for one in found.sources]
    measured = [own for own, one in zip(blanks, found.sources, strict=True) if "role" not in one.description.keys]
    shared = {key: hint for key, hint in measured[0].items() if all(other.get(key) == hint for other in measured)}
    labels = {label for one in found.sources for label in (*one.description.labels, *_in_path(one) & {PART})}
    yield "# A draft. Fill in the blanks, which the files cannot tell, then run `pathloss check` on this folder."
    yield _line("", "name", _printable(name) or "campaign")
    if labels:
        yield _line("", "labels", sorted(labels))
    yield from _defaults("", shared)
    if found.links and found.links.description.keys:
        yield from ("links:", _line("  ", "file", found.links.pattern), *_keys("  ", found.links.description))
    elif found.links:
        yield _line("", "links", found.links.pattern)
    yield "sources:"
    for source, own in zip(found.sources, blanks, strict=True):
        yield _line("  - ", "files", source.pattern, _files_remark(source))
        yield from _keys("    ", source.description)
        yield from _defaults("    ", {key: hint for key, hint in own.items() if key not in shared})
    yield from (f"# {line}" for line in _left_out(found))


def _in_path(source: Drafted) -> set[str]:
    return {field_spelt(key) for key in PLACEHOLDER.findall(source.pattern)}


def _files_remark(source: Drafted) -> str:
    cure = next((f"; {remark}" for part, remark in _PATTERN_REMARKS.items() if part in source.pattern), "")
    return f"{len(source.files)} files, such as {source.files[0]}{cure}" if len(source.files) > 1 else ""


def _left_out(found: Survey) -> list[str]:
    by_reason = defaultdict(list)
    for file, reason in found.unused.items():
        by_reason[reason].append(file)
    return [_printable(f"Left out {listed(files)}: {reason}") for reason, files in list(by_reason.items())[:20]]


def _defaults(indent: str, blanks: Hints) -> Iterator[str]:
    if blanks:
        yield f"{indent}defaults:"
    yield from (_line(f"{indent}  ", key, None, hint) for key, hint in blanks.items())


def _keys(indent: str, description: Description) -> Iterator[str]:
    for key, value in description.keys.items():
        yield _line(indent, key, None if isinstance(value, dict) else value, description.remarks.get(key, ""))
        for name, title in value.items() if isinstance(value, dict) else ():
            yield _line(f"{indent}  ", name, title, description.remarks.get(f"{key}.{name}", ""))


def _line(indent: str, key: str, value: Any, remark: str = "") -> str:
    line = f"{indent}{key}: {_yaml(value)}".rstrip()
    return f"{line:<34}  # {_printable(remark)}" if remark else line


def _yaml(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_yaml(inner)}' for key, inner in value.items())}}}"
    is_plain = re.fullmatch(r"[^\W_][\w ./()-]*", value) and value != "null" and value == value.strip()
    return str(value) if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
