"""The synthesis of one link from arrays, for notebooks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathloss.problems import BadLinkError
from pathloss.synthesis.link import synthesize
from pathloss.synthesis.pdps import Pdps
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import QUANTITIES
from pathloss_schemas.units import to_db


@dataclass(frozen=True)
class LinkLoss:
    """As the columns of the `links` table. What the records cannot give is NaN."""

    status: str
    path_loss_db: float
    best_beam_loss_db: float
    pointings: int
    headroom_db: float
    overlap_db: float
    tx_coverage: float
    rx_coverage: float
    delay_spread_ns: float
    asa_deg: float
    asd_deg: float
    zsa_deg: float
    zsd_deg: float
    warnings: tuple[str, ...]


def synthesize_link(
    power_mw: ArrayLike,
    *,
    tx_power_dbm: ArrayLike,
    tx_gain_dbi: ArrayLike,
    rx_gain_dbi: ArrayLike,
    system_gain_db: ArrayLike = 0.0,
    delay_step_ns: float | None = None,
    tx_az_deg: ArrayLike | None = None,
    tx_el_deg: ArrayLike | None = None,
    rx_az_deg: ArrayLike | None = None,
    rx_el_deg: ArrayLike | None = None,
    tx_hpbw_az_deg: ArrayLike | None = None,
    tx_hpbw_el_deg: ArrayLike | None = None,
    rx_hpbw_az_deg: ArrayLike | None = None,
    rx_hpbw_el_deg: ArrayLike | None = None,
    threshold: str | Mapping[str, Any] = "auto",
    duplicates: str = "mean",
    synthesis: str = "sum",
    angle_tolerance_deg: float = 0.2,
) -> LinkLoss:
    """The omnidirectional loss of one link, exactly as a run computes it.

    `power_mw` has a PDP in each row, or one power per record. Each field is one value, or one per record. The last
    four arguments are the keys of `processing` in campaign.yaml. Raises ValueError for input that gives no loss.
    """
    given = {name: value for name, value in locals().items() if name in QUANTITIES and value is not None}
    power = np.asarray(power_mw)
    if (
        power.dtype.kind == "c"
        or power.ndim not in (1, 2)
        or not power.size
        or not (np.isfinite(power) & (power >= 0)).all()
    ):
        raise ValueError("power_mw must hold real, finite powers of 0 mW or more, with a row for each record")
    if delay_step_ns is not None and not delay_step_ns > 0:
        raise ValueError("delay_step_ns must be above 0")
    fields = {}
    for name, value in given.items():
        if np.shape(value) not in ((), (len(power),)):
            raise ValueError(f"{name} must be one value, or one for each of the {len(power)} records")
        fields[name] = np.broadcast_to(np.asarray(value, dtype=np.float64), len(power))
        if not QUANTITIES[name].holds(fields[name]).all():
            raise ValueError(f"{name} {QUANTITIES[name].advice}")
    fields["budget_db"] = (
        fields["tx_power_dbm"] + fields["tx_gain_dbi"] + fields["rx_gain_dbi"] + fields["system_gain_db"]
    )
    power = power.astype(np.float64, copy=False)
    fields["power_mw"] = power if power.ndim == 1 else np.zeros(len(power))
    pdps = (
        Pdps.of_array(power, np.arange(power.shape[1], dtype=np.float64) * (delay_step_ns or np.nan))
        if power.ndim == 2
        else None
    )
    choices = {"duplicates": duplicates, "synthesis": synthesis, "angle_tolerance_deg": angle_tolerance_deg}
    processing = Processing.model_validate({"threshold": threshold, **choices})
    try:
        result = synthesize(fields, np.arange(len(power)), pdps, processing)
    except BadLinkError as error:
        raise ValueError(str(error)) from None
    link = dict(result.link)
    loss_db, best_db = (
        float(-to_db(gain)) if gain > 0 else np.nan for gain in map(link.pop, ("gain", "best_beam_gain"))
    )
    status = "outage" if np.isnan(loss_db) else "ok"
    return LinkLoss(status, loss_db, best_db, int(link.pop("pointings")), **link, warnings=tuple(result.warnings))
