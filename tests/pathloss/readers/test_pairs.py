"""Complex samples in two columns, as network analysers export them."""

import numpy as np
import pytest
from scipy.io import savemat

from tests.pathloss.readers.cases import SINGLE, SWEEP, Read, run
from tests.support import only_loss

HZ = 27.5e9 + 1e8 * np.arange(10)
S21 = 1e-3 * (1 + 0.1 * np.arange(10)) * np.exp(1j * (0.4 - 1.3 * np.arange(10)))
DB, DEG, RAD = 20 * np.log10(abs(S21)), np.degrees(np.angle(S21)), np.angle(S21)
OTHER = np.linspace(-12, -9, 10)


def text(header, *columns, separator=",", end=""):
    rows = [separator.join(map(repr, row)) + end for row in np.column_stack([HZ, *columns]).tolist()]
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


KEYSIGHT = "!CSV A.01.01\n!Keysight Technologies,N5227B\n\nBEGIN CH1_DATA\n{}END\n\n"


@pytest.mark.parametrize("layout", ["single", "long"])
@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (KEYSIGHT.format(text("Freq(Hz),S21(DB),S21(DEG)", DB, DEG)), {}),
        (KEYSIGHT.format(text("Freq(Hz),S21(REAL),S21(IMAG)", S21.real, S21.imag)), {}),
        (text("Freq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)", OTHER, OTHER, DB, DEG), {}),
        (text("Freq(Hz),S21(DB),S21(DEG),S43(DB),S43(DEG)", OTHER, OTHER, DB, DEG), {"value": "S43(DB)"}),
        (
            "# Version 1.00\n#\n"
            + text("freq[Hz];re:Trc1_S21;im:Trc1_S21;", S21.real, S21.imag, separator=";", end=";"),
            {},
        ),
        (text("freq[Hz];db:Trc1_S21;ang:Trc1_S21;", DB, DEG, separator=";", end=";").replace(".", ","), {}),
        (text("freq[Hz],re:Trc1_S21,im:Trc1_S21", S21.real, S21.imag), {"value": "2"}),
        (text("freq[Hz],Im(S21),Re(S21)", S21.imag, S21.real), {"real": "Re(S21)"}),
        (text("Freq (Hz),Phase (rad),Magnitude (dB)", RAD, DB), {}),
        (text("Freq (Hz),S21 Log Mag,S21 Phase (°)", DB, DEG), {}),
        (text("Freq (Hz),|S21| (linear),phase_deg", abs(S21), DEG), {"value": "2"}),
        (text("Freq (Hz),Level (dB),Turn", DB, RAD), {"value": "2", "phase_rad": "Turn"}),
    ],
    ids=range(12),
)
def test_a_pair_of_columns_gives_the_complex_sweep(content, keys, layout):
    found = Read(SWEEP | {"layout": layout, "columns": keys | {"sweep_hz": "1"} if layout == "long" else keys}, content)
    assert not found.said
    assert found.samples[0] == pytest.approx(S21, rel=1e-9) and found.axis == pytest.approx(HZ / 1e9)


def test_many_files_of_decibels_and_degrees_give_the_loss_of_their_path(tmp_path):
    turn = np.degrees(np.angle(np.exp(-2j * np.pi * HZ * 3e-9)))
    files = {f"{az}.csv": text("Freq(Hz),S21(DB),S21(DEG)", np.full(10, db), turn) for az, db in ((0, -60), (90, -66))}
    tables = run(tmp_path, SWEEP | {"files": "{rx_az_deg}.csv"}, files)
    assert only_loss(tables) == pytest.approx(30.5 - 10 * np.log10(10**-6 + 10**-6.6), abs=0.01)
    assert np.isfinite(tables.links["delay_spread_ns"][0])


@pytest.mark.parametrize("keys", [{"ignore": ["S21(DEG)"]}, {"columns": {"rx_az_deg": "3"}}])
def test_a_column_that_is_ignored_or_named_is_no_phase(keys):
    found = Read(SWEEP | keys, text("Freq(Hz),S21(DB),S21(DEG)", DB, np.full(10, 30)))
    assert found.samples[0] == pytest.approx(DB)


def test_an_antennas_angle_is_no_phase_and_a_pdp_has_none():
    content = text("Freq (Hz),Level (dB),Angle (deg)", DB, np.full(10, 30))
    assert Read(SWEEP | {"columns": {"value": "2"}}, content).samples[0] == pytest.approx(DB)
    found = Read(SINGLE, "delay_ns,power_dbm,Phase\n0,-70,10\n1,-80,text\n")
    assert found.samples.tolist() == [[-70, -80]] and not found.said


def test_a_phase_with_no_unit_is_not_guessed():
    content = text("Freq (Hz),Magnitude (dB),Phase", DB, RAD)
    assert "phase_deg or phase_rad" in Read(SWEEP, content).warnings
    assert Read(SWEEP | {"columns": {"phase_rad": "Phase"}}, content).samples[0] == pytest.approx(S21)


@pytest.mark.parametrize(("magnitude", "unit"), [(DB, "dB"), (abs(S21), "linear")])
def test_untitled_magnitudes_and_phases_are_not_taken_for_real_and_imaginary_parts(magnitude, unit):
    content = text("", magnitude, DEG).replace("00000000.0,", "e-1,")
    assert "phase_deg: 3" in Read(SWEEP, content).errors
    columns = {"sweep_ghz": "1", "value": "2", "phase_deg": "3"}
    assert Read(SWEEP | {"unit": unit, "columns": columns}, content).samples[0] == pytest.approx(S21)


def test_a_signed_real_part_is_no_magnitude():
    content, source = text("Freq (Hz),A,B", S21.real, S21.imag), SWEEP | {"unit": "linear"}
    assert "name real and imag" in Read(source | {"columns": {"value": "A"}}, content).errors
    assert Read(source | {"columns": {"real": "A", "imag": "B"}}, content).samples[0] == pytest.approx(S21)


def test_a_cir_in_decibels_needs_its_phase():
    source, head = {"kind": "cir", "layout": "single", "unit": "dBm"}, "delay_ns,Amplitude (dBm)"
    assert "`kind: pdp`" in Read(source, f"{head}\n0,-40\n1,-60\n").errors
    assert Read(source, f"{head},Phase (deg)\n0,-40,90\n1,-60,180\n").samples[0] == pytest.approx([0.01j, -0.001])


def test_a_matlab_struct_may_hold_decibels_and_degrees(tmp_path):
    scan = np.array([(0, HZ, DB, DEG)], dtype=[(name, object) for name in ("az", "f", "level", "turn")])
    savemat(tmp_path / "a.mat", {"scan": scan})
    columns = {"rx_az_deg": "az", "sweep_hz": "f", "value": "level", "phase_deg": "turn"}
    source = SWEEP | {"layout": "cells", "variable": "scan", "unit": "dB", "columns": columns}
    assert Read(source, (tmp_path / "a.mat").read_bytes(), "a.mat").samples[0] == pytest.approx(S21)


@pytest.mark.parametrize(
    ("content", "columns", "said", "cure"),
    [
        (text("Freq(Hz),S11(DB),S11(DEG)", DB, DEG), {}, "is a reflection", {"value": "S11(DB)"}),
        (text("Freq(Hz),S21(DB),Turn", DB, RAD), {"phase_deg": "3"}, "write phase_rad", {"phase_rad": "3"}),
    ],
    ids=["reflection", "radians"],
)
def test_a_doubtful_column_draws_a_warning_that_its_cure_settles(content, columns, said, cure):
    assert said in Read(SWEEP | {"columns": columns}, content).warnings
    cured = Read(SWEEP | {"columns": cure}, content)
    assert cured.samples[0] == pytest.approx(S21) and not cured.said


def test_an_analysers_file_has_one_channel_and_its_end():
    whole = KEYSIGHT.format(text("Freq(Hz),S21(DB)", DB))
    assert "no END" in Read(SWEEP, whole.replace("END", "")).warnings
    assert "another channel" in Read(SWEEP, whole + whole.replace("S21", "S12")).errors


def test_a_marker_for_levels_may_be_a_true_phase():
    content = "Freq(Hz),S21(DB),S21(DEG)\n1e9,-20,-120\n2e9,-120,\n"
    found = Read(SWEEP | {"outage_values": ["-120"]}, content)
    assert found.samples[0] == pytest.approx([0.1 * np.exp(-2j * np.pi / 3), 0])
