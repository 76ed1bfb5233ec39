"""What a table shows of its kind, layout and columns.

Each module holds the rules for one shape of table. A rule returns a `Description`, or None for a table that it does not
know, and the first in `_RULES` that knows the table describes it. `mapping` writes the `columns` key for them all.
"""

from collections.abc import Callable

from pathloss.campaign.draft.clues.meanings import Candidates, candidates
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.tables import many_per_row, record_per_column, sample_per_row, untitled, value_per_row
from pathloss.campaign.draft.tables.mapping import name_the_links, with_columns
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
    value_per_row.point_data,
    many_per_row.angles_both_ways,
    many_per_row.distances_across,
    record_per_column.labelled_rows,
    record_per_column.angles_in_the_header,
    untitled.one_record,
    many_per_row.beams_across,
    many_per_row.samples_across,
    sample_per_row.sweeps,
    sample_per_row.delay_profiles,
    value_per_row.paths,
    value_per_row.losses_or_powers,
    _links_table,
    _unnamed_values,
    untitled.unheaded_rows,
)


def describe_table(table: Table) -> Description:
    found = candidates(table)
    description = next(filter(None, (rule(table, found) for rule in _RULES)), Description())
    if "kind" in description.keys:
        name_the_links(description, table, found)
    titles = table.header.titles
    description.likeness = tuple(title for title in titles if not is_value(title)) or (min(table.header.width, 4),)
    return description
