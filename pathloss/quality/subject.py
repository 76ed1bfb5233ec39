"""What the detectors look at."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask
from pathloss.frames import numbers
from pathloss.models.model import free_space_db
from pathloss_schemas.campaign import Campaign


@dataclass(frozen=True)
class Subject:
    """One campaign's tables, once its links have their losses."""

    campaign: Campaign
    links: pd.DataFrame
    records: pd.DataFrame
    link_of_record: Ints
    files: Sequence[tuple[str, str | None]]  # each with its SHA-256
    file_of_record: Ints

    @cached_property
    def ok(self) -> Mask:
        return np.asarray(self.links["status"] == "ok")

    @cached_property
    def excess_db(self) -> Floats:
        """Each link's loss over free space."""
        free_db = free_space_db(numbers(self.links, "frequency_ghz"), numbers(self.links, "distance_m"))
        return numbers(self.links, "path_loss_db") - free_db
