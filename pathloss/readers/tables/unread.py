"""Warnings about columns that were not read, but look as if they were meant to be."""

import difflib
import re
from collections.abc import Sequence

from pathloss.problems import quoted
from pathloss.readers.raw import RawFile
from pathloss_schemas.fields import FIELDS
from pathloss_schemas.units import split_unit

# An unread angle would turn pointings into repeats, and an unread gain would lose to a default.
ANGLE = {"an angle or beam": r"az|el|azi|azim|azimuth|elev|elevation|angle|beam|theta|phi|[az]o[ad]"}
BUDGET = {"a gain or the transmitted power": r"gain|dbi|eirp|(tx|transmit|transmitted)_(power|pwr)|p_?(t|tx)"}


def warn_of_unread(
    titles: Sequence[str], taken: Sequence[str], raw: RawFile, line: int | None, words: dict[str, str]
) -> None:
    """Of titles that are a misspelt field, or that have one of the words."""
    for title in titles:
        name = "_".join(filter(None, split_unit(title)))
        meant = difflib.get_close_matches(name, [field for field in FIELDS if field not in taken], n=1, cutoff=0.85)
        meant += [what for what, pattern in words.items() if re.search(f"(^|_)({pattern})(_|$)", name)]
        if meant:
            cure = "name it under `columns`, or else list it under `ignore`"
            raw.warn(f"{quoted(title)} was not read, but looks like {meant[0]}; {cure}", line)
