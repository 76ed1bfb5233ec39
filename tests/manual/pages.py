"""Runs a page of the manual from top to bottom, as its reader would, in the current folder.

| A code block marked | is |
| `csv links.csv`     | written to that file, whatever the language |
| `diff links.csv`    | an edit of that file |
| `console`           | commands after `$ `, each of which must print what follows it; `...` stands for anything |
| `python`            | run |
| `pycon`             | run as a doctest |
| `sh`                | not run, but its pathloss commands must parse |
"""

import doctest
import io
import os
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from pathloss_flows.cli import app
from tests.support import BIN, ROOT

_LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def blocks(text):
    """(language, file name, content) of each code block."""
    return re.findall(r"```(\w+) ?(\S*)\n(.*?)```", text, re.DOTALL)


def run_page(text):
    """Returns the names that its Python left."""
    names = {}
    for language, file, content in blocks(text):
        if language == "diff":
            _edit(Path(file), content)
        elif file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(content)
        elif language == "console":
            for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", content, re.MULTILINE):
                _check(command, shown)
        elif language == "python":
            exec(content, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(content, names, "the page", None, 0)
            runner = doctest.DocTestRunner(verbose=False, optionflags=_LOOSELY)
            assert not runner.run(examples, clear_globs=False).failed
            names = examples.globs
        elif language == "sh":
            for command in re.findall(r"^pathloss (.*)", content, re.MULTILINE):
                app.parse_args(shlex.split(command, comments=True), exit_on_error=False)
    return names


def _edit(path, diff):
    before, after = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != sign) for sign in "+-")
    assert path.read_text().count(before) == 1, f"{path} does not have these lines once:\n{before}"
    path.write_text(path.read_text().replace(before, after))


def _check(command, shown):
    status, printed = _carry_out(command.replace("\\\n", ""))
    alike = doctest.OutputChecker().check_output(_timeless(shown), _timeless(printed), _LOOSELY)
    assert alike, f"$ {command}\nThe page shows:\n{shown}\nIt printed:\n{printed}"
    expected = (3,) if "\nheld:" in shown else (1, 2) if re.search("^error:", shown, re.MULTILINE) else (0, None)
    assert status in expected, f"{command} exited with {status}"


def _carry_out(command):
    """The exit status, and both streams as a terminal would show them."""
    if not command.startswith("pathloss "):
        env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "LC_ALL": "C"}
        done = subprocess.run(command, shell=True, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return done.returncode, done.stdout.decode()
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    with redirect_stdout(terminal), redirect_stderr(terminal):
        status = app(shlex.split(command, comments=True)[1:], exit_on_error=False)
    return status, terminal.buffer.getvalue().decode()


def _timeless(text):
    """A release's id holds the time at which it was made."""
    return re.sub(r"\d{8}T\d{6}Z", "<time>", text)
