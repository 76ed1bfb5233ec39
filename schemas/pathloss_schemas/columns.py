"""How a table is declared. This is plain data, so that a command can use it without importing pandas."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from pathloss_schemas.fields import QUANTITIES, TEXTS

_UNITS = {"db": "dB", "dbm": "dBm", "dbi": "dBi", "ghz": "GHz", "deg": "degrees", "m": "m", "ns": "ns"}


@dataclass(frozen=True)
class Column:
    """Of a link's columns, synthesis works out the `computed` ones, and only an ok link keeps those `if_ok`."""

    description: str
    kind: Literal["number", "text", "count", "flag"] = "number"
    nullable: bool = True
    low: float = -sys.float_info.max  # a closed range, because infinity passes a one-sided check
    high: float = sys.float_info.max
    among: tuple[str, ...] = ()
    unique: bool = False
    required: bool = True
    computed: Literal["always", "if_ok"] | None = None

    @property
    def dtype(self) -> str:
        """As pandas names it."""
        types = {"number": "float64", "text": "str", "count": "int64", "flag": "bool"}
        return (types | {"count": "Int64", "flag": "boolean"} if self.nullable else types)[self.kind]


@dataclass(frozen=True)
class Table:
    """`shown` are the columns that `pathloss show` prints; by default all. `check` says which rows are sound."""

    name: str
    row: str  # what one row stands for
    columns: dict[str, Column]
    shown: str = ""
    has_labels: bool = False  # a campaign's labels follow the declared columns
    check: Callable[[Any], Any] | None = None


def label(description: str, **more: Any) -> Column:
    """Text that is never blank."""
    return Column(description, "text", nullable=False, **more)


def count(description: str, **more: Any) -> Column:
    return Column(description, "count", nullable=False, **more)


def field_columns(*names: str, **changes: Any) -> dict[str, Column]:
    """The columns of these fields of a campaign."""

    def column(name: str) -> Column:
        quantity = QUANTITIES.get(name)
        return (
            Column(quantity.meaning, low=quantity.low, high=quantity.high) if quantity else Column(TEXTS[name], "text")
        )

    return {name: replace(column(name), **changes) for name in names}


def unit_of(column: str) -> str:
    """A column's name ends in its unit."""
    return _UNITS.get(column.removesuffix("_low").removesuffix("_high").rpartition("_")[2], "")
