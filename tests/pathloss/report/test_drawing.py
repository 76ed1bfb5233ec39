import os
import subprocess
import sys

import numpy as np
import psutil
import pytest

from pathloss.publish.report.chart import BLUE, RED, Chart, Series
from pathloss.publish.report.drawing import draw
from pathloss.publish.report.drawing_process import draw_soon, started_early
from tests.support import eventually, is_alive

CHARTS = [
    Chart("Log", "d", "PL", [Series("Links", [3, 30, 900], [80, 100, 140], BLUE, "", "o")], "log"),
    Chart("Negative", "x", "y", [Series("", [-180, 170], [-5, -2], RED)], x_ticks=[-180, 0, 180]),
    Chart("Limits", "f", "n", [Series("CI", [2, 28], [2, 3], BLUE, limits=np.array([[-40, 1], [50, 4]]))], "log"),
    Chart("Tiny", "x", "y", [Series("One", [1e-7], [1e9], BLUE, "--", "s")]),
    Chart("Blank", "x", "y", [Series("Nothing", [1, 2], [np.nan, np.nan], BLUE)]),
]


def helper_of(pid):
    return next((child for child in psutil.Process(pid).children() if "drawing_process" in child.cmdline()[-1]), None)


@pytest.mark.parametrize("earlier", CHARTS, ids=lambda chart: chart.title)
def test_a_figure_keeps_nothing_of_the_one_before_it(earlier):
    for chart in CHARTS:
        assert draw([earlier, chart])[1] == draw([chart])[0], chart.title


def test_the_second_process_draws_the_same_pictures():
    code = f"""from {__name__} import CHARTS, draw_soon, started_early; import sys
with started_early(): sys.stdout.buffer.write(b"".join(draw_soon(CHARTS)))
assert "matplotlib" not in sys.modules"""
    assert subprocess.check_output([sys.executable, "-c", code]) == b"".join(draw(CHARTS))


def test_figures_are_still_drawn_when_the_second_process_dies():
    with started_early():
        eventually(lambda: helper_of(os.getpid())).kill()
        assert draw_soon(CHARTS) == draw_soon(CHARTS) == draw(CHARTS)


def test_the_second_process_ends_when_its_run_is_killed():
    code = f"from {__name__} import started_early\nwith started_early(): input()"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as run:
        helper = eventually(lambda: helper_of(run.pid))
        run.kill()
    eventually(lambda: not is_alive(helper), 60)
