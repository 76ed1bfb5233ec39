"""The link budget."""

from collections.abc import Mapping

from pathloss.arrays import Floats

NEEDED = ("tx_power_dbm", "tx_gain_dbi", "rx_gain_dbi")  # none of these is ever assumed


def budget_db(fields: Mapping[str, Floats]) -> Floats:
    """The power in dBm that would be received over a path with no loss."""
    return sum((fields[name] for name in NEEDED), fields["system_gain_db"])
