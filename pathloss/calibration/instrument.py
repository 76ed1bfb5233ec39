"""All that a lab knows of the equipment that measured one link."""

from dataclasses import dataclass

from pathloss.arrays import Floats, Samples


@dataclass(frozen=True, eq=False)
class Cut:
    """An antenna's gain along one plane through its axis. Only its shape is used, so dB and dBi are both right.

    The angles may come in any order, and are taken modulo 360°. The beam's axis is where the gain peaks.
    """

    angle_deg: Floats
    gain_db: Floats


@dataclass(frozen=True)
class Antenna:
    """One end's measured cuts. A plane with no cut keeps the Gaussian beam of its stated width."""

    azimuth_cut: Cut | None = None
    elevation_cut: Cut | None = None


@dataclass(frozen=True, eq=False)
class Compression:
    """What the receiver's front end reports for a record's total power. Both columns rise strictly."""

    input_dbm: Floats
    output_dbm: Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """One calibration record.

    A PDP has its `samples` in mW and its `axis` in ns (NaN where unknown). A single power is a PDP of one sample.
    A sweep has its `axis` in GHz, and as `samples` the complex S21, or the real |S21|² if it has no phase.
    """

    samples: Samples
    axis: Floats
    is_sweep: bool = False
    attenuation_db: float = 0.0  # of the receiver's attenuator; 0 if the source does not say whether it was added
    attenuation_added: bool = False  # whether the samples have it added back already
    pad_db: float = 0.0  # back to back: the loss that stood in for the antennas and the air
    tx_power_dbm: float = 0.0  # back to back: what was sent; 0 for a sweep, which is a ratio

    @property
    def added_db(self) -> float:
        """How much of the attenuation is in the samples already."""
        return self.attenuation_db if self.attenuation_added else 0.0

    @property
    def owed_db(self) -> float:
        """How much of it is still to be added back."""
        return self.attenuation_db - self.added_db


@dataclass(frozen=True)
class Instrument:
    """What the lab supplied for one link. Each part is optional, and `Instrument()` changes nothing.

    `noise` holds the records with no signal that serve the link, and `back_to_back` those taken through a pad.
    Several of either are averaged.
    """

    tx: Antenna = Antenna()
    rx: Antenna = Antenna()
    compression: Compression | None = None
    noise: tuple[Trace, ...] = ()
    back_to_back: tuple[Trace, ...] = ()
