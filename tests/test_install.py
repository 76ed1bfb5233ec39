"""The distribution as a user gets it, away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig

import pytest

import pathloss
from tests.support import ROOT, cli

pytestmark = pytest.mark.xdist_group("public")  # these share the first start of Prefect's temporary server


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs(origin, tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "demo", "results"))
    if origin == "wheel":
        subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True)
        wanted = next(source.glob("dist/*.whl"))
    else:
        for step in (
            ["init", "-q"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "test"],
        ):
            subprocess.run(["git", *step], cwd=source, check=True)
        wanted = f"git+{source.as_uri()}"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    # The dependencies are borrowed, which spares minutes. The checkout is not: its own .pth file is not read.
    (next(venv.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, installed = venv / "bin" / "python", venv / "bin" / "pathloss"
    cli(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        wanted,
        program=python,
    )
    shutil.rmtree(source)
    script = "import pathloss as a, pathloss_schemas as b, pathloss_flows.serve.deployments as c\n"
    script += "print(a.__file__, b.__file__, c.deployments_file())"
    assert all(path.startswith(str(venv)) for path in cli("-c", script, cwd=tmp_path, program=python).stdout.split())

    # Each origin runs one of the two commands as a flow.
    shown = cli("demo", *["--direct"] * (origin == "git"), cwd=tmp_path, program=installed).stdout
    assert "Synthetic campaigns: fitted beside true" in shown
    fits = pathloss.open_results(tmp_path / "demo" / "results").parameters.query("model == 'CI' and frequency_ghz > 0")
    truth = [2.1, 2.0, 3.4, 3.4]
    assert ((fits["ple_low"] < truth) & (fits["ple_high"] > truth)).all()
    cli("run", "demo/synthetic-28ghz", *["--direct"] * (origin == "wheel"), cwd=tmp_path, program=installed)
    assert len(pathloss.open_results(tmp_path / "results").links) == 24
