"""MATLAB's values, as SciPy and mat-io give them, sorted into numbers, text, rows of cells, and the rest."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from pathloss.arrays import Samples
from pathloss.readers.formats.cell_table import EMPTY, Cell, CellTable, Unread, titled
from pathloss.readers.formats.variable import Variable
from pathloss.readers.tables.no_value import LOST_OBJECT

UNDECODED = Unread("a MATLAB string or other object whose contents the file lacks", "save it again", LOST_OBJECT)
DEEPEST = 8  # levels of structs within structs
_HANDLE_MARK = 0xDD000000  # the first of the integers that stand for an object
_CURES = {"timetable": "save timetable2table of it", "sparse matrix": "save full() of it"}


def unread(what: str) -> Unread:
    return Unread(f"a MATLAB {what}", _CURES.get(what, "save it as numbers, text, a struct or a table"))


def members_of(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """A lone struct's members, as `a.b`. Any other value stands for itself."""
    if _is_struct(value) and value.size == 1 and depth < DEEPEST:
        for member in value.dtype.names:
            yield from members_of(f"{name}.{member}" if name else member, value[member].item(), depth + 1)
    else:
        yield name, value


def value_of(value: Any) -> Variable | CellTable | Unread:
    value = _plain(value)
    if isinstance(value, CellTable | Unread):
        return value
    if value.dtype.kind in "fciub":
        return Variable.of(value, column_major=True)
    elements = value.ravel(order="F")
    if value.dtype.names:
        return _of_structs([elements[number : number + 1] for number in range(len(elements))])
    is_struct = [_is_struct(one) for one in elements]
    if any(is_struct) and all(yes or not np.size(one) for yes, one in zip(is_struct, elements, strict=True)):
        return _of_structs([row for one in elements for row in _each_struct(one)])
    if value.ndim != 2:
        return Unread(f"a cell array of {value.ndim} dimensions", "reshape it to a row per record")
    return CellTable([[_cell(one) for one in column] for column in value.T])


def _is_struct(value: Any) -> bool:
    """Or an object of the old kind, which is a struct with a name. Functions and handles are arrays too."""
    return type(value).__name__ in ("ndarray", "MatlabObject") and bool(value.dtype.names)


def _each_struct(value: Any) -> list[Any]:
    """None for an empty cell, which keeps the numbers of the rows."""
    return list(value.reshape(-1, 1, order="F")) if _is_struct(value) and value.size else [None]


def _of_structs(structs: list[Any]) -> CellTable:
    rows = [{} if one is None else dict(members_of("", one)) for one in structs]
    names = dict.fromkeys(name for row in rows for name in row)
    # Preallocation leaves an empty `a` in one struct where the others have `a.b`.
    titles = tuple(name for name in names if not any(other.startswith(f"{name}.") for other in names))
    return CellTable([[_cell(row.get(title, EMPTY)) for row in rows] for title in titles], titles, "structs")


def _cell(value: Any) -> Cell:
    value = _plain(value)
    if isinstance(value, CellTable):
        is_text = value.holds == "text" and len(value) <= 1
        return "".join(map(str, value.cells())) if is_text else Unread("a list of texts or a table")
    if isinstance(value, Unread):
        return value
    if value.dtype.kind in "fciub":
        return Variable.of(value).read()
    if value.dtype.names:
        return Unread("a struct" if value.size == 1 else "an array of structs") if value.size else EMPTY
    return Unread("a cell array") if value.size > 1 else _cell(value.item()) if value.size else EMPTY


def _plain(value: Any) -> Samples | CellTable | Unread:
    """Only numbers, structs and cells are left as arrays."""
    if isinstance(value, Unread | CellTable):
        return value
    if type(value) is np.ndarray:
        if value.dtype == np.uint32 and value.size > 4 and value.flat[0] == _HANDLE_MARK:
            return UNDECODED
        return CellTable.of_texts(value.T) if value.dtype.kind in "SUT" else value
    if hasattr(value, "properties"):
        return _of_object(value.classname, value.properties)
    kind = type(value).__name__
    if value is None or kind in ("MatlabCanonicalEmpty", "EmptyMatStruct"):
        return EMPTY
    if kind == "MatlabOpaque":  # SciPy's, which is only the handle
        return UNDECODED
    return unread("sparse matrix" if hasattr(value, "nnz") else "function" if "Function" in kind else "object")


def _of_object(name: str, properties: Any) -> CellTable | Unread:
    if name not in ("table", "string", "categorical", "datetime", "duration"):
        return unread(name)
    if not isinstance(properties, dict):
        return UNDECODED
    if name == "table":
        return _of_table(properties)
    from matio.utils.matconvert import convert_mat_to_py

    with warnings.catch_warnings(action="ignore"):
        values = np.asarray(convert_mat_to_py(properties, name, byte_order="<"))
    if values.dtype.kind in "mM":
        seconds = values / np.timedelta64(1, "s") if name == "duration" else None
        texts = values.astype(str) if seconds is None else np.strings.add(seconds.astype(str), " s")
        values = np.where(np.isnat(values), "", texts)
    if values.ndim == 2 and min(values.shape) > 1:
        return CellTable([CellTable.of_texts(column).cells() for column in values.T])
    return CellTable.of_texts(values)


def _of_table(properties: dict[str, Any]) -> CellTable:
    """From its raw properties, since mat-io's data frames part a matrix from its name and its unit."""
    settings, count = dict(members_of("", properties["props"])), int(properties["nrows"].item())
    names = properties["varnames"]
    for spelling in ("VariableNamesOriginal", "VariableNames2048"):  # names that older releases did not allow
        names = settings[spelling] if np.any(settings.get(f"use{spelling}")) else names
    units = _texts(settings.get("VariableUnits", EMPTY)) or [""] * names.size
    titles = [titled(name, unit) for name, unit in zip(_texts(names), units, strict=True)]
    columns = [_column(data, count) for data in properties["data"].ravel()]
    if row_names := _texts(properties.get("rownames", EMPTY)):
        titles.append([*_texts(settings.get("DimensionNames", EMPTY)), "Row"][0])
        columns.append(list[Cell](row_names))
    return CellTable(columns, tuple(titles), "table")


def _texts(cells: Any) -> list[str]:
    return [text if isinstance(text := _cell(one), str) else "" for one in np.ravel(cells)]


def _column(data: Any, count: int) -> list[Cell] | Samples:
    value = _plain(data)
    if isinstance(value, CellTable):
        if not value.titles and len(value.cells()) == count:
            return value.cells()
    elif not isinstance(value, Unread) and value.ndim == 2:
        if value.dtype.kind in "fciub":
            return value.astype(np.complex128 if value.dtype.kind == "c" else np.float64, copy=False)
        if value.dtype.names is None and value.size == count:
            return [_cell(one) for one in value.ravel()]
    return [value if isinstance(value, Unread) else Unread("a struct, a table or a block of cells")] * count
