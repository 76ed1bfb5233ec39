"""What the report shows of each group: its figures and its tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from pathloss.publish.parameter_tables import equation_table, model_table
from pathloss.publish.release import Release
from pathloss.publish.report.curves import fits_among, group_name, key_of
from pathloss.publish.report.listing import Listing
from pathloss.publish.report.loss_chart import loss_chart
from pathloss.publish.report.overview import at_most
from pathloss.publish.report.paper_charts import paper_charts
from pathloss.publish.text_table import Row, Table, number, text


def group_views(release: Release, listing: Listing, most: int) -> list[dict[str, Any]]:
    """Of the groups with the most links, in the order of the tables."""
    largest = set(map(id, sorted(release.groups, key=lambda group: -len(group.links))[:most]))
    groups = [group for group in release.groups if id(group) in largest]
    scenarios = {group.scenario for group in groups}
    fits, steps, comparisons = (
        _by_key(release.tables[name], scenarios) for name in ("parameters", "sensitivity", "comparison")
    )
    views = []
    for group in groups:
        key = key_of(group.key)
        own = fits_among(fits[key])
        spanned = [] if group.frequency_ghz else [other for other in fits if other[:-1] == key[:-1] and other[-1]]
        charts = [
            loss_chart(group, own, listing.links, listing.is_listed, listing.is_flagged),
            *paper_charts(group, own, steps[key], [fit for other in spanned for fit in fits[other]]),
        ]
        views.append(
            {
                "name": group_name(group.columns()),
                "key": group.key,
                "links": len(group.links),
                "charts": [chart.for_page(listing.place_of_row) for chart in charts],
                "tables": list(_tables(fits[key], steps[key], comparisons[key])),
            }
        )
    return views


def _by_key(table: pd.DataFrame, scenarios: set[str]) -> dict[tuple[Any, ...], list[Row]]:
    table = table[table["scenario"].isin(scenarios)]
    names, found = list(table), defaultdict(list)
    for cells in table.to_numpy(object).tolist():  # several times as fast as to_dict
        row = dict(zip(names, cells, strict=True))
        found[key_of(row)].append(row)
    return found


def _tables(fits: Sequence[Row], steps: Sequence[Row], comparisons: Sequence[Row]) -> Iterable[dict[str, Any]]:
    for whole in (
        model_table("Parameters", fits),
        at_most(_left_out_table(steps), "sensitivity"),
        _comparison_table(comparisons),
        equation_table(fits),
    ):
        if whole.rows:
            table, notes = whole.without(whole.lead).footnoted()  # the leading columns would only name the group
            yield vars(table) | {"notes": notes}


def _left_out_table(steps: Sequence[Row]) -> Table:
    cells = [
        [
            *(step["held_out"], step["model"]),
            *(number(step["sigma_db"], 2), number(step["prediction_rms_db"], 2), text(step["note"])),
        ]
        for step in steps
        if step["test"] in ("frequency", "campaign")
    ]
    caption = "Each frequency or campaign in turn is predicted from the others."
    headers = ["Left out", "Model", "σ of the fit (dB)", "Prediction RMS (dB)", "Note"]
    return Table("Prediction of what was left out", caption, headers, cells, 0, ["Note"]).trimmed()


def _comparison_table(rows: Sequence[Row]) -> Table:
    numbers = {"beta_db": "β (dB)", "gamma": "γ", "sigma_db": "σ (dB)", "bias_db": "Bias (dB)"}
    numbers["rms_error_db"] = "RMS error (dB)"
    cells = [
        [
            *(row["reference"], row["model"], number(row["ple"], 1) or number(row["alpha"], 1)),
            *(number(row[name], 1) for name in numbers),
            text(row["note"]),
        ]
        for row in rows
    ]
    caption = "The reference's own parameters, then how far these links lie from it. Bias is measured minus reference."
    headers = ["Reference", "Model", "PLE or α", *numbers.values(), "Note"]
    return Table("Comparison with 3GPP and the literature", caption, headers, cells, 0, ["Note"]).trimmed()
