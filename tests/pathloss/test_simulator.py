from dataclasses import replace

import numpy as np
import pytest

import pathloss
from pathloss.simulator.sounder import Paths, record
from tests.support import errors_of, process


def test_a_horn_is_3_db_down_at_half_its_beamwidth_and_noise_has_its_mean_and_spread():
    sounder = pathloss.Sounder(tx_power_dbm=10, gain_dbi=20, hpbw_az_deg=10, hpbw_el_deg=6, averages=4)
    path = Paths(np.array([1e-10]), np.array([25.0]), np.zeros((1, 4)))
    pointings = np.array([[0, 0, 0, 0], [5, 0, 0, 0], [0, 0, 0, -3], [355, 0, 5, 0.0]])
    assert record(sounder, path, pointings, None)[:, 10] == pytest.approx(np.array([1, 0.5, 0.5, 0.25]) * 1e-5)
    noise = record(sounder, path, pointings, np.random.default_rng(0))[:, 11:]
    assert (noise.mean() / 10**-10.5, noise.std() / noise.mean()) == pytest.approx((1, 0.5), rel=0.03)


def test_a_simulated_campaign_is_labelled_and_gives_its_truth(tmp_path):
    truth = pathloss.simulate_campaign(tmp_path / "lab", pathloss.Sounder(samples=255), links=6)
    assert (tmp_path / "lab" / "campaign.yaml").read_text().startswith("# SYNTHETIC")
    links = process(tmp_path / "lab").links.merge(truth, on=["tx", "rx"])
    assert set(links["campaign"]) == {"synthetic-lab"} and set(links["pointings"]) == {357}
    assert np.abs(links["path_loss_db_x"] - links["path_loss_db_y"]).max() < 1


def test_the_simulator_never_writes_among_real_files(tmp_path):
    (tmp_path / "campaign.yaml").write_text("name: real")
    with pytest.raises(pathloss.PathlossError, match="not a synthetic campaign"):
        pathloss.simulate_campaign(tmp_path)


@pytest.mark.parametrize(
    "switches",
    [
        {"side_lobes": True, "samples_per_chip": 4, "spur_db": 30, "system_gain_db": 6, "diffuse_share": 0.3},
        {"compression_dbm": -30, "attenuate_above_dbm": -50, "gain_drift_db": 3, "delay_drift_ns": 10},
        {"cable_loss_db": 9},
    ],
    ids=["a correlator", "a front end", "an analyser"],
)
def test_the_calibration_files_that_it_writes_cure_its_faults(switches, tmp_path):
    def errors_db(folder, **faults):
        sounder = pathloss.Sounder(samples=256, **faults)
        truth = pathloss.simulate_campaign(folder, sounder, links=2, exponents={"NLOS": (2.6, 1)})
        tables = process(folder)
        assert not errors_of(tables)
        links = tables.links.merge(truth, on=["tx", "rx"])
        return (links["path_loss_db_x"] - links["path_loss_db_y"]).tolist()

    ideal_db = errors_db(tmp_path / "ideal")
    assert max(map(abs, ideal_db)) < 0.8
    assert errors_db(tmp_path / "real", **switches) == pytest.approx(ideal_db, abs=0.3)


def test_each_fault_has_the_size_that_was_asked_for():
    sounder = pathloss.Sounder(tx_power_dbm=10, gain_dbi=20, noise_dbm=-150, samples=256)
    path = Paths(np.array([1e-10]), np.array([25.0]), np.zeros((1, 4)))  # it arrives with -50 dBm, at sample 10

    def heard_dbm(at=((0, 0, 0, 0),), **switches):
        return 10 * np.log10(record(replace(sounder, **switches), path, np.array(at, float), np.random.default_rng(0)))

    assert heard_dbm(compression_dbm=-50)[0, 10] == pytest.approx(-51, abs=0.01)
    assert heard_dbm(system_gain_db=7)[0, 10] == pytest.approx(-43, abs=0.01)
    assert heard_dbm(diffuse_share=0.9, diffuse_decay_ns=1e4)[0, 10] == pytest.approx(-60, abs=2)
    assert np.sort(heard_dbm(spur_db=33)[0])[-2] == pytest.approx(-83, abs=0.01)
    assert heard_dbm(gain_drift_db=2)[[0, -1], 10] == pytest.approx([-50, -48], abs=0.01)
    assert heard_dbm(delay_drift_ns=10)[[0, -1]].argmax(axis=1).tolist() == [10, 14]
    peak_dbm, chip_later_dbm = heard_dbm(samples_per_chip=4)[0, [10, 14]]
    assert peak_dbm == pytest.approx(-50, abs=0.01) and chip_later_dbm < -140
    assert np.median(heard_dbm(attenuate_above_dbm=-65)) == pytest.approx(-130, abs=0.5)
    behind = ((0, 0, 180, 0),)
    assert heard_dbm(behind, leakage_db=30).max() == pytest.approx(-120, abs=0.5)
    assert heard_dbm(behind).max() < -145 < -100 < heard_dbm(behind, side_lobes=True).max() < -70
