"""Sorting a folder's files into sources."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pathloss.campaign.draft.describe import describe
from pathloss.campaign.draft.description import Description, merged
from pathloss.campaign.draft.patterns import patterns_of, suffix_of
from pathloss.campaign.files import is_clutter, is_data
from pathloss.problems import BadFileError
from pathloss.readers.raw import RawFile, decoding

_MOST_OPENED = 400
_ALL_OPENED = 12  # of more files whose names differ only in numbers, the first stand for the rest
_UNKNOWN = "not recognized; give it a source if it holds measurements, or name it under `links` if it lists links"
_ROLES = {
    "noise": r"noise(.?floor)?|terminated",
    "back_to_back": r"b2b|back.?to.?back|thru|through(?![ _-][a-z])",  # `through_wall` is a link
}


@dataclass
class Drafted:
    """One source."""

    pattern: str
    files: list[str]
    description: Description


@dataclass
class Survey:
    links: Drafted | None = None
    sources: list[Drafted] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # each file with the reason


def survey(folder: Path) -> Survey:
    found, files = Survey(), list(_files(folder))
    alike: dict[tuple[Any, ...], list[tuple[list[str], Description]]] = defaultdict(list)
    for number, part in enumerate(_parts(files)):
        one = _described(folder, part) if number < _MOST_OPENED else f"only {_MOST_OPENED} kinds of name were opened"
        if isinstance(one, str):
            found.unused |= dict.fromkeys(part, one)
        elif one.is_links_table and not found.links:
            found.links = Drafted(part[0], part, one)
        elif "kind" in one.keys:
            mapped = repr([one.keys.get(key) for key in ("columns", "metadata", "ignore", "unit")])
            alike[suffix_of(part[0]), one.likeness, mapped, _role(part[0], one)].append((part, one))
        else:
            reason = "a second links table" if one.is_links_table else _UNKNOWN
            found.unused |= dict.fromkeys(part, reason)
    links = found.links.description if found.links else None
    has_measurements = any(role is None for *_, role in alike)
    for (*_, role), parts in alike.items():
        members = sorted(file for part, _ in parts for file in part)
        others = sorted(set(files) - set(members) - {found.links.pattern if found.links else ""})
        description = merged([one for _, one in parts])
        if role and has_measurements:
            description.put("role", role, "by its name; remove this line if these are measured links")
        for pattern, matched in patterns_of(members, others, description, links):
            found.sources.append(Drafted(pattern, matched, description))
    found.sources.sort(key=lambda source: ("role" in source.description.keys, source.files))
    return found


def _files(folder: Path) -> Iterator[str]:
    for here, folders, names in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not is_clutter(name) and not Path(here, name, "releases").is_dir()
        )
        paths = (Path(here, name) for name in sorted(filter(is_data, names)))
        yield from (path.relative_to(folder).as_posix() for path in paths if not path.is_symlink())


def _parts(files: list[str]) -> Iterator[list[str]]:
    """The files, in parts of which one is opened."""
    by_shape = defaultdict(list)
    for file in files:
        by_shape[re.sub(r"-?\d+(\.\d+)?", "#", file.removesuffix(suffix_of(file))), suffix_of(file)].append(file)
    for named_alike in by_shape.values():
        # Tables that only look alike by name, such as one per band, often differ in their columns.
        yield from [named_alike] if len(named_alike) > _ALL_OPENED else ([file] for file in named_alike)


def _described(folder: Path, files: list[str]) -> Description | str:
    """What the first few files show, or why they cannot be read."""
    described, reason = [], ""
    for file in files[:3]:
        try:
            with decoding("measurements"):
                described.append(describe(RawFile.load(str(folder / file), file)))
        except BadFileError as error:
            reason = str(error)
    return merged(described) if described else reason


def _role(file: str, description: Description) -> str | None:
    has_samples = description.keys["kind"] in ("pdp", "cir", "sweep", None)
    named = (role for role, words in _ROLES.items() if re.search(f"(?<![a-z])({words})(?![a-z])", file.casefold()))
    return next(named, None) if has_samples else None
