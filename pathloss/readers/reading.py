"""How one source's files are to be read."""

from dataclasses import dataclass
from typing import Any

from pathloss_schemas.campaign import COMPRESSION, Campaign
from pathloss_schemas.source import LINKS_TABLE, LinksTable, Source

CUT_TITLES, CURVE_TITLES = ("angle_deg", "gain_db", "gain_dbi"), ("input_dbm", "output_dbm")


@dataclass(frozen=True)
class Reading:
    """All that decides what is read from a file. A file is read again only when its bytes or this have changed."""

    options: Source | LinksTable
    labels: tuple[str, ...] = ()
    angle_tolerance_deg: float | None = None  # only where it decides which rows are one record
    by_name: bool = True  # false to read only the columns that the options list
    usual_titles: str = "tx, rx, distance_m and so on, or name them under `links.columns`"

    @classmethod
    def of_each_source(cls, campaign: Campaign) -> dict[int, "Reading"]:
        labels, tolerance_deg = tuple(campaign.labels), campaign.processing.angle_tolerance_deg
        table = {LINKS_TABLE: cls(campaign.links_table, labels)} if campaign.links_table else {}
        for number in campaign.side_files.keys() - {LINKS_TABLE}:
            # Its cells are kept as text, as labels are, and become a curve once the links are found.
            titles = CURVE_TITLES if number == COMPRESSION else CUT_TITLES
            table[number] = cls(LinksTable(file=""), titles, usual_titles=" and ".join(titles[:2]))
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
