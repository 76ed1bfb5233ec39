"""Drawing in a second process, which imports Matplotlib on a spare core while a run does its other work."""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pathloss.publish.report.chart import Chart, Draw
from pathloss.publish.report.drawing import draw


@contextmanager
def drawing_process() -> Iterator[Draw]:
    """It draws once. Whatever it does not deliver is drawn in this process."""
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    # Its own session keeps Ctrl-C from it, and it ends by itself when this process does.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True) as child:

        def draw_there(charts: Sequence[Chart]) -> list[bytes]:
            if child.returncode is None:
                answer = child.communicate(pickle.dumps(charts))[0]
                if child.returncode == 0 and answer.startswith(pickle.PROTO):
                    return list(pickle.loads(answer))
            return draw(charts)

        try:
            yield draw_there
        finally:
            child.kill()


if __name__ == "__main__":
    import gc
    import os

    gc.disable()
    draw([Chart("The first figure loads the fonts", "", "", [])])
    sys.stdout.buffer.write(pickle.dumps(draw(pickle.load(sys.stdin.buffer))))
    sys.stdout.buffer.flush()
    os._exit(0)  # the run is waiting, and nothing here needs tidying up
