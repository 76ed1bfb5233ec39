"""The docs' examples, run as they stand."""

import json
import re
import shlex
import shutil

import jsonschema
import pytest
import yaml

from pathloss.readers.layouts import LAYOUTS
from pathloss_schemas import TABLES, Campaign, Study
from tests.support import ROOT, cli, errors_of, process, warnings_of


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def blocks(text):
    """(language, file name, content) of each code block."""
    return re.findall(r"```(\w+) ?(\S*)\n(.*?)```", text, re.DOTALL)


OPENING, *SECTIONS = re.split(r"\n###? ", page("layouts"))
EXAMPLES = {section.partition("\n")[0]: section for section in SECTIONS if "```yaml" in section}


def test_every_layout_has_an_example():
    assert {f"`{layout}`" for layout in LAYOUTS} <= set(EXAMPLES) and "116.82 dB" in OPENING


@pytest.mark.parametrize("heading", EXAMPLES)
def test_each_example_of_the_layouts_gives_the_stated_loss(heading, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name, content in blocks(OPENING + EXAMPLES[heading]):
        if language == "python":
            exec(content, {})
        else:
            with (tmp_path / (name or "campaign.yaml")).open("a") as stream:
                stream.write(content)
    tables = process(tmp_path)
    assert not errors_of(tables) and "no effect" not in warnings_of(tables)
    assert tables.links["path_loss_db"].dropna().tolist() == pytest.approx([116.82], abs=0.005)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(content for _, _, content in blocks(page("python"))), names)
    assert len(names["results"].links) == 8


def test_the_readmes_commands_run_on_the_example_data(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    lines = re.findall(
        r"^pathloss ((?:fit|run|show) .*)", (ROOT / "README.md").read_text() + page("commands"), re.MULTILINE
    )
    assert len(lines) == 4
    for line in lines:
        words = shlex.split(line, comments=True)
        done = cli(*words, *["--direct"] * (words[0] == "run"), cwd=tmp_path)
        assert "PLE" in done.stdout and "error:" not in done.stderr
    cli("check", "data", cwd=tmp_path)


@pytest.mark.parametrize(("name", "model", "doc"), [("campaign", Campaign, "campaigns"), ("study", Study, "models")])
def test_the_documented_settings_pass_their_json_schema_and_a_typo_does_not(name, model, doc):
    schema, written = json.loads(cli("schema", name).stdout), yaml.safe_load(blocks(page(doc))[0][2])
    model.model_validate(written)
    jsonschema.validate(written, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(written | {"typo": 1}, schema)


def test_every_table_is_documented_and_every_link_leads_somewhere():
    assert all(f"| `{name}` |" in page("results") for name in TABLES)
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
            linked = path.parent / target if target else path
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else []
            assert linked.exists() and (
                not anchor or anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
            )
