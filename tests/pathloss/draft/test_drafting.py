import pytest
import yaml

import pathloss
from pathloss.campaign.draft.write import draft_campaign
from tests.support import PLAIN, only_loss, process
from tests.writers import TRUE_LOSS_DB, WRITERS


@pytest.mark.parametrize(
    "name",
    [
        "wide_csv",
        "wide_workbook",
        "wide_real_and_imaginary_columns",
        "single_row",
        "single_complex_columns",
        "array_matlab73_in_a_struct",
        "cells_matlab5",
        "long_with_units_in_headers",
        "long_complex_sweep",
        "single_axis_and_values",
        "single_touchstone",
        "columns_csv",
        "table_of_powers",
    ],
)
def test_a_draft_with_its_blanks_filled_gives_the_links_loss(name, tmp_path):
    source = WRITERS[name](tmp_path)
    draft = yaml.safe_load(draft_campaign(tmp_path).read_text())
    assert set(draft["defaults"].values()) == {None}
    draft["defaults"] = {key: PLAIN.get(key) for key in draft["defaults"]}
    draft["sources"] = [
        {
            key: (source | {"delay_step_ns": 2.5}).get(key) if value is None else value
            for key, value in draft["sources"][0].items()
        }
    ]
    (tmp_path / "campaign.yaml").write_text(yaml.safe_dump(draft))
    assert only_loss(process(tmp_path)) == pytest.approx(TRUE_LOSS_DB, abs=0.005)


def test_what_a_path_means_is_never_guessed_and_no_file_is_overwritten(tmp_path):
    for azimuth in (0, 10):
        (tmp_path / f"scan_{azimuth}.txt").write_text("0,-70\n5,-80\n")
    assert yaml.safe_load(draft_campaign(tmp_path).read_text())["sources"][0]["files"] == "scan_{?}.txt"
    with pytest.raises(pathloss.PathlossError, match="never overwritten"):
        draft_campaign(tmp_path)
