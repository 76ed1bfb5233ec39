import shutil

import pytest

import pathloss
from tests.deliveries import deliver, survey


@pytest.fixture(scope="session")
def three_releases(tmp_path_factory):
    """Under a gate: 70 links, then 80, and then a held release with 30 more that are 30 dB off."""
    folder = tmp_path_factory.mktemp("releases")
    lab, out = survey(folder / "lab"), folder / "results"
    (folder / "study.yaml").write_text("gate: true")
    pathloss.run(lab, out=out, study=folder / "study.yaml")
    deliver(lab, "day7.csv", range(70, 80))
    pathloss.run(out=out)
    deliver(lab, "day8.csv", range(80, 110), offset_db=30)
    with pytest.raises(pathloss.HeldError):
        pathloss.run(out=out)
    return folder


@pytest.fixture
def out(three_releases, tmp_path, monkeypatch):
    """A copy of those results, where commands find it by default. Its campaign's folder is shared: leave it be."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(three_releases / "results", tmp_path / "results", symlinks=True)
