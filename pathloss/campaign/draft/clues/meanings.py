"""Which columns could give each field. Titles propose, and each rule here corrects them by what the cells show."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import has_word, likely_field, usual_field
from pathloss.readers.tables.headers import field_titled
from pathloss_schemas.fields import COORDINATES, DISTANCES, MAX_FREQUENCY_GHZ, NUMERIC, POSITIONS

Candidates = dict[str, list[int]]
AZIMUTHS = ("tx_az_deg", "rx_az_deg")
ELEVATIONS = ("tx_el_deg", "rx_el_deg")
DIRECTIONS = (*AZIMUTHS, *ELEVATIONS, "tx_zenith_deg", "rx_zenith_deg")
BEAMS = ("tx_beam", "rx_beam")
_SIGHT = re.compile(r"\W*(no?n?|o)?\W?(los\w?|line\W?of\W?sight)\W*", re.IGNORECASE)
_POLARIZATION = re.compile(r"[vh]\W?[vh]", re.IGNORECASE)
_SURELY_GHZ = 100  # few labs measure under 100 MHz
_SELDOM_GHZ = 330  # the top of the WR-3.4 waveguide band


def candidates(table: Table) -> Candidates:
    """For each field, the columns with a usual title for it; or, if there are none, with a likely one."""
    usual: Candidates = {}
    likely: Candidates = {}
    for index in table.columns:
        if field := usual_field(table.title(index)):
            usual.setdefault(field, []).append(index)
        elif field := likely_field(table.title(index)):
            likely.setdefault(field, []).append(index)
    found = likely | usual
    for rule in _RULES:
        rule(table, found)
    return {field: indices for field, indices in found.items() if indices}


def _drop(table: Table, found: Candidates, field: str, is_wrong: Callable[[int], bool]) -> None:
    """A column that has the field's own name is never doubted."""
    found[field] = [n for n in found.get(field, []) if field_titled(table.title(n)) == field or not is_wrong(n)]


def _words_are_no_quantity(table: Table, found: Candidates) -> None:
    """`Carrier` may name an operator, and `Range` may be near or far."""

    def has_only_words(index: int) -> bool:
        return bool(len(table)) and not any(re.match(r"\W*\d", cell) for cell in table.distinct(index))

    for field in found.keys() & NUMERIC.keys() - {"path_loss_db", "power_dbm"}:
        _drop(table, found, field, has_only_words)


def _line_of_sight_is_the_environment(table: Table, found: Candidates) -> None:
    """A column of LOS and NLOS is the environment whatever its title. `Urban` beside it is then the scenario."""

    def tells_sight(index: int) -> bool:
        cells = table.distinct(index) - {""}
        is_titled = has_word(table.title(index), "n?los|visibility")
        return is_titled or 2 * sum(map(bool, map(_SIGHT.fullmatch, cells))) > len(cells)

    titled = found.get("environment", [])
    taken = {index for indices in found.values() for index in indices}
    untitled = [
        n for n in table.columns[:64] if n not in taken and not len(table.finite(n)) and table.distinct(n) - {""}
    ]
    if sight := list(filter(tells_sight, titled)) or list(filter(tells_sight, untitled)):
        found["environment"] = sight
        places = [index for index in titled if index not in sight and has_word(table.title(index), "env|environment")]
        found.setdefault("scenario", places[:1])


def _cells_name_polarizations(table: Table, found: Candidates) -> None:
    """A column of `VV` and `V-H` is the polarization whatever its title."""
    taken = {index for indices in found.values() for index in indices}
    spare = (n for n in table.columns[:64] if n not in taken and len(table.distinct(n)) > 1)
    telling = [n for n in spare if all(map(_POLARIZATION.fullmatch, table.distinct(n)))]
    found.setdefault("polarization", telling[:1])


def _theta_past_a_pole_is_an_azimuth(table: Table, found: Candidates) -> None:
    for end in ("tx", "rx"):
        zenith, azimuth = f"{end}_zenith_deg", f"{end}_az_deg"
        angles = [table.finite(n) for n in found.get(zenith, []) if has_word(table.title(n), "theta")]
        if not found.get(azimuth) and any(((some < 0) | (some > 180)).any() for some in angles):
            found[azimuth] = found.pop(zenith)


def _terrain_is_no_angle(table: Table, found: Candidates) -> None:
    """Without degrees in its title, an elevation is an angle only within 90°, and beside an azimuth or off the map."""
    is_mapped = any(found.get(field) for field in COORDINATES)
    is_scanned = any(found.get(field) for field in AZIMUTHS)

    def is_terrain(index: int) -> bool:
        if table.unit(index, "rx_el_deg") or has_word(table.title(index), "angle|tilt|eo[ad]|ao[ad]"):
            return False
        return (
            bool((np.abs(table.finite(index)) > 90).any()) or is_mapped or not (is_scanned or _revisits(table, found))
        )

    for field in ELEVATIONS:
        _drop(table, found, field, is_terrain)


def _a_bearing_is_no_pointing(table: Table, found: Candidates) -> None:
    """Along a route each place has one row, and its azimuth says where it lies, not where an antenna turned."""
    if not _revisits(table, found):
        for field in (*DIRECTIONS, *BEAMS):
            _drop(table, found, field, lambda index: True)


def _revisits(table: Table, found: Candidates) -> bool:
    """Whether most rows share their place with a row of another direction."""
    places = [index for field in ("rx", *DISTANCES) for index in found.get(field, [])]
    if found.get("rx") and all(_hardly_varies(table, index, found["rx"]) for index in found.get("distance_m", [])):
        places = [n for n in places if n not in found.get("distance_m", [])]
    turns = [index for field in (*DIRECTIONS, *BEAMS) for index in found.get(field, [])]
    return not places or not turns or len(table.repeats(places + turns)) >= 1.5 * len(table.repeats(places))


def _hardly_varies(table: Table, index: int, within: list[int]) -> bool:
    numbers = np.nan_to_num(table.numbers(index))
    return all(np.ptp(numbers[rows]) <= 0.05 * numbers[rows].max() for rows in table.repeats(within)[:100])


def _a_clock_is_no_delay(table: Table, found: Candidates) -> None:
    """Nor is the time on air of a LoRa packet, which is headed `toa`."""

    def is_clock(index: int) -> bool:
        if not has_word(table.title(index), "t|time|toa") or has_word(table.title(index), "delay|arrival"):
            return False
        numbers, unit = table.finite(index), table.unit(index, "delay_ns")
        if unit in ("ps", "ns", "us") or not len(numbers):
            return not len(numbers) or numbers.min() > 1e9
        is_log = any(has_word(table.title(n), "gps|gnss|pci|speed") for n in table.columns)
        is_placed = is_log or any(found.get(field) for field in DISTANCES)
        return numbers.max() > (1 if unit == "ms" else 1e-3) and (bool(unit) or is_placed or numbers.max() > 1e6)

    _drop(table, found, "delay_ns", is_clock)


def _coordinates_come_in_pairs(table: Table, found: Candidates) -> None:
    for pair in (POSITIONS[:2], POSITIONS[2:], COORDINATES[:2], COORDINATES[2:]):
        if not all(found.get(field) for field in pair):
            for field in pair:
                _drop(table, found, field, lambda index: True)


_RULES = (
    _words_are_no_quantity,
    _line_of_sight_is_the_environment,
    _cells_name_polarizations,
    _theta_past_a_pole_is_an_azimuth,
    _coordinates_come_in_pairs,
    _terrain_is_no_angle,
    _a_bearing_is_no_pointing,
    _a_clock_is_no_delay,
)


def free_space_db(metres_times_ghz: Floats | float) -> Floats:
    return np.asarray(32.45 + 20 * np.log10(metres_times_ghz))


def frequency_doubt(table: Table, columns: Mapping[str, int], distance_unit: str | None = None) -> str | None:
    """Why a column of frequencies that names no unit cannot be taken for GHz."""
    index = columns["frequency_ghz"]
    top = 0 if table.unit(index, "frequency_ghz") else table.finite(index).max(initial=0)
    if top <= _SURELY_GHZ:
        return None
    fact = f"{table.shown(index)} names no unit, and {top:.10g}"
    if top > MAX_FREQUENCY_GHZ:
        return f"{fact} is too high for GHz"
    distance = columns.get("distance_m", columns.get("distance_2d_m"))
    if distance is None or "path_loss_db" not in columns:
        return f"{fact} could be MHz or GHz" if top > _SELDOM_GHZ else None
    metres = table.converted(distance, "distance_m", distance_unit)
    with np.errstate(divide="ignore", invalid="ignore"):
        free_db = free_space_db(metres * table.numbers(index))
    excess_db = table.numbers(columns["path_loss_db"]) - free_db
    if np.isfinite(excess_db).any() and np.median(excess_db[np.isfinite(excess_db)]) < -10:
        return f"{fact} GHz would put most losses far under free space"
    # Kilometres read as metres and MHz read as GHz are two errors of 60 dB that cancel.
    is_short_range = bool(distance_unit or table.unit(distance, "distance_m")) and not (metres > 100).any()
    return f"{fact} could be MHz or GHz" if top > _SELDOM_GHZ and not is_short_range else None
