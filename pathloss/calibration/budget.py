"""The link budget."""

from collections.abc import Mapping

import numpy as np

from pathloss.arrays import Floats
from pathloss_schemas.units import from_db

NEEDED = ("tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi")  # none of these is ever assumed
SILENT_DBM = -189.9995  # a single reading at or under this, such as -200 dBm, stands for no power


def budget_db(fields: Mapping[str, Floats]) -> Floats:
    """The power in dBm that would be received over a path with no loss."""
    return sum((fields[name] for name in NEEDED), fields["system_gain_db"])


def audible(power_mw: Floats) -> Floats:
    return np.where(power_mw <= from_db(SILENT_DBM), 0.0, power_mw)
