"""The examples of docs/files.md, run as they stand."""

import re

import pytest

from tests.support import ROOT, only_loss, process

OPENING, *SECTIONS = re.split(r"\n###? ", (ROOT / "docs" / "files.md").read_text())
EXAMPLES = {section.partition("\n")[0]: section for section in SECTIONS if "```yaml" in section}


@pytest.mark.parametrize("heading", EXAMPLES)
def test_each_example_of_a_format_gives_the_stated_loss(heading, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name, content in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", OPENING + EXAMPLES[heading], re.DOTALL):
        if language == "python":
            exec(content, {})
        else:
            with (tmp_path / (name or "campaign.yaml")).open("a") as stream:
                stream.write(content)
    tables = process(tmp_path)
    assert "116.82 dB" in OPENING and only_loss(tables) == pytest.approx(116.82, abs=0.005)
    assert not [problem for problem in tables.problems if "beamwidth" not in problem.message]
