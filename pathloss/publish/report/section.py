"""A part of the report, with its figures and tables."""

from dataclasses import dataclass, field, replace

from pathloss.publish.report.chart import Chart
from pathloss.publish.text_table import Table

MOST_ROWS = 150


@dataclass
class Section:
    title: str
    remark: str = ""
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def at_most(table: Table, name: str) -> Table:
    if len(table.rows) <= MOST_ROWS:
        return table
    more = f"These are the first {MOST_ROWS} of {len(table.rows):,} rows; {name}.parquet has all."
    return replace(table, rows=table.rows[:MOST_ROWS], caption=f"{table.caption} {more}")
