"""Named variables: what NumPy, MATLAB and HDF5 files are decoded to."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats.cell_table import Cell, CellTable, Unread, text_of, titled
from pathloss.readers.formats.variable import Variable
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.grid import Sheet
from pathloss.readers.tables.no_value import NO_VALUE
from pathloss_schemas.source import Source, TableOptions
from pathloss_schemas.units import LINEAR_POWERS, split_unit, unit_named, unit_shown, units_for

Value = Variable | CellTable | Unread
_NOT_AN_ARRAY = {
    "text": "is text, not numbers; choose another variable",
    "cells": "is a cell array; write `layout: cells`",
    "structs": "is an array of structs; write `layout: cells`, and name its fields under `columns`",
    "table": "is a table; write `layout: table` or `layout: cells`",
}


class Entry(NamedTuple):
    """A variable that is decoded only when it is asked for. `shape` is given where the file says it beforehand."""

    load: Callable[[], Value]
    shape: tuple[int, ...] | None = None


class Variables:
    """The variables in one file. `a.b` is `b` inside the struct or group `a`."""

    def __init__(self, entries: Mapping[str, Entry], attributes: Callable[[], Mapping[str, Value]] = dict) -> None:
        self._entries, self.attributes = entries, attributes
        self._loaded: dict[str, Value] = {}

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: self._shape(name) for name in self._entries}

    def holds(self, name: str | None) -> str:
        """One of numbers, text, cells, structs, table and other."""
        value = self.value(name)
        return "numbers" if isinstance(value, Variable) else "other" if isinstance(value, Unread) else value.holds

    def value(self, name: str | None) -> Value:
        name = self._chosen(name)
        if name not in self._loaded:
            with decoding("an array"):
                self._loaded[name] = self._entries[name].load()
        return self._loaded[name]

    def array(self, name: str | None) -> Variable:
        value = self._readable(name)
        if isinstance(value, CellTable):
            raise BadFileError(f"{self._chosen(name)} {_NOT_AN_ARRAY[value.holds]}", field="variable")
        return value

    def cell_table(self, name: str | None) -> CellTable | None:
        """None for an array of numbers. A lone struct is a table of one row."""
        if members := self._members(name):
            return CellTable([[self._cell(one)] for one in members.values()], tuple(members), "structs")
        value = self._readable(name)
        return value if isinstance(value, CellTable) else None

    def vector(self, options: TableOptions) -> Variable | None:
        """The variable, if it is a plain vector rather than some kind of table."""
        value = None if self._columns(options) else self._readable(options.variable)
        return value if isinstance(value, Variable) and value.is_vector else None

    def sheet(self, options: TableOptions) -> Sheet:
        if members := self._columns(options):
            return self._side_by_side(members, options).as_sheet()
        value = self._readable(options.variable)
        if isinstance(value, Variable) and value.unit and isinstance(options, Source):
            _check_unit(value.unit, options)
        elif isinstance(value, CellTable) and value.holds == "text":
            self.array(options.variable)  # which refuses it
        return value.as_sheet()

    def scalar(self, name: str, beside: str | None = None) -> tuple[str, str | None]:
        """One number or text, and its unit. It is sought from the variable `beside` outwards to the file's root."""
        attributes = self.attributes()
        path = _dotted(beside or (next(iter(self._entries)) if len(self._entries) == 1 else "")).split(".")
        for place in (".".join(filter(None, [*path[:depth], _dotted(name)])) for depth in range(len(path), -1, -1)):
            if place in self._entries or place in attributes:
                value = self._readable(place) if place in self._entries else attributes[place]
                text = text_of(_one_cell(value))
                if not text or text in NO_VALUE:
                    cure = "name a single value under `metadata`; a value for each record belongs under `axes`"
                    raise BadFileError(f"{quoted(place)} is not one number or text; {cure}", field="metadata")
                return text, (value.unit if isinstance(value, Variable) else None) or split_unit(name)[1]
        known = ", ".join([*attributes, *self._entries][:30])
        raise BadFileError(f"has nothing called {quoted(name)}; write one of these under `metadata`: {known}")

    def warn_of_hinted_unit(self, source: Source, raw: RawFile) -> None:
        """Of a power with no unit of its own, whose name, group or file gives another unit than the source."""
        name, stated = self._chosen(source.variable), unit_named(source.unit or "dbm")
        if source.kind not in ("pdp", "power") or self.array(name).unit:
            return
        hinted = split_unit(name.rpartition(".")[2])[1]
        for attribute in ("units", "unit"):
            with suppress(BadFileError):  # there is none
                hinted = hinted or unit_named(self.scalar(attribute, beside=name)[0])
        if hinted in units_for("dbm") and hinted != (stated or "").partition("/")[0]:
            fact = f"the file suggests that {name} is in {unit_shown(hinted)}, but it was not read so"
            raw.warn(
                f"{fact}; if it is, write `unit: {unit_shown(hinted)}`, and if not, correct the file", field="unit"
            )

    def _shape(self, name: str) -> tuple[int, ...]:
        if (shape := self._entries[name].shape) is not None:
            return shape
        value = self.value(name)
        return (len(value), len(value.columns)) if isinstance(value, CellTable) else getattr(value, "shape", ())

    def _readable(self, name: str | None) -> Variable | CellTable:
        if isinstance(value := self.value(name), Unread):
            message = f"{self._chosen(name)} is {value.what}, which is not read; {value.cure}"
            raise BadFileError(message, field="variable")
        return value

    def _cell(self, name: str) -> Cell:
        value = self.value(name)
        return value.read() if isinstance(value, Variable) else _one_cell(value)

    def _members(self, name: str | None) -> dict[str, str]:
        """The full name of each member of a struct or group: the one named, or else the file's only one."""
        tops = {entry.partition(".")[0] for entry in self._entries}
        group = _dotted(name or (tops.pop() if len(tops) == 1 < len(self._entries) else ""))
        return {entry.removeprefix(f"{group}."): entry for entry in self._entries if entry.startswith(f"{group}.")}

    def _columns(self, options: TableOptions) -> dict[str, str]:
        """The variables that are to stand side by side: a struct's members, or the file's if `columns` names one."""
        members, named = self._members(options.variable), set(options.columns.values())
        if options.variable or members.keys() & named:
            return members
        if self._entries.keys() & named and len(self._entries) > 1:
            return {name: name for name in self._entries}
        return {} if isinstance(options, Source) and options.has_samples else members

    def _side_by_side(self, members: dict[str, str], options: TableOptions) -> CellTable:
        """Vectors of one length are columns, and a single value holds for every row."""
        shapes = {title: self._shape(name) for title, name in members.items()}
        sizes = {title: math.prod(shape) for title, shape in shapes.items() if sum(n > 1 for n in shape) <= 1}
        named = {title: size for title, size in sizes.items() if title in options.columns.values() and size > 1}
        if not sizes or len(set(named.values())) > 1:
            listed = ", ".join(f"{members[title]} {shapes[title]}" for title in [*(named or shapes)][:20])
            cure = "correct `columns`, or choose one with `variable`"
            raise BadFileError(f"{listed} are no vectors of one length; {cure}", field="variable")
        count = max((named or sizes).values())
        columns: list[list[Cell] | Samples] = []
        titles = []
        for title, name in members.items():
            value = self.value(name) if sizes.get(title) in (1, count) else Unread("an array of another length")
            if isinstance(value, Variable):
                columns.append(np.broadcast_to(value.read().reshape(-1, 1), (count, 1)))
            else:
                cells: list[Cell] = value.cells() if isinstance(value, CellTable) else [value]
                columns.append(cells if len(cells) == count else [_one_cell(value)] * count)
            titles.append(titled(title, getattr(value, "unit", None) or ""))
        return CellTable(columns, tuple(titles), "table")

    def _chosen(self, name: str | None) -> str:
        names, wanted = list(self._entries), _dotted(name or "")
        if wanted in self._entries:
            return wanted
        if len(names) == 1 and (not wanted or names == [""]):
            return names[0]
        fault = f"has no variable {quoted(name)}" if name else f"holds {len(names)} variables"
        raise BadFileError(f"{fault}; set `variable` to one of: {', '.join(names[:20])}", field="variable")


def _dotted(name: str) -> str:
    return name.strip("/").replace("/", ".")


def _one_cell(value: Value) -> Cell:
    if isinstance(value, Variable):
        return value.read() if math.prod(value.shape) <= 1 else Unread("an array")
    if isinstance(value, CellTable):
        return value.cells()[0] if len(value) == len(value.columns) == 1 else Unread("a list")
    return value


def _check_unit(unit: str, source: Source) -> None:
    """A matrix that is read as a table has no header to carry its unit, so the source must agree with it."""
    stated = unit_named(source.unit or "") or ("dbm" if source.kind == "power" else unit)
    is_level = unit.partition("/")[0] in (*units_for("dbm"), "db", "linear")
    if is_level and stated != unit and (unit != "db" or stated in (*LINEAR_POWERS, "linear")):
        message = f"the file gives the unit {unit_shown(unit)}, not {unit_shown(stated)}; correct `unit`"
        raise BadFileError(message, field="unit")
