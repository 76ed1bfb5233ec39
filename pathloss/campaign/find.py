"""Finding campaigns in folders."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from pathloss.campaign.files import is_clutter
from pathloss.campaign.settings import campaign_from
from pathloss.campaign.yaml_file import read_yaml
from pathloss.problems import SettingsError
from pathloss_schemas.campaign import CAMPAIGN_FILE, Campaign

_DEEPEST = 3


@frozen
class Target:
    """A campaign to process. An archived one has only its stored records."""

    folder: Path
    file: str
    written: dict[str, Any]
    overrides: dict[str, Any]
    campaign: Campaign
    archived: bool = False

    @property
    def name(self) -> str:
        return self.campaign.name

    @classmethod
    def in_folder(cls, file: Path, overrides: Mapping[str, Any]) -> "Target":
        written, lines = read_yaml(file)
        campaign = campaign_from(written, overrides, str(file), lines)
        if (table := campaign.links_table) and not (file.parent / table.file).exists():
            line = lines.get("links", 1)
            raise SettingsError(f"{file}, line {line}: links: there is no {table.file}; correct the path")
        return cls(file.parent.resolve(), file.name, written, dict(overrides), campaign)


def campaign_files(folder: Path, depth: int = _DEEPEST) -> Iterator[Path]:
    """The folder's own campaign.yaml, or else those of the campaigns inside it."""
    if folder.is_dir() and not os.access(folder, os.R_OK | os.X_OK):
        yield folder / CAMPAIGN_FILE  # reading it names the cause, and the other campaigns go on
    elif (folder / CAMPAIGN_FILE).is_file():
        yield folder / CAMPAIGN_FILE
    elif depth and folder.is_dir() and not (folder / "releases").is_dir():
        for child in sorted(folder.iterdir()):
            if child.is_dir() and not is_clutter(child.name):
                yield from campaign_files(child, depth - 1)
