"""What a table shows of its kind, layout and columns. The first rule that knows the table describes it."""

from collections.abc import Callable

from pathloss.campaign.draft import of_columns, of_numbers, of_rows, of_series, of_wide
from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.mapping import name_the_links, with_columns
from pathloss.campaign.draft.meanings import Candidates, candidates
from pathloss.campaign.draft.table import Table
from pathloss.readers.tables.headers import is_value
from pathloss_schemas.fields import DISTANCES, FIELDS
from pathloss_schemas.units import units_for


def _links_table(table: Table, found: Candidates) -> Description | None:
    description = with_columns(Description(), table, {name: found[name] for name in found if name in FIELDS})
    description.ends = {end: table.distinct(found[end][0]) for end in ("tx", "rx") if end in found}
    return description if description.is_links_table and not _levels(table, found) else None


def _unnamed_values(table: Table, found: Candidates) -> Description | None:
    """Distances beside numbers that no title explains."""
    lengths = [index for index in table.columns if table.unit(index, "distance_m") in units_for("m")]
    if len(lengths) == 1 and _levels(table, found) and not found.keys() & {*DISTANCES}:  # in another language
        found = found | {"distance_m": lengths}
    taken = {index for indices in found.values() for index in indices}
    spare = _levels(table, found) or [n for n in table.columns if n not in taken and len(table.finite(n))]
    if not spare or not found.keys() & {*DISTANCES}:
        return None
    description = Description()
    description.put("kind", None, "path_loss or power; no header says plainly which column holds it")
    with_columns(description, table, {name: found[name] for name in found if name in FIELDS})
    choices = listed(map(table.address, spare))
    description.put("columns.path_loss_db", None, f"one of: {choices}; for a power, write power_dbm as the key")
    return description


def _levels(table: Table, found: Candidates) -> list[int]:
    """The columns in decibels that are no field, but seem measured: they differ from row to row."""
    taken = {index for indices in found.values() for index in indices}
    in_decibels = [n for n in table.columns if n not in taken and table.unit(n, "power_dbm") in ("db", "dbm")]
    return [index for index in in_decibels if "rx" not in found and len(table.distinct(index)) > 1]


_RULES: tuple[Callable[[Table, Candidates], Description | None], ...] = (
    of_rows.point_data,
    of_columns.labelled_rows,
    of_columns.angles_in_the_header,
    of_numbers.one_record,
    of_wide.beams_across,
    of_wide.samples_across,
    of_series.sweeps,
    of_series.delay_profiles,
    of_rows.paths,
    of_rows.losses_or_powers,
    _links_table,
    _unnamed_values,
    of_numbers.unheaded_rows,
)


def describe_table(table: Table) -> Description:
    found = candidates(table)
    description = next(filter(None, (rule(table, found) for rule in _RULES)), Description())
    if "kind" in description.keys:
        name_the_links(description, table, found)
    titles = table.header.titles
    description.likeness = tuple(title for title in titles if not is_value(title)) or (min(table.header.width, 4),)
    return description
