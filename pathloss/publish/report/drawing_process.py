"""Drawing in a second process, which imports Matplotlib on a spare core while a run does its other work."""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pathloss.publish.report.chart import Chart
from pathloss.publish.report.drawing import draw

_waiting: list["subprocess.Popen[bytes]"] = []


@contextmanager
def started_early() -> Iterator[None]:
    """Within this block, a second process waits to draw the next charts."""
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    # Its own session keeps Ctrl-C from it, and it ends by itself when this process does.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True) as child:
        _waiting.append(child)
        try:
            yield
        finally:
            _waiting.clear()
            child.kill()


def draw_soon(charts: Sequence[Chart]) -> list[bytes]:
    """The SVG of each. Whatever a waiting process does not deliver is drawn in this one."""
    if _waiting:
        child = _waiting.pop()
        answer = child.communicate(pickle.dumps(charts))[0]
        if child.returncode == 0 and answer.startswith(pickle.PROTO):
            return list(pickle.loads(answer))
    return draw(charts)


if __name__ == "__main__":
    import gc
    import os

    gc.disable()
    draw([Chart("The first figure loads the fonts", "", "", [])])
    sys.stdout.buffer.write(pickle.dumps(draw(pickle.load(sys.stdin.buffer))))
    sys.stdout.buffer.flush()
    os._exit(0)  # the run is waiting, and nothing here needs tidying up
