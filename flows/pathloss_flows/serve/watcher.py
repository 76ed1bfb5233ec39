"""Watching an inbox for campaigns whose files have changed and then stopped changing."""

import hashlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import watchfiles

from pathloss.campaign.files import is_clutter
from pathloss.campaign.find import campaign_files
from pathloss_flows.serve.passed_over import is_utf8, passed_over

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

    `start_run` returns whether the run was accepted. If not, it is asked again. `warn` hears of what is passed over.
    """

    def __init__(
        self,
        inbox: Path,
        results: Path,
        settle_s: float,
        start_run: Callable[[Path], bool],
        warn: Callable[[str], None] = lambda _: None,
        study: Path | None = None,
    ) -> None:
        self.inbox, self.results, self.settle_s, self.start_run = inbox, results, settle_s, start_run
        self.warn, self.study = warn, study
        self.unsaid: dict[str, float] = {}  # since when each warning has held; infinity once it is said
        self.started: dict[Path, str] = {}  # each campaign as it was when its last run was asked for
        self.settling: dict[Path, tuple[str, float]] = {}

    def watch(self, stop: threading.Event, poll_s: float | None = None) -> None:
        looked = -float("inf")
        for noticed in self._ticks(stop, poll_s):
            times = [*(since for _, since in self.settling.values()), *self.unsaid.values()]
            is_due = any(time.monotonic() - since >= self.settle_s for since in times)
            if noticed or is_due or time.monotonic() - looked >= (poll_s or _LOOK_ANYWAY_S):
                with suppress(OSError):  # a share that is away for a moment
                    self.look()
                looked = time.monotonic()

    def look(self) -> None:
        settling, folders = {}, [file.parent for file in campaign_files(self.inbox)]
        for folder in filter(is_utf8, folders):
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
        self._warn_once(passed_over(self.inbox, folders, self.results, self.study))

    def _warn_once(self, warnings: Iterable[str]) -> None:
        """A folder that is still being copied may yet get its campaign.yaml, so a warning must settle too."""
        self.unsaid = {warning: self.unsaid.get(warning, time.monotonic()) for warning in warnings}
        for warning, since in self.unsaid.items():
            if time.monotonic() - since >= self.settle_s:
                self.warn(warning)
                self.unsaid[warning] = math.inf

    def _ticks(self, stop: threading.Event, poll_s: float | None) -> Iterator[bool]:
        """A tick every two seconds or sooner, each saying whether something may have changed."""
        while not poll_s and not stop.is_set():
            # The system limits how much may be watched, and watchfiles gives up at a name that is not UTF-8.
            with suppress(OSError, RuntimeError, UnicodeError):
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
            if not stop.wait(2.0):
                yield True
        while not stop.wait(min(_TICK_S, poll_s or _TICK_S)):
            yield False
