"""A MATLAB, NumPy or HDF5 file: which variable holds the measurements, and what it is."""

import math
from collections.abc import Iterator
from contextlib import suppress
from types import SimpleNamespace

from pathloss.campaign.draft.description import Description, listed
from pathloss.campaign.draft.of_arrays import AXIS_FIELDS, describe_array, is_a_table
from pathloss.campaign.draft.of_cells import describe_cells
from pathloss.campaign.draft.of_samples import describe_samples, field_named, kind_named, leaf
from pathloss.campaign.draft.of_tables import describe_table
from pathloss.campaign.draft.spacing import axis_unit
from pathloss.campaign.draft.stated import add_metadata
from pathloss.campaign.draft.table import Table
from pathloss.campaign.draft.titles import has_word
from pathloss.problems import BadFileError
from pathloss.readers.formats import open_sheet, open_variables
from pathloss.readers.formats.variables import Variable, Variables
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import TableOptions

_MOST_VARIABLES = 500


def describe_variables(raw: RawFile) -> Description:
    with open_variables(raw) as variables:
        shapes = dict(list(variables.shapes().items())[:_MOST_VARIABLES])
        holds = {name: "numbers" if variables.cells(name) is None else "cells" for name in shapes}
        ranks = {
            name: _rank(name, holds[name], shapes[name]) for name in shapes if holds[name] not in ("text", "other")
        }
        if not ranks or max(ranks.values())[1] < 2:
            return Description()
        name = max(ranks, key=ranks.__getitem__)
        if holds[name] != "numbers":
            cells = SimpleNamespace(titles=(), columns=list(zip(*variables.cells(name) or [], strict=True)))
            description = (cells and describe_cells(cells)) or _as_a_table(raw, name)
        elif _lists_paths(name, shapes[name]) or is_a_table(variables.array(name)):
            description = _of_matrix(raw, name, variables.array(name))
        else:
            beside = {other: shapes[other] for other in shapes if holds[other] == "numbers" and other != name}
            description = describe_array(variables, name, beside)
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


def _rank(name: str, holds: str, shape: tuple[int, ...]) -> tuple[bool, int, bool]:
    """The measurements are a table or the largest array; of equals, that whose name says so."""
    is_named = bool(kind_named(name)) or field_named(name) in ("path_loss_db", "power_dbm")
    return field_named(name) not in AXIS_FIELDS, math.prod(shape) * (1 if holds == "numbers" else 64), is_named


def _lists_paths(name: str, shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) > 1 and has_word(leaf(name), "paths|rays?|mpcs?|multipaths?")


def _as_a_table(raw: RawFile, name: str) -> Description:
    with open_sheet(raw, TableOptions(variable=name or None)) as sheet:
        return describe_table(Table.of(sheet, raw.name))


def _of_matrix(raw: RawFile, name: str, matrix: Variable) -> Description:
    """A table without a header."""
    shape = matrix.shape
    is_paths = _lists_paths(name, shape)
    if not is_paths and shape[1] == 2 and (samples := _axis_and_complex_samples(matrix, name)):
        return samples
    if not is_paths and (described := _as_a_table(raw, name)).keys.get("kind"):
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
    for name in (*list(variables.shapes())[:_MOST_VARIABLES],):
        with suppress(BadFileError):  # it has more than one
            if name != measured and field_named(name) and hasattr(variables, "scalar"):
                yield name, " ".join(filter(None, variables.scalar(name, beside=measured)))
