"""campaign.yaml."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from pathloss_schemas.fields import AXES, FIELDS, SAMPLE_VALUES, SPELLINGS, field_spelt, suggest
from pathloss_schemas.labels import RESERVED_NAMES, with_marked_labels
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.source import LINKS_TABLE, PLACEHOLDER, LinksTable, Source, TableOptions
from pathloss_schemas.source_values import Cell, Cells, Defaults

CAMPAIGN_FILE = "campaign.yaml"
CUTS, COMPRESSION = (-2, -3, -4, -5), -6  # these stand where a source's number would
_SYSTEM_GAIN = re.compile(r"cable|feeder|lna|amp|connector|insertion|line_loss|system", re.IGNORECASE)


def _name_or_section(value: Any) -> str:
    return "<section>" if isinstance(value, dict | Section) else "<name>"


class ThresholdRule(Section):
    """Keep the samples that pass every stated condition."""

    above_noise_db: float | None = Field(
        default=None, ge=-100, le=100, description="Keep what lies this far over the record's mean noise."
    )
    below_peak_db: float | None = Field(
        default=None, gt=0, le=300, description="Keep what lies within this of the record's strongest sample."
    )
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
    ] = Field(default="auto", description="How signal is told from noise: a named rule, or conditions of your own.")
    duplicates: Literal["mean", "strongest", "first", "average_pdps"] = Field(
        default="mean", description="How the repeats of one pointing become one power."
    )
    synthesis: Literal["sum", "overlap_corrected", "max_per_delay", "best_beam"] = Field(
        default="sum", description="How the pointings' powers become one loss."
    )
    angle_tolerance_deg: float = Field(
        default=0.2, ge=0, le=45, description="Angles that differ by no more than this are one pointing."
    )
    band_ghz: tuple[float, float] | None = Field(
        default=None, description="The part of each sweep to use, as [low, high]. Default: all of it."
    )

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.band_ghz and not 0 <= self.band_ghz[0] < self.band_ghz[1]:
            raise BadKeyError("band_ghz", "write [low, high] in GHz, the lower frequency first")
        return self


class Cuts(Section):
    """One antenna's measured pattern, as tables of angle_deg and gain_db (or gain_dbi). Only their shape is used."""

    azimuth_cut: str | None = Field(default=None, description="The file of the pattern in the horizontal plane.")
    elevation_cut: str | None = Field(default=None, description="The file of the pattern in the vertical plane.")


class Antennas(Section):
    """Measured patterns, which take the place of Gaussian beams and give the beamwidths."""

    tx: Cuts = Field(default=Cuts(), description="The transmitter's antenna.")
    rx: Cuts = Field(default=Cuts(), description="The receiver's antenna.")


class Campaign(Section):
    """A folder of a lab's files, described.

    Parameters
    ----------
    **keys
        The keys of a campaign.yaml. `model_fields` describes each, as does the manual's page of keys.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown, or its value is wrong.
    """

    name: Cell = Field(min_length=1, max_length=200, description="The campaign's identity in the results.")
    labels: Cells = Field(default=[], description="Fields of the lab's own, which a study can group by.")
    defaults: Defaults = Field(default={}, description="Fields that hold wherever nothing nearer gives them.")
    links: (
        Annotated[
            Annotated[str, Tag("<name>")] | Annotated[LinksTable, Tag("<section>")], Discriminator(_name_or_section)
        ]
        | None
    ) = Field(default=None, description="A table with a row per link.")
    sources: list[Source] = Field(
        min_length=1, max_length=1000, description="Each set of like files, and how to read it."
    )
    processing: Processing = Field(default=Processing(), description="How records become one loss per link.")
    antennas: Antennas = Field(default=Antennas(), description="The antennas' measured patterns.")
    compression: str | None = Field(
        default=None,
        description="The file of the receiver's curve: input_dbm and output_dbm, of a record's total power.",
    )
    follow_symlinks: bool = Field(
        default=False, description="Read files that symbolic links place outside the campaign's folder."
    )

    @classmethod
    def respell(cls, written: dict[str, Any]) -> dict[str, Any]:
        return with_marked_labels(written)

    @property
    def links_table(self) -> LinksTable | None:
        return LinksTable(file=self.links) if isinstance(self.links, str) else self.links

    @property
    def side_files(self) -> dict[int, str]:
        """The files that are no source's, each by the number that stands where a source's would."""
        tx, rx, table = self.antennas.tx, self.antennas.rx, self.links_table
        files = table.file if table else None, tx.azimuth_cut, tx.elevation_cut, rx.azimuth_cut, rx.elevation_cut
        named = zip((LINKS_TABLE, *CUTS, COMPRESSION), (*files, self.compression), strict=True)
        return {number: file for number, file in named if file}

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
            if "{?}" in source.files:
                raise BadKeyError(f"{key}.files", "replace each {?} with a field, such as {rx}, or with * for repeats")
            self._check(f"{key}.files", PLACEHOLDER.findall(source.files))
            self._check(f"{key}.axes", (name for name, _ in source.named_axes()), ("repeat", *AXES))
            self._check(f"{key}.metadata", source.metadata)
            self._check(f"{key}.across", [source.across] if source.across else [], tuple(AXES))
            of_paths = ("delay_ns",) if source.kind == "paths" else ()
            self._check_table(key, source, (source.axis_field, *SAMPLE_VALUES) if source.has_samples else of_paths)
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
                if _SYSTEM_GAIN.search(name):
                    cure = (
                        "write the gain of amplifiers less the loss of cables as system_gain_db: -3 for a loss of 3 dB"
                    )
                raise BadKeyError(f"{key}.{name}", f"unknown field; {cure}")
