"""campaign.yaml."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from pathloss_schemas.fields import AXES, FIELDS, SAMPLE_VALUES, SPELLINGS, field_spelt, suggest
from pathloss_schemas.link_tables import INGESTED, LINKS, RECORDS
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.source import PLACEHOLDER, Cell, Cells, Defaults, LinksTable, Source, TableOptions

CAMPAIGN_FILE = "campaign.yaml"
# Labels become columns beside these, in the stored records and in the links table.
RESERVED_NAMES = frozenset(
    {*LINKS.columns, *RECORDS.columns, *INGESTED.columns}
    | {"repeat", "delay", "sweep", "source", "input", "kind", "pointed", "band", "pdp_file", "budget_db"}
)


def _name_or_section(value: Any) -> str:
    return "<section>" if isinstance(value, dict | Section) else "<name>"


class ThresholdRule(Section):
    """Keep the samples that pass every stated condition."""

    above_noise_db: float | None = Field(default=None, ge=-100, le=100)
    below_peak_db: float | None = Field(default=None, gt=0, le=300)
    noise_window_ns: tuple[float, float] | None = Field(
        default=None, description="Where a record holds noise alone. Default: its last 250 ns."
    )

    @model_validator(mode="after")
    def _states_something(self) -> Self:
        if self.above_noise_db is None and self.below_peak_db is None:
            raise ValueError("give above_noise_db, below_peak_db or both")
        if self.noise_window_ns and self.noise_window_ns[0] >= self.noise_window_ns[1]:
            raise BadKeyError("noise_window_ns", "write [from, to], the earlier delay first")
        return self


class Processing(Section):
    """From records to one loss per link."""

    threshold: Annotated[
        Annotated[Literal["auto", "nyu", "none"], Tag("<name>")] | Annotated[ThresholdRule, Tag("<section>")],
        Discriminator(_name_or_section),
    ] = "auto"
    duplicates: Literal["mean", "strongest", "first", "average_pdps"] = "mean"
    synthesis: Literal["sum", "overlap_corrected", "max_per_delay", "best_beam"] = "sum"
    angle_tolerance_deg: float = Field(default=0.2, ge=0, le=45)


class Campaign(Section):
    """A folder of a lab's files, described."""

    name: Cell = Field(min_length=1, max_length=200, description="The campaign's identity in the results.")
    labels: Cells = Field(default=[], description="Fields of the lab's own, which a study can group by.")
    defaults: Defaults = {}
    links: (
        Annotated[
            Annotated[str, Tag("<name>")] | Annotated[LinksTable, Tag("<section>")], Discriminator(_name_or_section)
        ]
        | None
    ) = Field(default=None, description="A table with a row per link.")
    sources: list[Source] = Field(min_length=1, max_length=1000)
    processing: Processing = Processing()
    follow_symlinks: bool = Field(
        default=False, description="Read files that symbolic links place outside the campaign's folder."
    )

    @property
    def links_table(self) -> LinksTable | None:
        return LinksTable(file=self.links) if isinstance(self.links, str) else self.links

    @field_validator("name")
    @classmethod
    def _printable(cls, name: str) -> str:
        if not name.strip() or not name.isprintable():
            raise ValueError("write a name on one line, such as nyc-28ghz")
        return name.strip()

    @field_validator("labels")
    @classmethod
    def _own_names(cls, labels: list[str]) -> list[str]:
        for label in labels:
            if label.casefold() in SPELLINGS or label.casefold() in RESERVED_NAMES or labels.count(label) > 1:
                raise ValueError(f"{label!r} is taken; give the label another name")
            if not re.fullmatch(r"[^\W\d_]\w*", label):
                raise ValueError(f"{label!r} cannot name a column; use letters, digits and underscores")
        return labels

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        self._check("defaults", self.defaults)
        if table := self.links_table:
            self._check_table("links", table, ())
        for number, source in enumerate(self.sources):
            key = f"sources.{number}"
            self._check(f"{key}.defaults", source.defaults)
            self._check(f"{key}.files", PLACEHOLDER.findall(source.files))
            self._check(f"{key}.axes", (name for name, _ in source.named_axes()), ("repeat", *AXES))
            self._check_table(key, source, (source.axis_field, *SAMPLE_VALUES) if source.layout != "table" else ())
        return self

    def _check_table(self, key: str, table: TableOptions, extra: tuple[str, ...]) -> None:
        self._check(f"{key}.columns", table.columns, extra)
        self._check(f"{key}.fill_down", table.fill_down)
        fields = [field_spelt(name) for name in table.columns]
        if twice := [field for field in fields if fields.count(field) > 1]:
            raise BadKeyError(f"{key}.columns", f"{twice[0]} is given twice; keep one")

    def _check(self, key: str, names: Iterable[str], extra: tuple[str, ...] = ()) -> None:
        known = [*FIELDS, *self.labels, *extra]
        for name in names:
            if field_spelt(name) not in known:
                cure = f"{suggest(name, known)} (a field of your own goes under `labels`)"
                raise BadKeyError(f"{key}.{name}", f"unknown field; {cure}")
