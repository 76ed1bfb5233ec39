"""Lines above a table that give one value a name: `Frequency,28,GHz`, `# rx: R7` or `Tx power (dBm) = 23`."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pathloss.readers.tables.numbers import looks_numeric
from pathloss_schemas.units import split_unit, unit_named

_MOST_CELLS = 8


class NamedValue(NamedTuple):
    title: str  # the name as the file has it, with its unit
    text: str


def value_in(cells: Sequence[str], name: str) -> NamedValue | None:
    """The value, if this row gives one that name. Padding, comment marks and the name's case do not count."""
    filled = [cell for cell in cells[:256] if cell]
    match = _pattern(name).fullmatch("\t".join(filled)) if len(filled) <= _MOST_CELLS else None
    if not match:
        return None
    title, (text, *rest) = match["title"], match["value"].split("\t")
    if len(rest) == 1 and unit_named(rest[0]):
        return NamedValue(title, f"{text} {rest[0].strip('()[]')}")
    if rest:
        # After a colon, blanks may have split a label. Otherwise this is a header or a row of a table.
        return NamedValue(title, " ".join([text, *rest])) if re.search("[:=]", match["mark"]) else None
    is_part_of_a_longer_name = match["mark"].isspace() and "\t" not in match["mark"] and " " in text
    return None if is_part_of_a_longer_name and not looks_numeric(text.split()[0]) else NamedValue(title, text)


@lru_cache(maxsize=256)
def _pattern(name: str) -> re.Pattern[str]:
    words = re.findall(r"[^\W_]+", name) or [re.escape(name)]
    unit = "" if split_unit(name)[1] else r"(?:\s*[(\[][^()\[\]]*[)\]]){0,2}"
    title = r"[\W_]*".join(words) + r"[.)\]#]*" + unit
    return re.compile(rf"[#%!/\s]*(?P<title>{title})(?P<mark>\s*[:=]\s*|\s+)(?P<value>[^\s:=(\[].*)", re.IGNORECASE)
