"""Notifications through Apprise. Its URLs hold passwords, so they stay in this process and are never printed."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from pathloss.problems import PathlossError

_LONGEST_BODY = 4000
_TRIES = 20


@dataclass
class _Letter:
    number: int  # of the URL, from 1
    title: str
    body: str
    is_failure: bool
    tries: int = 0
    due: float = 0.0


class Notifier:
    def __init__(self, urls: Sequence[str], say: Callable[[str], None], pause_s: float = 60.0) -> None:
        for name in ("apprise", "urllib3"):  # their messages may quote a URL
            logging.getLogger(name).propagate = False
            logging.getLogger(name).addHandler(logging.NullHandler())
        self._say, self._pause_s = say, pause_s
        self._outbox: list[_Letter] = []
        self._services = [Apprise(asset=AppriseAsset(app_id="pathloss", app_desc="pathloss")) for _ in urls]
        for number, (service, url) in enumerate(zip(self._services, urls, strict=True), 1):
            if not service.add(url):
                examples = "mailtos://USER:PASSWORD@HOST, or json://HOST/PATH for a webhook"
                raise PathlossError(f"--notify number {number} is no Apprise URL; write one such as {examples}")

    def post(self, title: str, body: str, is_failure: bool) -> None:
        numbers = range(1, len(self._services) + 1)
        self._outbox += [_Letter(number, title, body[:_LONGEST_BODY], is_failure) for number in numbers]

    def deliver(self) -> None:
        """Send what is due. What does not arrive is tried again later."""
        self._outbox = [letter for letter in self._outbox if letter.due > time.monotonic() or not self._is_done(letter)]

    def _is_done(self, letter: _Letter) -> bool:
        kind = NotifyType.FAILURE if letter.is_failure else NotifyType.WARNING
        service = self._services[letter.number - 1]
        if service.notify(letter.body, letter.title, notify_type=kind, body_format=NotifyFormat.TEXT):
            return True
        letter.tries, letter.due = letter.tries + 1, time.monotonic() + self._pause_s
        if letter.tries in (1, _TRIES):
            then = "giving up" if letter.tries == _TRIES else "trying again"
            self._say(f"Could not send {letter.title!r} to --notify number {letter.number}; {then}.")
        return letter.tries == _TRIES
