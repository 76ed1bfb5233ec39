"""What lies in the inbox and will never be run, each with what to do about it."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

from pathloss.campaign.files import is_clutter, is_data
from pathloss.problems import counted
from pathloss_schemas.campaign import CAMPAIGN_FILE

_STUDY_FILE = "study.yaml"


def is_utf8(path: Path) -> bool:
    return str(path) == str(path).encode(errors="replace").decode()


def passed_over(inbox: Path, campaigns: Collection[Path], results: Path, study: Path | None) -> Iterator[str]:
    """`campaigns` are the folders that were found."""
    above = {inbox} | {parent for folder in campaigns for parent in folder.parents if parent.is_relative_to(inbox)}
    for folder in sorted(above | {*campaigns}):
        if os.path.isfile(file := folder / _STUDY_FILE) and file.resolve() != study:
            yield f"{file} is not used; to use it, start `pathloss serve` with --study"
        if folder not in campaigns:
            yield from _beside_campaigns(folder, above | {*campaigns, results})
        elif not is_utf8(folder):
            yield f"{folder} is not run, because its name is not UTF-8; rename it"


def _beside_campaigns(folder: Path, known: Collection[Path]) -> Iterator[str]:
    children = sorted(child for child in folder.iterdir() if child not in known and not is_clutter(child.name))
    if files := [child for child in children if child.is_file() and is_data(child.name)]:
        fact = f"{folder} has {counted(len(files), 'file')} outside any campaign, such as {files[0].name}"
        yield f"{fact}; move them into a folder with a {CAMPAIGN_FILE}"
    for child in filter(Path.is_dir, children):
        inside = list(_files(child))
        for file in (file for file in inside if file.name == CAMPAIGN_FILE):
            is_deep = len(file.relative_to(child).parts) > 1
            why = "it lies too deep in the inbox; move it up" if is_deep else "it is no readable file; replace it"
            yield f"{file} is not run, because {why}"
        if inside and not any(file.name == CAMPAIGN_FILE for file in inside):
            yield f"{child} is not run, because it has no {CAMPAIGN_FILE}; draft one with `pathloss init`"


def _files(folder: Path) -> Iterator[Path]:
    for here, folders, names in os.walk(folder):
        is_results = {"releases", "store"} <= {*folders}
        folders[:] = [] if is_results else sorted(name for name in folders if not is_clutter(name))
        yield from (Path(here, name) for name in names if not is_results and not is_clutter(name))
