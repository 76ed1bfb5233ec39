"""`pathloss fit`: one table of distances and losses, through the same steps as a campaign, with nothing stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pathloss.campaign.files import Found
from pathloss.campaign.find import Target
from pathloss.campaign.settings import validated
from pathloss.pipeline.direct import tables_of
from pathloss.pipeline.run import Request, Run
from pathloss.pipeline.scan import plan_for
from pathloss.problems import BadFileError, PathlossError, Problem, in_order, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.recognize import candidates, usual_header
from pathloss.store.folder import ResultsFolder
from pathloss.study.fitting import fit_tables, unknown_splits
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import NUMERIC
from pathloss_schemas.source import TableOptions
from pathloss_schemas.study import Study
from pathloss_schemas.units import split_unit

FLAGS = {
    "distance_m": "--distance-column",
    "path_loss_db": "--loss-column",
    "frequency_ghz": "--frequency-column",
    "environment": "--environment-column",
}
# rx is left out, so that every row is a point of its own.
_OPTIONAL = ("tx", "scenario", "polarization", "tx_height_m", "rx_height_m", "max_loss_db", "exclude")


@dataclass(frozen=True)
class TableFit:
    taken: list[str]  # what to say of the columns
    parameters: pd.DataFrame
    problems: list[Problem]


def fit_table(
    path: Path, frequency_ghz: str | None, chosen: Mapping[str, str], options: dict[str, Any], study: Study
) -> TableFit:
    """`chosen` maps fields to the columns that flags name, and `options` are keys of a source, such as `sheet`."""
    try:
        raw = RawFile.load(str(path), str(path))
        with open_sheet(raw, validated(TableOptions, options, "the command line", {})) as sheet:
            header = usual_header(sheet, tuple(chosen.values()))
    except BadFileError as error:
        raise PathlossError(f"{path}: {error}") from None
    columns, taken = _columns(header, chosen, path)
    if "frequency_ghz" not in columns and frequency_ghz is None:
        raise PathlossError(f"{path} has no column of frequencies; give --frequency-ghz, or --frequency-column")
    if "frequency_ghz" in columns and frequency_ghz is not None:
        taken.append("--frequency-ghz holds only where that column is blank")
    source = {"files": "*", "kind": "path_loss", "columns": columns, "outage_values": ["outage"], **options}
    name = "".join(filter(str.isprintable, path.name.partition(".")[0])).strip()[:200] or "table"
    written = {"name": name, "defaults": {"frequency_ghz": frequency_ghz}, "sources": [source]}
    campaign = validated(Campaign, written, "the command line", {})

    with ResultsFolder.temporary() as results:
        run, target = Run(Request(), results), Target(Path(), "", written, {}, campaign)
        reading = Reading(campaign.sources[0], by_name=False)
        tables = tables_of(plan_for(run, target, [Found(0, str(path))], {0: reading}))
    if not len(tables.links):
        raise PathlossError(f"{path} holds no rows with a distance and a loss; check the columns")
    if unknown := unknown_splits(tables.links, study):
        raise PathlossError(f"the study's {unknown[0]}")
    _, fitted, problems = fit_tables(tables.links, study, ["parameters"])
    return TableFit(taken, fitted["parameters"], in_order([*tables.problems, *problems]))


def _columns(header: Header, chosen: Mapping[str, str], path: Path) -> tuple[dict[str, str], list[str]]:
    titles = header.titles
    columns, taken = {}, []
    for field in (*FLAGS, *_OPTIONAL):
        found = candidates(titles, field) or candidates(titles, field, loose=True)
        if field in chosen:
            columns[field] = chosen[field]
        elif len(found) == 1:
            columns[field] = titles[found[0]]
        elif found and field != "tx":
            both = " and ".join(f"{quoted(titles[index])} (column {index + 1})" for index in found)
            cure = f"choose with {FLAGS[field]}" if field in FLAGS else "remove one, or describe the file as a campaign"
            raise PathlossError(f"{path}: {both} could each be {field}; {cure}")
        elif field in ("distance_m", "path_loss_db"):
            has = f"its columns are {', '.join(map(quoted, titles[:30]))}" if titles else "it has no header"
            raise PathlossError(
                f"{path}: no column is plainly {field}; {has}. Give {FLAGS[field]} a header or a position from 1"
            )
        else:
            continue
        bare = field in NUMERIC and field != "frequency_ghz" and not split_unit(columns[field])[1]
        others = (
            []
            if field in chosen
            else [quoted(titles[n]) for n in candidates(titles, field, loose=True) if n not in found]
        )
        unit = f", taken as {NUMERIC[field].unit.replace('db', 'dB')}" if bare else ""
        taken.append(
            f"{field}: column {quoted(columns[field])}{unit}" + (f" (not {', '.join(others)})" if others else "")
        )
    return columns, taken
