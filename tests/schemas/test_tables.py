import numpy as np
import pytest
from pandera.errors import SchemaError

from pathloss.store.table_files import write_table
from pathloss_schemas.units import split_unit
from tests.support import process, small_campaign


@pytest.fixture(scope="module")
def links(tmp_path_factory):
    return process(small_campaign(tmp_path_factory.mktemp("lab"))).links


@pytest.mark.parametrize(
    "change",
    [
        {"path_loss_db": np.inf},
        {"path_loss_db": -3.0},
        {"path_loss_db": np.nan},
        {"status": "outage"},
        {"status": "fine"},
        {"distance_m": np.nan},
        {"link": "same"},
        {"records": 1.5},
    ],
    ids=str,
)
def test_a_table_that_fails_its_schema_is_not_written(change, links, tmp_path):
    with pytest.raises(SchemaError):
        write_table(links.assign(**change), "links", tmp_path / "links.parquet", "000001")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (" Distance [KM] ", ("distance", "km")),
        ("d_km", ("d", "km")),
        ("Delay in µs", ("delay", "us")),
        ("Power (mW/ns)", ("power", "mw/ns")),
        ("f/GHz", ("f", "ghz")),
        ("Distance (3D)", ("distance_3d", None)),
        ("LOS/NLOS", ("los_nlos", None)),
    ],
)
def test_units_in_headers(header, expected):
    assert split_unit(header) == expected
