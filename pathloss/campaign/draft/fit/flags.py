"""The flags of `pathloss fit`, and advice reworded in their terms."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

COLUMN_FLAGS = {
    "distance_m": "--distance-column",
    "path_loss_db": "--loss-column",
    "power_dbm": "--power-column",
    "frequency_ghz": "--frequency-column",
    "environment": "--environment-column",
}
UNIT_FLAGS = {"distance_m": "--distance-unit", "frequency_ghz": "--frequency-unit"}

# The steps word their advice for a campaign.yaml, which `fit` has none of.
_REWORDED = {
    r'list (it|""|them) under `outage_values` or `missing_values`': r"give \1 to --outage-value if nothing was heard",
    r", or under `missing_values` if nothing was measured": ", or else remove those rows",
    r"list (it|them|\S+) under `outage_values`": r"give \1 to --outage-value",
    r"list it under `missing_values`, or under `outage_values`": "give it to --outage-value",
    r"write `outage_values: \[([^]]*)\]`": r"give \1 to --outage-value",
    r"`outage_values`": "--outage-value",
    r"`decimal: (point|comma)`": r"--decimal \1",
    r"`(sheet|variable|encoding|separator|decimal)`": r"--\1",
    r"with distance_km": "with --distance-unit km",
    r"as in frequency_mhz or": "as in --frequency-unit MHz or",
    r"(has no frequency_ghz); give it .*": r"\1; fill it in, or give --frequency-ghz",
    r"under `defaults`, in the links table, in the path or in a column": "in its column",
}
_CAMPAIGN_KEY = re.compile(r"`(fill_down|header_line|ignore|columns|layout|keep|defaults|missing_values|kind)\b[^`]*`")


@dataclass(frozen=True)
class Flags:
    """What the user has said of a table. `columns` and `units` are by field, and `reading` has keys of a source."""

    frequency_ghz: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    outage_values: tuple[str, ...] = ()
    tx_power_dbm: str | None = None
    gain_db: str | None = None
    reading: Mapping[str, str | None] = field(default_factory=dict)

    @property
    def speak_of_power(self) -> bool:
        return "power_dbm" in self.columns or self.tx_power_dbm is not None or self.gain_db is not None


def as_flags(message: str) -> str:
    """A step's message, with advice that a user of `fit` can follow."""
    for advice, reworded in _REWORDED.items():
        message = re.sub(advice, reworded, message)
    if key := _CAMPAIGN_KEY.search(message):
        return f"{message} (`{key[1]}` is a key of campaign.yaml, which `pathloss init` drafts)"
    return message
