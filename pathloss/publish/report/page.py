"""report.html: one file that opens offline."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pathloss.publish.parameter_tables import headline_table
from pathloss.publish.release import Release
from pathloss.publish.report import overview
from pathloss.publish.report.bundle import WEB, code, packed_data
from pathloss.publish.report.group_views import group_views
from pathloss.publish.report.link_data import link_data
from pathloss.publish.report.listing import listing_of
from pathloss.publish.text_table import Row
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.flags import FLAGS

MOST_BYTES = 10_000_000
_MOST_CAMPAIGNS = 50


class Room(NamedTuple):
    """How much the page may hold. Marks are those of the links' own figures."""

    links: int = 10_000
    groups: int = 500
    marks: int = 2_000_000


_ROOM = Room()


def render_report(release: Release, room: Room = _ROOM, most_bytes: int = MOST_BYTES) -> str:
    """Should the page come out too large, as with very long labels, it is made again with half as much in it."""
    environment = Environment(
        loader=FileSystemLoader(WEB), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, fits = environment.get_template("report.html.jinja"), release.tables["parameters"].to_dict("records")
    written = _written(release, fits)
    while (
        len((page := template.render(written | _explored(release, fits, room))).encode()) > most_bytes and room.groups
    ):
        room = Room(*(most // 2 for most in room))
    return page


def _written(release: Release, fits: Sequence[Row]) -> dict[str, Any]:
    """What the page says in plain HTML, which needs no script."""
    manifest, links, before = release.manifest, release.tables["links"], release.previous_parameters
    campaigns = [campaign for _, campaign in sorted(manifest.campaigns.items())]
    return {
        "manifest": manifest,
        "synthetic": [campaign.name for campaign in campaigns if "synthetic" in campaign.name.casefold()],
        "headline": overview.at_most(headline_table(fits), "parameters"),
        "has_censored": any(fit["estimator"] == "censored" for fit in fits),
        "moves": None if before is None else overview.moves_table(before.to_dict("records"), fits),
        "statuses": {status: manifest.counts[status] for status in STATUSES if manifest.counts[status]},
        "flags": overview.flag_counts(links),
        "by_campaign": overview.status_table(links),
        "problems": overview.problems_table(release.tables["problems"]),
        "study": overview.as_yaml(manifest.study),
        "campaigns": [overview.provenance(campaign) for campaign in campaigns[:_MOST_CAMPAIGNS]],
        "code": code(),
    }


def _explored(release: Release, fits: Sequence[Row], room: Room) -> dict[str, Any]:
    """What the page's scripts draw and list."""
    listing = listing_of(release.tables["links"], release.groups, fits, room.links)
    groups, links = group_views(release, listing, room.groups), link_data(release, listing, room.marks)
    flags = {name: f"{flag.means[0].upper()}{flag.means[1:]}. Cure: {flag.cure}." for name, flag in FLAGS.items()}
    data, arrays = packed_data({"groups": groups, "links": links, "flags": flags})
    return {
        "data": data,
        "arrays": arrays,
        "groups": len(groups),
        "all_groups": len(release.groups),
        "listed": len(listing.rows),
        "undrawn": int(links["left_out"].sum()),
    }
