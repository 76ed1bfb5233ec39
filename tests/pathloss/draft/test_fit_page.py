import re
import shlex
from pathlib import Path

from pathloss_flows.cli import app
from tests.support import ROOT


def test_the_pages_commands_print_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(\w+) ?(\S*)\n(.*?)```", (ROOT / "docs" / "fit.md").read_text(), re.DOTALL)
    for _, name, content in (block for block in blocks if block[1]):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)
    sessions = [content.splitlines() for language, _, content in blocks if language == "console"]
    assert len(sessions) == 3
    for command, *shown in sessions:
        app(shlex.split(command)[2:], exit_on_error=False)
        printed = "".join(capsys.readouterr())
        assert "warning" not in printed and "error" not in printed
        for line in shown:
            assert " ".join(line.removesuffix("...").split()) in " ".join(printed.split())
