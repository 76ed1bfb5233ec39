"""report.html: one file that opens offline."""

from pathlib import Path

import pandas as pd
import yaml
from jinja2 import Environment, StrictUndefined

from pathloss.publish.parameter_tables import headline_table
from pathloss.publish.release import Release
from pathloss.publish.report.figures import figures_of
from pathloss.publish.report.group_sections import group_sections
from pathloss.publish.report.link_sections import link_sections, links_table, with_residuals
from pathloss.publish.report.section import at_most
from pathloss.publish.text_table import Table, text
from pathloss.store import FORMAT_VERSION
from pathloss.store.manifest import StoredCampaign
from pathloss_schemas.fields import STATUSES

MOST_CAMPAIGNS = 50


def render_report(release: Release) -> str:
    manifest, tables, groups = release.manifest, release.tables, release.groups
    fits = tables["parameters"].to_dict("records")
    links = with_residuals(tables["links"], groups, fits)
    of_groups, group_count = group_sections(groups, tables)
    of_links, drawable_count = link_sections(links, release)
    charts = [chart for section in (*of_groups, *of_links) for chart in section.charts]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((Path(__file__).parent / "report.html.jinja").read_text(encoding="utf-8"))
    return template.render(
        id=id,
        manifest=manifest,
        format_version=FORMAT_VERSION,
        synthetic=[name for name in sorted(manifest.campaigns) if "synthetic" in name.casefold()],
        headline=at_most(headline_table(fits), "parameters"),
        has_censored=any(fit["estimator"] == "censored" for fit in fits),
        statuses=_status_table(links),
        problems=_problems_table(tables["problems"]),
        groups=of_groups,
        group_count=group_count,
        links=of_links,
        drawable_count=drawable_count,
        links_table=links_table(links),
        figures=figures_of(charts, release.results),
        study=_as_yaml(manifest.study),
        campaigns=[_provenance(campaign) for _, campaign in sorted(manifest.campaigns.items())[:MOST_CAMPAIGNS]],
    )


def _status_table(links: pd.DataFrame) -> Table:
    counts = links.groupby(["campaign", "status"]).size().unstack(fill_value=0).reindex(columns=STATUSES, fill_value=0)
    rows = [[str(name), *(f"{count:,}" for count in row)] for name, *row in counts.itertuples()]
    caption = (
        "Only ok links enter least-squares fits. An outage heard nothing; an incomplete link would give a partial sum."
    )
    return at_most(Table("Links by status", caption, ["Campaign", *STATUSES], rows), "links")


def _problems_table(problems: pd.DataFrame) -> Table:
    columns = ["severity", "campaign", "file", "line", "message"]
    rows = [[text(row[name]) for name in columns] for row in problems.to_dict("records")]
    return at_most(
        Table("Problems", "", [name.capitalize() for name in columns], rows, wide=["Message"]).trimmed(), "problems"
    )


def _provenance(campaign: StoredCampaign) -> dict[str, object]:
    inputs = [[entry.file, entry.sha256 or "unreadable"] for entry in campaign.inputs[:10]]
    caption = (
        f"The first 10 of {len(campaign.inputs):,} inputs; manifest.json has all." if len(campaign.inputs) > 10 else ""
    )
    settings = {
        "processing": campaign.settings["processing"],
        "set": campaign.overrides,
        "campaign.yaml": campaign.written,
    }
    return {
        "name": campaign.name + " (archived)" * campaign.archived,
        "settings": _as_yaml(settings),
        "inputs": Table("Inputs", caption, ["File", "SHA-256"], inputs),
    }


def _as_yaml(settings: object) -> str:
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)[:20_000]
