"""Warnings about columns that were not read, but look as if they were meant to be."""

import difflib
import re
from collections.abc import Mapping, Sequence
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from pathloss.problems import quoted
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.headers import Header
from pathloss_schemas.fields import FIELDS, NUMERIC
from pathloss_schemas.link_tables import UNREAD, UNREAD_MARK
from pathloss_schemas.units import split_unit, unit_named, unit_shown, units_for

# An unread angle would turn pointings into repeats, and an unread gain would lose to a default.
ANGLE = {"an angle or beam": r"az|el|azi|azim|azimuth|elev|elevation|angle|beam|theta|phi|[az]o[ad]"}
BUDGET = {"a gain or the transmitted power": r"gain|dbi|eirp|(tx|transmit|transmitted)_(power|pwr)|p_?(t|tx)"}
DELAY = {"a delay": r"delay|tau|toa|tof|time_of_(arrival|flight)"}
_BOOKKEEPING = re.compile(
    r"(?:(?:time|timestamp|stamp|date|datetime|utc|epoch|elapsed|t|index|idx|id|no|nr|num|number|n|row|unnamed|0|run"
    r"|repeat|repetition|rep|trial|snapshot|sweep|sample|reading|measurement|seq|sequence|count|counter|packet|frame"
    r"|iteration|temp|temperature|c|humidity|comments?|notes?|remarks?|snr|sinr|noise|floor_dbm|rsrq|evm|std)(?:_|$))*"
    r"|noise_floor"
)
_UNITS = re.compile(r"(^|_)(units?|uom)(_|$)")
_MOST_TELLING = 12


def warn_of_unread(header: Header, raw: RawFile, words: dict[str, str]) -> None:
    """Of titles that are a misspelt field, or that have one of the words."""
    spare = [index for index in header.unused()[:200] if header.titles and index not in header.sifted.values()]
    for title in (header.titles[index] for index in spare):
        name = "_".join(filter(None, split_unit(title)))
        meant = difflib.get_close_matches(
            name, [f for f in FIELDS if f not in (*header.columns, "time_s")], n=1, cutoff=0.85
        )
        meant += [what for what, pattern in words.items() if re.search(f"(^|_)({pattern})(_|$)", name)]
        if meant:
            cure = "name it under `columns`, or else list it under `ignore`"
            raw.warn(f"{quoted(title)} was not read, but looks like {meant[0]}; {cure}", header.line or None)


def warn_of_unit_columns(header: Header, sheet: Sheet, raw: RawFile) -> None:
    """Of a column that names the unit of another, whose own header names none."""
    spare = [n for n in header.unused()[:200] if header.titles and _UNITS.search(split_unit(header.titles[n])[0])]
    named = {unit_named(row.cell(n)): header.titles[n] for n in spare for row in sheet.head if row.line > header.line}
    for name, column in header.columns.items():
        if name in NUMERIC and not column.unit:
            for unit in sorted({*units_for(NUMERIC[name].unit)} & named.keys() - {NUMERIC[name].unit, "db"}):
                fact = f"{quoted(named[unit])} says {unit_shown(unit)}, but {quoted(column.title)} was not read so"
                raw.warn(f"{fact}; give that column one unit, and write it in its header", header.line, name)


def is_bookkeeping(title: str) -> bool:
    """Whether a column is one in which true repeats differ: a clock, a counter, a remark or another reading."""
    stem, unit = split_unit(title)
    return unit not in ("ns", "ps", "us") and bool(_BOOKKEEPING.fullmatch(stem))


def telling_columns(header: Header, head: Sequence[Row] = ()) -> dict[int, str]:
    """The columns that were neither read nor ignored and could tell records apart, each with its name.

    `head` has the first rows of a table with a record in each. An `ID` that several of them share counts no records.
    """
    titles = header.titles or ("",) * header.width

    def is_telling(index: int) -> bool:
        if titles[index].casefold() == "id":
            return len({row.cell(index) for row in head}) < len(head)
        return not (header.titles and is_bookkeeping(titles[index]))

    spare = filter(is_telling, header.unused()[:200])
    return {index: titles[index] or str(index + 1) for index in islice(spare, _MOST_TELLING)}


def unread_cells(columns: Mapping[str, pa.Array]) -> dict[str, pa.Array]:
    """As a field of the records, so that their repeats can be compared once the links are known."""
    parts = [part for title, cells in columns.items() for part in (title, pc.utf8_slice_codeunits(cells, 0, 40))]
    return {UNREAD: pc.binary_join_element_wise(*parts, UNREAD_MARK)} if parts else {}
