"""The kinds of value that the keys of a source take."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator

from pathloss_schemas.fields import FIELDS, NUMERIC, SPELLINGS, parse_quantity, spelt, standard_text
from pathloss_schemas.section import BadKeyError, Section


def _parse_defaults(written: Any) -> Any:
    if not isinstance(written, dict):
        return written
    defaults: dict[str, float | str] = {}
    for key, value in written.items():
        field, unit = spelt(key)
        if isinstance(value, list | dict):
            raise BadKeyError(key, "write one value here; values that differ belong in a column or the links table")
        if value is None or not str(value).strip():
            continue
        if field in defaults:
            raise BadKeyError(key, f"{field} is given twice; keep one")
        try:
            numeric = field in NUMERIC
            defaults[field] = parse_quantity(value, field, unit) if numeric else standard_text(field, str(value))
        except ValueError as error:
            raise BadKeyError(key, str(error)) from None
    return defaults


def _as_list(written: Any) -> Any:
    cells = written if isinstance(written, list | tuple) else [written]
    return ["" if cell is None else cell for cell in cells]


_SCALAR = {"type": ["string", "number", "boolean", "null"]}
Defaults = Annotated[
    dict[str, float | str],
    BeforeValidator(_parse_defaults),
    WithJsonSchema(
        {
            "type": ["object", "null"],
            "properties": {name: _SCALAR for name, (field, _) in SPELLINGS.items() if field in FIELDS},
            "additionalProperties": _SCALAR,
        }
    ),
]
Cells = Annotated[
    list[str], BeforeValidator(_as_list), WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]})
]
Cell = Annotated[str, WithJsonSchema(_SCALAR)]


class Steps(Section):
    """Evenly spaced values along an axis."""

    start: float = Field(alias="from", description="The first value.")
    step: float | None = Field(default=None, description="From one value to the next.")
    to: float | None = Field(default=None, description="The last value.")

    @model_validator(mode="after")
    def _has_spacing(self) -> Self:
        if self.step == 0 or (self.step is None and self.to is None):
            raise ValueError("give a `step` other than 0, or `to`, as in {from: 0, step: 10}")
        return self


class Bounds(Section):
    """A range that includes its ends, in the file's own unit."""

    min: float | None = Field(default=None, description="The least value to keep.")
    max: float | None = Field(default=None, description="The greatest value to keep.")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give `min`, `max` or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("`min` is above `max`; swap them")
        return self


Kept = Annotated[
    Annotated[Cells, Field(min_length=1), Tag("<name>")] | Annotated[Bounds, Tag("<section>")],
    Discriminator(lambda written: "<section>" if isinstance(written, dict | Bounds) else "<name>"),
]
