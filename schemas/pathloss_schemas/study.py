"""study.yaml."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from pathloss_schemas.fields import MAX_FREQUENCY_GHZ, standard_text, suggest
from pathloss_schemas.flags import FLAGS
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.source_values import Cell, Cells

ModelName = Literal["CI", "CI-opt", "FI", "ABG", "CIF", "CIX", "CI-dual"]
ModelNames = Annotated[
    list[ModelName],
    BeforeValidator(
        lambda names: [names] if isinstance(names, str) else names, json_schema_input_type=ModelName | list[ModelName]
    ),
]
Metres = Annotated[float, Field(ge=1e-3, le=1e9)]
Gigahertz = Annotated[float, Field(ge=0, le=MAX_FREQUENCY_GHZ)]
Decibels = Annotated[float, Field(gt=0)]


def _ascending(pair: Any) -> Any:
    if None not in pair and pair[0] > pair[1]:
        raise ValueError("write [from, to], the smaller first")
    return pair


def _flags(names: list[str]) -> list[str]:
    for name in names:
        if name not in FLAGS:
            raise ValueError(f"there is no flag {name!r}; {suggest(name, FLAGS)}")
    return names


class Sensitivity(Section):
    """Where a group is cut for prediction."""

    near_m: Metres | None = Field(
        default=None, description="The `near` test predicts up to this distance. Default: a third of the points."
    )
    far_m: Metres | None = Field(
        default=None, description="The `far` test predicts from this distance on. Default: a third of the points."
    )
    step_m: Metres | None = Field(
        default=None, description="How much the gap grows at each step. Default: a tenth of the range of distances."
    )


class Gate(Section):
    """How much a release may differ from the latest one before it is held for approval."""

    max_ple_change: float = Field(default=0.2, ge=0, description="The greatest change in a path loss exponent.")
    max_sigma_change_db: float = Field(default=2.0, ge=0, description="The greatest change in a shadowing σ.")
    max_share_of_links_lost: float = Field(
        default=0.1, ge=0, le=1, description="The greatest share of links that may be lost, from 0 to 1."
    )


class FitSettings(Section):
    """The settings that an override can change."""

    distance_range_m: Annotated[tuple[float | None, float | None], AfterValidator(_ascending)] = Field(
        default=(1.0, None), description="Only links from the first distance to the second are fitted. null is no end."
    )
    max_loss_db: Decibels | None = Field(default=None, description="A cap: greater losses are cut.")
    max_excess_loss_db: Decibels | None = Field(default=None, description="A cap on the loss over free space at 1 m.")
    exclude_flags: Annotated[Cells, AfterValidator(_flags)] = Field(
        default=[], description=f"Links with any of these quality flags are left out: {', '.join(FLAGS)}."
    )
    local_average_m: Metres | None = Field(
        default=None, description="Averages power over this length of each route, which removes fast fading."
    )
    distance_bin_m: Metres | None = Field(
        default=None, description="Averages a campaign's links in bins of this much distance, whatever their route."
    )
    bin_average: Literal["db", "linear"] = Field(default="db", description="Whether a bin averages dB or power.")
    block_m: Metres | None = Field(
        default=None,
        description="For the limits, points of one campaign and TX within such a stretch of distance count as one "
        "cluster. Without it, correlation is found from the residuals.",
    )
    d0_m: Metres = Field(default=1.0, description="The reference distance of CI, CIX and CI-dual.")
    f0_ghz: Annotated[Gigahertz, Field(gt=0)] | None = Field(
        default=None, description="The reference frequency of CIF. Default: the points' mean."
    )
    sensitivity: Sensitivity = Field(default=Sensitivity(), description="Where a group is cut for prediction.")

    @classmethod
    def keeps_blank(cls, key: str) -> bool:
        # An override lifts a cap or a bin by setting it to null.
        return cls.model_fields[key].default is None


class Where(Section):
    """Which fits an override is for."""

    scenario: Cell | None = Field(default=None, description="Only fits of this scenario or union.")
    environment: Cell | None = Field(default=None, description="Only fits of this environment, such as NLOS.")
    polarization: Cell | None = Field(default=None, description="Only fits of this polarization, such as V-V.")
    subset: Cell | None = Field(default=None, description="Only fits of this subset, as `parameters` names it.")
    frequency_ghz: Gigahertz | None = Field(default=None, description="Only fits at this one frequency.")
    model: ModelName | None = Field(default=None, description="Only fits of this model.")

    def matches(self, fit: dict[str, Any]) -> bool:
        def comparable(key: str, value: Any) -> Any:
            return standard_text(key, value).casefold() if isinstance(value, str) else value

        return all(value is None or comparable(key, value) == comparable(key, fit[key]) for key, value in self)


class Override(FitSettings):
    """Other settings for some fits."""

    where: Where = Field(description="Which fits these settings are for.")


class Study(FitSettings):
    """Which models to fit, to which links.

    Parameters
    ----------
    **keys
        The keys of a study.yaml. `model_fields` describes each, as does the manual's page of keys.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown, or its value is wrong.
    """

    group_by: Cells = Field(default=[], description="Also fit each value of these fields or labels apart.")
    bands_ghz: list[Annotated[tuple[Gigahertz, Gigahertz], AfterValidator(_ascending)]] = Field(
        default=[], description="Also fit the frequencies within each [low, high] together."
    )
    unions: dict[str, Cells] = Field(
        default={}, description="New scenarios, each with the list of those that it pools."
    )
    extra_models: ModelNames = Field(default=[], description="Models that are fitted only on request: CI-dual.")
    overrides: list[Override] = Field(default=[], description="Other settings for some fits. Later ones win.")
    gate: Gate | None = Field(
        default=None, description="Holds a release that changes too much for approval. `true` takes the defaults."
    )

    @field_validator("gate", mode="before", json_schema_input_type=Gate | bool | None)
    @classmethod
    def _gate_by_yes_or_no(cls, written: Any) -> Any:
        if not isinstance(written, bool | str):
            return written
        try:
            return {} if TypeAdapter(bool).validate_python(written) else None
        except ValueError:
            raise ValueError("write true, false, or keys such as {max_ple_change: 0.2}") from None

    @model_validator(mode="after")
    def _unions_have_members(self) -> Self:
        for name, members in self.unions.items():
            if not members:
                raise BadKeyError(f"unions.{name}", "list the scenarios to pool, as in [UMi-SC, UMi-OS]")
        return self

    def settings_for(self, fit: dict[str, Any]) -> FitSettings:
        """Give the settings of one fit.

        Parameters
        ----------
        fit : dict
            The fit, by the keys of an override's `where`, such as `scenario` and `frequency_ghz`.

        Returns
        -------
        FitSettings
            The study's own settings, with those of each matching override. Later overrides win.
        """
        settings = {name: getattr(self, name) for name in FitSettings.model_fields}
        for override in self.overrides:
            if override.where.matches(fit):
                cuts = settings["sensitivity"].model_copy(update=override.sensitivity.model_dump(exclude_unset=True))
                settings |= {name: getattr(override, name) for name in override.model_fields_set - {"where"}}
                settings["sensitivity"] = cuts
        return FitSettings.model_construct(**settings)
