"""study.yaml."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pathloss_schemas.fields import MAX_FREQUENCY_GHZ, standard_text
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.source import Cell, Cells

ModelName = Literal["CI", "CI-opt", "FI", "ABG", "CIF", "CIX"]
Metres = Annotated[float, Field(ge=1e-3, le=1e9)]
Gigahertz = Annotated[float, Field(ge=0, le=MAX_FREQUENCY_GHZ)]
Decibels = Annotated[float, Field(gt=0)]


def _ascending(pair: Any) -> Any:
    if None not in pair and pair[0] > pair[1]:
        raise ValueError("write [from, to], the smaller first")
    return pair


class Sensitivity(Section):
    """Where a group is cut for prediction. Default: its tertiles, and a tenth of its range."""

    near_m: Metres | None = None
    far_m: Metres | None = None
    step_m: Metres | None = None


class FitSettings(Section):
    """The settings that an override can change."""

    distance_range_m: Annotated[tuple[float | None, float | None], AfterValidator(_ascending)] = (1.0, None)
    max_loss_db: Decibels | None = Field(default=None, description="A cap: greater losses are cut.")
    max_excess_loss_db: Decibels | None = Field(default=None, description="A cap over free space at 1 m.")
    distance_bin_m: Metres | None = None
    bin_average: Literal["db", "linear"] = "db"
    block_m: Metres | None = Field(
        default=None, description="Points of one campaign and TX within such a stretch count as one cluster."
    )
    d0_m: Metres = 1.0
    f0_ghz: Annotated[Gigahertz, Field(gt=0)] | None = None
    sensitivity: Sensitivity = Sensitivity()

    @classmethod
    def keeps_blank(cls, key: str) -> bool:
        # An override lifts a cap or a bin by setting it to null.
        return cls.model_fields[key].default is None


class Where(Section):
    """Which fits an override is for."""

    scenario: Cell | None = None
    environment: Cell | None = None
    polarization: Cell | None = None
    subset: Cell | None = None
    frequency_ghz: Gigahertz | None = None
    model: ModelName | None = None

    def matches(self, fit: dict[str, Any]) -> bool:
        def comparable(key: str, value: Any) -> Any:
            return standard_text(key, value).casefold() if isinstance(value, str) else value

        return all(value is None or comparable(key, value) == comparable(key, fit[key]) for key, value in self)


class Override(FitSettings):
    """Other settings for some fits."""

    where: Where


class Study(FitSettings):
    """Which models to fit, to which links."""

    group_by: Cells = Field(default=[], description="Each adds rows split by that field.")
    bands_ghz: list[Annotated[tuple[Gigahertz, Gigahertz], AfterValidator(_ascending)]] = Field(
        default=[], description="Each adds multi-frequency rows."
    )
    unions: dict[str, Cells] = Field(default={}, description="Each adds a scenario that pools others.")
    overrides: list[Override] = []

    @model_validator(mode="after")
    def _unions_have_members(self) -> Self:
        for name, members in self.unions.items():
            if not members:
                raise BadKeyError(f"unions.{name}", "list the scenarios to pool, as in [UMi-SC, UMi-OS]")
        return self

    def settings_for(self, fit: dict[str, Any]) -> FitSettings:
        """The settings of one fit, described by the keys of `Where`. Later overrides win."""
        settings = {name: getattr(self, name) for name in FitSettings.model_fields}
        for override in self.overrides:
            if override.where.matches(fit):
                cuts = settings["sensitivity"].model_copy(update=override.sensitivity.model_dump(exclude_unset=True))
                settings |= {name: getattr(override, name) for name in override.model_fields_set - {"where"}}
                settings["sensitivity"] = cuts
        return FitSettings.model_construct(**settings)
