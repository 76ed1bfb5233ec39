"""The tables of what was measured."""

from typing import Any

from pathloss_schemas.columns import Column, Table, count, field_columns, label
from pathloss_schemas.fields import ANGLES, FIELDS, IDENTITY, POSITIONS, SPREADS, STATUSES

UNREAD, UNREAD_MARK = "_unread", "\x1f"  # no label can have this name
_CAMPAIGN = {"campaign": label("The campaign's name.")}
_LINE = {"line": Column("The line in that file, as an editor or spreadsheet counts.", "count")}
_PLACE = {"file": label("The record's file, from the campaign's folder."), **_LINE}
_COORDINATES = ("tx_lat_deg", "tx_lon_deg", "rx_lat_deg", "rx_lon_deg", *POSITIONS)
_POSITION = {"position": count("The record's row, column or array element, from 1.")}


def _is_complete(links: Any) -> Any:
    """Only ok links have a loss, and fitted links have a distance and a frequency."""
    placed = links["distance_m"].notna() & links["frequency_ghz"].notna()
    is_ok = links["status"] == "ok"
    return (is_ok == links["path_loss_db"].notna()) & (placed | ~(is_ok | (links["status"] == "outage")))


def _spread(of: str) -> Column:
    return Column(f"The RMS spread of the {of}.", low=0, computed="if_ok")


def _coverage(end: str) -> Column:
    return Column(
        f"The share of the sphere inside some half-power beam of the {end}.", low=0, high=1, computed="always"
    )


LINKS = Table(
    "links",
    "link",
    {
        "link": label("An id that lasts from release to release.", unique=True),
        **_CAMPAIGN,
        **field_columns(*IDENTITY),
        **field_columns("scenario", "environment", nullable=False),
        **field_columns("distance_m"),
        **field_columns("path_loss_db", description="The omnidirectional path loss.", computed="if_ok"),
        "best_beam_loss_db": Column("The path loss of the strongest pointing alone.", computed="if_ok"),
        **field_columns("max_loss_db"),
        "status": label("ok, outage, incomplete or excluded.", among=STATUSES),
        "reason": Column("Why the link is not ok.", "text"),
        "records": count("How many records the link has."),
        "pointings": count("How many distinct pointings they have.", computed="always"),
        "headroom_db": Column("How far the strongest sample lies over its threshold.", computed="always"),
        "overlap_db": Column("The loss corrected for overlapping beams, minus the summed loss.", computed="if_ok"),
        "tx_coverage": _coverage("TX"),
        "rx_coverage": _coverage("RX"),
        "delay_spread_ns": _spread("delays"),
        "asa_deg": _spread("azimuths of arrival"),
        "asd_deg": _spread("azimuths of departure"),
        "zsa_deg": _spread("elevations of arrival"),
        "zsd_deg": _spread("elevations of departure"),
        "file": Column("The file of the link's first record.", "text"),
        **_LINE,
        "quality_flags": Column("The doubts about the link, as names joined by `;`. Empty if there are none.", "text"),
        **field_columns(*_COORDINATES),
    },
    "campaign tx rx frequency_ghz polarization environment distance_m path_loss_db status pointings reason",
    has_labels=True,
    check=_is_complete,
)

RECORDS = Table(
    "records",
    "raw record",
    {
        "link": label("The id of the record's link."),
        **_CAMPAIGN,
        **field_columns(*ANGLES, "tx_beam", "rx_beam"),
        "pointing": Column("A number that the repeats within a link share.", "count", computed="always"),
        **_PLACE,
        **_POSITION,
        "power_dbm": Column("The power that passed the threshold. For a sweep, S21 in dB.", computed="always"),
        "noise_dbm": Column("The mean noise in one sample.", computed="always"),
        "threshold_dbm": Column("The level that a sample had to pass.", computed="always"),
        **field_columns("path_loss_db", description="The path loss of this record alone.", computed="always"),
        "weight": Column("What the record's linear gain counts for in its link's.", low=0, high=1, computed="always"),
    },
    "file line position tx_az_deg tx_el_deg rx_az_deg rx_el_deg tx_beam rx_beam "
    "power_dbm threshold_dbm path_loss_db weight",
)

_EXCHANGED = ("frequency_ghz", "tx", "rx", "environment", "distance_m", "path_loss_db", *SPREADS, "status")
_IDENTIFYING = ("max_loss_db", "polarization", "tx_height_m", "rx_height_m", "scenario", "campaign")
POINT_DATA = Table(
    "point_data",
    "link, as labs exchange them",
    {name: LINKS.columns[name] for name in (*_EXCHANGED, *_IDENTIFYING, *_COORDINATES)},
    " ".join(_EXCHANGED),
)

PROBLEMS = Table(
    "problems",
    "problem",
    {
        "severity": label("error or warning.", among=("error", "warning")),
        "campaign": Column("The campaign's name.", "text"),
        "file": Column("The file in which the problem lies.", "text"),
        **_LINE,
        "field": Column("The field or key that it concerns.", "text"),
        "message": label("What is wrong, and what to do."),
    },
)

INGESTED = Table(
    "ingested",
    "record, as its own file gave it",
    {
        **_PLACE,
        "position": count("The record's row, column or array element, from 1. 0 stands for an unreadable file."),
        "fault": Column("Why the record cannot be used.", "text"),
        "outage": Column("Whether the file says that nothing was heard.", "flag", nullable=False),
        **field_columns(*FIELDS, required=False),
        "delay_ns": Column("The delay of a multipath component.", required=False),
        UNREAD: Column("The title and cell of each unread column, joined by the character 31.", "text", required=False),
        "pdp_row": Column("The row of the `pdps` file at which the samples start, from 0.", "count", required=False),
        "sample_count": Column("How many samples there are.", "count", required=False),
        "sample_unit": Column("Their unit.", "text", required=False),
        "is_complex": Column("Whether each takes two rows, the real part first.", "flag", required=False),
        "axis_start": Column("The first sample's delay in ns, or frequency in GHz.", required=False),
        "axis_step": Column("The mean step from sample to sample.", required=False),
        "axis_end": Column("The last sample's delay or frequency.", required=False),
        "axis_even": Column("Whether the steps are about even.", "flag", required=False),
        "axis_row": Column("Where the axis is stored, if start and step do not give it back.", "count", required=False),
        "axis_crc32": Column("A checksum that is equal for equal stored axes.", "count", required=False),
    },
    has_labels=True,
)
