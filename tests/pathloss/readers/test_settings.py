import pytest

from pathloss.campaign.find import Target
from pathloss.campaign.settings import load_study
from pathloss.problems import SettingsError

START = "name: x\nsources:\n  - {files: a.csv, kind: path_loss}\n"


def loaded(tmp_path, text, **overrides):
    (tmp_path / "campaign.yaml").write_text(text)
    return Target.in_folder(tmp_path / "campaign.yaml", overrides).campaign


@pytest.mark.parametrize("label", ["01", "NO", "NA", "1e3", "1_0", "12:30", "2024-01-05"])
def test_labels_in_yaml_stay_text(label, tmp_path):
    assert loaded(tmp_path, f"{START}defaults:\n  rx: {label}\n").defaults == {"rx": label}


def test_suffixes_and_units_in_values_convert(tmp_path):
    text = START + "defaults: {frequency_mhz: 28000, tx_power_w: 1, distance_m: 2 km, polarization: vh}"
    expected = {"frequency_ghz": 28, "tx_power_dbm": 30, "distance_m": 2000, "polarization": "V-H"}
    assert loaded(tmp_path, text).defaults == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (START + "defaults:\n  frequency_ghz: 28e9", "line 5: defaults.frequency_ghz: 28e9 looks like Hz"),
        (START + "defaults: {frequency_ghz: 28000}", "looks like MHz"),
        (START + "defaults: {tx_gain_db1: 3}", "did you mean tx_gain_db"),
        (START + "procesing: {}", "line 4: procesing: unknown key; did you mean processing?"),
        (START + "processing: {threshold: nyuu}", "processing.threshold: write 'auto', 'nyu' or 'none'"),
        (START + "processing: {threshold: {above_noise: 5}}", "did you mean above_noise_db?"),
        (START + "name: y", "line 4: name is given twice"),
        (START + "labels: [status]", "'status' is taken"),
        (START + "links: gone.csv", "there is no gone.csv"),
        ("name: x", "sources: is missing"),
        ("name: x\nsources: [{files: a, kind: pdp, layout: wide}]", "sources.0.unit: is missing"),
        ("name: x\nsources: [{files: '{xr}', kind: power}]", "sources.0.files.xr: unknown field"),
        ("name: x\nsources:\n  - files: {tx}_{rx}.csv", "line 3: .*quotes"),
        ("name: !!python/object/apply:os.getcwd []", "remove the tag"),
        ("- a list", "key: value"),
        ("name: " + "[" * 5000, "nesting"),
        ("# " + "x" * (1 << 20), "size in bytes"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)), "aliases"),
    ],
    ids=lambda value: value[-25:],
)
def test_an_unusable_campaign_file_says_which_key_and_what_to_write(text, said, tmp_path):
    with pytest.raises(SettingsError, match=said):
        loaded(tmp_path, text)


def test_overrides_set_dotted_keys_but_cannot_leave_the_folder(tmp_path):
    campaign = loaded(tmp_path, START, **{"processing.threshold": "{below_peak_db: 20}", "sources.0.files": "{rx}.csv"})
    assert (campaign.processing.threshold.below_peak_db, campaign.sources[0].files) == (20, "{rx}.csv")
    for overrides in ({"sources.0.files": "../a.csv"}, {"links": "/a.csv"}, {"follow_symlinks": "true"}):
        with pytest.raises(SettingsError, match="outside"):
            loaded(tmp_path, START, **overrides)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("distance_bin: 2", "did you mean distance_bin_m"),
        ("distance_range_m: [9, 1]", "smaller first"),
        ("d0_m: 0", "d0_m"),
    ],
)
def test_an_unusable_study_is_refused(text, said, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(SettingsError, match=said):
        load_study(tmp_path / "study.yaml")
