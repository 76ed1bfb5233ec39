"""Which links the report shows, and what it shows of each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathloss.models.definitions import CI
from pathloss.publish.release import Release
from pathloss.publish.report.link_charts import angle_charts, pdp_chart
from pathloss.publish.report.section import Section
from pathloss.publish.text_table import Row, Table, is_blank, number, text
from pathloss.study.groups import Group

MOST_LINKS = 6
_MOST_LISTED_LINKS = 40


def with_residuals(links: pd.DataFrame, groups: Sequence[Group], fits: Sequence[Row]) -> pd.DataFrame:
    """Adds `residual_db`, each link's loss over the CI fit of its group at its frequency. All below need it."""
    keys = ("scenario", "environment", "polarization", "subset", "frequency_ghz")
    by_key = {
        tuple(fit[key] for key in keys): fit
        for fit in fits
        if (fit["model"], fit["estimator"]) == ("CI", "least_squares")
    }
    residuals = np.full(len(links), np.nan)
    for group in reversed(groups):  # a link's own scenario comes before any union
        if group.subset == "all" and (fit := by_key.get(tuple(group.key.values()))):
            residuals[group.links.row] = group.links.loss_db - CI.predict(group.links.places, fit)
    return links.assign(residual_db=residuals)


def link_sections(links: pd.DataFrame, release: Release) -> tuple[list[Section], int]:
    """Of the links that most need a look; and how many links have anything to draw."""
    campaigns, records = release.manifest.campaigns, release.tables["records"]
    sampled = {name for name, campaign in campaigns.items() if any(entry.pdps for entry in campaign.inputs)}
    drawable = links[(links["campaign"].isin(sampled) | (links["pointings"] > 1)) & (links["records"] > 0)]
    chosen = _by_concern(drawable, MOST_LINKS)
    records = records[records["link"].isin(chosen["link"])]
    sections = []
    for link in chosen.to_dict("records"):
        name, own = link_title(link), records[records["link"] == link["link"]]
        charts = list(angle_charts(name, own))
        if pdp := release.strongest_pdp(own, campaigns[link["campaign"]]):
            charts.append(pdp_chart(name, pdp))
        if charts:
            sections.append(Section(f"{link['campaign']}: {name}", _verdict(link), charts))
    return sections, len(drawable)


def _by_concern(links: pd.DataFrame, most: int) -> pd.DataFrame:
    """The links that an engineer would look at first: of each kind of concern in turn, the gravest."""
    is_ok = links["status"] == "ok"
    queues = [
        links["residual_db"][is_ok].abs().fillna(0).nlargest(most).index,
        links.index[links["status"] == "incomplete"][:most],
        links["headroom_db"][is_ok & (links["headroom_db"] < 10)].nsmallest(most).index,
        links["distance_m"][links["status"] == "outage"].nsmallest(most).index,
    ]
    turns = [queue[turn] for turn in range(most) for queue in queues if turn < len(queue)]
    return links.loc[list(dict.fromkeys([*turns, *links.index[:most]]))[:most]]


def link_title(link: Row) -> str:
    ends = (
        " to ".join(filter(None, (text(link["tx"]), text(link["rx"])))) or f"{link['file']}, line {text(link['line'])}"
    )
    return ends + (f", {link['frequency_ghz']:g} GHz" if not is_blank(link["frequency_ghz"]) else "")


def links_table(links: pd.DataFrame) -> Table:
    listed = _by_concern(links, _MOST_LISTED_LINKS).sort_index()
    of_all = f"The {len(listed)} of {len(links):,} links that most need a look; " if len(listed) < len(links) else ""
    numbers = {
        "distance_m": "Dist. (m)",
        "path_loss_db": "Loss (dB)",
        "residual_db": "Over CI (dB)",
        "headroom_db": "Headroom (dB)",
        "overlap_db": "Overlap (dB)",
        "delay_spread_ns": "Delay spread (ns)",
        "asa_deg": "ASA (°)",
        "asd_deg": "ASD (°)",
    }
    rows = [
        [
            *(link["campaign"], link_title(link), link["environment"], link["polarization"], link["status"]),
            str(link["pointings"]) if link["pointings"] > 1 else "",
            *(number(link[name], 1) for name in numbers),
            text(link["reason"]),
        ]
        for link in listed.to_dict("records")
    ]
    headers = ["Campaign", "Link", "Env.", "Pol.", "Status", "Pointings", *numbers.values(), "Reason"]
    return Table("Links", f"{of_all}links.parquet has every column of all.", headers, rows, wide=["Reason"]).trimmed()


def _verdict(link: Row) -> str:
    if link["status"] != "ok":
        return f"{link['status'].capitalize()}: {link['reason']}."
    facts = [f"{link['path_loss_db']:.1f} dB at {link['distance_m']:.1f} m"]
    if residual := number(abs(link["residual_db"]), 1):
        facts.append(f"{residual} dB {'over' if link['residual_db'] > 0 else 'under'} its CI fit")
    if headroom := number(link["headroom_db"], 1):
        facts.append(f"{headroom} dB of headroom")
    return f"{link['environment']}: {', '.join(facts)}."
