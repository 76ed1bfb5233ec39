"""Watching an inbox for campaigns whose files have changed and then stopped changing."""

import hashlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import watchfiles

from pathloss.campaign.files import is_clutter
from pathloss.campaign.find import campaign_files

_TICK_S = 0.5
_LOOK_ANYWAY_S = 60.0  # the system drops notices when too many come at once


def snapshot(folder: Path, results: Path) -> str:
    """A digest that changes with any of the folder's files."""
    digest = hashlib.sha256()
    for here, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_clutter(name) and Path(here, name) != results)
        for name in sorted(name for name in names if not is_clutter(name)):
            with suppress(OSError):
                status = os.stat(os.path.join(here, name))
                digest.update(ascii((here, name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode())
    return digest.hexdigest()


class Watcher:
    """It starts knowing nothing, so it runs every campaign once: that catches what arrived while it was down.

    `start_run` returns whether the run was accepted. If not, it is asked again.
    """

    def __init__(self, inbox: Path, results: Path, settle_s: float, start_run: Callable[[Path], bool]) -> None:
        self.inbox, self.results, self.settle_s, self.start_run = inbox, results, settle_s, start_run
        self.started: dict[Path, str] = {}  # each campaign as it was when its last run was asked for
        self.settling: dict[Path, tuple[str, float]] = {}

    def watch(self, stop: threading.Event, poll_s: float | None = None) -> None:
        looked = -float("inf")
        for noticed in self._ticks(stop, poll_s):
            is_due = any(time.monotonic() - since >= self.settle_s for _, since in self.settling.values())
            if noticed or is_due or time.monotonic() - looked >= (poll_s or _LOOK_ANYWAY_S):
                with suppress(OSError):  # a share that is away for a moment
                    self.look()
                looked = time.monotonic()

    def look(self) -> None:
        settling = {}
        for folder in (file.parent for file in campaign_files(self.inbox)):
            state = snapshot(folder, self.results)
            if state == self.started.get(folder):
                continue
            seen, since = self.settling.get(folder, ("", 0.0))
            if seen != state:
                settling[folder] = state, time.monotonic()
            elif time.monotonic() - since < self.settle_s:
                settling[folder] = state, since
            elif self.start_run(folder):
                self.started[folder] = state
            else:
                settling[folder] = state, time.monotonic()
        self.settling = settling

    def _ticks(self, stop: threading.Event, poll_s: float | None) -> Iterator[bool]:
        """A tick at least twice a second, each saying whether the system gave notice of a change."""
        if not poll_s:
            with suppress(OSError):  # such as the system's limit on watches; polling then takes over
                for changes in watchfiles.watch(
                    self.inbox,
                    watch_filter=lambda _, path: not Path(path).is_relative_to(self.results),
                    debounce=int(_TICK_S * 1000),
                    rust_timeout=int(_TICK_S * 1000),
                    yield_on_timeout=True,
                    stop_event=stop,
                    ignore_permission_denied=True,
                ):
                    yield bool(changes)
        while not stop.wait(min(_TICK_S, poll_s) if poll_s else 2.0):
            yield not poll_s
