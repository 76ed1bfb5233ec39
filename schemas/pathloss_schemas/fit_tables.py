"""The tables of what was fitted."""

from pathloss_schemas.columns import Column, Table, count, field_columns, label

_GROUP = {
    **field_columns("scenario", "environment", "polarization", nullable=False),
    "subset": label("all, or the part of the group that was fitted, such as rx_height_m=2 or band=2-18."),
    **field_columns("frequency_ghz", description="The links' frequency. It is blank for a fit over several."),
    "frequency_min_ghz": Column("The links' lowest frequency.", low=0),
    "frequency_max_ghz": Column("Their highest frequency.", low=0),
}
_MODEL = {"model": label("The model's name, such as CI.")}
_NOTE = {"note": Column("What to know before using this row.", "text")}
_SIGMA = {"sigma_db": Column("The shadowing σ: the RMS distance of the points from the model.", low=0)}
_SHAPE = {
    "ple": Column("The path loss exponent n."),
    "alpha": Column("The slope α with distance, of FI and ABG."),
    "beta_db": Column("The intercept β, of FI and ABG."),
    "gamma": Column("The slope γ with frequency, of ABG."),
    "b": Column("How fast CIF's exponent changes with frequency."),
}
_PARAMETERS = _SHAPE | {"f0_ghz": Column("CIF's reference frequency."), "d0_m": Column("The reference distance.")}
_SECOND_SLOPE = {
    "ple_far": Column("CI-dual's exponent past its breakpoint."),
    "breakpoint_m": Column("The distance at which CI-dual's exponent changes.", low=0),
}
_USUAL = ("ple", "alpha", "beta_db", "gamma", "b", "d0_m", "xpd_db", "sigma_db")
_DUAL = ("ple_far", "breakpoint_m")
FITTED = (*_USUAL, *_DUAL)  # the parameters that have limits


def _limits(*names: str) -> dict[str, Column]:
    sides = (("low", "lower"), ("high", "upper"))
    return {f"{name}_{side}": Column(f"The {word} 95% limit of `{name}`.") for name in names for side, word in sides}


PARAMETERS = Table(
    "parameters",
    "fit",
    {
        **_GROUP,
        **_MODEL,
        "estimator": label("least_squares, or censored to count lost links too.", among=("least_squares", "censored")),
        "points": count("How many measured points were fitted."),
        "outages": count("How many of the group's links heard nothing."),
        "censored_points": count("How many lost links a censored fit counted."),
        "distance_min_m": Column("The nearest point's distance.", low=0),
        "distance_max_m": Column("The furthest point's distance.", low=0),
        **_PARAMETERS,
        "xpd_db": Column("The cross-polarization discrimination, of CIX."),
        **_SIGMA,
        "link_sigma_db": Column("σ of the single links, before any averaging or binning.", low=0),
        "delta_sigma_db": Column("This model's σ minus CI's."),
        **_limits(*_USUAL),
        "equation": Column("The fit in the form that 3GPP uses, with its range.", "text"),
        "campaigns": Column("The campaigns that the points come from.", "text"),
        **_NOTE,
        "decorrelation_m": Column("How far along a route the correlation of shadowing falls to 1/e.", low=0),
        **_SECOND_SLOPE,
        **_limits(*_DUAL),
    },
)

SENSITIVITY = Table(
    "sensitivity",
    "test, step and model",
    {
        **_GROUP,
        "test": label("Which links were predicted from the others.", among=("near", "far", "frequency", "campaign")),
        "gap_m": Column("The gap between the fitted and the predicted links.", low=0),
        "held_out": label("The distances, frequency or campaign that was predicted."),
        **_MODEL,
        **_PARAMETERS,
        "points": count("How many points were fitted."),
        **_SIGMA,
        "test_points": count("How many points were predicted."),
        "prediction_rms_db": Column("The RMS error of that prediction.", low=0),
        **_NOTE,
        **_SECOND_SLOPE,
    },
    "scenario environment polarization subset frequency_ghz test gap_m held_out model "
    "ple alpha points prediction_rms_db",
)

COMPARISON = Table(
    "comparison",
    "group and reference",
    {
        **_GROUP,
        "reference": label("The standard or paper that the links are compared with."),
        **_MODEL,
        **_SHAPE,
        "sigma_db": Column("The reference's own σ."),
        "points": count("How many links were compared."),
        "extrapolated_points": count("How many lie outside the range that the reference holds for."),
        "bias_db": Column("The mean of measured minus reference."),
        "rms_error_db": Column("The RMS of measured minus reference.", low=0),
        **_NOTE,
    },
    "scenario environment frequency_ghz reference model points extrapolated_points bias_db rms_error_db",
)

FIT_TABLES = (PARAMETERS, SENSITIVITY, COMPARISON)
