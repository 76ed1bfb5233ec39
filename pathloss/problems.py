"""What can go wrong. Problems are values that end as rows of the `problems` table; exceptions stop a piece of work."""

import errno
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

SHOWN_PER_FILE = 5
SHOWN_PER_CAMPAIGN = 50
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|\S*\d\S*")
_TRANSIENT = {errno.EIO, errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ESTALE, errno.ETIMEDOUT, errno.ECONNRESET}


class PathlossError(Exception):
    """Something that the user can put right. The message says what, and how.

    Every error of pathloss's own is of this kind, so one `except` catches them all.
    """


class SettingsError(PathlossError):
    """A campaign or study file that cannot be used."""


class DamagedError(PathlossError):
    """A stored file that no longer holds what was written."""


class BadFileError(PathlossError):
    """A raw file that cannot be read. It becomes a problem, and the run goes on."""

    def __init__(self, message: str, line: int | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.field = field


class BadLinkError(PathlossError):
    """Records that cannot be made into one loss. It becomes a problem, and the run goes on."""

    def __init__(self, message: str, record: int = 0) -> None:
        super().__init__(message)
        self.record = record  # which of the link's records to name


def is_transient(error: BaseException) -> bool:
    """Whether a second try could pass: a fault of the disk or the network, never of a file's content."""
    return isinstance(error, OSError) and error.errno in _TRANSIENT


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do."""

    severity: Literal["error", "warning"]
    message: str
    file: str | None = None
    line: int | None = None
    field: str | None = None
    campaign: str | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.campaign, self.file, self.line and f"line {self.line}") if part)
        return f"{self.severity}: {place}: {self.message}" if place else f"{self.severity}: {self.message}"


def quoted(cell: Any) -> str:
    """A user's cell or label inside a message."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_count(shown: list[Problem], total: int) -> list[Problem]:
    """The problems that are shown of one kind, the last of them counting those that are not."""
    if total <= len(shown):
        return shown
    return [*shown[:-1], replace(shown[-1], message=f"{shown[-1].message} ({total - len(shown):,} more like this)")]


def first_few(rows: Any, describe: Callable[[Any], Problem], shown: int = SHOWN_PER_CAMPAIGN) -> list[Problem]:
    return with_count([describe(row) for row in rows[:shown]], len(rows))


def kind_of(message: str) -> str:
    """A message without its names and numbers."""
    return _PARTICULARS.sub("", message)


def capped(problems: Iterable[Problem]) -> list[Problem]:
    """The same problems once each, with those of one kind beyond the first fifty turned into a count."""
    kinds: dict[tuple[Any, ...], list[Problem]] = {}
    for problem in in_order(set(problems)):
        kind = (problem.severity, problem.campaign, problem.field, kind_of(problem.message))
        kinds.setdefault(kind, []).append(problem)
    return in_order(problem for alike in kinds.values() for problem in first_few(alike, lambda problem: problem))


def in_order(problems: Iterable[Problem]) -> list[Problem]:
    """Errors first, then by place."""
    return sorted(
        problems, key=lambda p: (p.severity, p.campaign or "", p.file or "", p.line or 0, p.field or "", p.message)
    )
