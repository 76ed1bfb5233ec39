"""pathloss under Prefect: its flows, and the command line."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathloss_flows.flows import process_campaign, reprocess_all

__all__ = ["process_campaign", "reprocess_all"]

# Prefect reads this when it is first imported.
os.environ.setdefault("DO_NOT_TRACK", "1")


def __getattr__(name: str) -> Any:
    # Prefect takes seconds to import, and most commands never need it.
    if name in __all__:
        from pathloss_flows import flows

        return getattr(flows, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
