"""A link's profile, from what its synthesis summed."""

from collections.abc import Iterable

import numpy as np

from pathloss.arrays import Floats
from pathloss.synthesis.link import LinkRecords
from pathloss.synthesis.profile import Profile, Trace
from pathloss.synthesis.result import Synthesized
from pathloss_schemas.units import from_db

_SAME_DELAY_NS = 1e-3


def profile_of(done: Synthesized, records: LinkRecords) -> Profile | None:
    """None if the records have no delays."""
    weight = done.records["weight"]
    if len(paths := np.flatnonzero(np.isfinite(records.fields.get("delay_ns", np.nan) + done.records["path_loss_db"]))):
        gain = weight[paths] * from_db(-done.records["path_loss_db"][paths])
        return Profile(Trace.of(*_merged([(records.fields["delay_ns"][paths], gain)], 0, _SAME_DELAY_NS)))
    return None


def _merged(parts: Iterable[tuple[Floats, Floats]], start: float, step: float) -> tuple[Floats, Floats]:
    """Delays and their gains, with those that round to the same step added up."""
    x, gain = (np.concatenate(values) for values in zip(*parts, strict=True))
    steps, which = np.unique(np.rint((x[gain > 0] - start) / step), return_inverse=True)
    return start + step * steps, np.asarray(np.bincount(which, gain[gain > 0]), np.float64)
