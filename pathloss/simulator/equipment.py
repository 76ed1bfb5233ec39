"""The simulated equipment, and the channel that it measures."""

from dataclasses import dataclass

from pathloss.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Sounder:
    """A simulated channel sounder, with the same horn at both ends.

    The defaults are those of MacCartney, Samimi and Rappaport at 28 GHz, apart from the noise and the averaging,
    which they do not give. The parameters from `side_lobes` on are a real sounder's faults, and all are off by default.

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
    side_lobes : bool
        Use aperture horns with side and back lobes, in place of Gaussian beams.
    samples_per_chip : int
        Above 1, a path is a band-limited pulse of this many samples, scaled so that its peak is its power.
    coherent : bool
        Add the paths as waves with random phases, so that those of one delay fade.
    spur_db : float, optional
        The correlator makes false copies of each path, from this many dB down to 15 dB lower still.
    leakage_db : float, optional
        The TX leaks into every record at one delay, this many dB over the noise.
    diffuse_share : float
        The share of the channel's power, from 0 to under 1, that lies in a diffuse tail.
    diffuse_decay_ns : float
        The delay over which that tail falls by a factor of e. What passes the record's end comes round to its start.
    compression_dbm : float, optional
        The input power at which the receiver's gain has fallen by 1 dB.
    attenuate_above_dbm : float, optional
        An attenuator, set in steps of 10 dB, keeps each record's power under this. The files have it added back.
    gain_drift_db, delay_drift_ns : float
        How far the gain and the delays drift during one link's scan.
    interference_share : float
        The share of the records that hold a burst of interference, 10 to 25 dB over the noise.
    cut_db : float, optional
        The lab has blanked every sample that is not this many dB over the noise.
    system_gain_db : float
        A gain that the campaign does not state, so that only its back-to-back record gives it.
    cable_loss_db : float, optional
        Makes the sounder a network analyser, which writes sweeps through cables of this loss, with slope and ripple.

    Raises
    ------
    ValueError
        If the frequency, a beamwidth, a count or the delay step is not above 0, or a share is out of range.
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
    side_lobes: bool = False
    samples_per_chip: int = 1
    coherent: bool = False
    spur_db: float | None = None
    leakage_db: float | None = None
    diffuse_share: float = 0.0
    diffuse_decay_ns: float = 100.0
    compression_dbm: float | None = None
    attenuate_above_dbm: float | None = None
    gain_drift_db: float = 0.0
    delay_drift_ns: float = 0.0
    interference_share: float = 0.0
    cut_db: float | None = None
    system_gain_db: float = 0.0
    cable_loss_db: float | None = None

    def __post_init__(self) -> None:
        sizes = self.frequency_ghz, self.hpbw_az_deg, self.hpbw_el_deg, self.delay_step_ns, self.diffuse_decay_ns
        if min(*sizes, self.averages, self.samples, self.samples_per_chip) <= 0:
            raise ValueError("the frequency, beamwidths, averages, samples, delay step and decay must be above 0")
        if not (0 <= self.diffuse_share < 1 and 0 <= self.interference_share <= 1):
            raise ValueError("diffuse_share must be from 0 to under 1, and interference_share from 0 to 1")
        if self.is_analyser and (self.samples_per_chip > 1 or self.spur_db is not None or self.cut_db is not None):
            raise ValueError("a network analyser has no chips, spurs or cut; leave those out, or cable_loss_db")

    @property
    def is_analyser(self) -> bool:
        """Whether it records sweeps, not PDPs."""
        return self.cable_loss_db is not None

    @property
    def drifts(self) -> bool:
        """Whether its scans need a reference pointing."""
        return bool(self.gain_drift_db or self.delay_drift_ns)


@dataclass(frozen=True)
class Paths:
    """A channel. The gains are linear, between isotropic antennas, and add up to the link's true path gain."""

    gain: Floats
    delay_ns: Floats
    angles_deg: Floats  # a row per path: TX azimuth and elevation, RX azimuth and elevation
