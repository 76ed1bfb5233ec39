"""Paths, horns and noise."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats
from pathloss.calibration.antennas import frames, offsets_deg, pattern
from pathloss_schemas.units import from_db


@dataclass(frozen=True, kw_only=True)
class Sounder:
    """A simulated channel sounder, with the same horn at both ends.

    The defaults are those of MacCartney, Samimi and Rappaport at 28 GHz, apart from the noise and the averaging,
    which they do not give.

    Parameters
    ----------
    frequency_ghz : float
        The carrier frequency, in GHz.
    tx_power_dbm : float
        The power into the TX horn, in dBm.
    gain_dbi : float
        Each horn's gain on its axis, in dBi.
    hpbw_az_deg, hpbw_el_deg : float
        Each horn's half-power beamwidths in azimuth and elevation, in degrees.
    noise_dbm : float
        The mean noise power in each sample, in dBm.
    averages : int
        How many power delay profiles (PDPs) are averaged into each record.
    samples : int
        The number of samples in a record.
    delay_step_ns : float
        The delay between samples, in ns.

    Raises
    ------
    ValueError
        If the frequency, a beamwidth, a count or the delay step is not above 0.
    """

    frequency_ghz: float = 28.0
    tx_power_dbm: float = 30.0
    gain_dbi: float = 24.5
    hpbw_az_deg: float = 10.9
    hpbw_el_deg: float = 8.6
    noise_dbm: float = -105.0
    averages: int = 20
    samples: int = 2047
    delay_step_ns: float = 2.5

    def __post_init__(self) -> None:
        if (
            min(self.frequency_ghz, self.hpbw_az_deg, self.hpbw_el_deg, self.averages, self.samples, self.delay_step_ns)
            <= 0
        ):
            raise ValueError("the frequency, beamwidths, averages, samples and delay step must be above 0")


@dataclass(frozen=True)
class Paths:
    """A channel. The gains are linear, between isotropic antennas, and add up to the link's true path gain."""

    gain: Floats
    delay_ns: Floats
    angles_deg: Floats  # a row per path: TX azimuth and elevation, RX azimuth and elevation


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
    """A PDP in mW for each pointing. Without `rng` there is no noise."""
    power_mw = paths.gain * from_db(sounder.tx_power_dbm + 2 * sounder.gain_dbi)
    widths = np.array(sounder.hpbw_az_deg), np.array(sounder.hpbw_el_deg)
    for az, el in ((0, 1), (2, 3)):
        towards = frames(paths.angles_deg[:, az], paths.angles_deg[:, el])[None, :, 0]
        power_mw = power_mw * pattern(
            *offsets_deg(frames(pointings_deg[:, az], pointings_deg[:, el]), towards), *widths
        )
    bins, of_path = np.unique(
        np.round(paths.delay_ns / sounder.delay_step_ns).astype(int) % sounder.samples, return_inverse=True
    )
    signal_mw = np.zeros((len(bins), len(pointings_deg)))
    np.add.at(signal_mw, of_path, power_mw.T)
    shape = (len(pointings_deg), sounder.samples)
    if rng is None:
        pdps = np.zeros(shape)
        pdps[:, bins] = signal_mw.T
        return pdps
    # The mean of K squared magnitudes of signal plus complex Gaussian noise is a non-central χ² with 2K degrees.
    per_degree_mw = float(from_db(sounder.noise_dbm)) / (2 * sounder.averages)
    pdps = rng.chisquare(2 * sounder.averages, shape)
    pdps[:, bins] = rng.noncentral_chisquare(2 * sounder.averages, signal_mw.T / per_degree_mw)
    return pdps * per_degree_mw
