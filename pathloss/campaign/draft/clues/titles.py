"""The headers that labs usually write, for `pathloss fit` and `pathloss init`.

A campaign's own files are never read by these: there, a column is a field only if it is named so or mapped.
"""

import re
from functools import lru_cache

from pathloss.readers.tables.headers import field_titled
from pathloss_schemas.fields import NUMERIC, SAMPLE_VALUES
from pathloss_schemas.units import split_unit, unit_in, units_for

_TX = "(tx|bs|transmit|transmitter|base|basestation|gateway|gw|enb|gnb|ap|site|cell|tower|source)"
_RX = "(rx|ue|ut|ms|receive|receiver|mobile|node|device|gps)"
_DISTANCE = "(distance|dist|d|sep|separation|separationdistance|range)"
_GROUND = "(2d|ground|horizontal|horiz|planar|xy)"
_LOSS = "(pl|pathloss|loss|propagationloss|basictransmissionloss)"
_AZIMUTH = "(az|azi|azim|azimuth|phi|pan)(angle)?"
_ELEVATION = "(el|elev|elevation|tilt)(angle)?"
_ZENITH = "(theta|zenith)(angle)?"
_BEAM = "(beam|sector)(id|index|idx|no|number)?"
_ARRIVAL, _DEPARTURE = f"({_RX}|aoa|doa|arrival)", f"({_TX}|aod|dod|departure)"


def _of(end: str, what: str) -> str:
    return f"{end}{what}|{what}(of)?{end}"


# Each is matched against a whole title, without its unit, case, blanks and punctuation.
_USUAL = {
    "distance_m": f"(tr|txrx|link|3d|slant)*{_DISTANCE}(3d)?",
    "distance_2d_m": f"(tr|txrx|link)?({_of(_GROUND, _DISTANCE)})",
    "path_loss_db": f"(omni|omnidirectional|measured|meas)*{_LOSS}(omni|measured|meas)?",
    "power_dbm": "(measured|mean|avg)?((rx|received|receive|rec|recv|path)?(power|pwr)|prx|pr|rssi?|rsrp"
    "|ssrsrp|rsl|rxlev|(rx|received)?(signal)?(level|lvl)|(received)?signal(strength|power)?)",
    "frequency_ghz": "(cent(er|re)|carrier|rf|tx)?(frequency|freq)|f|fc|carrier",
    "environment": "(loc|location|link)type|losnlos|nloslos|environment|env|(link|los|channel)?condition"
    "|(is)?n?los(flag|state|status)?|lineofsight",
    "polarization": "polari[sz]ation|pol",
    "tx": "(tx|transmitter|gateway|gw|basestation)(id|name|no)?|(bs|ap|enb|gnb|cell)(id|name)|pci",
    "rx": "(rx|receiver)(id|name|no)?|coord|point",
    "tx_power_dbm": "(tx|transmit|transmitted)(power|pwr)|ptx|pt|txp",
    "tx_gain_dbi": f"{_of(_TX, '(ant|antenna)?gain')}|gtx?",
    "rx_gain_dbi": f"{_of(_RX, '(ant|antenna)?gain')}|grx?",
    "tx_height_m": f"{_of(_TX, '(ant|antenna)?(height|h|z)')}|ht|hb",
    "rx_height_m": f"{_of(_RX, '(ant|antenna)?(height|h|z)')}|hr|hm",
    "tx_lat_deg": _of(_TX, "lat(itude)?"),
    "tx_lon_deg": _of(_TX, "(lon|long|lng|longitude)"),
    "rx_lat_deg": _of(f"{_RX}?", "lat(itude)?"),
    "rx_lon_deg": _of(f"{_RX}?", "(lon|long|lng|longitude)"),
    "tx_x_m": _of(_TX, "x"),
    "tx_y_m": _of(_TX, "y"),
    "rx_x_m": _of(f"{_RX}?", "x"),
    "rx_y_m": _of(f"{_RX}?", "y"),
    "tx_az_deg": f"{_of(_DEPARTURE, _AZIMUTH)}|aod|txangle",
    "rx_az_deg": f"{_of(f'{_ARRIVAL}?', _AZIMUTH)}|aoa|(rx)?angle",
    "tx_el_deg": f"{_of(_DEPARTURE, _ELEVATION)}|eod",
    "rx_el_deg": f"{_of(f'{_ARRIVAL}?', _ELEVATION)}|eoa",
    "tx_zenith_deg": f"{_of(_DEPARTURE, _ZENITH)}|zod",
    "rx_zenith_deg": f"{_of(f'{_ARRIVAL}?', _ZENITH)}|zoa",
    "tx_beam": f"(tx|bs|ap)?{_BEAM}|ssb(index|idx|id)?",
    "rx_beam": f"(rx|ue){_BEAM}",
    "delay_ns": "(excess|path|propagation|time|absolute)?(delay|tau)s?|time|t|toa|timeofarrival",
    "phase_deg": "(path)?phase",
}
# Words that make a longer title a likely one for the field.
_LOOSE = {
    "distance_m": r"distance|dist|sep|separation",
    "path_loss_db": r"(pl|path_?loss)\d*",
    "power_dbm": r"rssi?|rsrp|prx|(rx|received)_(power|pwr|level)",
    "frequency_ghz": r"frequency|freq|fc|band|carrier",
}
# Words that make it something else: a model's value, a difference, a limit, a logarithm.
_OTHER_THING = (
    r"free|freespace|fspl|fs|friis|model\w*|predict\w*|pred|fit|fitted|theor\w*|expected|estimated?|est|hata|okumura"
    r"|cost\d*|3gpp|itu|ci|fi|abg|sui|ray|excess|residuals?|errors?|err|diff\w*|delta|std|sigma|var|max|min|limit"
    r"|exponent|ref|reference|breakpoint|\d*log\d*|lg|ln|squared?|travell?ed|cumulative|odometer|offset|step|spacing"
    r"|span|width|resolution|sampl\w*|doppler|noise|threshold|normali[sz]ed|relative|index|number|cable|wall|penetration"
    r"|if|lo|start|stop|bin|clock"
)


@lru_cache(maxsize=1 << 12)
def name_and_unit(title: str) -> tuple[str, str | None]:
    """As `split_unit`, and also for words that are run together, as in `DistanceKm` or `FreqMHz`."""
    stem, unit = split_unit(title)
    glued = re.fullmatch(
        r"(.*[a-z\d])([kKMGT]?Hz|Km|KM|Ft|Feet|Meters|Metres|Ns|Deg|Rad|Db[mi]?)|(.+)(dB[mWi]?)", title
    )
    if unit is None and glued:
        return split_unit(" ".join(filter(None, glued.groups())))
    return stem, unit


def has_word(title: str, words: str) -> bool:
    """Whether one of a title's words matches the pattern."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)
    return any(re.search(f"(^|_)({words})(_|$)", name_and_unit(text)[0]) for text in (title, spaced))


@lru_cache(maxsize=1 << 12)
def usual_field(title: str) -> str | None:
    """The field that labs mean by this title."""
    squeezed = name_and_unit(title)[0].replace("_", "")
    usual = (field for field, pattern in _USUAL.items() if re.fullmatch(pattern, squeezed) and _fits(title, field))
    named = field_titled(title)
    return named if named and named != "time_s" and _fits(title, named) else next(usual, None)


def likely_field(title: str) -> str | None:
    """The field that a title only has a word of, as `PL_VV` has of the loss."""
    return None if usual_field(title) or has_word(title, _OTHER_THING) else mentioned_field(title)


def mentioned_field(title: str) -> str | None:
    """As `likely_field`, even if other words make the column a model's value or the like."""
    field = next((field for field, words in _LOOSE.items() if has_word(title, words) and _fits(title, field)), None)
    if field == "frequency_ghz" and not unit_of(title, field) and not has_word(title, "frequency|freq"):
        return None  # band 3 is no frequency
    return "distance_2d_m" if field == "distance_m" and has_word(title, _GROUND) else field


def is_path_gain(title: str) -> bool:
    """Whether the title is that of a loss with its sign turned."""
    return bool(re.fullmatch(r"(path|channel)gain|pg|s21(mag)?", name_and_unit(title)[0].replace("_", "")))


def unit_of(title: str, field: str) -> str | None:
    """The unit that the readers will find in the title. They refuse a title with a scale, so it has none here."""
    try:
        return unit_in(title, NUMERIC[field].unit if field in NUMERIC else "dbm")
    except ValueError:
        return None


def _fits(title: str, field: str) -> bool:
    if field not in NUMERIC:
        return field in SAMPLE_VALUES or not name_and_unit(title)[1]
    unit = unit_of(title, field)
    return unit in (None, *units_for(NUMERIC[field].unit)) or (field, unit) == ("power_dbm", "db")
