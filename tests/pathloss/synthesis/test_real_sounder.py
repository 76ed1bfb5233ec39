"""Each fault of a real sounder against the simulator's truth. `make accuracy` does the same on more links."""

from dataclasses import replace

import numpy as np
import pytest

from pathloss import synthesize_link
from pathloss.calibration.instrument import Instrument
from pathloss.simulator.equipment import Paths
from pathloss.simulator.receiver import measure
from pathloss.synthesis.link import link_loss
from pathloss_schemas.campaign import Processing
from tests.benchmarks.faults import FAULTS, IDEAL, PLAN, STRONG_DB, WEAK_DB, records_of, rms, trial

BUDGET = {"tx_power_dbm": 13, "tx_gain_dbi": 7, "rx_gain_dbi": 11, "delay_step_ns": 2.5}
WEAK_LIMITS_DB = {"half the power diffuse": 3.5, "interference": 3.5, "4 samples a chip": 2.5, "all together": 3.5}
INCURABLE = ("coherent paths", "a tail that fills the record")


def scan(**axes):
    """Pointings on a grid. An axis that is left out stays where the simulator's paths are centred."""
    grid = {"tx_az": [0.0], "tx_el": [-10.0], "rx_az": [0.0], "rx_el": [0.0]} | axes
    return np.stack(np.meshgrid(*grid.values()), -1).reshape(-1, 4).astype(float)


def one_path(loss_db, rx_az=0.0, rx_el=0.0):
    return Paths(np.array([10 ** (-loss_db / 10)]), np.array([150.0]), np.array([[0, -10, rx_az, rx_el]]))


def measured(sounder, paths, plan, seed=0, synthesis="sum", **stated):
    records = records_of(sounder, measure(sounder, paths, plan, np.random.default_rng(seed)), Instrument(), **stated)
    return link_loss(records, Processing(synthesis=synthesis))


@pytest.mark.parametrize("fault", [name for name in FAULTS if name not in INCURABLE])
def test_a_fault_is_cured(fault):
    links = 18 if fault == "all together" else 6  # coherent paths make single links scatter
    strong, weak = trial(FAULTS[fault], STRONG_DB, links), trial(FAULTS[fault], WEAK_DB, 6)
    assert rms(strong["error_db"]) < (0.8 if fault == "all together" else 0.4)
    assert rms(weak["error_db"]) < WEAK_LIMITS_DB.get(fault, 2)
    assert strong["error_db"].notna().all() and (strong["spread_error"].abs() < 0.2).mean() > 0.8


@pytest.mark.parametrize("fault", ["side and back lobes", "4 samples a chip", "compression", "an unstated gain"])
def test_without_its_calibration_the_fault_shows(fault):
    assert rms(trial(FAULTS[fault], (100, 110), 3, calibrated=False)["error_db"]) > 0.8


@pytest.mark.parametrize(
    ("fault", "flag"),
    [("leakage", "leakage"), ("interference", "interference"), ("the lab's cut", "noise_passed"), ("drift", "drift")],
)
def test_a_cured_fault_still_leaves_its_flag_and_no_other(fault, flag):
    assert trial(FAULTS[fault], STRONG_DB, 3)["flags"].tolist() == [flag] * 3


def test_a_tail_that_fills_the_record_is_cured_on_strong_links_and_flagged_on_weak_ones():
    switches = FAULTS["a tail that fills the record"]
    assert rms(trial(switches, STRONG_DB, 6)["error_db"]) < 0.4
    wrong = trial(switches, (135, 145), 6).query("abs(error_db) > 1")
    assert len(wrong) and (wrong["flags"] != "").all()


@pytest.mark.parametrize("decay", [120, 250])
def test_a_decay_that_fills_the_record_is_not_taken_for_the_floor(decay):
    rng = np.random.default_rng(decay)
    signal_mw = 1e-6 * np.exp(-np.arange(256) / decay) * rng.exponential(size=(12, 256))
    link = synthesize_link(signal_mw + rng.exponential(1e-10, (12, 256)), rx_az_deg=np.arange(12) * 30, **BUDGET)
    assert link.path_loss_db == pytest.approx(31 - 10 * np.log10(signal_mw.sum()), abs=0.1)
    assert "no_floor" in link.quality_flags


@pytest.mark.parametrize("states_widths", [True, False])
@pytest.mark.parametrize("loss_db", [110, 150])
@pytest.mark.parametrize(
    ("width_deg", "plan"),
    [(10, scan(rx_az=[0.0] * 40)), (120, scan(rx_az=np.arange(0, 360, 10))), (60, scan(rx_az=np.arange(-30, 31, 5)))],
    ids=["fixed", "wide beam", "sector"],
)
def test_a_path_that_is_in_every_record_is_not_taken_for_leakage(width_deg, plan, loss_db, states_widths):
    sounder = replace(IDEAL, hpbw_az_deg=width_deg, side_lobes=width_deg < 100)
    unstated = (
        {} if states_widths else {f"{end}_hpbw_{axis}_deg": np.nan for end in ("tx", "rx") for axis in ("az", "el")}
    )
    done = measured(sounder, one_path(loss_db), plan, synthesis="best_beam", **unstated)
    assert "leakage" not in done.flags and done.link["path_loss_db"] == pytest.approx(loss_db, abs=1.5)


@pytest.mark.parametrize("step_deg", [20, 30, 90])
def test_a_cluster_that_one_pointing_of_a_coarse_scan_hears_is_not_taken_for_interference(step_deg):
    # As flat and wide as a burst: 100 equal paths in a row, each 15 dB over the noise.
    paths = Paths(np.full(100, 10**-15.6), 250 + 2.5 * np.arange(100), np.tile([0.0, -10, 0, 0], (100, 1)))
    done = measured(IDEAL, paths, scan(rx_az=np.arange(0, 360, step_deg)))
    assert "interference" not in done.flags and done.link["path_loss_db"] == pytest.approx(136, abs=0.3)


def test_the_same_cluster_is_kept_on_a_fine_scan_where_the_neighbours_hear_it():
    paths = Paths(np.full(100, 10**-15.6), 250 + 2.5 * np.arange(100), np.tile([0.0, -10, 3, 0], (100, 1)))
    done = measured(IDEAL, paths, scan(rx_az=np.arange(0, 360, 10)), synthesis="overlap_corrected")
    assert "interference" not in done.flags and done.link["path_loss_db"] == pytest.approx(136, abs=0.5)


@pytest.mark.parametrize(
    ("rx_el", "rows", "is_flagged"),
    [(38, [-30, 0, 30], True), (-38, [-30, 0, 30], True), (5, [-30, 0, 30], False), (38, [0, 30], False)],
)
def test_power_at_the_rim_of_three_rows_or_more_is_flagged(rx_el, rows, is_flagged):
    sounder = replace(IDEAL, hpbw_az_deg=30, hpbw_el_deg=30)
    done = measured(sounder, one_path(110, rx_el=rx_el), scan(rx_az=np.arange(0, 360, 30), rx_el=rows))
    assert ("scan_edge" in done.flags) == is_flagged


@pytest.mark.parametrize(("distance_m", "is_flagged"), [(30, True), (130, False)])
def test_heights_that_put_the_direct_path_outside_the_scan_are_flagged(distance_m, is_flagged):
    # From 22 m higher, the TX is 47° over the RX's horizon at 30 m, and 10° at 130 m.
    done = measured(IDEAL, one_path(110), PLAN, tx_height_m=24, rx_height_m=2, distance_m=distance_m)
    assert ("scan_edge" in done.flags) == is_flagged


def test_a_receiver_that_is_driven_past_its_curve_is_flagged():
    assert trial(FAULTS["compression"], (85, 115), 2)["flags"].tolist() == ["saturated", ""]
