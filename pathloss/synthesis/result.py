"""The one way from linear powers to the losses and levels that the tables hold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats, Ints
from pathloss.problems import BadLinkError
from pathloss.synthesis.heard import Heard
from pathloss.synthesis.methods import Winners
from pathloss.synthesis.pointings import repeat_weights
from pathloss_schemas.fields import QUANTITIES
from pathloss_schemas.link_tables import LINKS, RECORDS
from pathloss_schemas.units import from_db, to_db

LINK_RESULTS = tuple(name for name, column in LINKS.columns.items() if column.computed)
RECORD_RESULTS = tuple(name for name, column in RECORDS.columns.items() if column.computed)
_LOSS = QUANTITIES["path_loss_db"]


@dataclass(frozen=True)
class Synthesized:
    """One link's computed columns of the `links` and `records` tables. Raises BadLinkError for an impossible loss."""

    link: dict[str, float]  # those that the records cannot give are absent
    records: dict[str, Floats]
    warnings: list[str]
    flags: tuple[str, ...] = ()  # the names of the quality flags for which the records gave evidence
    heard: Heard | None = None  # its PDPs after the threshold, if it has any
    winners: Winners | None = None

    @property
    def other_warnings(self) -> list[str]:
        """Without those that a flag repeats, since a run warns of each flag once for all its links."""
        evidence = self.heard.signal.evidence if self.heard else {}
        return [warning for warning in self.warnings if warning not in map(evidence.get, self.flags)]

    def __post_init__(self) -> None:
        losses = np.append(self.records["path_loss_db"], self.link["path_loss_db"])
        if (impossible := ~_LOSS.holds(losses) & ~np.isnan(losses)).any():
            at = int(impossible.argmax())
            raise BadLinkError(f"path_loss_db {losses[at]:g} {_LOSS.advice}", at % (len(losses) - 1))


def level_db(linear: ArrayLike) -> Floats:
    """NaN for no power."""
    return np.where(np.greater(linear, 0), to_db(linear), np.nan)


def record_levels(power_mw: Floats, budget_db: Floats, stated_dbm: Floats | float = np.nan) -> dict[str, Floats]:
    """A stated level keeps its digits, which a trip through milliwatts would move."""
    power_dbm = np.where(np.isnan(stated_dbm) | ~(power_mw > 0), level_db(power_mw), stated_dbm)
    # A noise-free simulation leaves such traces far from its beams.
    power_dbm[np.isnan(stated_dbm) & (budget_db - power_dbm > _LOSS.high)] = np.nan
    return {"power_dbm": power_dbm, "path_loss_db": budget_db - power_dbm}


def sum_single_readings(
    link: Ints, power_dbm: Floats, budget_db: Floats, duplicates: str
) -> tuple[Floats, dict[str, Floats]]:
    """Many links at once, each of repeats with no pointing. Returns each record's link's loss, and its own columns."""
    power_mw = from_db(power_dbm)
    gain = power_mw * from_db(-budget_db)
    weight = repeat_weights(link, gain, duplicates)
    columns = record_levels(power_mw, budget_db, power_dbm) | {"weight": weight, "pointing": np.zeros(len(link))}
    loss_db = -level_db(np.bincount(link, weight * gain)[link])
    return np.where(np.bincount(link)[link] == 1, columns["path_loss_db"], loss_db), columns
