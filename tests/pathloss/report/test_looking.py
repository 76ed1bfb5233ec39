import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.pipeline.looking import Looking
from pathloss.problems import PathlossError
from pathloss.publish.report.directions import cuts_of, entry_of
from pathloss.synthesis.profile import Profile, Trace
from pathloss_flows.cli.plot import plot
from tests.pathloss.report.browsing import AZIMUTHS, EQUIPMENT, labelled_campaign, scan_dbm, scanned_campaign
from tests.support import ROOT, WIDE, loss_of, process, processed, wide_text

pytestmark = pytest.mark.xdist_group("report")
NEAR = EQUIPMENT | {"distance_m": 30}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The raw files are gone, so all that is shown comes from the store."""
    folder = tmp_path_factory.mktemp("looking")
    made = pathloss.run([scanned_campaign(folder / "yard"), labelled_campaign(folder / "labels")], out=folder / "out")
    shutil.rmtree(folder / "yard")
    return made


def only_profile(tables):
    (packed,) = tables.profiles.values()
    return Profile.unpacked(packed)


def drawn_text(path, results, **flags):
    plot(path, **{"out": results.path.parents[1]} | flags)
    return " | ".join(ElementTree.parse(path).getroot().itertext())


@pytest.mark.parametrize("duplicates", ["mean", "strongest", "average_pdps"])
@pytest.mark.parametrize("synthesis", ["sum", "overlap_corrected", "best_beam", "max_per_delay"])
def test_a_profile_adds_up_to_its_links_loss(synthesis, duplicates, tmp_path):
    sounder = pathloss.Sounder(samples=255, hpbw_az_deg=30, hpbw_el_deg=30)
    pathloss.simulate_campaign(tmp_path, sounder, links=1, seed=3)
    tables = process(tmp_path, processing__synthesis=synthesis, processing__duplicates=duplicates)
    assert loss_of(*only_profile(tables).summed.gain_db) == pytest.approx(tables.links["path_loss_db"][0], abs=0.05)


def test_max_per_delay_shows_only_the_strongest_pointing_of_each_delay(tmp_path):
    power_dbm = scan_dbm()
    power_dbm[2, 40] = -65
    processing = {"synthesis": "max_per_delay", "threshold": {"above_noise_db": 6}}
    files = {"T_R.csv": wide_text(AZIMUTHS, power_dbm)}
    summed = only_profile(processed(tmp_path, WIDE, files, defaults=NEAR, processing=processing)).summed
    assert (summed.x.tolist(), summed.gain_db.tolist()) == ([25, 100], [-105, -110])


def test_records_with_other_delays_and_gains_are_added_at_their_own(tmp_path):
    rows = [(0, 20, 0, -60), (0, 20, 5, -70), (0, 20, 40, -75), (90, 10, 5, -80), (90, 10, 7, -72), (90, 10, 90, -77)]
    table = pd.DataFrame(rows, columns=["rx_az_deg", "rx_gain_dbi", "delay_ns", "power_dbm"])
    for kind, more in (("pdp", {"layout": "long"}), ("paths", {})):
        source, files = {"files": "{tx}_{rx}.csv", "kind": kind, **more}, {"T_R.csv": table.to_csv(index=False)}
        tables = processed(tmp_path / kind, source, files, defaults=NEAR, processing={"threshold": "none"})
        summed = only_profile(tables).summed
        assert summed.x == pytest.approx([0, 5, 7, 40, 90])
        assert summed.gain_db == pytest.approx([-105, -112, -107, -120, -112])


def test_a_sweep_without_phases_is_shown_against_frequency(tmp_path):
    files = {"T_R.csv": "frequency_ghz,s21_db\n27.9,-70\n28.0,-72\n28.1,-79\n"}
    source = {"files": "{tx}_{rx}.csv", "kind": "sweep", "layout": "single", "unit": "dB"}
    profile = only_profile(processed(tmp_path, source, files, defaults=NEAR))
    assert profile.x_label == "Frequency (GHz)" and profile.strongest.x == pytest.approx([27.9, 28, 28.1])
    assert profile.strongest.gain_db == pytest.approx([-105, -107, -114])


def test_thinning_keeps_each_path_at_its_own_delay():
    gain_db = np.full(20_001, -150.0)
    gain_db[[0, 7777, 20_000]] = -101.2, -90.3, -120.4
    trace = Trace(np.arange(20_001) * 0.5, gain_db)
    thinned = Profile.unpacked(packed := Profile(trace, trace).packed())
    paths = thinned.summed.gain_db > -150
    assert thinned.summed.x[paths].tolist() == [0, 3888.5, 10_000] and thinned.is_thinned and len(packed) < 5000
    assert thinned.summed.gain_db[paths] == pytest.approx([-101.2, -90.3, -120.4])


def test_a_cut_has_each_links_strongest_record_at_each_angle():
    rows = [(0, 350, 99), (0, -10, 97), (0, 20, np.nan), (1, 5, 80), (1, 5, 81), (2, 10, 70), (2, 0, 75)]
    records = pd.DataFrame(rows, columns=["link", "rx_az_deg", "path_loss_db"])
    records = records.reindex(columns=[*records, "tx_az_deg", "rx_el_deg", "tx_el_deg", "rx_beam", "tx_beam"])
    (cut,) = cuts_of(records, records["link"].to_numpy())
    assert (cut.link.tolist(), cut.at.tolist()) == ([0, 0, 2, 2], [20, -10, 0, 10])  # link 1 did not turn
    np.testing.assert_array_equal(cut.gain_db, [np.nan, -97, -75, -70])


def test_pdps_gives_each_record_with_its_angle_delays_and_samples(results):
    link = results.links.set_index("rx").loc["R2"]
    pdps = results.pdps(link["link"])
    assert pdps["rx_az_deg"].tolist() == AZIMUTHS and pdps["budget_db"].tolist() == [45] * 4
    np.testing.assert_allclose(np.stack(pdps["delay_ns"]), np.tile(2.5 * np.arange(160), (4, 1)))
    for column in ("power_mw", "samples"):
        np.testing.assert_allclose(10 * np.log10(np.stack(pdps[column])), scan_dbm(6))
    assert results.pdps(results.links["link"][0])["power_mw"].tolist() == [None]  # a stated loss has no samples
    with pytest.raises(PathlossError, match="no link with link='R2'"):
        results.pdps("R2")


def test_what_is_shown_has_been_calibrated(tmp_path):
    """The pointing at 90° was measured through 20 dB of attenuation, which pathloss must add back."""
    header, *rows = wide_text(AZIMUTHS, scan_dbm() - [[0], [20], [0], [0]]).splitlines()
    cells = zip(["attenuation_db", 0, 20, 0, 0], [header, *rows], strict=True)
    files = {"T_R.csv": "".join(f"{first},{rest}\n" for first, rest in cells)}
    processing = {"threshold": {"above_noise_db": 6}}
    tables = processed(tmp_path / "c", WIDE | {"attenuation_added": False}, files, defaults=NEAR, processing=processing)
    assert only_profile(tables).strongest.gain_db.max() == -105
    results = pathloss.run(tmp_path / "c", out=tmp_path / "out")
    record = results.pdps(results.links["link"][0]).iloc[1]
    assert (record["power_mw"][10], record["samples"][10]) == pytest.approx((1e-6, 1e-8))


def test_what_is_shown_has_the_back_to_back_gain_taken_off(tmp_path):
    """Through 40 dB, 10 dBm arrives as -23 dBm, so the system gains 7 dB."""
    thru_dbm = np.where(np.arange(160) == 5, -23, -110)
    files = {"T_R.csv": wide_text(AZIMUTHS, scan_dbm()), "lab/thru.csv": wide_text([0], [thru_dbm])}
    thru = WIDE | {"files": "lab/thru.csv", "role": "back_to_back", "defaults": {"pad_db": 40}}
    processing = {"threshold": {"above_noise_db": 6}}
    profile = only_profile(processed(tmp_path / "c", [WIDE, thru], files, defaults=NEAR, processing=processing))
    assert profile.summed.gain_db == pytest.approx([-52 - loss_of(-60, -63), -122], abs=0.05)
    assert (profile.strongest.gain_db.max(), profile.floor_db) == pytest.approx((-112, -162), abs=0.05)
    results = pathloss.run(tmp_path / "c", out=tmp_path / "out")
    record = results.pdps(results.links["link"][0]).iloc[1]
    assert 10 * np.log10(record["power_mw"][10]) - record["budget_db"] == pytest.approx(-112, abs=0.01)
    assert "Noise floor, -162.0 dB" in drawn_text(tmp_path / "a.svg", results, rx="R")


def test_the_map_puts_each_path_at_its_angle_and_delay(results):
    looking = Looking(results._results, results._manifest)
    link = looking.find({"rx": "R1"})
    stored, records = looking.stored(link), looking.records(link)
    (cut,) = cuts_of(records, np.zeros(4, int))
    edges, gain_db = stored.delay_map(entry_of(records, cut), 4, stored.profile())
    lines, stretches = np.nonzero(gain_db > -150)
    assert cut.at[lines].tolist() == [90, 90, 180] and (edges[stretches] + 1.25).tolist() == [25, 100, 25]
    assert gain_db[lines, stretches] == pytest.approx([-105, -115, -108])


def test_plot_draws_a_links_sheet_in_the_format_of_the_suffix(results, tmp_path):
    text = drawn_text(tmp_path / "a.svg", results, tx="t", rx="R1")
    for words in ("T to R1", "Power by RX azimuth |", "RX azimuth and delay", "floor, -155.0", "Threshold, -149.0"):
        assert words in text
    assert "differs" not in text
    plot(tmp_path / "a.PDF", rx="R5", out=results.path.parents[1])
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")


def test_an_earlier_release_is_drawn_from_its_own_samples_and_settings(tmp_path):
    first = pathloss.run(scanned_campaign(tmp_path / "yard"), out=tmp_path / "out")
    second = pathloss.run(scanned_campaign(tmp_path / "yard", 5, threshold={"above_noise_db": 9}), out=tmp_path / "out")
    loss_db = 45 + loss_of(-60, -70, -63)
    for release, more_db, threshold in (("1", 0, "-149.0"), (None, 5, "-146.0")):
        text = drawn_text(tmp_path / "a.svg", second, rx="R1", release=release)
        assert f"{loss_db + more_db:.1f} dB at 40.0 m" in text and f"Threshold, {threshold}" in text
        assert "differs" not in text
    link = first.links["link"][0]
    assert [one.pdps(link)["samples"][1].max() for one in (first, second)] == pytest.approx([1e-6, 10**-6.5])


def test_plot_draws_a_groups_published_fits(results, tmp_path):
    text = drawn_text(tmp_path / "a.svg", results, scenario="yard", release="1")
    assert f"CI, n = {results.model(scenario='Yard').ple:.2f}" in text and "Outage, at its limit" in text


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.png", {"tx": "T"}, r"5 links match; choose one of:\n  --link \w{16}  \(yard: T to R1"),
        ("a.png", {"rx": "R1", "frequency_ghz": 73.0}, "no link with rx='R1', frequency_ghz=73"),
        ("a.png", {}, r"7 groups match(.|\n)*--scenario Yard --environment NLOS"),
        ("a.png", {"scenario": "Yrd"}, "no group has --scenario Yrd"),
        ("a.png", {"rx": "R1", "subset": "all"}, "--subset chooses a group"),
        ("a.png", {"campaign": "yard"}, "--campaign chooses among links"),
        ("a.jpg", {"rx": "R1"}, "must end in .png, .svg, .pdf"),
        ("nowhere/a.svg", {"scenario": "Yard"}, "cannot be written"),
        ("latest/a.png", {"rx": "R1"}, "a release cannot be changed"),
    ],
)
def test_plot_says_what_is_wrong(name, flags, message, results):
    out = results.path.parents[1]
    with pytest.raises(PathlossError, match=message):
        plot(out / name, out=out, **flags)
    assert not (out / name).exists()


def test_a_copied_release_folder_gives_the_angles_and_says_that_it_has_no_pdps(results, tmp_path):
    copy = shutil.copytree(results.path, tmp_path / "copy")
    text = drawn_text(tmp_path / "a.svg", results, rx="R1", out=copy)
    assert "Power by RX azimuth" in text and "holds no PDPs" in text
    with pytest.raises(PathlossError, match="holds no PDPs"):
        pathloss.open_results(copy).pdps(results.links["link"][0])


def test_results_of_the_first_format_can_be_looked_at(tmp_path):
    stored = shutil.copytree(ROOT / "tests" / "stored" / "format-1", tmp_path / "stored", symlinks=True)
    results = pathloss.open_results(next(stored.rglob("releases")).parent)
    link = results.links.query("pointings > 1 and status == 'ok'").iloc[0]
    pdps = results.pdps(link["link"])
    passed = [
        power[power > 10 ** (cut / 10)].sum() for power, cut in zip(pdps.power_mw, pdps.threshold_dbm, strict=True)
    ]
    gain = (pdps["weight"] * passed / 10 ** (pdps["budget_db"] / 10)).sum()
    assert -10 * np.log10(gain) == pytest.approx(link["path_loss_db"])
    assert "Omnidirectional" in drawn_text(tmp_path / "a.svg", results, link=link["link"])
