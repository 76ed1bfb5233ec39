"""What follows from where a link's antennas pointed, whatever they heard."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pathloss.angles import cluster
from pathloss.arrays import Floats, Ints, combine_codes, sums_by_code
from pathloss.calibration.antennas import shape_of
from pathloss.calibration.instrument import Antenna
from pathloss.problems import BadLinkError
from pathloss.synthesis import overlap
from pathloss.synthesis.lines import Lines, lines_along
from pathloss.synthesis.pointings import Directions, directions
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS, POINTING

_ENDS = ("tx", "rx")
_UNMEASURED = Antenna(), Antenna()
SPREAD_OF = dict(zip(ANGLES, ("asd_deg", "zsd_deg", "asa_deg", "zsa_deg"), strict=True))


@dataclass(frozen=True)
class Geometry:
    """Links with one scan plan share one, so its arrays must not be changed."""

    ends: dict[str, Directions]
    widths_deg: dict[str, tuple[Floats, Floats]]  # of each end's beam in azimuth and elevation; NaN where unknown
    beam_codes: list[Ints]
    tolerance_deg: float
    antennas: dict[str, Antenna]

    @property
    def is_pointed(self) -> bool:
        return self._has_angles or bool(self.beam_codes)

    @property
    def _has_angles(self) -> bool:
        return any(end.is_known for end in self.ends.values())

    @cached_property
    def pointing(self) -> Ints:
        """Each record's pointing, as a code from 0 that repeats share."""
        return combine_codes(*(end.of_record for end in self.ends.values()), *self.beam_codes)

    @cached_property
    def azimuth_pair(self) -> Ints:
        """The same, whatever the elevations."""
        return combine_codes(*self.azimuths.values(), *self.beam_codes)

    @cached_property
    def coverage(self) -> dict[str, float]:
        """`tx_coverage` and `rx_coverage`, where the angles and beamwidths give them."""
        return {
            f"{name}_coverage": overlap.coverage(overlap.Beams.of(end, *self.widths_deg[name], self.antennas[name]))
            for name, end in self.ends.items()
            if end.is_known and np.isfinite(self.widths_deg[name]).all()
        }

    @cached_property
    def times_covered(self) -> Floats | None:
        """How many times the scan covers each pointing, never under 1. None if that is not known."""
        if self.beam_codes and not self._has_angles:
            return None
        tx, rx = map(self._scanned_beams, _ENDS)
        if tx is None or rx is None or len(tx) * len(rx) > overlap.MOST_DIRECTION_PAIRS:
            return None
        first = np.unique(self.pointing, return_index=True)[1]
        return overlap.times_covered(tx, rx, *(end.of_record[first] for end in self.ends.values()))

    def angular_spreads(self, power: Floats) -> dict[str, float]:
        """For each axis that was scanned."""
        spreads = {}
        for name, end in self.ends.items():
            by_direction = sums_by_code(end.of_record, power)
            for axis, angles, codes in (("az", end.az_deg, self.azimuths[name]), ("el", end.el_deg, end.ring)):
                if codes.any():
                    spreads[SPREAD_OF[f"{name}_{axis}_deg"]] = angular_spread_deg(angles, by_direction)
        return spreads

    @cached_property
    def azimuths(self) -> dict[str, Ints]:
        """For each end, a code for each record's azimuth, whatever its elevation."""
        return {
            name: cluster(end.az_deg, np.zeros_like(end.ring), self.tolerance_deg, circular=True)[end.of_record]
            for name, end in self.ends.items()
        }

    @cached_property
    def lines(self) -> list[Lines]:
        """For each axis that was scanned."""
        first = np.unique(self.pointing, return_index=True)[1]
        codes = {f"{name}_az": codes[first] for name, codes in self.azimuths.items()}
        codes |= {f"{name}_el": end.ring[end.of_record[first]] for name, end in self.ends.items()}
        found = []
        for name, end in self.ends.items():
            az_deg, el_deg = end.az_deg[end.of_record[first]], end.el_deg[end.of_record[first]]
            along = (f"{name}_az", az_deg, np.cos(np.radians(el_deg))), (f"{name}_el", el_deg, np.ones(len(first)))
            for (axis, angle_deg, shrink), width_deg in zip(along, self.widths_deg[name], strict=True):
                if codes[axis].any():
                    others = (values for other, values in codes.items() if other != axis)
                    line = combine_codes(*others, *(beams[first] for beams in self.beam_codes))
                    found.append(lines_along(axis, angle_deg, line, shrink, width_deg[first]))
        return found

    def _scanned_beams(self, name: str) -> overlap.Beams | None:
        end, (az, el) = self.ends[name], self.widths_deg[name]
        # The width across an axis that was not scanned hardly matters.
        rings = int(end.ring.max()) + 1
        el = np.where(np.isnan(el), az, el) if rings == 1 else el
        az = np.where(np.isnan(az), el, az) if rings == len(end.ring) else az
        is_known = len(end.ring) == 1 or np.isfinite(az + el).all()
        return overlap.Beams.of(end, az, el, self.antennas[name]) if is_known else None


def angular_spread_deg(angle_deg: Floats, power: Floats) -> float:
    """3GPP TR 38.901's spread, √(−2 ln |Σ P e^{jφ} / Σ P|)."""
    length = abs(np.sum(power * np.exp(1j * np.radians(angle_deg)))) / power.sum()
    return float(np.degrees(np.sqrt(abs(2 * np.log(min(max(length, 1e-16), 1))))))


def geometry_of(
    fields: Mapping[str, Floats], count: int, tolerance_deg: float, antennas: tuple[Antenna, Antenna] = _UNMEASURED
) -> Geometry:
    """From any angles, beam codes and beamwidths of a link's records. Measured cuts overrule stated widths."""
    plan = tuple((name, fields[name].tobytes()) for name in (*POINTING, *BEAMWIDTHS) if name in fields)
    return _geometry(plan, count, tolerance_deg, antennas)


@lru_cache(maxsize=4)
def _geometry(
    plan: tuple[tuple[str, bytes], ...], count: int, tolerance_deg: float, antennas: tuple[Antenna, Antenna]
) -> Geometry:
    fields = dict.fromkeys((*POINTING, *BEAMWIDTHS), np.full(count, np.nan))
    fields |= {name: np.frombuffer(values) for name, values in plan}
    for end, antenna in zip(_ENDS, antennas, strict=True):
        for axis, cut in (("az", antenna.azimuth_cut), ("el", antenna.elevation_cut)):
            if cut is not None:
                fields[f"{end}_hpbw_{axis}_deg"] = np.full(count, shape_of(cut).hpbw_deg)
    given = {name: _all_or_none(fields[name], name) for name in POINTING}
    return Geometry(
        {end: directions(given[f"{end}_az_deg"], given[f"{end}_el_deg"], count, tolerance_deg) for end in _ENDS},
        {end: (fields[f"{end}_hpbw_az_deg"], fields[f"{end}_hpbw_el_deg"]) for end in _ENDS},
        [codes.astype(np.int64) for end in _ENDS if (codes := given[f"{end}_beam"]) is not None],
        tolerance_deg,
        dict(zip(_ENDS, antennas, strict=True)),
    )


def _all_or_none(values: Floats, name: str) -> Floats | None:
    known = ~np.isnan(values)
    if known.any() and not known.all():
        raise BadLinkError(f"some of its records have {name} and some do not; give it for all, as a default if need be")
    return values if known.all() else None
