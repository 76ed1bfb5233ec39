"""Runs a command, and ends it and all its children when standard input closes.

The parent holds the other end of that pipe, so nothing outlives it, even if it is killed.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

_GRACE_S = 10


def main(command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def signal_all(number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, number)

    def end_with_parent() -> None:
        os.read(0, 1)
        signal_all(signal.SIGTERM)
        threading.Event().wait(_GRACE_S)
        signal_all(signal.SIGKILL)

    signal.signal(signal.SIGTERM, lambda *_: signal_all(signal.SIGTERM))
    threading.Thread(target=end_with_parent, daemon=True).start()
    status = child.wait()
    signal_all(signal.SIGKILL)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
