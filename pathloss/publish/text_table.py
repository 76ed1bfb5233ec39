"""A table for people, and its cells. They are plain text, which each format then escapes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]  # of a result table, from which these are made


@dataclass(frozen=True)
class Table:
    """The first `lead` columns name a group, and `wide` ones hold sentences."""

    title: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    lead: int = 0
    wide: Sequence[str] = ()

    def without(self, count: int) -> "Table":
        """Without its first columns, where a heading already says what they would."""
        rows = [row[count:] for row in self.rows]
        return Table(self.title, self.caption, self.headers[count:], rows, self.lead - count, self.wide)

    def footnoted(self) -> tuple["Table", list[str]]:
        """With each note as a number, which keeps the rows narrow; and the numbered notes."""
        if self.headers[-1:] != ["Note"]:
            return self, []
        notes = {note: f"({n})" for n, note in enumerate(dict.fromkeys(r[-1] for r in self.rows if r[-1]), 1)}
        rows = [[*row[:-1], notes.get(row[-1], "")] for row in self.rows]
        return Table(self.title, self.caption, self.headers, rows, self.lead), [f"{n} {t}" for t, n in notes.items()]

    def trimmed(self) -> "Table":
        """Without the columns that say nothing, and with a group named only in its first row."""
        keep = [n for n in range(len(self.headers)) if any(row[n] and row[n] != "all" for row in self.rows)]
        lead = sum(n < self.lead for n in keep)
        rows = [[row[n] for n in keep] for row in self.rows]
        shown = [
            [""] * lead + row[lead:] if above and row[:lead] == above[:lead] else row
            for above, row in zip([None, *rows], rows, strict=False)
        ]
        return Table(self.title, self.caption, [self.headers[n] for n in keep], shown, lead, self.wide)


def is_blank(value: Any) -> bool:
    return not isinstance(value, str | int | float) or (isinstance(value, float) and math.isnan(value))


def text(value: Any) -> str:
    return "" if is_blank(value) else f"{value:.6g}" if isinstance(value, float) else str(value)


def number(value: Any, decimals: int) -> str:
    return "" if is_blank(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def link_title(link: Row) -> str:
    ends = " to ".join(filter(None, (text(link["tx"]), text(link["rx"]))))
    name = ends or f"{link['file']}, line {text(link['line'])}"
    return name + (f", {link['frequency_ghz']:g} GHz" if not is_blank(link["frequency_ghz"]) else "")
