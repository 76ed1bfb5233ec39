"""Calibration files as inputs: whom they serve, how they are checked, and what a change in one redoes."""

import shutil

import pytest

import pathloss
from pathloss.pipeline import steps
from pathloss.pipeline.run import Request, start
from pathloss.publish.diff import diff
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import read_manifest, release_ids
from tests.support import errors_of, loss_of, only_loss, process, processed, warnings_of, write_campaign

BUDGET = {"frequency_ghz": 28, "tx": "T", "distance_m": 9, "tx_power_dbm": 13, "tx_gain_dbi": 7, "rx_gain_dbi": 11}
LINK = BUDGET | {"rx": "R"}
POWER = {"files": "a.csv", "kind": "power"}
THRU = {"files": "lab/{day}.csv", "kind": "power", "role": "back_to_back", "defaults": {"pad_db": 40}}
DAYS = {"a.csv": "rx,day,power_dbm\nA,mon,-70\nB,tue,-70\n", "lab/mon.csv": "power_dbm\n-22\n"}
CURVE = "input_dbm,output_dbm\n-90,-90\n-50,-50\n-40,-43\n-30,-39\n"
SCAN = "rx_az_deg,power_dbm\n" + "".join(f"{az},-70\n" for az in range(0, 360, 10))


def two_days(folder, tuesday="power_dbm\n-30\n"):
    """Through 40 dB, 13 dBm arrives as -27. So the system gains 5 dB on Monday, and loses 3 on Tuesday."""
    files = DAYS | ({"lab/tue.csv": tuesday} if tuesday else {})
    return write_campaign(folder, [POWER, THRU], files, BUDGET, labels=["day"])


def losses(tables):
    return dict(zip(tables.links["rx"], tables.links["path_loss_db"], strict=True))


def test_each_day_is_served_by_its_own_record_and_a_stated_gain_does_not_count_twice(tmp_path):
    for stated in (0, 4):
        tables = process(two_days(tmp_path), defaults__system_gain_db=stated)
        assert losses(tables) == pytest.approx({"A": 106, "B": 98}) and not errors_of(tables)


def test_the_most_specific_record_wins_and_equals_are_averaged(tmp_path):
    general = THRU | {"files": "any/*.csv"}
    files = DAYS | {"any/1.csv": "power_dbm\n-30\n", "any/2.csv": "power_dbm\n-24\n"}
    tables = processed(tmp_path, [POWER, general, THRU], files, defaults=BUDGET | {"day": "mon"}, labels=["day"])
    mean_dbm = -loss_of(-30, -24) + loss_of(0, 0)
    assert losses(tables) == pytest.approx({"A": 106, "B": 101 + mean_dbm + 27})


@pytest.mark.parametrize(("tuesday", "said"), [(None, "no back-to-back record serves"), ("power_dbm\nx\n", "'x'")])
def test_a_link_with_no_sound_record_is_incomplete(tuesday, said, tmp_path):
    tables = process(two_days(tmp_path, tuesday))
    assert tables.links["status"].tolist() == ["ok", "incomplete"]
    assert said in errors_of(tables)[0].message


def test_a_record_with_no_pad_is_refused_and_one_that_serves_nobody_is_named(tmp_path):
    folder = two_days(tmp_path)
    [error, _] = errors_of(process(folder, sources__1__defaults={}))
    assert (error.file, error.line, error.field) == ("lab/mon.csv", 2, "pad_db")
    (folder / "lab/wed.csv").write_text("power_dbm\n-25\n")
    assert [p.file for p in process(folder).problems if "serves no link" in p.message] == ["lab/wed.csv"]


def test_a_broad_pattern_does_not_make_links_of_calibration_files(tmp_path):
    files = {
        "a.csv": "power_dbm\n-70\n",
        "thru.csv": "power_dbm\n-22\n",
        "curve.csv": "input_dbm,output_dbm\n-90,-90\n0,0\n",
    }
    sources = [POWER | {"files": "*.csv"}, THRU | {"files": "thru.csv"}]
    assert only_loss(processed(tmp_path, sources, files, defaults=LINK, compression="curve.csv")) == pytest.approx(106)


def test_a_stated_loss_takes_no_calibration(tmp_path):
    files = {"a.csv": "path_loss_db,attenuation_db\n93,20\n", "lab/mon.csv": "power_dbm\n-22\n", "c.csv": CURVE}
    sources = [{"files": "a.csv", "kind": "path_loss", "attenuation_added": False}, THRU]
    tables = processed(tmp_path, sources, files, defaults=LINK, labels=["day"], compression="c.csv")
    assert only_loss(tables) == 93


@pytest.mark.parametrize("angles", ["", "0,"])
@pytest.mark.parametrize(("added", "loss_db"), [(False, 81), (True, 101), (None, 101)])
def test_the_attenuator_counts_only_as_its_source_says(added, loss_db, angles, tmp_path):
    files = {"a.csv": f"{'rx_az_deg,' * bool(angles)}power_dbm,attenuation_db\n{angles}-70,20\n"}
    tables = processed(tmp_path, POWER | {"attenuation_added": added}, files, defaults=LINK)
    assert only_loss(tables) == pytest.approx(loss_db)
    assert ("`attenuation_added: false`" in warnings_of(tables)) == (added is None)


def test_a_blank_attenuation_is_not_taken_for_none(tmp_path):
    files = {"a.csv": "rx_az_deg,power_dbm,attenuation_db\n0,-70,20\n90,-72,\n"}
    [error] = errors_of(processed(tmp_path, POWER | {"attenuation_added": False}, files, defaults=LINK))
    assert (error.line, error.field) == (3, "attenuation_db")


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("TRUE", "False"), ("1.0", "0"), ("Y", "")])
def test_references_are_known_however_they_are_written(yes, no, tmp_path):
    rows = f"rx_az_deg,is_reference,power_dbm\n0,{yes},-70\n90,{no},-75\n0,{yes},-74\n"
    tables = processed(tmp_path, POWER, {"a.csv": rows}, defaults=LINK)
    assert only_loss(tables) == pytest.approx(31 + loss_of(-70, -73))
    assert tables.links["quality_flags"].tolist() == ["drift"]


@pytest.mark.parametrize("curve", [CURVE, CURVE.replace(",", ";").replace("-43", "-43,0"), CURVE + "-20,-39\n"])
def test_a_curve_undoes_compression(curve, tmp_path):
    files = {"a.csv": "power_dbm\n-43\n", "c.csv": curve}
    assert only_loss(processed(tmp_path, POWER, files, defaults=LINK, compression="c.csv")) == pytest.approx(71)


@pytest.mark.parametrize(
    ("key", "content", "line", "said"),
    [
        ("compression", CURVE.replace("-39", "-44"), 5, "the output falls"),
        ("compression", CURVE.replace("-43", "high"), 4, "'high' is no number"),
        ("compression", "in,out\n-90,-90\n0,0\n", 1, "input_dbm and output_dbm"),
        ("compression", None, None, ""),
        ("antennas.rx.azimuth_cut", "angle_deg,gain_db\n0,3\n9,0\n", 2, "three angles"),
        ("antennas.rx.azimuth_cut", "angle_deg,gain_db\n-3.14,-30\n0,3\n3.14,-30\n", 2, "radians"),
        ("antennas.rx.azimuth_cut", "angle_deg,gain_db\n-90,0.001\n0,1\n90,0.001\n", 2, "linear"),
        ("antennas.rx.azimuth_cut", "angle_deg,gain_db\n-9,0\n0,3\n9,0\n0,-20\n", 5, "one cut to a file"),
    ],
)
def test_a_bad_curve_is_named_with_its_line_and_no_link_goes_without_it(key, content, line, said, tmp_path):
    folder = write_campaign(tmp_path, POWER, {"a.csv": SCAN} | ({"c.csv": content} if content else {}), LINK)
    tables = process(folder, **{key: "c.csv"})
    [error] = errors_of(tables)
    assert (error.file, error.line) == ("c.csv", line) and said in error.message
    assert tables.links["status"].tolist() == ["incomplete"]


def test_a_measured_cut_gives_what_its_beamwidth_gives(tmp_path):
    cut = "Angle (deg),Gain (dBi)\n" + "".join(f"{a},{11 - 12.04 * (a / 30) ** 2}\n" for a in range(-90, 91))
    keys = {"defaults": LINK, "processing": {"synthesis": "overlap_corrected"}}
    folder = write_campaign(tmp_path, POWER, {"a.csv": SCAN, "lab/h.csv": cut}, **keys)
    # A Gaussian beam of 30° in steps of 10° hears each direction 1.0645 × 3 times.
    expected_db = 101 + loss_of(*[0] * 36) - loss_of(*[0] * 3) + 0.271
    assert only_loss(process(folder, antennas__rx__azimuth_cut="lab/h.csv")) == pytest.approx(expected_db, abs=0.02)


def test_set_cannot_take_a_curve_from_outside_the_folder(tmp_path):
    with pytest.raises(pathloss.PathlossError, match="cannot reach outside"):
        process(two_days(tmp_path), antennas__tx__azimuth_cut="../h.csv")


def test_a_changed_calibration_redoes_only_its_links_and_diff_names_it(tmp_path):
    folder, out = two_days(tmp_path / "lab"), tmp_path / "out"
    pathloss.run(folder, out=out)
    (folder / "lab/tue.csv").write_text("power_dbm\n-31.5\n")
    run = start(Request([folder], out), results := ResultsFolder(out))
    plan = steps.scan(run, run.targets[0])
    assert [found.file for batch in plan.unread for found in batch.files] == ["lab/tue.csv"]
    links = steps.find_links(plan, [steps.ingest(batch) for batch in plan.unread])
    assert [len(batch.fingerprints) for batch in links.batches] == [1]
    assert losses(pathloss.run(folder, out=out)) == pytest.approx({"A": 106, "B": 96.5})
    tables = diff(results, *(read_manifest(results, release) for release in sorted(release_ids(results))))
    [[*_, cause]] = next(table for table in tables if table.title == "Links that changed").rows
    assert cause == "lab/tue.csv changed"


def test_an_archived_campaign_takes_another_calibration_from_the_store(tmp_path):
    files = {"a.csv": "power_dbm\n-43\n", "c.csv": CURVE, "thru.csv": "power_dbm\n-62\n"}
    thru = THRU | {"files": "thru.csv", "defaults": {"pad_db": 80}}
    folder, out = write_campaign(tmp_path / "lab", [POWER, thru], files, LINK, compression="c.csv"), tmp_path / "out"
    assert losses(pathloss.run(folder, out=out)) == pytest.approx({"R": 76})
    shutil.rmtree(folder)
    changed = {"sources.1.defaults.pad_db": 82}
    assert losses(pathloss.run([], out=out, overrides=changed)) == pytest.approx({"R": 78})
    assert losses(pathloss.run([], out=out, overrides=changed | {"compression": None})) == pytest.approx({"R": 81})
    with pytest.raises(pathloss.PathlossError, match="restore"):
        pathloss.run([], out=out, overrides={"compression": "other.csv"})
