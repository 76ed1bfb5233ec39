"""Files that can be read, but perhaps not as they were meant. Each draws a warning, whose advice gives the loss."""

import h5py
import pytest
from scipy.io import savemat

from tests.pathloss.readers.cases import SINGLE, SWEEP, TABLE, WIDE, loss, run
from tests.support import only_loss, warnings_of

PDP_DBM = loss(-60, -70, -80)


@pytest.mark.parametrize(
    ("source", "content", "warning", "cure", "loss_db"),
    [
        (WIDE, "rx_az_deg,0,1,2,3,4\n0,-60,-70,-80,0,0\n", "exactly 0 dB", {"missing_values": [0]}, PDP_DBM),
        (TABLE, "rx_az_deg,power_dbm\n0,-60\n90,-63\n180,0\n", "exactly 0", {"outage_values": [0]}, loss(-60, -63)),
        (
            SINGLE | {"kind": "cir", "unit": None},
            "delay_ns,|h|^2\n0,1e-6\n1,1e-7\n2,1e-8\n",
            "squared again",
            {"kind": "pdp", "unit": "mW"},
            PDP_DBM,
        ),
        (
            SINGLE | {"unit": "mW"},
            "delay_ns,Voltage\n0,1e-3\n1,1e-4\n",
            "not squared",
            {"kind": "cir", "unit": None},
            loss(-60, -80),
        ),
        (
            SWEEP | {"files": "a.s2p"},
            {"a.s2p": "# GHz S DB R 50\n27.9 -9 0 -131 0 -70 0 -9 0\n28.1 -9 0 -128 0 -70 0 -9 0\n"},
            "S12 is far stronger",
            {"columns": {"value": "S12"}},
            70 + 30.5,
        ),
    ],
)
def test_the_advice_gives_the_loss(source, content, warning, cure, loss_db, tmp_path):
    assert warning in str(warnings_of(run(tmp_path / "first", source, content)))
    tables = run(tmp_path / "cured", source | cure, content)
    assert only_loss(tables) == pytest.approx(loss_db) and warning not in str(warnings_of(tables))


@pytest.mark.parametrize(("ids", "is_told"), [((1, 1, 2, 2), True), ((1, 2, 3, 4), False)])
def test_an_id_tells_repeats_apart_unless_it_counts_the_rows(ids, is_told, tmp_path):
    content = "ID,rx_az_deg,power_dbm\n{},0,-60\n{},90,-63\n{},0,-61\n{},90,-64\n".format(*ids)
    assert ("unread column 'ID'" in str(warnings_of(run(tmp_path, TABLE, content)))) == is_told


@pytest.mark.parametrize("file", ["a.mat", "a.h5"])
def test_a_unit_in_a_variables_name_or_at_the_files_root_is_not_passed_over(file, tmp_path):
    savemat(tmp_path / "a.mat", {"pdp_dBW": [-90.0, -100, -110]})
    with h5py.File(tmp_path / "a.h5", "w") as written:
        written["pdp"], written.attrs["units"] = [-90.0, -100, -110], "dBW"
    (tmp_path / ("a.h5" if file == "a.mat" else "a.mat")).unlink()
    assert "write `unit: dBW`" in str(warnings_of(run(tmp_path, SINGLE | {"files": file}, {})))
    tables = run(tmp_path, SINGLE | {"files": file, "unit": "dBW"}, {})
    assert only_loss(tables) == pytest.approx(PDP_DBM) and not warnings_of(tables)
