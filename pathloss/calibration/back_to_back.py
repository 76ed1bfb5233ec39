"""What a PDP through a pad shows of the sounder: its gain, its pulse and its spurs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss.calibration.instrument import Trace
from pathloss.calibration.noise_records import quiet_samples
from pathloss.problems import BadLinkError
from pathloss_schemas.units import from_db

_LOBE_DB = 27  # the pulse's own side lobes belong to it down to here
_SPUR_DEVIATIONS = 12  # unaveraged noise passes this in one sample of 400,000
_LEAST_SAMPLES = 64  # to show a floor


@dataclass(frozen=True)
class Spurs:
    """False copies of every path: how many samples later each comes, and its power over the whole pulse's."""

    offset: Ints
    share: Floats


@dataclass(frozen=True)
class Response:
    gain: float  # the sum of a path's samples over its power, so it holds any oversampling of the pulse
    pulse_samples: float  # the sum of a path's samples over its peak
    heard_mw: float  # that sum, in the loudest of the records
    step_ns: float  # NaN where unknown
    spurs: Spurs
    is_pdp: bool  # and not a single power, which shows only the gain


def response_of(traces: Sequence[Trace]) -> Response:
    """gain = Σ (P − noise) over the main lobe / (TX power − pad). What else stands over the noise is a spur.

    It assumes that the pad passes one path, and that the system is linear. Several records are averaged.
    """
    each = [_response(trace) for trace in traces]
    offset, place = np.unique(np.concatenate([one.spurs.offset for one in each]), return_inverse=True)
    share = np.bincount(place, np.concatenate([one.spurs.share for one in each])) / len(each)
    gain, pulse_samples = np.mean([(one.gain, one.pulse_samples) for one in each], axis=0)
    heard_mw = max(one.heard_mw for one in each)
    return Response(gain, pulse_samples, heard_mw, each[0].step_ns, Spurs(offset, share), each[0].is_pdp)


def _response(trace: Trace) -> Response:
    power_mw = trace.samples * from_db(trace.owed_db)
    length, peak = len(power_mw), int(power_mw.argmax())
    offset = np.arange(length) - length // 2
    noise_mw = quiet_samples(power_mw) if length >= _LEAST_SAMPLES else np.zeros(1)
    # A correlator's delays are circular, so the pulse is turned to the middle.
    excess_mw = np.roll(power_mw, length // 2 - peak) - noise_mw.mean()
    is_heard = excess_mw > _SPUR_DEVIATIONS * noise_mw.std()
    if not is_heard.any():
        raise BadLinkError("its back-to-back record shows no pulse over the noise; measure it through a smaller pad")
    in_lobe = np.abs(offset) <= _lobe_reach(offset, np.where(is_heard, excess_mw, 0))
    lobe_mw = float(excess_mw[in_lobe].sum())
    is_spur = is_heard & ~in_lobe
    return Response(
        gain=lobe_mw / float(from_db(trace.tx_power_dbm - trace.pad_db)),
        pulse_samples=lobe_mw / float(excess_mw.max()),
        heard_mw=lobe_mw,
        step_ns=float(np.ptp(trace.axis) / (length - 1)) if length > 1 else np.nan,
        spurs=Spurs((offset[is_spur] + peak) % length - peak, excess_mw[is_spur] / lobe_mw),
        is_pdp=length > 1,
    )


def _lobe_reach(offset: Ints, excess_mw: Floats) -> int:
    """How far from the peak the pulse goes on, across nulls that are no wider than the pulse itself."""
    width = int((excess_mw > excess_mw.max() / 2).sum())
    loud = np.unique(np.abs(offset[excess_mw > excess_mw.max() * from_db(-_LOBE_DB)]))
    ends = np.flatnonzero(np.diff(loud, append=np.inf) > width + 1)
    return int(loud[ends[0]]) + width
