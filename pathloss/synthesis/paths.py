"""A link that is a list of paths, as a ray tracer or a multipath estimator gives it."""

from collections.abc import Iterator, Mapping

import numpy as np

from pathloss.arrays import Floats
from pathloss.problems import BadLinkError
from pathloss.synthesis.geometry import SPREAD_OF, angular_spread_deg
from pathloss.synthesis.result import Synthesized, level_db, record_levels
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import ANGLES
from pathloss_schemas.units import from_db


def sum_paths(fields: Mapping[str, Floats], budget_db: Floats, power_mw: Floats, processing: Processing) -> Synthesized:
    """Every path counts once, whatever its angles and delay. A spread needs its value for every path."""
    if not (is_path := fields["is_path"] > 0).all():
        message = "it has both a list of paths and measured records; give one of them a label, or another tx or rx"
        raise BadLinkError(message, int(is_path.argmin()))
    gain = np.nan_to_num(power_mw) * from_db(-budget_db)
    heard, count = gain > 0, len(gain)
    link = {"path_loss_db": -float(level_db(gain.sum())), "pointings": 1.0}
    given = {name: fields[name] for name in ("delay_ns", *ANGLES) if name in fields}
    for name, values in given.items():
        if not heard.any() or np.isnan(values[heard]).any():
            continue
        if name == "delay_ns":
            offset_ns = values[heard] - np.average(values[heard], weights=gain[heard])
            link["delay_spread_ns"] = float(np.sqrt(np.average(offset_ns**2, weights=gain[heard])))
        else:
            link[SPREAD_OF[name]] = angular_spread_deg(values[heard], gain[heard])
    columns = record_levels(power_mw, budget_db, fields.get("power_dbm", np.nan))
    columns |= {name: np.full(count, np.nan) for name in ("noise_dbm", "threshold_dbm")}
    columns |= {"weight": np.ones(count), "pointing": np.zeros(count)}
    return Synthesized(link, columns, [*_twins(gain, given), *_idle_settings(processing)])


def _twins(gain: Floats, given: Mapping[str, Floats]) -> Iterator[str]:
    rows = np.nan_to_num(np.column_stack([gain, *given.values()]))[gain > 0]
    if twins := len(rows) - len(np.unique(rows, axis=0)):
        yield (
            f"{twins} of its {len(gain)} paths repeat another exactly, and all are summed; "
            "if a list was written twice, delete one copy"
        )


def _idle_settings(processing: Processing) -> Iterator[str]:
    for key, idle in (("threshold", ("auto", "none")), ("duplicates", ("mean",)), ("synthesis", ("sum",))):
        if getattr(processing, key) not in idle:
            yield f"`{key}` has no effect on `kind: paths`, whose rows are all summed; leave it out"
