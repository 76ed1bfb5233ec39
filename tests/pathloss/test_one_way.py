"""`synthesize_link`, `pathloss fit` and `run` agree, and no term of the budget can be dropped unseen."""

import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.campaign.draft.fit.flags import Flags
from pathloss.pipeline.table_fit import fit_table
from pathloss_schemas import TABLES, Study
from tests.support import WIDE, errors_of, noisy_dbm, only_loss, processed, wide_text, write_campaign

BUDGET = {"tx_power_dbm": 13.0, "tx_gain_dbi": 24.5, "rx_gain_dbi": 9.25, "system_gain_db": -3.5}  # 43.25 dB
PLACED = BUDGET | {"frequency_ghz": 28, "distance_m": 30}
AZIMUTHS = [0, 90, 180, 270]


def both_ways(folder, power_dbm, **processing):
    tables = processed(
        folder, WIDE, {"T_R.csv": wide_text(AZIMUTHS, power_dbm)}, defaults=PLACED, processing=processing
    )
    keys = BUDGET | processing | {"rx_az_deg": AZIMUTHS, "delay_step_ns": 2.5}
    return tables, lambda: pathloss.synthesize_link(10 ** (power_dbm / 10), **keys)


@pytest.mark.parametrize("peak_dbm", [-60, -110])
@pytest.mark.parametrize("synthesis", ["sum", "best_beam", "max_per_delay"])
def test_arrays_give_what_their_file_gives(peak_dbm, synthesis, tmp_path):
    tables, from_arrays = both_ways(tmp_path, noisy_dbm(3, peak_dbm), synthesis=synthesis)
    (link,), arrays = tables.links.to_dict("records"), vars(from_arrays())
    assert link["status"] == ("ok" if peak_dbm == -60 else "outage")
    shared = link.keys() & arrays.keys() - {"quality_flags"}
    assert {name: arrays[name] for name in shared} == pytest.approx({n: link[n] for n in shared}, nan_ok=True, abs=1e-4)


def test_a_loss_under_0_db_is_refused_both_ways_and_its_line_is_named(tmp_path):
    power_dbm = noisy_dbm(3)
    power_dbm[2, 10] = 53.25
    tables, from_arrays = both_ways(tmp_path, power_dbm)
    (error,) = errors_of(tables)
    assert (tables.links["status"].tolist(), error.line) == (["incomplete"], 4)
    with pytest.raises(ValueError, match="path_loss_db -10 must be above 0 dB") as refusal:
        from_arrays()
    assert str(refusal.value) in error.message


def test_a_trace_of_power_far_from_the_beam_is_nothing_heard(tmp_path):
    rows = "rx_az_deg,0,2.5\n0,1e-6,0\n90,1e-70,0\n"
    tables = processed(
        tmp_path, WIDE | {"unit": "mW"}, {"T_R.csv": rows}, defaults=PLACED, processing={"threshold": "none"}
    )
    assert only_loss(tables) == pytest.approx(103.25)


@pytest.mark.parametrize(
    ("source", "content", "loss_db"),
    [
        ({"kind": "sweep", "layout": "single", "unit": "dB"}, "27,-80\n28,-80\n29,-80\n", 110.25),  # S21 is a ratio
        ({"kind": "power"}, "power_dbm\n-80\n", 123.25),
        ({"kind": "path_loss"}, "path_loss_db\n111\n", 111),
    ],
)
def test_each_kind_takes_its_own_terms_of_the_budget(source, content, loss_db, tmp_path):
    tables = processed(tmp_path, source | {"files": "a.csv"}, {"a.csv": content}, defaults=PLACED)
    assert only_loss(tables) == pytest.approx(loss_db)


def test_fit_gives_what_a_run_of_the_same_table_gives(tmp_path):
    distance_m = np.arange(10, 100, 7)
    rows = [f"{d},{70 + 30 * np.log10(d) + d % 5:.2f}" for d in distance_m] + ["50,-10", "60,outage"]
    source = {"files": "a.csv", "kind": "path_loss", "outage_values": ["outage"]}
    files = {"a.csv": "\n".join(["distance_m,path_loss_db", *rows, ""])}
    results = pathloss.run(write_campaign(tmp_path / "a", source, files, {"frequency_ghz": 28}), out=tmp_path / "out")
    fitted = fit_table(tmp_path / "a" / "a.csv", Flags("28"), Study())
    pd.testing.assert_frame_equal(fitted.parameters, results.parameters, check_exact=True)
    assert [problem.message for problem in fitted.problems] == results.problems["message"].tolist() != []


def test_every_column_has_a_description():
    assert all(column.description.endswith(".") for table in TABLES.values() for column in table.columns.values())
