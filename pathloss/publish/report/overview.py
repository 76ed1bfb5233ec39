"""The report's tables about the whole release: what moved, the counts, the problems and the inputs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import yaml

from pathloss.publish.parameter_tables import model_name
from pathloss.publish.report.curves import group_name, key_of
from pathloss.publish.text_table import Row, Table, is_blank, number, text
from pathloss.store.manifest import StoredCampaign
from pathloss_schemas.fields import STATUSES
from pathloss_schemas.flags import FLAGS

_MOST_ROWS = 150
_MOST_MOVES = 10
_MOST_INPUTS = 10
_MOST_CHARACTERS = 1000  # of a cell


def at_most(table: Table, name: str) -> Table:
    """`name` is the release's table that has all."""
    rows = [[_clipped(cell, _MOST_CHARACTERS) for cell in row] for row in table.rows[:_MOST_ROWS]]
    more = f" These are the first {_MOST_ROWS} of {len(table.rows):,} rows; {name}.parquet has all."
    return replace(table, rows=rows, caption=table.caption + more * (len(rows) < len(table.rows)))


def moves_table(before: Sequence[Row], now: Sequence[Row]) -> Table:
    """The CI fits that are new, gone or changed in their printed digits, with the greatest change first."""
    old, new = ({(key_of(fit), model_name(fit)): fit for fit in fits if fit["model"] == "CI"} for fits in (before, now))
    moves = []
    for key, fit in (old | new).items():
        was, has = _printed(old.get(key)), _printed(new.get(key))
        if was == has:
            continue
        name = group_name(fit) + " (censored)" * (fit["estimator"] == "censored")
        if was and has:
            shift = abs(new[key]["ple"] - old[key]["ple"])
            cells = [a if a == b else f"{a} → {b}" for a, b in zip(was, has, strict=True)]
            moves.append((float("inf") if is_blank(shift) else shift, [name, *cells]))
        else:
            moves.append((float("inf"), [f"{name}: {'new' if has else 'gone'}", *(has or was)]))
    rows = [row for _, row in sorted(moves, key=lambda move: -move[0])[:_MOST_MOVES]]
    caption = f"The first {len(rows)} of {len(moves):,} CI fits that moved." if len(rows) < len(moves) else ""
    return Table("What moved", caption, ["Group", "PLE", "σ (dB)", "Points"], rows)


def _printed(fit: Row | None) -> list[str]:
    if fit is None:
        return []
    return [number(fit["ple"], 2) or "not fitted", number(fit["sigma_db"], 2) or "none", f"{fit['points']:,}"]


def flag_counts(links: pd.DataFrame) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for flags, count in links["quality_flags"].value_counts().items():
        counts.update(dict.fromkeys(flags.split(";"), count))
    return {flag: counts[flag] for flag in FLAGS if counts[flag]}


def status_table(links: pd.DataFrame) -> Table:
    counts = links.groupby(["campaign", "status"]).size().unstack(fill_value=0).reindex(columns=STATUSES, fill_value=0)
    rows = [[str(name), *(f"{count:,}" for count in row)] for name, *row in counts.itertuples()]
    caption = (
        "Only ok links enter least-squares fits. An outage heard nothing; an incomplete link would give a partial sum."
    )
    return at_most(Table("Links by campaign", caption, ["Campaign", *STATUSES], rows), "links")


def problems_table(problems: pd.DataFrame) -> Table:
    columns = ["severity", "campaign", "file", "line", "message"]
    rows = [[text(row[name]) for name in columns] for row in problems.to_dict("records")]
    return at_most(
        Table("Problems", "", [name.capitalize() for name in columns], rows, wide=["Message"]).trimmed(), "problems"
    )


def provenance(campaign: StoredCampaign) -> dict[str, object]:
    inputs = [[entry.file, entry.sha256 or "unreadable"] for entry in campaign.inputs[:_MOST_INPUTS]]
    more = f"The first {len(inputs)} of {len(campaign.inputs):,} inputs; manifest.json has all."
    settings = {
        "processing": campaign.settings["processing"],
        "set": campaign.overrides,
        "campaign.yaml": campaign.written,
    }
    return {
        "name": campaign.name + " (archived)" * campaign.archived,
        "settings": as_yaml(settings),
        "inputs": Table("Inputs", more * (len(inputs) < len(campaign.inputs)), ["File", "SHA-256"], inputs),
    }


def as_yaml(settings: object) -> str:
    return _clipped(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None), 20_000)


def _clipped(content: str, most: int) -> str:
    return content if len(content) <= most else f"{content[: most - 1]}…"
