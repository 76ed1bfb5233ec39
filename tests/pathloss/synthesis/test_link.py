import numpy as np
import pytest

from pathloss import Sounder, synthesize_link
from pathloss.simulator.campaign import wide_csv
from pathloss.simulator.sounder import draw_paths, record, sweep_plan
from pathloss.synthesis import pdps
from pathloss_schemas.fields import ANGLES
from tests.support import PLAIN, WIDE, only_loss, process, processed, warnings_of

ISOTROPIC = {"tx_power_dbm": 0, "tx_gain_dbi": 0, "rx_gain_dbi": 0}
HORNS = {f"{end}_hpbw_{axis}_deg": 10 for end in ("tx", "rx") for axis in ("az", "el")}
SYNTHESES = ["sum", "overlap_corrected", "max_per_delay", "best_beam"]
DUPLICATES = ["mean", "strongest", "first", "average_pdps"]


def link(power_mw, plan=None, **keys):
    angles = {} if plan is None else dict(zip(ANGLES, plan.T, strict=True))
    return synthesize_link(power_mw, **ISOTROPIC | angles | keys)


def scan(seed):
    rng, plan = np.random.default_rng(seed), sweep_plan(10, 5, 20)
    sounder = Sounder(tx_power_dbm=0, gain_dbi=0, noise_dbm=-130, samples=256)
    return record(sounder, draw_paths(rng, 85, False, sounder, np.array([10, 0, 180, 20])), plan, rng), plan, rng


@pytest.mark.parametrize("spelling", ["0 and 360", "-10 and 350"])
def test_360_records_of_nine_sweeps_crossed_by_a_tenth_give_357_pointings(spelling, tmp_path):
    plan = sweep_plan(10, 10, 20)
    assert (plan[:36, 0] == -10).all() and plan[-1, 0] == 350
    if spelling == "0 and 360":
        plan[:324, 0] += 10
        plan[324:, 2] = 360
    power_dbm = np.full((360, 100), -200.0)
    power_dbm[:324, 7], power_dbm[324:, 9] = -60, -70
    defaults = PLAIN | {"tx_power_dbm": 30, "tx_gain_dbi": 24.5, "rx_gain_dbi": 24.5}
    tables = processed(tmp_path, WIDE, {"A_B.csv": wide_csv(plan, power_dbm, 2.5)}, defaults=defaults)
    assert tables.links[["records", "pointings"]].to_numpy().tolist() == [[360, 357]]
    assert only_loss(tables) == pytest.approx(79 - 10 * np.log10(321e-6 + 33e-7 + 3 * (1e-6 + 1e-7) / 2), abs=1e-9)
    assert tables.records["weight"].sum() == 357


@pytest.mark.parametrize(("duplicates", "loss_db"), [("mean", 62.967), ("strongest", 60), ("first", 80)])
def test_repeats_count_once_in_linear_power(duplicates, loss_db):
    assert link([1e-8, 1e-6], rx_az_deg=0, duplicates=duplicates).path_loss_db == pytest.approx(loss_db, abs=1e-3)


def test_a_repeat_that_heard_nothing_counts_as_zero():
    assert link([1e-6, 0], rx_az_deg=0).path_loss_db == pytest.approx(63.0103, abs=1e-4)


@pytest.mark.parametrize(
    ("azimuths", "elevations", "pointings"),
    [
        ([0, 360, 720], 0, 1),
        ([359.98, 0.01], 0, 1),
        ([4.99, 5.01], 0, 1),
        ([5.0, 5.2], 0, 1),
        ([5.0, 5.21], 0, 2),
        ([0, 120, 240], 90, 1),
        ([0, 0], [10, 10.1], 1),
        ([0, 0], [10, -10], 2),
        (np.arange(3600) / 10, 0, 1200),
    ],
)
def test_which_angles_are_one_pointing(azimuths, elevations, pointings):
    assert link(np.full(len(azimuths), 1e-9), rx_az_deg=azimuths, rx_el_deg=elevations).pointings == pointings


@pytest.mark.parametrize("synthesis", SYNTHESES)
@pytest.mark.parametrize("seed", range(3))
def test_order_rotation_and_gain_do_what_they_should(seed, synthesis):
    power_mw, plan, rng = scan(seed)
    keys = HORNS | {"synthesis": synthesis, "delay_step_ns": 2.5}
    before = link(power_mw, plan, **keys)
    order, turn = rng.permutation(360), rng.uniform(0, 360) * np.array([1, 0, 1, 0])
    for after in (link(power_mw[order], plan[order], **keys), link(power_mw, plan + turn, **keys)):
        for name in ("path_loss_db", "pointings", "overlap_db", "delay_spread_ns", "asa_deg", "asd_deg"):
            assert getattr(after, name) == pytest.approx(getattr(before, name), abs=1e-7, nan_ok=True)
    assert link(power_mw, plan, **keys, rx_gain_dbi=3).path_loss_db == pytest.approx(before.path_loss_db + 3)


@pytest.mark.parametrize("duplicates", DUPLICATES)
@pytest.mark.parametrize("synthesis", SYNTHESES)
def test_measuring_a_pointing_twice_alike_changes_nothing(synthesis, duplicates):
    power_mw, plan, rng = scan(5)
    power_mw, plan = power_mw[:324], plan[:324]
    keys = HORNS | {"synthesis": synthesis, "duplicates": duplicates, "threshold": "nyu", "delay_step_ns": 2.5}
    again = np.r_[:324, power_mw.sum(axis=1).argmax(), rng.integers(324, size=20)]
    assert link(power_mw[again], plan[again], **keys).path_loss_db == pytest.approx(
        link(power_mw, plan, **keys).path_loss_db
    )


@pytest.mark.parametrize("duplicates", ["mean", "average_pdps"])
@pytest.mark.parametrize("synthesis", ["sum", "max_per_delay"])
def test_a_link_too_large_to_hold_gives_the_same_in_chunks(synthesis, duplicates, monkeypatch):
    power_mw, plan, _ = scan(6)
    keys = {"synthesis": synthesis, "duplicates": duplicates, "delay_step_ns": 2.5}
    whole = link(power_mw, plan, **keys)
    for name in ("pdps.CHUNK_SAMPLES", "pdps._HELD_SAMPLES", "methods.CHUNK_SAMPLES"):
        monkeypatch.setattr(f"{pdps.__package__}.{name}", 2000)
    chunked = link(power_mw, plan, **keys)
    assert (chunked.path_loss_db, chunked.delay_spread_ns) == pytest.approx((whole.path_loss_db, whole.delay_spread_ns))


@pytest.mark.parametrize(("step_deg", "overlap_db"), [(10, 0.27), (5, 3.28), (20, 0)])
def test_overlap_per_axis_is_the_gaussian_beams_integral_over_the_step(step_deg, overlap_db):
    azimuths = np.arange(0, 360, step_deg)
    one = link(np.full(len(azimuths), 1e-9), rx_az_deg=azimuths, rx_hpbw_az_deg=10)
    assert one.overlap_db == pytest.approx(overlap_db, abs=0.005)
    tx, rx = (grid.ravel() for grid in np.meshgrid(azimuths, azimuths))
    assert link(np.full(len(tx), 1e-9), tx_az_deg=tx, rx_az_deg=rx, **HORNS).overlap_db == pytest.approx(
        2 * overlap_db, abs=0.01
    )


def test_coverage_is_the_share_of_the_sphere_inside_some_beam():
    def covered(azimuths):
        return link(np.full(len(azimuths), 1e-9), rx_az_deg=azimuths, **HORNS).rx_coverage

    cap = (1 - np.cos(np.radians(5))) / 2
    assert covered([0]) == pytest.approx(cap, rel=0.01)
    assert covered([0, 90, 180]) == pytest.approx(3 * cap, rel=0.01)
    assert covered(np.arange(360)) == pytest.approx(np.sin(np.radians(5)), rel=0.03)  # a band


def test_overlap_needs_beamwidths_and_much_of_it_draws_one_warning(tmp_path):
    rows = "".join(f"{rx},{az},-9{rx}\n" for rx in "12" for az in range(0, 360, 5))
    tables = processed(
        tmp_path,
        {"files": "a.csv", "kind": "power"},
        {"a.csv": "rx,rx_az_deg,power_dbm\n" + rows},
        defaults=PLAIN | HORNS,
    )
    assert warnings_of(tables).count("count power twice") == 1
    assert "unscanned directions" in warnings_of(tables)
    assert not process(tmp_path, processing__synthesis="overlap_corrected").problems
    with pytest.raises(ValueError, match="hpbw"):
        link([1e-9, 1e-9], rx_az_deg=[0, 5], synthesis="overlap_corrected")


def test_max_per_delay_sums_elevations_and_takes_the_strongest_azimuth():
    power_mw = np.array([[4, 1], [2, 1], [5, 3], [0, 0]]) * 1e-9
    keys = {"rx_az_deg": [0, 0, 90, 90], "rx_el_deg": [0, 10, 0, 10], "threshold": "none", "delay_step_ns": 9}
    result = link(power_mw, synthesis="max_per_delay", **keys)
    assert result.path_loss_db == pytest.approx(-10 * np.log10(6e-9 + 3e-9))
    assert result.delay_spread_ns == pytest.approx(9 * np.sqrt(2 / 3 * 1 / 3))
    assert link(power_mw, synthesis="best_beam", **keys).path_loss_db == pytest.approx(-10 * np.log10(8e-9))


def test_spreads_by_hand_and_blank_for_axes_that_were_not_scanned():
    power_mw = np.zeros((3, 100))
    power_mw[0, 10] = power_mw[1, 50] = power_mw[2, 50] = 1e-9
    result = link(power_mw, rx_az_deg=[330, 30, 30], rx_el_deg=0, tx_az_deg=5, delay_step_ns=2.5)
    assert result.delay_spread_ns == pytest.approx(50)
    assert result.asa_deg == pytest.approx(np.degrees(np.sqrt(-2 * np.log(np.cos(np.radians(30))))))
    assert np.isnan([result.asd_deg, result.zsa_deg, result.zsd_deg]).all()
    assert np.isnan(link(power_mw, rx_az_deg=[330, 30, 30]).delay_spread_ns)


def test_a_sweeps_delay_spread_is_taken_round_its_circular_axis(tmp_path):
    ghz = 28 + np.arange(1000) / 1000
    s21 = 1e-4 * (np.exp(-2j * np.pi * ghz * 990) + 0.999 * np.exp(-2j * np.pi * ghz * 1030))
    np.savetxt(tmp_path / "a.txt", np.c_[ghz, s21.real, s21.imag])
    tables = processed(tmp_path, {"files": "a.txt", "kind": "sweep", "layout": "single"})
    assert tables.links["delay_spread_ns"].tolist() == [pytest.approx(20, abs=0.1)]


def test_each_angular_spread_belongs_to_its_own_end_and_axis():
    half_angles_deg = {"asd_deg": 10, "zsd_deg": 4, "asa_deg": 30, "zsa_deg": 17}
    plan = np.outer([-1, 1], list(half_angles_deg.values())) + np.array([50, -10, 200, 20])
    result = link([1e-9, 1e-9], plan)
    for name, half_deg in half_angles_deg.items():
        assert getattr(result, name) == pytest.approx(np.degrees(np.sqrt(-2 * np.log(np.cos(np.radians(half_deg))))))


@pytest.mark.parametrize("synthesis", ["sum", "max_per_delay"])
def test_pdps_are_averaged_after_each_records_own_gains_come_off(synthesis):
    power_mw = np.zeros((3, 100))
    power_mw[0, 10], power_mw[1, 50], power_mw[2, 90] = 2e-7, 6e-6, 1e-8
    keys = {"tx_power_dbm": [10, 20, 10], "tx_gain_dbi": 7, "rx_gain_dbi": [13, 13, 3], "rx_az_deg": [0, 0, 90]}
    result = link(power_mw, duplicates="average_pdps", synthesis=synthesis, delay_step_ns=1, **keys)
    gains = np.array([1e-10, 3e-10, 1e-10])
    assert result.path_loss_db == pytest.approx(-10 * np.log10(gains.sum()))
    assert result.best_beam_loss_db == pytest.approx(-10 * np.log10(4e-10))
    assert result.delay_spread_ns == pytest.approx(40 * np.sqrt(2 / 5))


def test_headroom_is_that_of_the_record_with_the_least_loss_not_the_most_power():
    power_mw = np.full((2, 300), 1e-11)
    power_mw[:, 5] = 1e-7, 1e-8
    keys = {"rx_az_deg": [0, 90], "delay_step_ns": 2.5, "threshold": {"above_noise_db": 6}}
    assert link(power_mw, rx_gain_dbi=[25, 5], **keys).headroom_db == pytest.approx(24)


def test_each_ends_coverage_and_overlap_use_its_own_beamwidths():
    widths = {"tx_hpbw_az_deg": 20, "tx_hpbw_el_deg": 6, "rx_hpbw_az_deg": 10, "rx_hpbw_el_deg": 4}
    azimuths = np.arange(0, 360, 5)
    result = link(np.full(72, 1e-9), tx_az_deg=15, rx_az_deg=azimuths, **widths)
    assert result.tx_coverage == pytest.approx(np.radians(20) * np.radians(6) / 16, rel=0.01)  # an ellipse
    assert result.rx_coverage == pytest.approx(np.sin(np.radians(2)), rel=0.06)  # a band
    assert result.overlap_db == pytest.approx(3.28, abs=0.005)


def test_spreads_and_the_strongest_azimuth_go_by_loss_not_by_received_power():
    power_mw = np.zeros((2, 100))
    power_mw[:, 10], power_mw[0, 60] = [1e-7, 3e-8], 1e-7
    keys = {"rx_az_deg": [-30, 30], "rx_gain_dbi": [20, 10], "delay_step_ns": 1}
    assert link(power_mw, synthesis="max_per_delay", **keys).path_loss_db == pytest.approx(-10 * np.log10(4e-9))
    length = abs(0.4 * np.exp(-1j * np.pi / 6) + 0.6 * np.exp(1j * np.pi / 6))
    assert link(power_mw, **keys).asa_deg == pytest.approx(np.degrees(np.sqrt(-2 * np.log(length))))
