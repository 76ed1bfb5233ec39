"""Finding a campaign's files, and the fields that their paths give."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pathloss.campaign.settings import leaves_folder
from pathloss.problems import Problem, first_few
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import NUMERIC, field_spelt

_TOKEN = re.compile(r"(\{[^{}]*\}|\*\*/|\*\*|\*)")
_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
_CLUTTER = re.compile(r"[.].*|~\$.*|.*~|.*\.(tmp|part|crdownload|swp)|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)
_NOT_DATA = re.compile(r"(readme|licen[cs]e|copying|citation)(\..*)?|.*\.(md|ya?ml)", re.IGNORECASE)


class Found(NamedTuple):
    """One file of one source."""

    source: int
    file: str
    outside: bool = False  # a symbolic link places it outside the campaign's folder


def is_clutter(name: str) -> bool:
    """Lock files, thumbnails and half-finished downloads."""
    return bool(_CLUTTER.fullmatch(name))


def is_data(name: str) -> bool:
    return not is_clutter(name) and not _NOT_DATA.fullmatch(name)


def captures(pattern: str, file: str) -> dict[str, str] | None:
    """What each {field} of the pattern stands for in this path, or None if it does not match."""
    # Numbers are tried as numbers first, so that `{rx_az_deg}-{rx_el_deg}` splits `-10--5` rightly.
    match = _compiled(pattern, strict=True).fullmatch(file) or _compiled(pattern, strict=False).fullmatch(file)
    return match.groupdict() if match else None


def find_files(folder: Path, campaign: Campaign, results: Path | None = None) -> tuple[list[Found], list[Problem]]:
    """The side files and each source's files, with a warning for data that lies beside them unread."""
    found: list[Found] = []
    problems: list[Problem] = []
    beside: set[str] = set()
    for number, file in campaign.side_files.items():
        outside = not leaves_folder(file) and not (folder / file).resolve().is_relative_to(folder)
        found.append(Found(number, tidy(file), outside and not campaign.follow_symlinks))
    # Calibration comes first, so that a broad pattern does not read its files as links too.
    for number, source in sorted(enumerate(campaign.sources), key=lambda entry: not entry[1].role):
        pattern = tidy(source.files)
        prefix = _TOKEN.split(pattern)[0].rpartition("/")
        start = prefix[0] + prefix[1]
        boundary = (folder / start).resolve() if leaves_folder(start) else folder
        depth = 64 if "**" in pattern else pattern[len(start) :].count("/")
        # A name that is not UTF-8 cannot be stored. It still matches, and is then reported as unreadable.
        walked = _walk(folder, start, depth, boundary, results, ())
        listed = {file.encode(errors="replace").decode(): outside for file, outside in walked}
        if "**" in pattern or "*" in pattern.rpartition("/")[2]:
            listed = {file: outside for file, outside in listed.items() if is_data(file.rpartition("/")[2])}
        roles = {n for n, other in enumerate(campaign.sources) if other.role and not (source.role or source.keep)}
        taken = {entry.file for entry in found if entry.source < 0 or entry.source in roles} - {pattern}
        matched = sorted(file for file in listed if file not in taken and captures(pattern, file) is not None)
        found += [Found(number, file, listed[file] and not campaign.follow_symlinks) for file in matched]
        folders = {file.rpartition("/")[0] for file in matched}
        beside |= {file for file in listed if file.rpartition("/")[0] in folders}
        if not matched:
            message = f"no file matches {source.files!r}; correct the pattern, which starts at the campaign's folder"
            problems.append(Problem("error", message, "campaign.yaml", field=f"sources.{number}.files"))
    unread = sorted(file for file in beside - {entry.file for entry in found} if is_data(file.rpartition("/")[2]))
    message = "matches no pattern, so it was not read; rename it, add a source for it, or move it away"
    return found, problems + first_few(unread, lambda file: Problem("warning", message, file))


def tidy(pattern: str) -> str:
    return re.sub(r"(?<![^/])\./", "", re.sub(r"[\\/]+", "/", pattern))


@cache
def _compiled(pattern: str, strict: bool) -> re.Pattern[str]:
    parts: list[str] = []
    named: set[str] = set()
    for token in _TOKEN.split(tidy(pattern)):
        name = token[1:-1]
        if not _TOKEN.fullmatch(token):
            parts.append(re.escape(token))
        elif token[0] == "*":
            parts.append({"*": "[^/]*", "**": ".*", "**/": "(?:.*/)?"}[token])
        elif name in named:
            parts.append(f"(?P={name})")
        else:
            named.add(name)
            numeric = strict and field_spelt(name) in NUMERIC
            parts.append(f"(?P<{name}>{_NUMBER if numeric else '[^/]+?'})")
    return re.compile("".join(parts), re.DOTALL)


def _walk(
    folder: Path, start: str, depth: int, boundary: Path, results: Path | None, parents: tuple[Path, ...]
) -> Iterator[tuple[str, bool]]:
    """Each file below `start`, and whether it really lies outside the boundary."""
    here = Path(os.path.realpath(folder / start))
    if here == results or here in parents:
        return
    outside = not here.is_relative_to(boundary)
    try:
        entries = list(os.scandir(here))
    except (FileNotFoundError, NotADirectoryError):
        return
    for entry in entries:
        if is_clutter(entry.name):
            continue
        if entry.is_symlink() and not os.path.isdir(entry):
            yield start + entry.name, not Path(os.path.realpath(entry)).is_relative_to(boundary)
        elif not entry.is_dir():
            yield start + entry.name, outside
        elif depth:
            yield from _walk(folder, f"{start}{entry.name}/", depth - 1, boundary, results, (*parents, here))
