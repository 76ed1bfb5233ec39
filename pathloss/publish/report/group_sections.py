"""What the report shows of each scenario, environment and polarization."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pathloss.publish.parameter_tables import equation_table, frequencies, model_table
from pathloss.publish.report.group_charts import MOST_FREQUENCIES, group_charts
from pathloss.publish.report.section import Section, at_most
from pathloss.publish.text_table import Row, Table, number, text
from pathloss.study.groups import GROUP_COLUMNS, Group

MOST_GROUPS = 8


def group_sections(groups: Sequence[Group], tables: Mapping[str, pd.DataFrame]) -> tuple[list[Section], int]:
    """Of those with the most links; and how many there are in all."""
    by_name: dict[tuple[str, ...], list[Group]] = {}
    for group in groups:
        if group.subset == "all":
            by_name.setdefault((group.scenario, group.environment, group.polarization), []).append(group)
    largest = set(sorted(by_name, key=lambda name: -len(by_name[name][-1].links))[:MOST_GROUPS])
    return [_section(alike, tables) for name, alike in by_name.items() if name in largest], len(by_name)


def _section(groups: list[Group], tables: Mapping[str, pd.DataFrame]) -> Section:
    """`groups` are at each frequency and, last, over all."""
    group = groups[-1]

    def rows(name: str) -> list[Row]:
        table = tables[name]
        is_own = np.logical_and.reduce([table[column] == getattr(group, column) for column in GROUP_COLUMNS[:3]])
        return list(table[is_own].to_dict("records"))

    fits, steps = rows("parameters"), [step for step in rows("sensitivity") if step["subset"] == "all"]
    charts = group_charts(groups, [fit for fit in fits if fit["subset"] == "all"], steps, tables["links"])
    shown = [
        at_most(model_table("Parameters", fits).without(3), "parameters"),
        at_most(_left_out_table(steps), "sensitivity"),
        at_most(_comparison_table(rows("comparison")), "comparison"),
        at_most(equation_table(fits).without(3), "parameters"),
    ]
    many = f"Losses are drawn at the {MOST_FREQUENCIES} of {len(groups) - 1} frequencies with the most links."
    remark = many if len(groups) - 1 > MOST_FREQUENCIES else ""
    title = f"{group.scenario}, {group.environment}, {group.polarization}"
    return Section(title, remark, charts, [table for table in shown if table.rows])


def _left_out_table(steps: Sequence[Row]) -> Table:
    cells = [
        [
            *(frequencies(step), step["held_out"], step["model"]),
            *(number(step["sigma_db"], 2), number(step["prediction_rms_db"], 2), text(step["note"])),
        ]
        for step in steps
        if step["test"] in ("frequency", "campaign")
    ]
    caption = "Each frequency or campaign in turn is predicted from the others."
    headers = ["Freq. (GHz)", "Left out", "Model", "σ of the fit (dB)", "Prediction RMS (dB)", "Note"]
    return Table("Prediction of what was left out", caption, headers, cells, 2, ["Note"]).trimmed()


def _comparison_table(rows: Sequence[Row]) -> Table:
    numbers = {"beta_db": "β (dB)", "gamma": "γ", "sigma_db": "σ (dB)", "bias_db": "Bias (dB)"}
    numbers["rms_error_db"] = "RMS error (dB)"
    cells = [
        [
            *(frequencies(row), row["reference"], row["model"], number(row["ple"], 1) or number(row["alpha"], 1)),
            *(number(row[name], 1) for name in numbers),
            text(row["note"]),
        ]
        for row in rows
    ]
    caption = "The reference's own parameters, then how far these links lie from it. Bias is measured minus reference."
    headers = ["Freq. (GHz)", "Reference", "Model", "PLE or α", *numbers.values(), "Note"]
    return Table("Comparison with 3GPP and the literature", caption, headers, cells, 2, ["Note"]).trimmed()
