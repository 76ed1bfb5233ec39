import numpy as np
import pytest

import pathloss
from pathloss.simulator.sounder import Paths, record
from tests.support import process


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
