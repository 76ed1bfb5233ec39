"""One raw file, with the bytes that were hashed."""

import errno
import hashlib
import io
import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from pathloss.arrays import Ints
from pathloss.errors import BadFileError, PathlossError, is_transient
from pathloss.problems import SHOWN_PER_FILE, Problem, with_count

_HELD_BYTES = 32 << 20  # larger files are streamed


@dataclass
class RawFile:
    path: Path
    name: str  # as problems and records name it
    size: int = 0
    sha256: str = ""
    content: bytes | None = None
    has_gaps: bool = False  # some of its records were marked as not measured
    _shown: dict[str, list[Problem]] = field(default_factory=dict)
    _counts: dict[str, int] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path, name: str) -> "RawFile":
        try:
            status = os.stat(path)
            if not stat.S_ISREG(status.st_mode):
                raise BadFileError("is not a regular file; move it away, or narrow the pattern")
            with open(path, "rb", buffering=0) as stream:
                if status.st_size > _HELD_BYTES:
                    return cls(path, name, status.st_size, hashlib.file_digest(stream, "sha256").hexdigest())
                content = stream.readall()
            return cls(path, name, len(content), hashlib.sha256(content).hexdigest(), content)
        except OSError as error:
            if is_transient(error):
                raise
            raise BadFileError(f"cannot be opened ({error.strerror}); check its name and permissions") from None

    def open(self) -> BinaryIO:
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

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
