"""The commands for files that nobody has described yet."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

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
    distance_unit: str | None = None,
    frequency_unit: str | None = None,
    outage_value: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True, json_list=False)] = None,
    power_column: str | None = None,
    tx_power_dbm: str | None = None,
    gain_db: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> int:
    """Fit one table of distances with losses or received powers. Nothing is stored.

    Parameters
    ----------
    file
        Delimited text, a workbook, Parquet, or a MATLAB table or matrix.
    frequency_ghz
        The frequency, if no column gives it.
    distance_column
        The column of distances, as a header or a position from 1. Default: found by its header.
    loss_column
        The column of path losses, as a header or a position from 1. Default: found by its header.
    frequency_column
        The column of frequencies, as a header or a position from 1. Default: found by its header.
    environment_column
        The column that says LOS or NLOS, as a header or a position from 1. Default: found.
    distance_unit
        Such as km or ft, where the column's header names no unit. Default: m.
    frequency_unit
        Such as MHz, where the column's header names no unit. Default: GHz, if the values allow it.
    outage_value
        A loss or power that means that nothing was heard, such as 250. Repeat the flag for several.
    power_column
        The column of received powers, as a header or a position from 1. Default: found by its header.
    tx_power_dbm
        For received powers: the power into the TX antenna.
    gain_db
        For received powers: the gains of both antennas and any amplifiers, less the losses of cables.
    sheet
        The sheet of a workbook. Default: the first.
    variable
        The table or matrix in a MATLAB, NumPy or HDF5 file that holds several.
    separator
        comma, semicolon, tab, space or one character. Default: found.
    decimal
        The decimal mark. Default: found.
    encoding
        Such as cp1251. Default: found.
    """
    import pyarrow as pa

    from pathloss.campaign.draft.fit.flags import Flags
    from pathloss.campaign.settings import load_study
    from pathloss.pipeline.table_fit import fit_table
    from pathloss_schemas.study import Study
    from pathloss_schemas.tables import TABLES

    flags = Flags(
        frequency_ghz,
        columns=_given(
            distance_m=distance_column,
            path_loss_db=loss_column,
            power_dbm=power_column,
            frequency_ghz=frequency_column,
            environment=environment_column,
        ),
        units=_given(distance_m=distance_unit, frequency_ghz=frequency_unit),
        outage_values=tuple(outage_value or ()),
        tx_power_dbm=tx_power_dbm,
        gain_db=gain_db,
        reading=_given(sheet=sheet, variable=variable, separator=separator, decimal=decimal, encoding=encoding),
    )
    result = fit_table(file, flags, load_study(study) if study else Study())
    terminal.say("\n".join(result.taken), stderr=True)
    if result.problems:
        terminal.print_problems(result.problems)
    if not len(result.parameters):
        terminal.say(f"error: {file} has no row that can be fitted", "red", stderr=True)
        return 1
    table = pa.Table.from_pandas(TABLES["parameters"].validate(result.parameters), preserve_index=False)
    terminal.print_csv(table) if csv else terminal.print_result_table("parameters", table)
    return 0


def _given(**flags: str | None) -> dict[str, str]:
    return {name: value for name, value in flags.items() if value}


def init(folder: Path, /) -> None:
    """Look at a folder's files and draft a commented campaign.yaml. What the files cannot tell stays blank.

    Parameters
    ----------
    folder
        The folder of raw files. A campaign.yaml that is already there is never overwritten.
    """
    from pathloss.campaign.draft.write import draft_campaign

    path = draft_campaign(folder)
    terminal.say(f"{path.read_text(encoding='utf-8')}\nWrote {path}.")


def schema(name: Literal["campaign", "study"], /) -> None:
    """Print the JSON Schema of campaign.yaml or study.yaml, for editors.

    Parameters
    ----------
    name
        Which file's schema to print.
    """
    import json

    from pathloss_schemas import Campaign, Study

    print(json.dumps((Campaign if name == "campaign" else Study).model_json_schema(), indent=2))
