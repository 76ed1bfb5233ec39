"""Two labs pool their results through point_data.csv, so reading it back must lose nothing that a fit needs."""

import shutil

import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.campaign.draft.fit.flags import Flags
from pathloss.campaign.draft.write import draft_campaign
from pathloss.pipeline.table_fit import fit_table
from pathloss_schemas.study import Study
from tests.support import fspl, process, write_campaign


def campaign(folder, seed, ghz):
    """Links of every status. Each place was measured on two days, which point_data does not tell apart."""
    metres = np.tile(np.geomspace(20, 400, 10).round(1), 2)
    loss_db = fspl(ghz, 1) + 32 * np.log10(metres) + np.random.default_rng(seed).normal(0, 6, 20)
    rows = pd.DataFrame({"rx": [f"R{n % 10}" for n in range(20)], "day": np.repeat(["mon", "tue"], 10)})
    rows = rows.assign(distance_m=metres, path_loss_db=np.where(loss_db > 140, "lost", loss_db), exclude="")
    rows.loc[1, "exclude"], rows.loc[2, "path_loss_db"], rows.loc[3, "distance_m"] = "a van passed", "1O3", np.nan
    source = {"files": "a.csv", "kind": "path_loss", "outage_values": ["lost"]}
    defaults = {
        "tx": f"T{seed}",
        "frequency_ghz": ghz,
        "max_loss_db": 140,
        "scenario": "-1st floor",
        "environment": "NLOS",
    }
    return write_campaign(folder, source, {"a.csv": rows.to_csv(index=False)}, defaults, labels=["day"])


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    root = tmp_path_factory.mktemp("labs")
    results = pathloss.run([campaign(root / "north", 1, 28), campaign(root / "south", 2, 73)], out=root / "out")
    assert set(results.links["status"]) == {"ok", "outage", "incomplete", "excluded"}
    assert results.parameters.query("estimator == 'censored'")["ple"].notna().any()
    return results, root / "out" / "latest" / "point_data.csv"


def statuses(links):
    columns = ["frequency_ghz", "distance_m", "path_loss_db", "status"]
    return links[columns].sort_values(columns, ignore_index=True)


def test_fit_gives_the_same_statuses_and_fits(published):
    results, file = published
    again = fit_table(file, Flags(), Study())
    pd.testing.assert_frame_equal(statuses(again.links), statuses(results.links))
    pd.testing.assert_frame_equal(again.parameters, results.parameters)
    assert not [problem for problem in again.problems if problem.severity == "error"]


def test_init_and_run_give_the_same_statuses_and_fits_with_no_blank_to_fill(published, tmp_path):
    results, file = published
    (tmp_path / "theirs").mkdir()
    shutil.copy(file, tmp_path / "theirs")
    assert "defaults" not in draft_campaign(tmp_path / "theirs").read_text()
    again = pathloss.run(tmp_path / "theirs", out=tmp_path / "out")
    pd.testing.assert_frame_equal(statuses(again.links), statuses(results.links))
    pd.testing.assert_frame_equal(*(one.parameters.drop(columns="campaigns") for one in (again, results)))
    assert not len(again.problems.query("severity == 'error' or file.notna()"))


def test_keep_takes_one_campaign_out_of_the_table(published, tmp_path):
    results, file = published
    shutil.copy(file, tmp_path)
    with draft_campaign(tmp_path).open("a") as draft:
        draft.write("    keep: {campaign: [south]}\n")
    pd.testing.assert_frame_equal(
        statuses(process(tmp_path).links), statuses(results.links.query("campaign == 'south'"))
    )
