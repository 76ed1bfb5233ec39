"""The `sources` and `links` entries of campaign.yaml: which files there are, and how to read them."""

import codecs
import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pathloss_schemas.fields import AXES, field_spelt, parse_quantity
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.source_values import Cell, Cells, Defaults, Kept, Steps
from pathloss_schemas.units import unit_named, units_for

Kind = Literal["pdp", "cir", "sweep", "power", "path_loss", "paths"]
Layout = Literal["table", "wide", "long", "single", "columns", "array", "cells"]
VALUE_FIELDS = {"power": "power_dbm", "path_loss": "path_loss_db"}
_LAYOUTS_WITHOUT_SAMPLES = {
    "power": ("table", "wide", "array", "cells"),
    "path_loss": ("table", "wide", "array", "cells"),
    "paths": ("table",),
}
LINKS_TABLE = -1  # stands where a source's number would
PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "spaces": " "}


def sample_unit(text: str, kind: str) -> str | None:
    """The standard spelling of a unit, if samples of this kind can be in it."""
    unit = unit_named(text)
    if kind == "pdp":
        return unit if unit and unit.partition("/")[0] in units_for("dbm") else None
    return unit if unit in {"sweep": ("db", "linear"), "cir": ("linear", "mw", "db", "dbm")}.get(kind, ()) else None


class TableOptions(Section):
    """How to read a delimited text file or a workbook."""

    columns: dict[str, Cell] = Field(
        default={}, description="Which column gives each field: its header, or its position from 1."
    )
    sheet: Cell | None = Field(default=None, description="The sheet of a workbook. Default: the first.")
    variable: str | None = Field(
        default=None, description="The array in a MATLAB, NumPy or HDF5 file; `a.b` inside a struct or group."
    )
    fill_down: Cells = Field(default=[], description="Fields in which a blank cell means the same as above.")
    ignore: Cells = Field(default=[], description="Headers or positions of columns to pass over.")
    header_line: int | None = Field(
        default=None, ge=0, description="The line of the header, or 0 for none. Default: found."
    )
    encoding: str | None = Field(
        default=None, description="Such as cp1251. Default: by the byte-order mark, else UTF-8, else cp1252."
    )
    separator: str | None = Field(
        default=None, description="comma, semicolon, tab, space or one character. Default: found."
    )
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark. Default: found.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "".encode(name)
            return codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"{name!r} is no known encoding; write one such as utf-8 or cp1251") from None

    @field_validator("separator")
    @classmethod
    def _one_character(cls, name: str) -> str:
        separator = _SEPARATORS.get(name.casefold(), name)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0.-' or separator.isalnum():
            raise ValueError("write comma, semicolon, tab, space, or one character such as '|'")
        return separator

    @field_validator("decimal", mode="before")
    @classmethod
    def _named_mark(cls, mark: Any) -> Any:
        return {".": "point", ",": "comma"}.get(str(mark), mark)


class LinksTable(TableOptions):
    """A table with a row per link."""

    file: str = Field(description="Its path in the campaign's folder.")


class Source(TableOptions):
    """Files of one kind and layout."""

    files: str = Field(
        min_length=1, max_length=1000, description="A path pattern: {field} captures a field; * and ** match anything."
    )
    kind: Kind = Field(
        description="What a record holds: a power delay profile (pdp), a channel impulse response (cir), a frequency "
        "sweep, one power, one path loss, or one multipath component (paths)."
    )
    layout: Layout = Field(default="table", description="How the records lie in a file.")
    role: Literal["noise", "back_to_back"] | None = Field(
        default=None,
        description="For records that calibrate and make no link: with no signal (noise), or through a pad in place "
        "of the antennas (back_to_back).",
    )
    unit: str | None = Field(
        default=None,
        description="Of the samples: dBm, dBW, mW, W or a density such as mW/ns; for sweeps, dB or linear.",
    )
    delay_step_ns: float | None = Field(
        default=None, ge=1e-4, le=1e9, description="The time between samples, where the file gives no delays."
    )
    across: str | None = Field(
        default=None,
        description="What a wide table's headers give: a field such as tx_beam for powers or losses, and for samples "
        "their axis with its unit, such as sweep_hz.",
    )
    axes: list[str | dict[str, list[Cell] | Steps | str]] = Field(
        default=[], description="An array's axes, in the order that the program which wrote it saw."
    )
    metadata: dict[str, Cell] = Field(
        default={},
        description="Fields that a file states once: in a scalar variable, an attribute, or a line above the header.",
    )
    keep: dict[Cell, Kept] = Field(
        default={},
        description="Which rows are records. Give a column with a list of values, or with `min` and `max`.",
    )
    attenuation_added: bool | None = Field(
        default=None, description="Whether the lab has already added attenuation_db back to the recorded power."
    )
    defaults: Defaults = Field(default={}, description="Fields that hold wherever a file gives none.")
    outage_values: Cells = Field(default=[], description="Cells that mean: listened, heard nothing.")
    missing_values: Cells = Field(default=[], description="Cells that mean: not measured.")

    @classmethod
    def respell(cls, written: dict[str, Any]) -> dict[str, Any]:
        written = dict(written)
        for unit in units_for("ns"):
            if written.get(key := f"delay_step_{unit}") is not None:
                try:
                    step = parse_quantity(written.pop(key), "delay_ns", unit)
                except ValueError as error:
                    raise BadKeyError(key, str(error)) from None
                written["delay_step_ns"] = step
        if not written.get("layout") and re.search(r"\.(s\d+p|ts)$", str(written.get("files")), re.IGNORECASE):
            written["layout"] = "single"
        return written

    @property
    def axis_field(self) -> str:
        return "sweep_ghz" if self.kind == "sweep" else "delay_ns"

    @property
    def has_samples(self) -> bool:
        """Whether a record is a series of samples, rather than one value."""
        return self.kind not in _LAYOUTS_WITHOUT_SAMPLES

    @property
    def value_fields(self) -> tuple[str, ...]:
        """The fields that can hold a record's one value."""
        return tuple(field for kind, field in VALUE_FIELDS.items() if self.kind in (kind, "paths"))

    def named_axes(self) -> list[tuple[str, list[str] | Steps | str | None]]:
        """Each axis as (name, values), with `delay` and `sweep` under their fields' names."""
        bare = {"delay": "delay_ns", "sweep": "sweep_ghz"}
        pairs = [(axis, None) if isinstance(axis, str) else next(iter(axis.items())) for axis in self.axes]
        return [(bare.get(name, name), values) for name, values in pairs]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.has_samples:
            self._check_values()
        elif self.layout == "table":
            raise BadKeyError("layout", "say how the samples lie: wide, long, single, columns, array or cells")
        else:
            self._check_unit()
        self._check_across()
        if self.layout == "array":
            self._check_axes()
            if self.columns:
                cure = "give fields under `axes`, `metadata` or `defaults`, or by path"
                raise BadKeyError("columns", f"an array has no columns; {cure}")
        elif self.axes:
            raise BadKeyError("axes", "only `layout: array` has axes; remove them, or change the layout")
        if both := set(self.outage_values) & set(self.missing_values):
            raise BadKeyError("missing_values", f"{both.pop()!r} is also under outage_values; keep it in one")
        return self

    def _check_values(self) -> None:
        if self.layout not in (layouts := _LAYOUTS_WITHOUT_SAMPLES[self.kind]):
            raise BadKeyError("layout", f"a record of kind {self.kind} is one value; write {' or '.join(layouts)}")
        units = [unit for field in self.value_fields for unit in units_for(field.rpartition("_")[2])]
        if self.unit and unit_named(self.unit) not in units:
            raise BadKeyError("unit", f"{self.unit!r} is no unit of {' or '.join(self.value_fields)}; correct it")

    def _check_across(self) -> None:
        is_needed = self.layout == "wide" and not self.has_samples
        if is_needed and not self.across:
            raise BadKeyError("across", "is missing; write the field that the headers give, as tx_beam or rx_az_deg")
        if self.across and self.layout != "wide":
            raise BadKeyError("across", "is only for `layout: wide`; remove it")
        if self.across and self.has_samples and field_spelt(self.across) != self.axis_field:
            cure = "write their unit, as delay_us or sweep_hz, or write `kind: power`"
            raise BadKeyError("across", f"the headers of a {self.kind} give {self.axis_field}; {cure}")
        if self.across and is_needed and field_spelt(self.across) in (*VALUE_FIELDS.values(), *AXES):
            raise BadKeyError("across", "write the field that the headers give, as tx_beam or rx_az_deg")

    def _check_unit(self) -> None:
        choices = {"pdp": "dBm, dBW, mW, W or a density such as mW/ns", "sweep": "dB or linear"}
        if self.unit and not sample_unit(self.unit, self.kind):
            cure = choices.get(self.kind, "no unit (the squared magnitude of a CIR is mW), or dB beside a phase")
            raise BadKeyError("unit", f"{self.unit!r} is no unit of a {self.kind}; write {cure}")
        if not self.unit and self.kind == "pdp" and self.layout in ("wide", "array", "cells"):
            raise BadKeyError("unit", f"is missing; write the samples' unit: {choices['pdp']}")

    def _check_axes(self) -> None:
        example = "as in [{rx_az_deg: {from: 0, step: 10}}, delay]"
        if any(isinstance(axis, dict) and len(axis) != 1 for axis in self.axes):
            raise BadKeyError("axes", f"write one name for each axis, {example}")
        fields = [field_spelt(name) for name, _ in self.named_axes()]
        along = [field for field in fields if field in AXES]
        if not self.has_samples and (along or not fields):
            cure = "list the array's axes with no delay or sweep, as in [{tx_beam: {from: 1, step: 1}}]"
            raise BadKeyError("axes", f"each element of kind {self.kind} is a record; {cure}")
        if self.has_samples and along != [self.axis_field]:
            raise BadKeyError("axes", f"list the array's axes, exactly one of them {self.axis_field}, {example}")
        for field, (name, values) in zip(fields, self.named_axes(), strict=True):
            if values is None and field not in ("repeat", *AXES):
                raise BadKeyError("axes", f"give the values along {name}, {example}")
            if field != "repeat" and fields.count(field) > 1:
                raise BadKeyError("axes", f"{field} stands twice; name each axis once")
