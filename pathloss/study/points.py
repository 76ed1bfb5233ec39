"""Links as the arrays that a fit needs."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Samples, combine_codes
from pathloss.frames import codes_of
from pathloss.models.model import Places
from pathloss.models.routes import Routes
from pathloss.study.flags import Bits, flags_of
from pathloss.study.whereabouts import whereabouts
from pathloss_schemas.fields import USABLE


@dataclass(frozen=True)
class Points:
    """Links in the order of their distance. An outage's loss is NaN."""

    row: Ints  # in the links table
    distance_m: Floats
    frequency_ghz: Floats
    loss_db: Floats
    max_loss_db: Floats
    campaign: Ints
    tx: Ints
    flags: Bits
    route: Ints  # this and the next two are those of `Whereabouts`
    place: Samples
    turn: Ints

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: Any) -> "Points":
        if getattr(rows, "dtype", None) == np.bool_ and rows.all():
            return self
        return Points(*(getattr(self, member.name)[rows] for member in fields(self)))

    @cached_property
    def places(self) -> Places:
        return Places.of(self.distance_m, self.frequency_ghz)

    def blocks(self, block_m: float) -> Ints:
        return combine_codes(self.campaign, self.tx, stretch_of(self.distance_m, block_m))

    def routes(self) -> Routes:
        """Without coordinates, a route is taken to lead straight away from its transmitter."""
        place = np.where(np.isnan(self.place), self.distance_m, self.place)
        return Routes(self.route, place, self.frequency_ghz, self.turn)


def points_of(links: pd.DataFrame) -> Points:
    """The ok and outage links."""
    names = ("distance_m", "frequency_ghz", "path_loss_db", "max_loss_db")
    distance, frequency, loss, limit = (links[name].to_numpy() for name in names)
    campaign, tx = codes_of(links["campaign"]), codes_of(links["tx"])
    fitted = links["status"].isin(USABLE).to_numpy()
    where = whereabouts(links, fitted, campaign, tx)
    points = Points(np.arange(len(links)), distance, frequency, loss, limit, campaign, tx, flags_of(links), *where)
    points = points.take(fitted)
    # One order whatever the order of the files, so that sums come out the same to the bit.
    return points.take(np.argsort(points.distance_m + 1j * np.nan_to_num(points.loss_db + points.frequency_ghz)))


def campaigns_of(links: pd.DataFrame) -> dict[int, str]:
    """The name that each code in `Points.campaign` stands for."""
    return dict(enumerate(sorted(links["campaign"].unique()), 1))


def stretch_of(distance_m: Floats, length_m: float) -> Ints:
    # 0.3 / 0.1 is a hair under 3.
    return np.floor(distance_m / length_m + 1e-9).astype(np.int64)
