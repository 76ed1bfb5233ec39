"""The manual's examples, run as they stand. `make docs` checks its links."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest
import yaml

import pathloss
from pathloss.readers.layouts import LAYOUTS
from pathloss_flows.cli import app
from pathloss_schemas import Campaign, Study
from tests.manual import reference
from tests.manual.pages import blocks, page, run_page
from tests.support import ROOT, errors_of, process, warnings_of

HOW_TO = sorted(f"how-to/{path.stem}" for path in (ROOT / "docs" / "how-to").glob("*.md"))
OPENING, *SECTIONS = re.split(r"\n###? ", page("layouts"))
EXAMPLES = {section.partition("\n")[0]: section for section in SECTIONS if "```yaml" in section}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clone():
    shutil.copytree(ROOT / "data", "data")


def test_the_tutorial_prints_what_it_shows_and_calibration_finds_the_truth():
    run_page(page("tutorial"))
    before, after = (pathloss.open_results(release=release) for release in (1, "paper"))
    assert before.model(environment="LOS").limits["ple"][0] > 2.1
    for environment, true_ple in (("LOS", 2.1), ("NLOS", 3.4)):
        low, high = after.model(environment=environment).limits["ple"]
        assert low < true_ple < high


@pytest.mark.parametrize("name", [*HOW_TO, "calibration", "models", "python", "results"])
def test_a_guide_prints_what_it_shows(name, clone):
    assert re.search("```(console|pycon)", page(name))
    run_page(page(name))


@pytest.mark.parametrize(
    "wrong",
    [
        "```console\n$ echo 2.07\n2.08\n```",
        "```console\n$ echo 2.07; echo warning\n2.07\n```",
        "```console\n$ false\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```text a\none\n```\n```diff a\n-two\n+three\n```",
    ],
)
def test_a_page_that_is_wrong_fails(wrong):
    with pytest.raises(AssertionError):
        run_page(wrong)


def test_the_readmes_commands_run_on_the_example_data(clone, capsys):
    lines = re.findall(r"^pathloss (.*) # ", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert len(lines) == 2
    for line in (*lines, "fit data/synthetic-drive-test/drive.csv --study data/study.yaml"):
        words = shlex.split(line, comments=True)
        assert app([*words, *["--direct"] * (words[0] == "run")], exit_on_error=False) == 0
        assert "PLE" in capsys.readouterr().out
    assert app(["check", "data"], exit_on_error=False) == 0


def test_every_layout_has_an_example():
    assert {f"`{layout}`" for layout in LAYOUTS} <= set(EXAMPLES) and "116.82 dB" in OPENING


@pytest.mark.parametrize("heading", EXAMPLES)
def test_each_example_of_the_layouts_gives_the_stated_loss(heading):
    example = OPENING + EXAMPLES[heading]
    run_page(example)
    Path("campaign.yaml").write_text("".join(text for language, _, text in blocks(example) if language == "yaml"))
    tables = process(Path.cwd())
    assert not errors_of(tables) and "no effect" not in warnings_of(tables)
    assert tables.links["path_loss_db"].dropna().tolist() == pytest.approx([116.82], abs=0.005)


@pytest.mark.parametrize(("name", "model", "doc"), [("campaign", Campaign, "campaigns"), ("study", Study, "models")])
def test_the_documented_settings_pass_their_json_schema_and_a_typo_does_not(name, model, doc, capsys):
    app(["schema", name], exit_on_error=False)
    schema = json.loads(capsys.readouterr().out)
    written = next(yaml.safe_load(text) for language, _, text in blocks(page(doc)) if language == "yaml")
    model.model_validate(written)
    jsonschema.validate(written, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(written | {"typo": 1}, schema)


@pytest.mark.parametrize("name", reference.PAGES)
def test_a_reference_page_says_what_the_source_does(name):
    assert page(f"reference/{name}") == reference.written(name), (
        "run `make docs`, and commit the pages that it rewrites"
    )


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
