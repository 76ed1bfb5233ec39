"""Sorting a folder's files into sources, and writing the draft."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pathloss.drafting.describe import describe
from pathloss.drafting.description import Description
from pathloss.errors import BadFileError, PathlossError
from pathloss.readers.patterns import is_clutter, is_data
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.settings import CAMPAIGN_FILE
from pathloss_schemas.fields import DISTANCES, SPELLINGS
from pathloss_schemas.source import PLACEHOLDER, VALUE_FIELDS

_MOST_SHAPES = 200
_SUFFIX = re.compile(r"(\.[A-Za-z]\w*(\.gz)?)?$")
_ANGLE = re.compile(r"(tx|rx)?(az|el)(?=[-+\d])", re.IGNORECASE)


def draft_campaign(folder: Path) -> Path:
    """Write the folder's campaign.yaml, which must not exist yet."""
    if not folder.is_dir():
        raise PathlossError(f"{folder} is not a folder; name the one that holds the measurements")
    path = folder / CAMPAIGN_FILE
    if os.path.lexists(path):
        raise PathlossError(f"{path} exists, and is never overwritten; move it away to draft a new one")
    links, sources, unused = _survey(folder)
    if not sources:
        raise PathlossError(
            f"{folder} holds no file that looks like measurements; docs/campaigns.md shows how to describe one"
        )
    with path.open("x", encoding="utf-8") as stream:
        stream.write("\n".join(_lines(folder.resolve().name, links, sources, unused)) + "\n")
    return path


def _survey(folder: Path) -> tuple[tuple[str, Description] | None, list[tuple[list[str], Description]], list[str]]:
    by_shape = defaultdict(list)
    for here, folders, names in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not is_clutter(name) and not Path(here, name, "releases").is_dir()
        )
        for name in sorted(filter(is_data, names)):
            if not Path(here, name).is_symlink():
                file = Path(here, name).relative_to(folder).as_posix()
                by_shape[re.sub(r"-?\d+(\.\d+)?", "#", file)].append(file)
    links = None
    sources: list[tuple[list[str], Description]] = []
    unused = [files[0] for files in list(by_shape.values())[_MOST_SHAPES:]]
    for files in list(by_shape.values())[:_MOST_SHAPES]:
        # Tables that only look alike by name, such as one per band, often differ in their columns.
        parts = [files] if len(files) > 8 else [[file] for file in files]
        for part in parts:
            description = next(filter(None, (_described(folder, file) for file in part[:3])), Description())
            twin = next((s for s in sources if _belong_together(s, (part, description))), None)
            if description.is_links_table and links is None:
                links = part[0], description
            elif "kind" not in description.keys:
                unused += part
            elif twin:
                twin[0].extend(part)
            else:
                sources.append((list(part), description))
    return links, sources, unused


def _described(folder: Path, file: str) -> Description | None:
    try:
        with decoding("measurements"):
            return describe(RawFile.load(folder / file, file))
    except BadFileError:
        return None


def _tokens(file: str) -> list[str]:
    """The words of a path, with the separators between them and its suffix last."""
    suffix = _SUFFIX.search(file)
    assert suffix
    return [*re.split(r"([/_ ]|(?<=[A-Za-z\d])-(?=[A-Za-z]))", file[: suffix.start()]), suffix[0]]


def _belong_together(one: tuple[list[str], Description], other: tuple[list[str], Description]) -> bool:
    stands_alone = one[1].keys["kind"] in VALUE_FIELDS and one[1].fields & set(DISTANCES)
    return not stands_alone and one[1].keys == other[1].keys and _tokens(one[0][0])[1::2] == _tokens(other[0][0])[1::2]


def _pattern(files: list[str], links: Description | None, needs_fields: bool) -> str:
    """Words that differ become fields where the links table or the word itself says which, and else blanks."""
    parts: list[str] = []
    for words in zip(*map(_tokens, files), strict=False):
        distinct = set(words)
        ends = [end for end in ("tx", "rx") if f"{{{end}}}" not in parts]
        listed = [end for end in ends if links and 2 * len(distinct & links.ends.get(end, set())) > len(distinct)]
        spelt = [end for end in ends if all(re.fullmatch(rf"{end}-?\d\w*", word, re.IGNORECASE) for word in distinct)]
        angle = _ANGLE.match(words[0])
        if listed or spelt:
            parts.append(f"{{{(spelt or listed)[0]}}}")
        elif angle and all(word.startswith(angle[0]) for word in distinct):
            parts.append(f"{angle[0]}{{{(angle[1] or 'rx').lower()}_{angle[2].lower()}_deg}}")
        elif len(distinct) == 1:
            parts.append(re.sub("[{}]", "*", words[0]))
        else:
            parts.append("{?}" if needs_fields else "*")
    return "".join(parts)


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
        patterns.append(_pattern(files, links[1] if links else None, needs_fields="rx" not in description.fields))
        in_path = {SPELLINGS.get(key, (key,))[0] for key in PLACEHOLDER.findall(patterns[-1])}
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
