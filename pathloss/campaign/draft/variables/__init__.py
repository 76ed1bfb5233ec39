"""A MATLAB, NumPy or HDF5 file: which variable holds the measurements, and what it is.

That variable goes to `arrays` or `cells`, which both judge its kind and unit by `samples`. One that is a table goes to
the rules for tables.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pathloss.campaign.draft.clues.spacing import axis_unit
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word
from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.metadata import add_metadata
from pathloss.campaign.draft.tables import describe_table
from pathloss.campaign.draft.variables.arrays import AXIS_FIELDS, describe_array, is_a_table
from pathloss.campaign.draft.variables.cells import describe_cells
from pathloss.campaign.draft.variables.samples import describe_samples, field_named, kind_named, leaf
from pathloss.problems import BadFileError
from pathloss.readers.formats import open_sheet, open_variables
from pathloss.readers.formats.variable import Variable
from pathloss.readers.formats.variables import Variables
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import TableOptions

_MOST_VARIABLES = 500
_CELL_SAMPLES = 64  # what a cell is reckoned to hold


class _Rank(NamedTuple):
    """The measurements are the largest variable that is no axis; of equals, that whose name says so."""

    is_no_axis: bool
    size: int
    is_named: bool


def describe_variables(raw: RawFile) -> Description:
    with open_variables(raw) as variables:
        shapes = dict(list(variables.shapes().items())[:_MOST_VARIABLES])
        ranks = {name: _rank(name, variables.holds(name), shape) for name, shape in shapes.items()}
        if not ranks or max(ranks.values()).size < 2:
            return Description()
        name = max(ranks, key=ranks.__getitem__)
        if description := _vectors_as_a_table(raw, variables, name):
            return description
        description = _of_variable(raw, variables, name, shapes)
        if "kind" in description.keys:
            add_metadata(description, _scalars(variables, name))
    rivals = [other for other in ranks if ranks[other] == ranks[name]]
    if len(rivals) > 1:
        description.put("variable", None, f"choose one of: {listed(rivals)}; to read several, give each a source")
    elif name:
        others = listed(f"{other} {shape}" for other, shape in shapes.items() if other != name)
        description.put("variable", name, f"the file also has: {others}" if others else "")
    description.likeness += (*rivals, sum(size > 1 for size in shapes[name]))
    return description


def _of_variable(raw: RawFile, variables: Variables, name: str, shapes: dict[str, tuple[int, ...]]) -> Description:
    if (cells := variables.cell_table(name)) is not None:
        return describe_cells(cells) or describe_table(_table(raw, TableOptions(variable=name)))
    if _lists_paths(name, shapes[name]) or is_a_table(variables.array(name)):
        return _of_matrix(raw, name, variables.array(name))
    beside = {other: shape for other, shape in shapes.items() if other != name and variables.holds(other) == "numbers"}
    return describe_array(variables, name, beside)


def _vectors_as_a_table(raw: RawFile, variables: Variables, name: str) -> Description | None:
    """Vectors of one length are the columns of a table, such as the delays and the powers of paths."""
    group, shapes = name.rpartition(".")[0], variables.shapes()
    lengths = [math.prod(shape) for other, shape in shapes.items() if other.rpartition(".")[0] == group]
    is_vector = variables.holds(name) == "numbers" and variables.array(name).is_vector
    if not is_vector or kind_named(name) or lengths.count(math.prod(shapes[name])) < 2:
        return None
    table = _table(raw, TableOptions(variable=group or None, columns={"value": leaf(name)}))
    description = describe_table(table)
    if description.keys.get("kind") not in ("paths", "power", "path_loss"):
        return None
    value = "path_loss_db" if "path_loss_db" in description.fields else "power_dbm"
    if description.keys.get("columns", {}).get(value, name):  # a blank lists several that could be meant
        description.put(f"columns.{value}", leaf(name), "the vectors beside this one are the table's other columns")
    if group:
        description.put("variable", group)
    return description


def _rank(name: str, holds: str, shape: tuple[int, ...]) -> _Rank:
    size = math.prod(shape) * {"numbers": 1, "text": 0, "other": 0}.get(holds, _CELL_SAMPLES)
    is_named = bool(kind_named(name)) or field_named(name) in ("path_loss_db", "power_dbm")
    return _Rank(size > 1 and field_named(name) not in AXIS_FIELDS, size, is_named)


def _lists_paths(name: str, shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) > 1 and has_word(leaf(name), "paths|rays?|mpcs?|multipaths?")


def _table(raw: RawFile, options: TableOptions) -> Table:
    with open_sheet(raw, options) as sheet:
        return Table.of(sheet, raw)


def _of_matrix(raw: RawFile, name: str, matrix: Variable) -> Description:
    """A table without a header."""
    shape = matrix.shape
    is_paths = _lists_paths(name, shape)
    if not is_paths and shape[1] == 2 and (samples := _axis_and_complex_samples(matrix, name)):
        return samples
    described = describe_table(_table(raw, TableOptions(variable=name or None)))
    if not is_paths and described.keys.get("kind"):
        return described
    description = Description()
    choices = "paths if each row is a path; else path_loss or power; or pdp with `layout: single`"
    description.put("kind", "paths" if is_paths else None, "by its name, a row for each path" if is_paths else choices)
    description.put("columns", None, f"positions 1 to {shape[1]}, as in {{delay_ns: 1, power_dbm: 2}}")
    return description


def _axis_and_complex_samples(matrix: Variable, name: str) -> Description | None:
    """MATLAB's `[f, H]`."""
    axis, samples = matrix.read().T
    if samples.dtype.kind != "c":
        return None
    field = "sweep_ghz" if axis_unit(axis.real, "sweep_ghz") == "hz" else None
    description = describe_samples(name, samples[None], field)
    description.put("layout", "single")
    field = "sweep_ghz" if description.keys["kind"] == "sweep" else "delay_ns"
    unit = axis_unit(axis.real, field)
    key = f"{field.rpartition('_')[0]}_{unit}" if unit else field
    description.put(f"columns.{key}", "1" if unit else None, "the first column; end the key in its unit")
    description.put("columns.value", "2")
    description.fields |= {"frequency_ghz"} if field == "sweep_ghz" else set()
    return description


def _scalars(variables: Variables, measured: str) -> Iterator[tuple[str, str]]:
    """The name and the text of each variable or attribute that has one value."""
    for name in (*list(variables.shapes())[:_MOST_VARIABLES], *variables.attributes()):
        with suppress(BadFileError):  # it has more than one
            if name != measured and field_named(name):
                yield name, " ".join(filter(None, variables.scalar(name, beside=measured)))
