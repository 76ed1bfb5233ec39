"""One raw file, with the bytes that were hashed."""

import errno
import hashlib
import io
import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from pathloss.arrays import Ints
from pathloss.problems import SHOWN_PER_FILE, BadFileError, PathlossError, Problem, is_transient, with_count
from pathloss.stamps import stamp_from

_HELD_BYTES = 32 << 20  # larger files are streamed


@dataclass
class RawFile:
    path: str
    name: str  # as problems and records name it
    size: int = 0
    sha256: str = ""
    stamp: str | None = None  # from before it was read
    content: bytes | None = None
    has_gaps: bool = False  # some of its records were marked as not measured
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

    def open(self) -> BinaryIO:
        return open(self.path, "rb") if self.content is None else io.BytesIO(self.content)

    def start(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def warn(self, message: str, line: int | None = None, field: str | None = None) -> None:
        self.report(message, [line], lambda line: Problem("warning", message, self.name, line, field))

    def report(self, kind: str, rows: Sequence[Any] | Ints, describe: Callable[[Any], Problem]) -> None:
        """Note a problem for each row. Only the first few of a kind are described; the others are counted."""
        if len(rows):
            shown = self._shown.setdefault(kind, [])
            shown += [describe(row) for row in rows[: SHOWN_PER_FILE - len(shown)]]
            self._counts[kind] = self._counts.get(kind, 0) + len(rows)

    @property
    def problems(self) -> list[Problem]:
        return [problem for kind, shown in self._shown.items() for problem in with_count(shown, self._counts[kind])]


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Around a library that decodes a file: whatever it raises on damaged bytes is a fault of the file."""
    try:
        yield
    except BaseException as error:
        panicked = type(error).__name__ == "PanicException"  # from Rust, and no Exception
        of_the_machine = is_transient(error) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG)
        if isinstance(error, PathlossError) or of_the_machine or not (isinstance(error, Exception) or panicked):
            raise
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        raise BadFileError(f"cannot be read as {what} ({detail}); copy or save it again") from None
