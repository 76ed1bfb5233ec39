"""A source as far as one of its files shows it."""

from dataclasses import dataclass, field
from typing import Any

from pathloss_schemas.fields import DISTANCES

PDP_UNITS = "dBm, dBW, mW, W, or a density such as mW/ns"


@dataclass
class Description:
    """A source's keys. None is a blank for the lab to fill in, and a remark says how."""

    keys: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    fields: set[str] = field(default_factory=set)  # those that the file itself gives
    ends: dict[str, set[str]] = field(default_factory=dict)  # the tx and rx labels in a links table

    def put(self, key: str, value: Any, remark: str = "") -> None:
        self.keys[key] = value
        if remark:
            self.remarks[key] = remark

    @property
    def is_links_table(self) -> bool:
        return "kind" not in self.keys and "rx" in self.fields and bool(self.fields & {*DISTANCES, "environment"})
