"""Warnings of `pathloss fit`: what the rest of a table suggests against the columns and units that were taken."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pathloss.campaign.draft.clues.meanings import BEAMS, DIRECTIONS, free_space_db
from pathloss.campaign.draft.clues.titles import has_word, name_and_unit, usual_field
from pathloss.campaign.draft.fit.choice import AS_A_CAMPAIGN, Choice
from pathloss_schemas.fields import parse_quantity
from pathloss_schemas.units import unit_named, units_for

_FREQUENCY = re.compile(r"(?i)(?<![\d.,])\d+(?:\.\d+)? ?[MG]Hz")
_OF_THE_CARRIER = re.compile(r"(?i)\W*((cent(er|re)|carrier|rf)\W*)?(frequency|freq|fc|carrier)\W*(?=\d)")
_BANDS = r"bands?|frequency|freq|[a-z]*arfcn"
_MEASURED = r"meas\w*|observed|actual|experiment\w*|empirical"
_BUDGET = r"eirp|erp|gain|dbi|attenuat\w*"
_STEEPEST = 6  # no exponent that is published for a whole environment is steeper


def doubts_of(choice: Choice) -> Iterator[str]:
    for doubt in (
        _another_frequency,
        _another_distance_unit,
        _units_that_cancel,
        _another_measurement,
        _several_bands,
        _several_budgets,
        _pointed_rows,
    ):
        yield from doubt(choice)


def _left(choice: Choice) -> list[int]:
    return [index for index in choice.table.columns if index not in choice.columns.values()]


def _notes(choice: Choice) -> list[str]:
    return [" ".join(row.cells[:16]) for row in choice.table.notes]


def _flags_ghz(choice: Choice) -> float:
    with suppress(ValueError):  # the steps report a flag that is no frequency
        return parse_quantity(choice.flags.frequency_ghz or "", "frequency_ghz")
    return math.nan


def _another_frequency(choice: Choice) -> Iterator[str]:
    """As in the header `PL at 28 GHz`, or in a line `Frequency: 28 GHz` above it."""
    index = choice.columns.get("path_loss_db", choice.columns.get("power_dbm", 0))
    texts = {choice.table.shown(index): choice.table.title(index)}
    texts["the table"] = " ".join(filter(_OF_THE_CARRIER.match, _notes(choice)))
    for what, text in texts.items() if "frequency_ghz" not in choice.columns else ():
        named = [parse_quantity(found, "frequency_ghz") for found in _FREQUENCY.findall(text)[:1]]
        if named and abs(named[0] - _flags_ghz(choice)) > 0.1 * named[0]:
            fact = f"{what} was fitted at another frequency than it names"
            yield f"{fact}; if that is not meant, give --frequency-ghz {named[0]:g}"


def _another_distance_unit(choice: Choice) -> Iterator[str]:
    """As in a line `All distances in feet` above the header."""
    if choice.distance is None or choice.distance_unit:
        return
    words = (re.findall(r"[^\W\d_]+", note) for note in _notes(choice) if re.search(r"(?i)dist|unit|range", note))
    named = [unit_named(word) for some in words for word in some if word.casefold() != "in"]
    if (units := [unit for unit in named if unit in units_for("m")]) and "m" not in units:
        fact = f"a line above the header speaks of {units[0]}, but {choice.table.shown(choice.distance)} was taken as m"
        yield f"{fact}; say which is right, as with --distance-unit {units[0]}"


def _units_that_cancel(choice: Choice) -> Iterator[str]:
    """Kilometres read as metres and MHz read as GHz leave the free-space loss as it is, but steepen the exponent."""
    table, frequency = choice.table, choice.columns.get("frequency_ghz")
    if choice.distance is None or choice.distance_unit or "path_loss_db" not in choice.columns:
        return
    if frequency is not None and ("frequency_ghz" in choice.units or table.unit(frequency, "frequency_ghz")):
        return
    metres = table.numbers(choice.distance)
    ghz = np.full(len(table), _flags_ghz(choice)) if frequency is None else table.numbers(frequency)
    with np.errstate(all="ignore"):
        beyond_1_m_db = table.numbers(choice.columns["path_loss_db"]) - free_space_db(ghz)
        is_steep = beyond_1_m_db > 10 + 10 * _STEEPEST * np.log10(np.maximum(metres, 1))
        is_odd = (ghz >= 30) & (is_steep | (ghz > 330))
    if 3 * is_odd.sum() >= len(table) > 0:
        fact = f"these losses are unusual for metres at {ghz[is_odd][0]:g} GHz, but would fit kilometres and MHz"
        cure = f"--frequency-ghz {ghz[is_odd][0] / 1000:g}" if frequency is None else "--frequency-unit MHz"
        yield f"{fact}; if so, give --distance-unit km {cure}, and if not, --distance-unit m"


def _another_measurement(choice: Choice) -> Iterator[str]:
    """`PL Egli` may be a model's, and no list of models is whole. What gives it away is a measured column beside it."""
    table, index = choice.table, choice.columns.get("path_loss_db")
    if index is None or "path_loss_db" in choice.flags.columns or has_word(table.title(index), _MEASURED):
        return
    is_plain = usual_field(table.title(index)) == "path_loss_db"
    for other in (n for n in _left(choice) if len(np.unique(table.finite(n))) > 1):
        title = table.title(other)
        is_level = name_and_unit(title)[1] in (None, "db", "dbm")
        is_measured = re.fullmatch(_MEASURED, name_and_unit(title)[0])
        is_rival = has_word(title, f"{_MEASURED}|attenuation") or other in choice.found.get("power_dbm", [])
        if is_level and (is_measured or (is_rival and not is_plain)):
            fact = f"{table.shown(index)} was fitted, but {table.shown(other)} may be what was measured"
            yield f"{fact}; say which with --loss-column, or for a received power --power-column"
            return


def _several_bands(choice: Choice) -> Iterator[str]:
    table = choice.table
    for index in _left(choice) if "frequency_ghz" not in choice.columns else ():
        title = table.title(index)
        is_in_hertz = (name_and_unit(title)[1] or unit_named(title)) in units_for("ghz")
        is_band = has_word(title, _BANDS) or is_in_hertz
        is_width = has_word(title, r"\w*width|bw|span|doppler|offset|error|spacing")
        if is_band and not is_width and len(table.distinct(index) - {""}) > 1:
            fact = f"the rows differ in {table.shown(index)}, yet all were fitted at one frequency"
            cure = f"if it holds their frequencies, give --frequency-column {index + 1}"
            yield f"{fact}; {cure}, and if it names bands, add a column of their frequencies"


def _several_budgets(choice: Choice) -> Iterator[str]:
    table = choice.table
    for index in _left(choice) if "power_dbm" in choice.columns else ():
        if has_word(table.title(index), _BUDGET) and len(np.unique(table.finite(index))) > 1:
            fact = f"the rows differ in {table.shown(index)}, which was not used"
            cure = "give the columns tx_power_dbm, tx_gain_dbi and rx_gain_dbi in place of the flags"
            yield f"{fact}; if it changes the received power, {cure}"


def _pointed_rows(choice: Choice) -> Iterator[str]:
    """Rows of one place that differ in direction or delay are parts of one link, and are not its loss."""
    table = choice.table
    places = [index for name, index in choice.columns.items() if name not in ("path_loss_db", "power_dbm")]
    parts = [index for name in (*DIRECTIONS, *BEAMS, "delay_ns") for index in choice.found.get(name, [])]
    if parts and len(table.repeats(places + parts)) >= 1.5 * len(table.repeats(places)):
        fact = f"rows at one distance differ in {', '.join(map(table.shown, parts))}, yet each was fitted as a link"
        yield f"{fact}; to sum them to omnidirectional losses, {AS_A_CAMPAIGN}"
