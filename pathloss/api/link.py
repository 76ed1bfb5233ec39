"""The synthesis of one link from arrays, for notebooks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathloss.calibration.budget import audible, budget_db
from pathloss.problems import BadLinkError
from pathloss.synthesis.link import LinkRecords, link_loss
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.result import LINK_RESULTS
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import QUANTITIES
from pathloss_schemas.flags import FLAGS


@dataclass(frozen=True)
class LinkLoss:
    """One link's results, named as the columns of the `links` table. What the records cannot give is NaN.

    Attributes
    ----------
    status : str
        "ok", or "outage" if nothing was heard.
    path_loss_db, best_beam_loss_db : float
        The omnidirectional path loss, and that of the strongest pointing alone, in dB.
    pointings : int
        How many distinct pointings the records have.
    headroom_db : float
        How far the strongest sample lies over its threshold, in dB.
    overlap_db : float
        The loss corrected for overlapping beams, minus the summed loss, in dB.
    tx_coverage, rx_coverage : float
        The share of the sphere inside some half-power beam, from 0 to 1.
    delay_spread_ns : float
        The RMS delay spread, in ns.
    asa_deg, asd_deg, zsa_deg, zsd_deg : float
        The spreads in azimuth and elevation, of arrival and departure, in degrees.
    warnings : tuple of str
        What a run would warn of.
    quality_flags : str
        The names of the flags that the records give evidence for, joined by ";".
    """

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
    quality_flags: str = ""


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

    The loss is −10 log10 of the sum, over the distinct pointings, of received power over TX power and all gains. The
    method is that of MacCartney, Samimi and Rappaport, "Omnidirectional Path Loss Models in New York City at 28 GHz
    and 73 GHz". Each power, gain, angle and beamwidth is one value, or one per record.

    Parameters
    ----------
    power_mw : array_like
        A power delay profile in each row, or one power per record, in mW.
    tx_power_dbm : array_like
        The power into the TX antenna, in dBm.
    tx_gain_dbi, rx_gain_dbi : array_like
        The antennas' gains, in dBi.
    system_gain_db : array_like
        The gain of amplifiers, less the loss of cables, in dB.
    delay_step_ns : float, optional
        The time from one sample to the next, in ns.
    tx_az_deg, tx_el_deg, rx_az_deg, rx_el_deg : array_like, optional
        Where the antennas pointed, in degrees. Elevation counts up from the horizon.
    tx_hpbw_az_deg, tx_hpbw_el_deg, rx_hpbw_az_deg, rx_hpbw_el_deg : array_like, optional
        The half-power beamwidths, in degrees.
    threshold, duplicates, synthesis, angle_tolerance_deg
        As the keys of `processing` in campaign.yaml.

    Returns
    -------
    LinkLoss

    Raises
    ------
    ValueError
        Wherever a run would call the link incomplete, as for a loss of 0 dB or less.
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
    power = power.astype(np.float64, copy=False)
    single_mw = power if power.ndim == 1 else np.zeros(len(power))
    pdps = (
        Pdps.of_array(power, np.arange(power.shape[1], dtype=np.float64) * (delay_step_ns or np.nan))
        if power.ndim == 2
        else None
    )
    choices = {"duplicates": duplicates, "synthesis": synthesis, "angle_tolerance_deg": angle_tolerance_deg}
    processing = Processing.model_validate({"threshold": threshold, **choices})
    try:
        done = link_loss(
            LinkRecords(fields, budget_db(fields), audible(single_mw), np.arange(len(power)), pdps), processing
        )
    except BadLinkError as error:
        raise ValueError(str(error)) from None
    link: dict[str, Any] = dict.fromkeys(LINK_RESULTS, np.nan) | done.link
    flags = ";".join(name for name in FLAGS if name in done.flags)
    return LinkLoss(
        "outage" if np.isnan(link["path_loss_db"]) else "ok", **link, warnings=tuple(done.warnings), quality_flags=flags
    )
