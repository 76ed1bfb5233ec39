"""The headers that labs usually write, for `pathloss fit` and `pathloss init`. A campaign's own files are never
read by these: there, a column is a field only if it is named so or mapped.
"""

import re
from functools import partial

from pathloss.readers.tables.grid import Sheet
from pathloss.readers.tables.headers import Header, field_titled, find_header
from pathloss.readers.tables.rows import starts_data
from pathloss_schemas.fields import NUMERIC
from pathloss_schemas.source import TableOptions
from pathloss_schemas.units import split_unit, units_for

_USUAL = {
    "distance_m": "distance dist d tr_sep t_r_sep tr_separation t_r_separation t_r_separation_distance "
    "separation range d3d d_3d distance_3d 3d_distance link_distance tx_rx_distance",
    "path_loss_db": "pl path_loss pathloss loss omni_pl omni_path_loss measured_pl measured_path_loss",
    "power_dbm": "power p_rx prx pr rx_power received_power rss rssi",
    "frequency_ghz": "frequency freq f fc carrier carrier_frequency",
    "environment": "loc_type location_type los_nlos nlos_los environment env condition link_type",
    "polarization": "polarization polarisation pol",
    "scenario": "scenario",
    "tx": "tx tx_id transmitter",
    "rx": "rx rx_id receiver coord point",
    "rx_az_deg": "az azimuth aoa rx_azimuth",
    "rx_el_deg": "el elevation rx_elevation",
    "tx_az_deg": "aod tx_azimuth",
    "tx_el_deg": "tx_elevation",
    "delay_ns": "delay tau time excess_delay",
}
_STEMS = {field: stems.split() for field, stems in _USUAL.items()}
_LOOSE = {"distance_m": r"(^|_)(distance|dist|sep)(_|$)", "path_loss_db": r"(^|_)(pl|path_?loss)(_|\d|$)"}


def usual_header(sheet: Sheet, also: tuple[str, ...] = ()) -> Header:
    """The header of a table that nobody has described. `also` are titles that it is known to have."""
    titles = [*(stem for stems in _STEMS.values() for stem in stems), *also]
    options = TableOptions(columns={str(number): title for number, title in enumerate(titles)})
    return find_header(sheet, options, (), partial(starts_data, TableOptions()))


def candidates(titles: tuple[str, ...], field: str, loose: bool = False) -> list[int]:
    """The columns whose title is a usual one for the field; or, if `loose`, only has such a word in it."""
    found = []
    for index, title in enumerate(titles[:500]):
        stem, unit = split_unit(title)
        is_usual = stem in _STEMS.get(field, ()) or field_titled(title) == field
        fits = not is_usual and field in _LOOSE and re.search(_LOOSE[field], stem) if loose else is_usual
        if fits and (unit is None or (field in NUMERIC and unit in units_for(NUMERIC[field].unit))):
            found.append(index)
    return found
