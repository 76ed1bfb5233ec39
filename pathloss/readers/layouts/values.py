"""Records of one value each, as the table layout and a wide table of beams have them."""

import numpy as np
import pyarrow as pa

from pathloss.arrays import Mask
from pathloss.problems import BadFileError, quoted
from pathloss.readers.placeholders import filler_cure, lone_zeros
from pathloss.readers.records import Records
from pathloss.readers.samples import measured_only
from pathloss.readers.tables.headers import Column
from pathloss.readers.tables.numbers import is_among, is_blank, parse_numbers
from pathloss.readers.tables.rows import RowReader
from pathloss_schemas.source import Source
from pathloss_schemas.units import unit_named, units_for


def value_unit(column: Column, name: str, source: Source, line: int) -> str | None:
    """The unit of the powers or losses, from the source and the header, which must agree."""
    stated = unit_named(source.unit or "")
    headed = None if column.unit == "db" and name == "power_dbm" else column.unit
    fitting = units_for(name.rpartition("_")[2])
    if (unit := headed or stated) and (unit not in fitting or (stated and stated != unit)):
        wanted = source.unit or ("dBm" if name == "power_dbm" else "dB")
        raise BadFileError(f"{quoted(column.title)} is not in {wanted}; correct it, or `unit`", line, name)
    return unit


def measured_values(
    records: Records, name: str, cells: pa.Array, is_record: Mask, reader: RowReader, explained: Mask | None = None
) -> Records:
    """Those that were measured. `is_record` is false for rows that only fill space. Outages are already marked."""
    assert isinstance(reader.options, Source)
    measured = ~is_among(cells, reader.options.missing_values, reader.sheet.decimal)
    blank = is_record & is_blank(cells) & measured & ~records.outage
    message = f'{name} is blank; fill it in, or list "" under `outage_values` or `missing_values`'
    records.fail(reader.raw, blank if explained is None else blank & ~explained, f"{name} is blank", message, name)
    if name == "power_dbm":
        _warn_of_zeros(records, cells, reader)
    kept = measured_only(records, measured | ~is_record, reader.raw, always_warn=False)
    return records.take(kept & (is_record | ~records.is_sound))


def _warn_of_zeros(records: Records, cells: pa.Array, reader: RowReader) -> None:
    """Only a warning, since a table's powers may be relative to their strongest."""
    powers_dbm = records.fields["power_dbm"]
    if np.isin(powers_dbm, (0, 30)).any():  # in dBm or dBW
        zeros = lone_zeros(parse_numbers(cells, reader.sheet.decimal)[0], powers_dbm)
        if 0 < zeros.sum() < np.isfinite(powers_dbm).sum():
            what, line = "powers of exactly 0, far above all the others", int(records.line[zeros.argmax()])
            reader.raw.tally(what, int(zeros.sum()), filler_cure("0"), line, "outage_values")
