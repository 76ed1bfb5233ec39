"""Signs, orders and scales that a slip would turn round, each against hand arithmetic."""

import pytest

from pathloss.readers.raw import RawFile
from pathloss.readers.read import read
from pathloss.readers.reading import Reading
from pathloss_schemas.fields import parse_quantity
from pathloss_schemas.source import Source
from tests.support import PLAIN, only_loss, processed


def test_a_gain_over_a_dipole_is_2_15_db_more_over_an_isotropic_antenna(tmp_path):
    files = {"a.csv": "RX gain (dBd),power_dbm\n10,-70\n"}
    tables = processed(tmp_path, {"files": "a.csv", "kind": "power"}, files, defaults=PLAIN | {"tx_power_dbm": 23})
    assert only_loss(tables) == pytest.approx(23 + 12.15 + 70)


@pytest.mark.parametrize(
    ("field", "value", "spellings"),
    [
        ("tx_power_dbm", 33.0103, "3.0103 dBW, 2 W, 2000 mW, 0.002 kW, 2e6 uW, 2e9 nW, 2e12 pW"),
        ("distance_m", 1609.344, "1 mi, 1760 yd, 5280 ft, 1.609344 km, 160934.4 cm, 1609344 mm"),
        ("frequency_ghz", 142, "0.142 THz, 142e3 MHz, 142e6 kHz, 142e9 Hz"),
        ("delay_ns", 2.5, "2500 ps, 0.0025 us, 2.5e-6 ms, 2.5e-9 s"),
        ("rx_az_deg", -90, "-1.5707963 rad"),
    ],
)
def test_every_unit_converts_the_right_way(field, value, spellings):
    assert all(parse_quantity(text, field) == pytest.approx(value, rel=1e-6) for text in spellings.split(", "))


def read_one(layout, text, **keys):
    source = Source(files="a", layout=layout, **{"kind": "pdp", "unit": "dBm"} | keys)
    chunks = read([RawFile("", "a", len(text), content=text.encode())], Reading(source))
    (records,) = (chunk.records for chunk in chunks if len(chunk.records))
    return records


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("single", "30,-90\n10,-80\n0,-70\n"),
        ("wide", "rx_az_deg,30,10,0\n5,-90,-80,-70\n"),
        ("long", "delay_ns,value\n30,-90\n10,-80\n0,-70\n"),
        ("columns", "Delay (ns),run\n30,-90\n10,-80\n0,-70\n"),
    ],
)
def test_samples_turn_round_with_a_falling_axis(layout, text):
    records = read_one(layout, text)
    assert (records.axis.ravel().tolist(), records.samples.tolist()) == ([0, 10, 30], [[-70, -80, -90]])


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("single", "delay_ns,imag,real\n0,-2,1\n1,4,3\n"),
        ("single", "delay_ns,value\n0,1-2j\n1,3+4j\n"),
        ("long", "delay_ns,imag,real\n0,-2,1\n1,4,3\n"),
        ("wide", "rx_az_deg,im0,im1,re0,re1\n5,-2,4,1,3\n"),
    ],
)
def test_real_and_imaginary_parts_keep_their_places_and_signs(layout, text):
    assert read_one(layout, text, kind="cir", unit=None).samples.tolist() == [[1 - 2j, 3 + 4j]]


@pytest.mark.parametrize(("unit", "cell", "power"), [("mW/us", 500, 2), ("dBm/us", -40, -63.9794)])
def test_a_density_at_uneven_delays_is_multiplied_by_the_step(unit, cell, power):
    records = read_one("single", "".join(f"{delay},{cell}\n" for delay in (0, 4, 40)), unit=unit, delay_step_ns=4)
    assert records.samples[0].tolist() == pytest.approx([power] * 3)
