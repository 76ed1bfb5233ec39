"""What pathloss reads and writes: campaign and study files (pydantic), and result tables (pandera).

Attributes
----------
TABLES : dict of str to pandera.DataFrameSchema
    The schema of each table of a release, by its name. Each column has a `description`, and its unit in `metadata`.
"""

from typing import TYPE_CHECKING, Any

from pathloss_schemas.campaign import Campaign
from pathloss_schemas.study import Study

if TYPE_CHECKING:
    from pathloss_schemas.tables import TABLES

__all__ = ["TABLES", "Campaign", "Study"]


def __getattr__(name: str) -> Any:
    # pandera takes a second to import, and most commands never need it.
    if name == "TABLES":
        from pathloss_schemas.tables import TABLES

        return TABLES
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
