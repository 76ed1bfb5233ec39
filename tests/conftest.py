import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True, scope="session")
def own_prefect_home(tmp_path_factory):
    """No test sees the developer's Prefect settings or server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="session")
def public():
    folder = os.environ.get("PATHLOSS_PUBLIC_CAMPAIGNS")
    if not folder:
        pytest.skip("set PATHLOSS_PUBLIC_CAMPAIGNS to the folder of public campaigns; see docs/development.md")
    return Path(folder).resolve()
