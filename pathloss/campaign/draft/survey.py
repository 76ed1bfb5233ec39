"""Sorting a folder's files into sources, and finding the pattern of each."""

import os
import re
from collections import defaultdict
from pathlib import Path

from pathloss.campaign.draft.describe import describe
from pathloss.campaign.draft.description import Description
from pathloss.campaign.files import is_clutter, is_data
from pathloss.problems import BadFileError
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.fields import DISTANCES
from pathloss_schemas.source import VALUE_FIELDS

_MOST_SHAPES = 200
_SUFFIX = re.compile(r"(\.[A-Za-z]\w*(\.gz)?)?$")
_ANGLE = re.compile(r"(tx|rx)?(az|el)(?=[-+\d])", re.IGNORECASE)


def survey(folder: Path) -> tuple[tuple[str, Description] | None, list[tuple[list[str], Description]], list[str]]:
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
            return describe(RawFile.load(str(folder / file), file))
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


def pattern_of(files: list[str], links: Description | None, needs_fields: bool) -> str:
    """Words that differ become fields where the links table or the word itself says which, and else blanks."""
    parts: list[str] = []
    for words in zip(*map(_tokens, files), strict=False):
        distinct = set(words)
        ends = [end for end in ("tx", "rx") if f"{{{end}}}" not in parts]
        listed = [end for end in ends if links and 2 * len(distinct & links.ends.get(end, set())) > len(distinct)]
        named = [end for end in ends if all(re.fullmatch(rf"{end}-?\d\w*", word, re.IGNORECASE) for word in distinct)]
        angle = _ANGLE.match(words[0])
        if listed or named:
            parts.append(f"{{{(named or listed)[0]}}}")
        elif angle and all(word.startswith(angle[0]) for word in distinct):
            parts.append(f"{angle[0]}{{{(angle[1] or 'rx').lower()}_{angle[2].lower()}_deg}}")
        elif len(distinct) == 1:
            parts.append(re.sub("[{}]", "*", words[0]))
        else:
            parts.append("{?}" if needs_fields else "*")
    return "".join(parts)
