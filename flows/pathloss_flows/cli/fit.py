"""The commands for files that nobody has described yet."""

from pathlib import Path
from typing import Literal

from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import Csv, StudyFile


def fit(
    file: Path,
    /,
    *,
    frequency_ghz: str | None = None,
    csv: Csv = False,
    study: StudyFile = None,
    distance_column: str | None = None,
    loss_column: str | None = None,
    frequency_column: str | None = None,
    environment_column: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> int:
    """Fit one table of distances and losses. Nothing is stored.

    Parameters
    ----------
    file
        Delimited text, .xlsx or Parquet.
    frequency_ghz
        The frequency, if no column gives it.
    distance_column
        A header or a position from 1, where the usual headers do not settle it. The next three are alike.
    sheet
        The sheet of a workbook. Default: the first.
    separator
        comma, semicolon, tab, space or one character. Default: found.
    decimal
        The decimal mark. Default: found.
    encoding
        Such as cp1251. Default: found.
    """
    import pyarrow as pa

    from pathloss.campaign.settings import load_study
    from pathloss.pipeline.table_fit import fit_table
    from pathloss_schemas.study import Study
    from pathloss_schemas.tables import PARAMETERS

    columns = {"distance_m": distance_column, "path_loss_db": loss_column, "frequency_ghz": frequency_column}
    chosen = {field: column for field, column in (columns | {"environment": environment_column}).items() if column}
    options = {"sheet": sheet, "separator": separator, "decimal": decimal, "encoding": encoding}
    result = fit_table(file, frequency_ghz, chosen, options, load_study(study) if study else Study())
    terminal.say("\n".join(result.taken), stderr=True)
    if result.problems:
        terminal.print_problems(result.problems)
    if not len(result.parameters):
        terminal.say(f"error: {file} has no row that can be fitted", "red", stderr=True)
        return 1
    table = pa.Table.from_pandas(PARAMETERS.validate(result.parameters), preserve_index=False)
    terminal.print_csv(table) if csv else terminal.print_result_table("parameters", table)
    return 0


def init(folder: Path, /) -> None:
    """Look at a folder's files and draft a commented campaign.yaml."""
    from pathloss.campaign.draft.write import draft_campaign

    path = draft_campaign(folder)
    terminal.say(f"{path.read_text(encoding='utf-8')}\nWrote {path}.")


def schema(name: Literal["campaign", "study"], /) -> None:
    """Print the JSON Schema of campaign.yaml or study.yaml, for editors."""
    import json

    from pathloss_schemas import Campaign, Study

    print(json.dumps((Campaign if name == "campaign" else Study).model_json_schema(), indent=2))
