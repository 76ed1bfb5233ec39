"""Real measurements by other people. docs/development.md credits them, and says where each figure comes from."""

import csv
import io
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import pathloss
from pathloss.campaign.draft.fit.flags import Flags
from pathloss.campaign.draft.write import draft_campaign
from pathloss.pipeline.table_fit import fit_table
from pathloss_schemas import Study
from tests.resaved import WAYS, text
from tests.support import assert_same_tables, cli, csv_of, process

pytestmark = pytest.mark.xdist_group("public")
FLOW_CAMPAIGNS = ("nyu-umi", "uwb-apartment", "sector-60ghz")
COMMS = {
    "CI": {"points": 670, "ple": 4.757, "sigma_db": 8.638},
    "FI": {"alpha": 3.901, "beta_db": 53.385, "sigma_db": 8.306},
}
SSE = {
    "CI": {"points": 107, "ple": 4.440, "sigma_db": 7.194},
    "FI": {"alpha": 4.373, "beta_db": 43.974, "sigma_db": 7.192},
}


def assert_figures(parameters, query, **figures):
    (row,) = parameters.query(query).to_dict("records")
    for name, value in figures.items():
        assert row[name] == pytest.approx(value, abs=0.005 if name.endswith("_db") else 0.002), name


@pytest.fixture(scope="module")
def by_flow(public, tmp_path_factory):
    out = tmp_path_factory.mktemp("flow")
    done = cli("run", *(public / name for name in FLOW_CAMPAIGNS), "--out", out)
    assert [line.partition(":")[0] for line in done.stderr.splitlines()] == ["warning", "0 errors, 1 warning."]
    return out


def test_direct_gives_the_flows_tables_bit_for_bit(public, by_flow, tmp_path):
    cli("run", *(public / name for name in reversed(FLOW_CAMPAIGNS)), "--direct", "--out", tmp_path)
    assert_same_tables(by_flow, tmp_path)


@pytest.mark.parametrize(
    ("frequency", "environment", "model", "figures"),
    [
        (142, "LOS", "CI", {"points": 16, "outages": 0, "ple": 1.958, "sigma_db": 2.633}),
        (142, "NLOS", "CI", {"points": 11, "outages": 1, "ple": 2.919, "sigma_db": 8.284}),
        (6.75, "LOS", "CI", {"points": 7, "outages": 0, "ple": 1.794, "sigma_db": 2.572}),
        (6.75, "NLOS", "CI", {"points": 11, "outages": 2, "ple": 2.563, "sigma_db": 6.511}),
        (None, "NLOS", "CI", {"points": 22, "outages": 3, "ple": 2.703, "sigma_db": 8.205}),
        (142, "NLOS", "censored", {"ple": 3.026, "sigma_db": 9.723}),
        (6.75, "NLOS", "censored", {"ple": 2.807, "sigma_db": 13.005}),
        (None, "NLOS", "censored", {"ple": 2.886, "sigma_db": 11.731}),
        (None, "NLOS", "ABG", {"alpha": 2.221, "beta_db": 36.712, "gamma": 2.382, "sigma_db": 7.281}),
        (None, "NLOS", "CIF", {"ple": 2.740, "b": 0.071, "f0_ghz": 74, "sigma_db": 7.450}),
        (142, "NLOS", "FI", {"alpha": 0.358, "beta_db": 120.583, "sigma_db": 7.549}),
        (6.75, "LOS", "CI-opt", {"d0_m": 0.1, "ple": 1.860, "sigma_db": 2.489}),
        (6.75, "LOS", "CIX", {"xpd_db": 18.633}),
        (6.75, "NLOS", "CIX", {"xpd_db": 20.103}),
    ],
)
def test_nyu_umi(by_flow, frequency, environment, model, figures):
    where = [
        f"scenario == 'UMi' and environment == '{environment}'",
        f"frequency_ghz == {frequency}" if frequency else "frequency_ghz.isna()",
        f"polarization == '{'V-H' if model == 'CIX' else 'V-V'}'",
        "model == 'CI' and estimator == 'censored'"
        if model == "censored"
        else f"model == '{model}' and estimator == 'least_squares'",
    ]
    assert_figures(pathloss.open_results(by_flow).parameters, " and ".join(where), **figures)


def test_uwb_apartment_agrees_with_the_radio_chip(public, by_flow):
    expected = pd.read_csv(public / "uwb-apartment" / "expected.csv")
    links = pathloss.open_results(by_flow).links.merge(expected)
    gaps = (links["path_loss_db"] - links["radio_loss_db"]).abs()
    assert len(gaps) == 18 and (gaps < 0.6).sum() >= 17 and gaps.max() < 1.5
    whole = process(public / "uwb-apartment", processing__threshold="none").links.merge(expected)
    np.testing.assert_allclose(whole["path_loss_db"], whole["unthresholded_loss_db"], atol=0.005)


def test_sector_60ghz(by_flow):
    results = pathloss.open_results(by_flow)
    assert_figures(
        results.links,
        "campaign == 'sector-60ghz'",
        frequency_ghz=60,
        pointings=63,
        path_loss_db=66.406,
        best_beam_loss_db=69.375,
    )
    assert "41.4 dB under free space" in results.problems["message"].iloc[0]
    assert results.parameters.query("scenario == 'Fixed uplink'")["sigma_db"].isna().tolist() == [True] * 4


def test_indoor_as_a_campaign_and_by_fit(public, tmp_path):
    results = pathloss.run(public / "indoor-3.5ghz", out=tmp_path)
    assert results.problems[["severity", "file", "line"]].to_numpy().tolist() == [["error", "PL_Comms_C2.csv", 386]]
    done = cli("fit", public / "indoor-3.5ghz" / "PL_Comms_C2.csv", "--frequency-ghz", 3.5, "--csv")
    assert "line 386" in done.stderr and "'Distance (m)'" in done.stderr and "'PL (dB)'" in done.stderr
    for model in ("CI", "FI"):
        assert_figures(results.parameters, f"model == '{model}' and scenario == 'Comms building'", **COMMS[model])
        assert_figures(results.parameters, f"model == '{model}' and scenario == 'SSE building'", **SSE[model])
        assert_figures(csv_of(done), f"model == '{model}'", **COMMS[model])


@pytest.mark.parametrize("way", [*WAYS, "no header"])
def test_fit_gives_the_same_however_the_survey_was_saved(way, public, tmp_path):
    rows = list(csv.reader(io.StringIO((public / "indoor-3.5ghz" / "PL_Comms_C2.csv").read_text(encoding="utf-8-sig"))))
    content = WAYS[way](rows) if way in WAYS else text(rows[1:])
    (tmp_path / "survey").write_bytes(content.encode() if isinstance(content, str) else content)
    chosen = {} if way in WAYS else {"distance_m": "2", "path_loss_db": "8"}
    if way == "single spaces":
        # Line 190 has an empty cell, which single blanks cannot mark, so that row is refused.
        result = fit_table(tmp_path / "survey", Flags("3.5", chosen), Study())
        assert [problem.line for problem in result.problems] == [190, 386]
        return
    result = fit_table(tmp_path / "survey", Flags("3.5", chosen), Study())
    assert_figures(result.parameters, "model == 'FI'", points=670, **COMMS["FI"])


def fill(draft, **answers):
    """Only blanks may be filled."""
    for key, value in answers.items():
        assert key in draft and draft[key] is None, key
        draft[key] = value


def answer_nyu(draft):
    fill(draft["sources"][0], sheet="FinalTable")
    fill(draft["sources"][1], outage_values=[""])


def answer_uwb(draft):
    fill(draft["defaults"], frequency_ghz=3.9936, tx_power_dbm=-14.3, tx_gain_dbi=0, rx_gain_dbi=0)
    fill(draft["sources"][0], delay_step_ns=1.0016)


def answer_sector(draft):
    fill(draft["defaults"], distance_m=98.1, tx_gain_dbi=0, rx_gain_dbi=0)


def answer_indoor(draft):
    fill(draft["defaults"], frequency_ghz=3.5)
    fill(draft["sources"][1], missing_values=["NP"])
    fill(draft["sources"][1]["defaults"], tx_power_dbm=10, tx_gain_dbi=0, rx_gain_dbi=0)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("nyu-umi", answer_nyu),
        ("uwb-apartment", answer_uwb),
        ("sector-60ghz", answer_sector),
        ("indoor-3.5ghz", answer_indoor),
    ],
)
def test_a_draft_needs_only_what_the_files_cannot_tell(name, answer, public, tmp_path):
    folder = tmp_path / name
    shutil.copytree(
        public / name, folder, ignore=shutil.ignore_patterns("campaign.yaml"), copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    draft = yaml.safe_load(draft_campaign(folder).read_text())
    answer(draft)
    (folder / "campaign.yaml").write_text(yaml.safe_dump(draft))
    columns = ["distance_m", "path_loss_db", "status"]
    drafted, written = (
        process(where).links.query("polarization == 'V-V'")[columns] for where in (folder, public / name)
    )
    pd.testing.assert_frame_equal(*(links.sort_values(columns, ignore_index=True) for links in (drafted, written)))
