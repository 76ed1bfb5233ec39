"""A published fit in Python, in ns-3 and in QuaDRiGa."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathloss
from pathloss.problems import PathlossError
from pathloss_flows.cli import app
from tests.benchmarks.routes import bent, straight, with_limit
from tests.support import ROOT, fspl, write_campaign

DISTANCES_M = [1.5, 30, 199, 450, 3000]
NS3_PROGRAM = r"""
#include <iostream>
#include "ns3/config-store.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/config.h"
#include "ns3/object-factory.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/string.h"
using namespace ns3;

int main(int count, char** words) {  // a file, a model, and distances
  Config::SetDefault("ns3::ConfigStore::Filename", StringValue(words[1]));
  Config::SetDefault("ns3::ConfigStore::Mode", StringValue("Load"));
  Config::SetDefault("ns3::ConfigStore::FileFormat", StringValue("RawText"));
  ConfigStore().ConfigureDefaults();
  auto model = ObjectFactory(words[2]).Create<PropagationLossModel>();
  auto tx = CreateObject<ConstantPositionMobilityModel>(), rx = CreateObject<ConstantPositionMobilityModel>();
  std::cout.precision(12);
  for (int n = 3; n < count; n++) {
    rx->SetPosition(Vector(std::stod(words[n]), 0, 0));
    std::cout << 17 - model->CalcRxPower(17, tx, rx) << "\n";
  }
}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A drive test with two slopes and outages, and a hall with two frequencies and a name that needs quoting."""
    folder, rng = tmp_path_factory.mktemp("in-use"), np.random.default_rng(1)
    drive = with_limit(bent(straight(rng, 2, decorrelation_m=20, sigma_db=5)), 172.0)
    d, f = rng.uniform(3, 60, 40), np.resize([3.5, 28], 40)
    hall = {"distance_m": d, "frequency_ghz": f, "path_loss_db": fspl(f, 1) + (17 + f / 7) * np.log10(d)}
    hall = pd.DataFrame(hall).assign(scenario='Hall "B" = 5%', environment="LOS", max_loss_db=172.0)
    hall["path_loss_db"] += rng.normal(0, 2, 40)
    text = pd.concat([drive[hall.columns], hall]).to_csv(index=False, na_rep="lost")
    source = {"files": "a.csv", "kind": "path_loss", "outage_values": ["lost"]}
    write_campaign(folder / "c", source, {"a.csv": text}, defaults={})
    (folder / "study.yaml").write_text("extra_models: [CI-dual]\nd0_m: 2\n")
    return pathloss.run(folder / "c", out=folder / "results", study=folder / "study.yaml")


@pytest.fixture
def export(results, tmp_path):
    def exported(target, flags="", file=tmp_path / "exported.txt"):
        app(
            ["export", target, str(file), "--out", str(results.path.parents[1]), *shlex.split(flags)],
            exit_on_error=False,
        )
        return file

    return exported


@pytest.fixture(scope="module")
def ns3(tmp_path_factory):
    if not (shutil.which("g++") and Path("/usr/include/ns3/config-store.h").exists()):
        pytest.skip("needs g++ and ns-3 (Debian's libns3-dev)")
    program = tmp_path_factory.mktemp("ns3") / "losses"
    libraries = [f"-lns3-{name}" for name in ("config-store", "propagation", "mobility", "core")]
    subprocess.run(
        ["g++", "-std=c++20", "-xc++", "-", "-o", program, *libraries], input=NS3_PROGRAM, text=True, check=True
    )

    def losses_db(file):
        (model,) = set(re.findall(r"^default (ns3::\w+)", file.read_text(), re.MULTILINE))
        done = subprocess.run(
            [program, file, model, *map(str, DISTANCES_M)], capture_output=True, text=True, check=True
        )
        return [float(line) for line in done.stdout.split()]

    return losses_db


def test_a_model_is_its_row_of_parameters(results):
    (row,) = results.parameters.query(
        "model == 'CI' and scenario == 'UMi' and estimator == 'least_squares'"
    ).itertuples()
    fit = results.model(environment="nlos")
    assert (fit.ple, fit.points, fit.note, fit.decorrelation_m) == (row.ple, row.points, row.note, row.decorrelation_m)
    assert fit.limits == {"ple": (row.ple_low, row.ple_high), "sigma_db": (row.sigma_db_low, row.sigma_db_high)}
    assert fit.predict(200) == pytest.approx(fspl(28, 2) + 20 * row.ple)
    assert results.model(environment="NLOS", estimator="censored").ple > fit.ple


def test_each_listed_choice_gives_one_fit(results):
    with pytest.raises(PathlossError, match="4 CI fits match") as error:
        results.model()
    fits = [eval(f"model({line})", {"model": results.model}) for line in str(error.value).splitlines()[1:]]
    assert [(fit.frequency_ghz, fit.points) for fit in fits[:3]] == [(3.5, 20), (28, 20), (None, 40)]


@pytest.mark.parametrize(
    ("name", "group", "words"),
    [
        ("CIX", {}, "its models are: CI, CI-opt"),
        ("CI", {"enviroment": "LOS"}, "did you mean.*environment"),
        ("CI", {"frequency_ghz": 60}, "no CI fit has frequency_ghz=60; the choices are"),
        ("CI", {"frequency_ghz": "28 GHz"}, "the choices are"),
    ],
)
def test_a_wrong_choice_says_what_there_is(results, name, group, words):
    with pytest.raises(ValueError, match=words):
        results.model(name, **group)


def test_a_release_of_the_first_format_gives_its_models():
    stored = pathloss.open_results(ROOT / "tests/stored/format-1")
    row = stored.parameters.query("model == 'CI' and ple.notna()").iloc[0]
    fit = stored.model(**row[["scenario", "environment", "polarization", "frequency_ghz", "subset"]])
    assert (fit.ple, fit.decorrelation_m) == (row["ple"], None)


def test_samples_scatter_about_the_mean_by_sigma(results):
    fit = results.model("ABG", environment="LOS", frequency_ghz=None)
    distance_m = np.geomspace(2, 50, 40_000)
    shadowing = fit.sample(distance_m, 10, seed=0) - fit.predict(distance_m, 10)
    assert (shadowing.mean(), shadowing.std()) == pytest.approx((0, fit.sigma_db), abs=0.03)
    assert fit.sample(9, 10, seed=1) == fit.sample(9, 10, seed=1) != fit.sample(9, 10, seed=2)
    assert len(set(fit.sample(9, [10, 10, 10]))) == 3
    with pytest.raises(ValueError, match="give frequency_ghz"):
        fit.sample(9)


@pytest.mark.parametrize(
    ("model", "environment", "at_ghz", "fitted_ghz"),
    [
        *((model, "NLOS", 28, 28) for model in ("CI", "CI-opt", "FI", "CI-dual")),
        ("CI", "LOS", 3.5, 3.5),
        *((model, "LOS", 10, None) for model in ("CI", "ABG", "CIF")),
    ],
)
def test_ns_3_loads_the_file_and_gives_the_predicted_loss(results, export, ns3, model, environment, at_ghz, fitted_ghz):
    file = export("ns3", f"--model {model} --environment {environment} --frequency-ghz {at_ghz}")
    fit = results.model(model, environment=environment, frequency_ghz=fitted_ghz)
    assert ns3(file) == pytest.approx(fit.predict(DISTANCES_M, at_ghz), abs=1e-6)


def quadriga_values(file):
    """By the rules of QuaDRiGa's set_scenario_table.m: a % starts a comment, and other lines are name = value."""
    lines = [line.partition("%")[0].split() for line in file.read_text().splitlines()]
    return {name: value if name == "PL_model" else float(value) for name, _, value in filter(None, lines)}


@pytest.mark.parametrize(
    ("model", "environment", "flags", "at_ghz"),
    [
        ("CI", "NLOS", "", [28, 39]),
        ("FI", "NLOS", "", [28]),
        ("ABG", "LOS", "", [3.5, 10]),
        ("CIF", "LOS", "--frequency-ghz 10", [10]),
    ],
)
def test_quadrigas_logdist_gives_the_predicted_loss(results, export, model, environment, flags, at_ghz):
    file = export("quadriga", f"--model {model} --environment {environment} {flags}")
    fit = results.model(model, environment=environment, frequency_ghz=28 if environment == "NLOS" else None)
    conf = quadriga_values(file)
    for f in at_ghz:  # the formula is that of QuaDRiGa's get_pl.m
        loss_db = conf["PL_A"] * np.log10(DISTANCES_M) + conf["PL_B"] + conf["PL_C"] * np.log10(f)
        assert loss_db == pytest.approx(fit.predict(DISTANCES_M, f), abs=1e-4)
    assert (conf["PL_model"], conf.get("SF_lambda")) == ("logdist", fit.decorrelation_m)
    assert conf["SF_sigma"] == pytest.approx(fit.sigma_db, abs=1e-5)
    assert ("GHz only" in file.read_text()) == (len(at_ghz) == 1)


@pytest.mark.parametrize(("target", "lacks"), [("ns3", "no shadowing"), ("quadriga", "cannot hold the range")])
def test_an_export_names_its_release_its_range_and_what_is_lost(results, export, target, lacks):
    text = export(target, "--scenario UMi --estimator censored --release 1").read_text()
    assert all(words in text for words in (results.release, "CI (censored)", "from 20 to 1018 m at 28 GHz", lacks))
    assert "leaves out" not in text and "outages, which flattens" in export(target, "--scenario UMi").read_text()


def test_each_listed_set_of_flags_exports_a_fit(export):
    with pytest.raises(PathlossError, match="choose one of") as error:
        export("quadriga")
    choices = str(error.value).splitlines()[1:]
    assert len({export("quadriga", flags).read_text() for flags in choices}) == len(choices) == 4


@pytest.mark.parametrize(
    ("target", "flags", "words"),
    [
        ("ns3", "--environment LOS", "give --frequency-ghz"),
        ("ns3", "--environment LOS --frequency-ghz 60", "the choices are"),
        ("ns3", "--environment LOS --frequency-ghz 0", "the choices are"),
        ("quadriga", "--environment NLOS --model CI-dual", "one slope"),
    ],
)
def test_what_a_target_cannot_hold_is_refused_and_nothing_is_written(export, tmp_path, target, flags, words):
    with pytest.raises(PathlossError, match=words):
        export(target, flags)
    assert not list(tmp_path.iterdir())


def test_an_export_never_writes_into_a_release(results, export):
    with pytest.raises(PathlossError, match="a release cannot be changed"):
        export("ns3", "--scenario UMi", results.path / "parameters.csv")
