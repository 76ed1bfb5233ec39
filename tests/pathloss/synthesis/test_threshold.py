import numpy as np
import pytest
from scipy import stats

from pathloss import synthesize_link
from pathloss.synthesis.auto import Setting, auto
from pathloss.synthesis.pdps import Pdps
from tests.benchmarks.accuracy import loss_errors_db
from tests.support import WIDE, noisy_dbm, processed, warnings_of, wide_text


def noise(seed, averages=1, shape=(36, 1024)):
    return np.random.default_rng(seed).gamma(averages, 1e-11 / averages, shape)


def link(power_mw, **keys):
    keys = {"rx_az_deg": np.arange(len(power_mw)), "delay_step_ns": 2.5} | keys
    return synthesize_link(power_mw, tx_power_dbm=0, tx_gain_dbi=0, rx_gain_dbi=0, **keys)


@pytest.mark.parametrize(("averages", "margin_db"), [(1, 12.6), (20, 4.4)])
def test_the_margin_is_the_gamma_quantile_for_one_false_link_in_100(averages, margin_db):
    exact_db = 10 * np.log10(stats.gamma.isf(0.01 / (360 * 2047), averages) / averages)
    pdps = Pdps.of_array(noise(0, averages, (360, 2047)), np.arange(2047.0))
    floors = auto(pdps, Setting(np.arange(360), (), np.ones(360), np.zeros(360, int)))
    assert exact_db == pytest.approx(margin_db, abs=0.05)
    assert 10 * np.log10(floors.threshold_mw.mean() / 1e-11) == pytest.approx(exact_db, abs=0.1)
    assert floors.noise_mw.mean() == pytest.approx(1e-11, rel=0.005)


@pytest.mark.parametrize(
    ("averages", "shape"), [(1, (36, 512)), (20, (36, 512)), (1, (1, 1024)), (1, (36, 100)), (0.5, (8, 1024))]
)
def test_noise_alone_is_an_outage_in_about_99_links_of_100(averages, shape):
    assert sum(link(noise(seed, averages, shape)).status == "ok" for seed in range(300)) <= 9


def test_oversampled_noise_and_levels_that_differ_are_outages_too():
    def oversampled(seed):
        rng = np.random.default_rng(seed)
        power = abs(np.fft.ifft(rng.normal(size=(12, 256)) + 1j * rng.normal(size=(12, 256)), 2048)) ** 2
        return power * 1e-8 * rng.uniform(1, 8, (12, 1))

    assert sum(link(oversampled(seed)).status == "ok" for seed in range(100)) <= 4


@pytest.mark.parametrize("place", [0, 500, 960])
def test_the_noise_is_found_wherever_the_signal_lies(place):
    power_mw = noise(1, 20)
    power_mw[3, place : place + 64] += 1e-8
    result = link(power_mw)
    assert result.path_loss_db == pytest.approx(-10 * np.log10(64e-8), abs=0.01)
    assert not result.warnings


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("decay_db", [12, 20, 40, 60])
def test_a_record_filled_with_signal_is_summed_whole_with_a_warning(decay_db, fading):
    power_mw = (
        1e-8 * 10 ** np.linspace(0, -decay_db / 10, 1024)[None] * (noise(2, shape=(1, 1024)) * 1e11 if fading else 1)
    )
    result = link(power_mw)
    assert result.path_loss_db == pytest.approx(-10 * np.log10(power_mw.sum()))
    assert "summed whole" in result.warnings[0]


@pytest.mark.parametrize("filled", [np.full(1024, 1e-7), noise(3, shape=1024) * 1e4])
def test_a_flat_record_far_above_the_others_is_not_taken_for_noise(filled):
    result = link(np.vstack([noise(4), filled]))
    assert result.path_loss_db == pytest.approx(-10 * np.log10(filled.sum()))
    assert "1 of its 37 records" in result.warnings[0]


def test_short_records_are_summed_whole_with_a_warning():
    result = link(np.array([[1e-8, 1e-9, 1e-9]]))
    assert (result.path_loss_db, len(result.warnings)) == (pytest.approx(-10 * np.log10(1.2e-8)), 1)


@pytest.mark.parametrize("floor_mw", [0, 1e-20, 1e-12])
def test_records_thresholded_before_keep_all_but_padded_ones_are_thresholded(floor_mw):
    earlier = np.full((2, 1024), float(floor_mw))
    earlier[0, 100:200], earlier[0, 700] = np.linspace(3e-11, 2e-11, 100), 1.5e-12
    assert link(earlier).path_loss_db == pytest.approx(-10 * np.log10(2.5e-9 + 1.5e-12))
    assert not link(earlier).warnings
    padded = np.pad(noise(5, 20, (4, 300)), ((0, 0), (0, 724)), constant_values=floor_mw)
    assert link(padded).status == "outage"


def test_noise_rounded_to_whole_decibels_is_still_noise():
    assert link(10 ** (np.round(10 * np.log10(noise(6, 100))) / 10)).status == "outage"


@pytest.mark.parametrize("duplicates", ["mean", "average_pdps"])
def test_repeats_together_hear_a_path_that_none_hears_alone(duplicates):
    power_mw = noise(7, shape=(64, 512))
    power_mw[:, 40] += 2e-11
    assert link(power_mw[:1]).status == "outage"
    assert link(power_mw, rx_az_deg=0, duplicates=duplicates).path_loss_db == pytest.approx(107, abs=0.5)


def test_the_nyu_rule_by_hand():
    power_mw = np.full((2, 300), 1e-11)
    power_mw[0, [5, 6, 7]] = 1e-6, 4e-9, 3e-9  # 25 dB under the peak is 3.16e-9
    power_mw[1, [5, 6, 199]] = 3.3e-11, 3.1e-11, 1e-10  # sample 199 is just before the last 250 ns
    assert link(power_mw, threshold="nyu").path_loss_db == pytest.approx(
        -10 * np.log10(1e-6 + 4e-9 + 1.33e-10), abs=1e-9
    )
    rule = {"above_noise_db": 25, "noise_window_ns": [100, 200]}
    assert link(power_mw, threshold=rule).path_loss_db == pytest.approx(-10 * np.log10(1e-6 + 4e-9), abs=1e-9)


def test_the_nyu_rule_warns_when_unaveraged_noise_passes():
    assert "noise passes" in link(noise(8), threshold="nyu").warnings[0]
    assert not link(noise(8, 20), threshold="nyu").warnings


def test_little_headroom_draws_a_warning(tmp_path):
    tables = processed(tmp_path, WIDE, {"A_B.csv": wide_text([0, 90, 180, 270], noisy_dbm(0, peak_dbm=-100))})
    assert tables.links["headroom_db"].iloc[0] == pytest.approx(-100 - tables.records["threshold_dbm"].iloc[0])
    assert "may read high" in warnings_of(tables)


@pytest.mark.parametrize("averages", [1, 20])
@pytest.mark.parametrize("steps_per_beam", [1, 2, 3])
def test_auto_with_overlap_correction_is_within_1_db_of_the_truth(steps_per_beam, averages):
    errors = loss_errors_db(steps_per_beam, averages, links=10)["auto, overlap_corrected"]
    assert np.sqrt(np.mean(errors**2)) < 1


def test_a_sample_exactly_on_the_threshold_is_never_kept():
    peaks_dbm = np.arange(-9000, -8700) / 100
    power_mw = 10 ** (np.column_stack([peaks_dbm, peaks_dbm - 25]) / 10)
    loss_db = link(power_mw, threshold={"below_peak_db": 25}).path_loss_db
    assert loss_db == pytest.approx(-10 * np.log10(power_mw[:, 0].sum()), abs=1e-9)
