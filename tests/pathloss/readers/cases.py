"""Small sources of text, read without the rest of the pipeline or run through it with an uneven link budget."""

import numpy as np
import pyarrow as pa

from pathloss.problems import BadFileError
from pathloss.readers.raw import RawFile
from pathloss.readers.read import read
from pathloss.readers.reading import Reading
from pathloss_schemas.source import Source
from tests.support import loss_of, processed

LINK = {"tx": "A", "rx": "B", "distance_m": 20, "frequency_ghz": 28}
BUDGET = {"tx_power_dbm": 13, "tx_gain_dbi": 21, "rx_gain_dbi": 9.5}
TABLE = {"kind": "power"}
SINGLE = {"kind": "pdp", "layout": "single", "unit": "dBm"}
LONG, WIDE, COLUMNS = (SINGLE | {"layout": layout} for layout in ("long", "wide", "columns"))
SWEEP = {"kind": "sweep", "layout": "single"}


def loss(*powers_dbm):
    return 43.5 + loss_of(*powers_dbm)


def run(folder, source, content, defaults=(), **keys):
    """`content` is one file's, or a file for each name. A default of None is left out."""
    files = content if isinstance(content, dict) else {"a.csv": content}
    keys = {"processing": {"threshold": "none"}, "defaults": LINK | BUDGET | dict(defaults)} | keys
    return processed(folder, {"files": "*.csv"} | source, files, **keys)


class Read:
    """What the readers make of one file."""

    def __init__(self, source, content, name="a.csv"):
        content = content.encode() if isinstance(content, str) else content
        raw = RawFile("", name, len(content), content=content)
        found = [chunk.records for chunk in read([raw], Reading(Source(files="*", **source), (), 0.2))]
        self.chunks = [records for records in found if not isinstance(records, BadFileError) and len(records)]
        refusals = [str(error) for error in found if isinstance(error, BadFileError)]
        self.errors = " | ".join(refusals + [p.message for p in raw.problems if p.severity == "error"])
        self.warnings = " | ".join(p.message for p in raw.problems if p.severity == "warning")
        self.said = self.errors + self.warnings

    def __getitem__(self, name):
        assert not self.errors
        return [value for records in self.chunks for value in pa.array(records.fields[name]).to_pylist()]

    @property
    def samples(self):
        assert not self.errors
        return np.concatenate([records.samples for records in self.chunks])

    @property
    def axis(self):
        return self.chunks[0].axis.ravel()
