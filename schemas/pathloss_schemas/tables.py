"""The columns of every table, declared once."""

import sys
from collections.abc import Iterable

import pandas as pd
from pandera.pandas import Check, Column, DataFrameSchema

from pathloss_schemas.fields import ANGLES, QUANTITIES, SPREADS, STATUSES, TEXTS

FITTED = ("ple", "alpha", "beta_db", "gamma", "b", "d0_m", "xpd_db", "sigma_db")
_HUGE = sys.float_info.max
Columns = dict[str, Column]


def _texts(*names: str, nullable: bool = True, among: Iterable[str] = ()) -> Columns:
    return {name: Column("str", Check.isin(list(among)) if among else None, nullable=nullable) for name in names}


def _numbers(*names: str, low: float = -_HUGE, high: float = _HUGE) -> Columns:
    # A closed range, because infinity passes a one-sided check.
    return {name: Column("float64", Check.in_range(low, high), nullable=True) for name in names}


def _counts(*names: str, nullable: bool = False) -> Columns:
    return {name: Column("Int64" if nullable else "int64", Check.ge(0), nullable=nullable) for name in names}


def _fields(*names: str) -> Columns:
    columns = _texts(*names)
    for name in names:
        if quantity := QUANTITIES.get(name):
            columns |= _numbers(name, low=quantity.low, high=quantity.high)
    return columns


def _optional(columns: Columns) -> Columns:
    for column in columns.values():
        column.required = False
    return columns


def _is_complete(links: pd.DataFrame) -> pd.Series:
    placed = links["distance_m"].notna() & links["frequency_ghz"].notna()
    is_ok = links["status"] == "ok"
    return (is_ok == links["path_loss_db"].notna()) & (placed | ~(is_ok | (links["status"] == "outage")))


_GROUP = (
    _texts("scenario", "environment", "polarization", "subset", nullable=False)
    | _fields("frequency_ghz")
    | _numbers("frequency_min_ghz", "frequency_max_ghz", low=0)
)
_PARAMETERS = _numbers("ple", "alpha", "beta_db", "gamma", "b", "f0_ghz", "d0_m")

# The rest of a stored record's columns are the fields that its own file gave.
INGESTED = DataFrameSchema(
    _texts("file", nullable=False)
    | _counts("position")
    | _counts("line", nullable=True)
    | _texts("fault")
    | {"outage": Column("bool")}
    | _optional(_fields(*TEXTS, *QUANTITIES)),
    name="ingested",
)

LINKS = DataFrameSchema(
    {"link": Column("str", unique=True)}
    | _texts("campaign", nullable=False)
    | _fields("tx", "rx", "frequency_ghz", "polarization", "tx_height_m", "rx_height_m")
    | _texts("scenario", "environment", nullable=False)
    | _fields("distance_m", "path_loss_db")
    | _numbers("best_beam_loss_db")
    | _fields("max_loss_db")
    | _texts("status", nullable=False, among=STATUSES)
    | _texts("reason")
    | _counts("records", "pointings")
    | _numbers("headroom_db", "overlap_db")
    | _numbers("tx_coverage", "rx_coverage", low=0, high=1)
    | _numbers(*SPREADS, low=0)
    | _texts("file")
    | _counts("line", nullable=True),
    checks=Check(_is_complete, error="only ok links have a loss, and fitted links have a distance and a frequency"),
    name="links",  # not strict: a campaign's labels follow these columns
)

RECORDS = DataFrameSchema(
    _texts("link", "campaign", nullable=False)
    | _fields(*ANGLES, "tx_beam", "rx_beam")
    | _counts("pointing", nullable=True)
    | _texts("file", nullable=False)
    | _counts("line", nullable=True)
    | _counts("position")
    | _numbers("power_dbm", "noise_dbm", "threshold_dbm")
    | _fields("path_loss_db")
    | _numbers("weight", low=0, high=1),
    strict=True,
    name="records",
)

PARAMETERS = DataFrameSchema(
    _GROUP
    | _texts("model", nullable=False)
    | _texts("estimator", nullable=False, among=("least_squares", "censored"))
    | _counts("points", "outages", "censored_points")
    | _numbers("distance_min_m", "distance_max_m", low=0)
    | _PARAMETERS
    | _numbers("xpd_db")
    | _numbers("sigma_db", "link_sigma_db", low=0)
    | _numbers("delta_sigma_db", *(f"{name}_{side}" for name in FITTED for side in ("low", "high")))
    | _texts("equation", "campaigns", "note"),
    strict=True,
    name="parameters",
)

SENSITIVITY = DataFrameSchema(
    _GROUP
    | _texts("test", nullable=False, among=("near", "far", "frequency", "campaign"))
    | _numbers("gap_m", low=0)
    | _texts("held_out", "model", nullable=False)
    | _PARAMETERS
    | _counts("points")
    | _numbers("sigma_db", low=0)
    | _counts("test_points")
    | _numbers("prediction_rms_db", low=0)
    | _texts("note"),
    strict=True,
    name="sensitivity",
)

COMPARISON = DataFrameSchema(
    _GROUP
    | _texts("reference", "model", nullable=False)
    | _numbers("ple", "alpha", "beta_db", "gamma", "b", "sigma_db")
    | _counts("points", "extrapolated_points")
    | _numbers("bias_db")
    | _numbers("rms_error_db", low=0)
    | _texts("note"),
    strict=True,
    name="comparison",
)

POINT_DATA = DataFrameSchema(
    {
        name: LINKS.columns[name]
        for name in (
            *("frequency_ghz", "tx", "rx", "environment", "distance_m", "path_loss_db", *SPREADS, "status"),
            *("max_loss_db", "polarization", "tx_height_m", "rx_height_m", "scenario", "campaign"),
        )
    },
    strict=True,
    name="point_data",
)

PROBLEMS = DataFrameSchema(
    _texts("severity", nullable=False, among=("error", "warning"))
    | _texts("campaign", "file")
    | _counts("line", nullable=True)
    | _texts("field")
    | _texts("message", nullable=False),
    strict=True,
    name="problems",
)

TABLES: dict[str, DataFrameSchema] = {
    str(schema.name): schema for schema in (LINKS, RECORDS, PARAMETERS, SENSITIVITY, COMPARISON, POINT_DATA, PROBLEMS)
}


def conform(table: pd.DataFrame, schema: DataFrameSchema) -> pd.DataFrame:
    """The schema's columns first, in its order and types, with blanks for those that the table lacks."""
    columns = {}
    for name, column in schema.columns.items():
        dtype = "str" if str(column.dtype).startswith("str") else str(column.dtype)
        if name in table:
            columns[name] = table[name].astype(dtype)
        elif column.required:
            columns[name] = pd.Series(index=table.index, dtype=dtype)
    others = {name: table[name] for name in table if name not in columns}
    return pd.DataFrame(columns | others, copy=False)
