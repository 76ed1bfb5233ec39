"""What the commands print. Users' text is never taken for markup or control codes."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from pathloss.problems import Problem, counted
from pathloss.publish.parameter_tables import model_table
from pathloss.publish.text_table import Table, text

if TYPE_CHECKING:
    import pyarrow as pa

MOST_ROWS = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(message: str = "", style: str = "", stderr: bool = False) -> None:
    lines = "\n".join(_CONTROL.sub("?", line) for line in message.split("\n"))
    Console(stderr=stderr, soft_wrap=True).print(Text(lines, style))


def print_table(table: Table) -> None:
    """Aligned columns that are never cut short. Notes follow the table, so that its rows stay narrow."""
    table, notes = table.footnoted()
    rows = [[_CONTROL.sub("?", cell) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]
    say(f"{table.title}\n{lines[0]}" if table.title else lines[0], "bold")
    say("\n".join(lines[1:]))
    say("".join(f"{line}\n" for line in (table.caption, *notes) if line), "dim")


def print_problems(problems: Sequence[Problem], most: int | None = None, stderr: bool = True) -> None:
    for problem in problems[:most]:
        say(str(problem).replace("\n", " "), "red" if problem.severity == "error" else "yellow", stderr)
    errors = sum(problem.severity == "error" for problem in problems)
    total = f"{counted(errors, 'error')}, {counted(len(problems) - errors, 'warning')}"
    rest = "; `pathloss show problems` or `pathloss check` lists all" if most and len(problems) > most else ""
    say(f"{total}{rest}." if problems else "No problems.", stderr=stderr)


def print_csv(table: "pa.Table") -> None:
    from pathloss.publish.csv import write_csv

    write_csv(table, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def print_result_table(name: str, table: "pa.Table") -> None:
    if name == "problems":
        print_problems([Problem(**row) for row in table.to_pylist()], stderr=False)
    elif not len(table):
        say(f"The {name} table has no rows.")
    elif name == "parameters":
        print_table(model_table("", table.to_pylist()))
    else:
        from pathloss_schemas.released import RELEASED

        columns = RELEASED[name].shown.split() or table.column_names
        rows = [[_cell(row[column]) for column in columns] for row in table[:MOST_ROWS].to_pylist()]
        first = f"The first {MOST_ROWS} of {len(table):,} rows. " if len(table) > MOST_ROWS else ""
        print_table(Table("", f"{first}--csv prints every row and column.", columns, rows).trimmed())


@contextmanager
def progress_bar() -> Iterator[None]:
    """Shown only on a terminal, and gone when the work is done."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress

    from pathloss.pipeline.run import PROGRESS

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description:<20}"),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("start", total=1)

        def show(record: Any) -> bool:
            step, done, total = record.args
            bar.update(task, description=step, completed=done, total=total + 0.01)
            return False  # the bar is the only place for it

        PROGRESS.setLevel("DEBUG")
        PROGRESS.addFilter(show)
        yield


def _cell(value: Any) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".") if isinstance(value, float) else text(value)
