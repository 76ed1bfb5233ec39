"""Every table of a release, by name."""

from pathloss_schemas.fit_tables import FIT_TABLES
from pathloss_schemas.link_tables import LINKS, POINT_DATA, PROBLEMS, RECORDS

RELEASED = {table.name: table for table in (LINKS, RECORDS, *FIT_TABLES, POINT_DATA, PROBLEMS)}
