"""report.html: one file that opens offline."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import yaml
from jinja2 import Environment, StrictUndefined

from pathloss.models.groups import GROUP_COLUMNS, Group
from pathloss.report import layout, link_sections
from pathloss.report.chart import Chart, draw
from pathloss.report.group_charts import MOST_FREQUENCIES, group_charts
from pathloss.report.layout import Row, Table, frequencies, number, text
from pathloss.store import FORMAT_VERSION
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest, StoredCampaign, code_version
from pathloss_schemas.tables import STATUSES

MOST_GROUPS = 8
MOST_ROWS = 150
MOST_CAMPAIGNS = 50
_MOST_LISTED_LINKS = 40
_FIGURE_BYTES = 5_500_000  # before base64, which adds a third


@dataclass
class Section:
    title: str
    remark: str = ""
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def render_report(
    results: ResultsFolder, manifest: Manifest, tables: Mapping[str, pd.DataFrame], groups: Sequence[Group]
) -> str:
    links, records = tables["links"], tables["records"]
    fits = tables["parameters"].to_dict("records")
    by_name: dict[tuple[str, ...], list[Group]] = {}
    for group in groups:
        if group.subset == "all":
            by_name.setdefault((group.scenario, group.environment, group.polarization), []).append(group)
    largest = set(sorted(by_name, key=lambda name: -len(by_name[name][-1].links))[:MOST_GROUPS])
    group_sections = [_group_section(alike, tables) for name, alike in by_name.items() if name in largest]

    residuals = link_sections.residuals_db(len(links), groups, fits)
    sampled = {name for name, campaign in manifest.campaigns.items() if any(entry.pdps for entry in campaign.inputs)}
    drawable = (links["campaign"].isin(sampled) | (links["pointings"] > 1)) & (links["records"] > 0)
    chosen = link_sections.by_concern(links, residuals, link_sections.MOST_LINKS, drawable)
    their_records = records[records["link"].isin(chosen["link"])]
    sections = []
    for link in chosen.to_dict("records"):
        own = their_records[their_records["link"] == link["link"]]
        charts = list(link_sections.link_charts(link, own, results, manifest.campaigns[link["campaign"]]))
        sections.append(Section(f"{link['campaign']}: {link_sections.link_title(link)}", _verdict(link), charts))
    listed = link_sections.by_concern(links, residuals, _MOST_LISTED_LINKS).sort_index()
    of_all = f"The {len(listed)} of {len(links):,} links that most need a look; " if len(listed) < len(links) else ""

    source = (Path(__file__).parent / "report.html.jinja").read_text(encoding="utf-8")
    template = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    ).from_string(source)
    return template.render(
        id=id,
        manifest=manifest,
        format_version=FORMAT_VERSION,
        synthetic=[name for name in sorted(manifest.campaigns) if "synthetic" in name.casefold()],
        headline=_at_most(layout.headline_table(fits), "parameters"),
        has_censored=any(fit["estimator"] == "censored" for fit in fits),
        statuses=_status_table(links),
        problems=_problems_table(tables["problems"]),
        groups=group_sections,
        group_count=len(by_name),
        links=[section for section in sections if section.charts],
        drawable_count=int(drawable.sum()),
        links_table=link_sections.links_table(listed, "Links", f"{of_all}links.parquet has every column of all."),
        figures=_figures(results, [chart for section in (*group_sections, *sections) for chart in section.charts]),
        study=yaml.safe_dump(manifest.study, sort_keys=False, allow_unicode=True, default_flow_style=None)[:20_000],
        campaigns=[_provenance(campaign) for _, campaign in sorted(manifest.campaigns.items())[:MOST_CAMPAIGNS]],
    )


def _at_most(table: Table, name: str) -> Table:
    if len(table.rows) <= MOST_ROWS:
        return table
    more = f"These are the first {MOST_ROWS} of {len(table.rows):,} rows; {name}.parquet has all."
    return replace(table, rows=table.rows[:MOST_ROWS], caption=f"{table.caption} {more}")


def _group_section(groups: list[Group], tables: Mapping[str, pd.DataFrame]) -> Section:
    group = groups[-1]

    def rows(name: str) -> list[Row]:
        table = tables[name]
        for column in GROUP_COLUMNS[:3]:
            table = table[table[column] == getattr(group, column)]
        return list(table.to_dict("records"))

    fits, steps = rows("parameters"), [step for step in rows("sensitivity") if step["subset"] == "all"]
    charts = group_charts(groups, [fit for fit in fits if fit["subset"] == "all"], steps, tables["links"])
    left_out = [
        [
            frequencies(s),
            s["held_out"],
            s["model"],
            number(s["sigma_db"], 2),
            number(s["prediction_rms_db"], 2),
            text(s["note"]),
        ]
        for s in steps
        if s["test"] in ("frequency", "campaign")
    ]
    compared = [
        [
            *(frequencies(row), row["reference"], row["model"]),
            *(
                number(value, 1)
                for value in (row["alpha"] if row["model"] in ("ABG", "FI") else row["ple"], row["beta_db"])
            ),
            *(number(row[name], 1) for name in ("gamma", "sigma_db", "bias_db", "rms_error_db")),
            text(row["note"]),
        ]
        for row in rows("comparison")
    ]
    parts = {
        "parameters": layout.model_table("Parameters", fits).without(3),
        "sensitivity": Table(
            "Prediction of what was left out",
            "Each frequency or campaign in turn is predicted from the others.",
            ["Freq. (GHz)", "Left out", "Model", "σ of the fit (dB)", "Prediction RMS (dB)", "Note"],
            left_out,
            2,
            ["Note"],
        ).trimmed(),
        "comparison": Table(
            "Comparison with 3GPP and the literature",
            "The reference's own parameters, then how far these links lie from it. Bias is measured minus reference.",
            [
                "Freq. (GHz)",
                "Reference",
                "Model",
                "PLE or α",
                "β (dB)",
                "γ",
                "σ (dB)",
                "Bias (dB)",
                "RMS error (dB)",
                "Note",
            ],
            compared,
            2,
            ["Note"],
        ).trimmed(),
    }
    shown = [
        _at_most(table, name)
        for name, table in (*parts.items(), ("parameters", layout.equation_table(fits).without(3)))
    ]
    many = f"Losses are drawn at the {MOST_FREQUENCIES} of {len(groups) - 1} frequencies with the most links."
    title = f"{group.scenario}, {group.environment}, {group.polarization}"
    return Section(
        title, many if len(groups) - 1 > MOST_FREQUENCIES else "", charts, [table for table in shown if table.rows]
    )


def _verdict(link: Row) -> str:
    if link["status"] != "ok":
        return f"{link['status'].capitalize()}: {link['reason']}."
    facts = [f"{link['path_loss_db']:.1f} dB at {link['distance_m']:.1f} m"]
    if residual := number(abs(link["residual_db"]), 1):
        facts.append(f"{residual} dB {'over' if link['residual_db'] > 0 else 'under'} its CI fit")
    if headroom := number(link["headroom_db"], 1):
        facts.append(f"{headroom} dB of headroom")
    return f"{link['environment']}: {', '.join(facts)}."


def _status_table(links: pd.DataFrame) -> Table:
    counts = links.groupby(["campaign", "status"]).size().unstack(fill_value=0).reindex(columns=STATUSES, fill_value=0)
    rows = [[str(name), *(f"{count:,}" for count in row)] for name, *row in counts.itertuples()]
    caption = (
        "Only ok links enter least-squares fits. An outage heard nothing; an incomplete link would give a partial sum."
    )
    return _at_most(Table("Links by status", caption, ["Campaign", *STATUSES], rows), "links")


def _problems_table(problems: pd.DataFrame) -> Table:
    columns = ["severity", "campaign", "file", "line", "message"]
    rows = [[text(row[name]) for name in columns] for row in problems.to_dict("records")]
    return _at_most(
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
        "settings": yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)[:20_000],
        "inputs": Table("Inputs", caption, ["File", "SHA-256"], inputs),
    }


def _figures(results: ResultsFolder, charts: list[Chart]) -> dict[int, dict[str, str]]:
    """Each chart's picture, by the chart's identity. A figure that an earlier release drew is not drawn again."""
    figures, keys, size = {}, [], 0
    for chart in charts:
        keys.append(f"{code_version()} {chart.fingerprint()}")
        if (svg := results.cached("figures", keys[-1])) is None:
            results.cache("figures", keys[-1], svg := draw(chart))
        if (size := size + len(svg)) <= _FIGURE_BYTES:
            name = re.sub(r"[^a-z0-9.]+", "-", chart.title.lower()).strip("-.")
            figures[id(chart)] = {"data": base64.b64encode(svg).decode(), "name": f"{name}.svg"}
    results.trim_cache("figures", keys)
    return figures
