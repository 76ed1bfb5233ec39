"""A scan, a random channel, and the records that the two give."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.simulator.air import arriving
from pathloss.simulator.equipment import Paths, Sounder
from pathloss.simulator.receiver import measure
from pathloss_schemas.units import from_db

__all__ = ["Paths", "Sounder", "draw_paths", "record", "sweep_plan"]


def sweep_plan(azimuth_step_deg: float, tx_step_deg: float, elevation_step_deg: float) -> Floats:
    """Nine RX sweeps (three TX azimuths by three RX elevations) and one TX sweep, which crosses three of them.

    The TX sweep spells its azimuths from 0° up, and the RX sweeps spell the same ones from below 0°.
    """
    circle = np.arange(0, 360 - 1e-9, azimuth_step_deg)
    rx_sweeps = [
        (tx_az, -10.0, rx_az, rx_el)
        for tx_az in (-tx_step_deg, 0.0, tx_step_deg)
        for rx_el in (-elevation_step_deg, 0.0, elevation_step_deg)
        for rx_az in circle
    ]
    return np.array([*rx_sweeps, *((tx_az, -10.0, 0.0, 0.0) for tx_az in circle)])


def draw_paths(rng: np.random.Generator, loss_db: float, is_los: bool, sounder: Sounder, reach_deg: Floats) -> Paths:
    """Clusters of paths, within `reach_deg` of (0°, −10°, 0°, 0°) on each axis. In LOS one path is 9 parts in 10."""
    clusters, each = 5, 6
    centres = rng.uniform(-1, 1, (clusters, 1, 4)) * reach_deg
    angles = centres + rng.normal(0, 1, (clusters, each, 4)) * np.minimum(reach_deg / 3, 6)
    angles = np.clip(angles, -reach_deg, reach_deg).reshape(-1, 4)
    span_ns = sounder.samples * sounder.delay_step_ns
    excess_ns = (
        np.minimum(rng.exponential(0.03, (clusters, 1)) + rng.exponential(0.005, (clusters, each)), 0.3).ravel()
        * span_ns
    )
    gain = np.exp(-excess_ns / (0.03 * span_ns)) * from_db(rng.normal(0, 4, clusters * each))
    if is_los:
        angles[0], excess_ns[0] = rng.uniform(-1, 1, 4) * np.minimum(reach_deg, sounder.hpbw_az_deg / 2), 0
        gain[0] = 9 * gain[1:].sum()
    return Paths(gain / gain.sum() * from_db(-loss_db), 0.1 * span_ns + excess_ns, angles + np.array([0, -10, 0, 0]))


def record(sounder: Sounder, paths: Paths, pointings_deg: Floats, rng: np.random.Generator | None) -> Floats:
    """The samples of `measure`. Without `rng`, the PDPs in mW as they reach the receiver, with no noise."""
    if rng is not None:
        return measure(sounder, paths, pointings_deg, rng).samples
    return np.abs(arriving(sounder, paths, pointings_deg, np.zeros(len(pointings_deg)), np.random.default_rng(0))) ** 2
