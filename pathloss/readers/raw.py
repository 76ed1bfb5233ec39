"""One raw file, with the bytes that were hashed."""

import errno
import hashlib
import io
import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, BinaryIO

from pathloss.arrays import Ints
from pathloss.problems import SHOWN_PER_FILE, BadFileError, PathlossError, Problem, is_transient
from pathloss.readers import notices
from pathloss.stamps import stamp_from

_HELD_BYTES = 32 << 20  # larger files are streamed
_LISTED_LINES = 100


@dataclass
class RawFile:
    path: str
    name: str  # as problems and records name it
    size: int = 0
    sha256: str = ""
    stamp: str | None = None  # from before it was read
    content: bytes | None = None
    has_gaps: bool = False  # some of its records were marked as not measured
    left_out: int = 0  # rows that `keep` did not keep
    sifted_by: dict[str, str] = field(default_factory=dict)  # the entries of `keep` that met a column, with its field
    matched: set[tuple[str, int]] = field(default_factory=set)  # the listed values of `keep` that some row had
    _tallies: dict[tuple[str, str, str], tuple[int, int | None]] = field(default_factory=dict)
    _hidden_lines: dict[str, list[int]] = field(default_factory=dict)
    _shown: dict[str, list[Problem]] = field(default_factory=dict)
    _counts: dict[str, int] = field(default_factory=dict)

    @classmethod
    def load(cls, path: str, name: str) -> "RawFile":
        """With as few system calls as can be, since a campaign may have tens of thousands of files."""
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # a pipe must not hang the run
            try:
                return cls._read(descriptor, path, name)
            finally:
                os.close(descriptor)
        except OSError as error:
            if is_transient(error):
                raise
            raise BadFileError(f"cannot be opened ({error.strerror}); check its name and permissions") from None

    @classmethod
    def _read(cls, descriptor: int, path: str, name: str) -> "RawFile":
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise BadFileError("is not a regular file; move it away, or narrow the pattern")
        stamp = stamp_from(status)
        if status.st_size > _HELD_BYTES:
            with open(descriptor, "rb", buffering=0, closefd=False) as stream:
                return cls(path, name, status.st_size, hashlib.file_digest(stream, "sha256").hexdigest(), stamp)
        content = os.read(descriptor, status.st_size + 1)
        if len(content) != status.st_size:  # it is still being written, or a share gave only a part
            content += b"".join(iter(lambda: os.read(descriptor, 1 << 20), b""))
        return cls(path, name, len(content), hashlib.sha256(content).hexdigest(), stamp, content)

    def on_trial(self) -> "RawFile":
        """The same bytes, with nothing noted of them. What is noted of the copy stays there."""
        return RawFile(self.path, self.name, self.size, content=self.content)

    def open(self) -> BinaryIO:
        return open(self.path, "rb") if self.content is None else io.BytesIO(self.content)

    def start(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def warn(self, message: str, line: int | None = None, field: str | None = None) -> None:
        self.report(message, [line], lambda line: Problem("warning", message, self.name, line, field))

    def tally(self, what: str, count: int, cure: str, line: int | None, key: str) -> None:
        """Add to a count that becomes one warning, at the first line."""
        before, first = self._tallies.get((what, cure, key), (0, line))
        self._tallies[what, cure, key] = before + count, first

    def report(self, kind: str, rows: Sequence[Any] | Ints, describe: Callable[[Any], Problem]) -> None:
        """Note a problem for each row. The first few of a kind are described, and the others counted by their lines."""
        if len(rows):
            shown, hidden = self._shown.setdefault(kind, []), self._hidden_lines.setdefault(kind, [])
            room = SHOWN_PER_FILE - len(shown)
            shown += [describe(row) for row in rows[:room]]
            hidden += [describe(row).line or 0 for row in rows[room : room + _LISTED_LINES - len(hidden)]]
            self._counts[kind] = self._counts.get(kind, 0) + len(rows)

    @property
    def problems(self) -> list[Problem]:
        return [problem for kind in self._shown for problem in self._of_kind(kind)] + [
            Problem("warning", notices.tally(what, count, cure), self.name, line, key)
            for (what, cure, key), (count, line) in self._tallies.items()
        ]

    def _of_kind(self, kind: str) -> list[Problem]:
        *first, last = shown = list(dict.fromkeys(self._shown[kind]))
        hidden, more = self._hidden_lines[kind], self._counts[kind] - len(self._shown[kind])
        lines = sorted(set(hidden) - {0, *(problem.line for problem in shown)})
        if not more or (not lines and any(hidden)):
            return shown
        where = f", on {'line' if len(lines) == 1 else 'lines'} {_ranges(lines)}" if lines else ""
        rest = " and further on" if lines and more > len(hidden) else ""
        return [*first, replace(last, message=f"{last.message} ({more:,} more like this{where}{rest})")]


def _ranges(lines: list[int]) -> str:
    """As in `7, 9-12`."""
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


@contextmanager
def decoding(what: str, cure: str = "copy or save it again") -> Iterator[None]:
    """Around a library that decodes a file: whatever it raises on damaged bytes is a fault of the file."""
    try:
        yield
    except BaseException as error:
        panicked = type(error).__name__ == "PanicException"  # from Rust, and no Exception
        of_the_machine = is_transient(error) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG)
        if isinstance(error, PathlossError) or of_the_machine or not (isinstance(error, Exception) or panicked):
            raise
        if isinstance(error, MemoryError):
            raise BadFileError("does not fit in this machine's memory; split the file, or free some memory") from None
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise BadFileError(f"cannot be read as {what} ({detail}); {cure}") from None
