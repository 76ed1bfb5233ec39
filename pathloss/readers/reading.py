"""How one source's files are to be read."""

from dataclasses import dataclass
from typing import Any

from pathloss_schemas.campaign import Campaign
from pathloss_schemas.source import LINKS_TABLE, LinksTable, Source


@dataclass(frozen=True)
class Reading:
    """All that decides what is read from a file. A file is read again only when its bytes or this have changed."""

    options: Source | LinksTable
    labels: tuple[str, ...] = ()
    angle_tolerance_deg: float | None = None  # only where it decides which rows are one record
    by_name: bool = True  # false to read only the columns that the options list

    @classmethod
    def of_each_source(cls, campaign: Campaign) -> dict[int, "Reading"]:
        labels, tolerance_deg = tuple(campaign.labels), campaign.processing.angle_tolerance_deg
        table = {LINKS_TABLE: cls(campaign.links_table, labels)} if campaign.links_table else {}
        return table | {
            number: cls(source, labels, tolerance_deg if source.layout == "long" else None)
            for number, source in enumerate(campaign.sources)
        }

    @property
    def source(self) -> Source:
        assert isinstance(self.options, Source)
        return self.options

    def settings(self) -> list[Any]:
        """The options and labels as plain data. Patterns, defaults and calibration apply after reading."""
        later = {"files", "defaults", "role", "attenuation_added"}
        return [self.options.model_dump(mode="json", exclude=later, exclude_defaults=True), self.labels]
