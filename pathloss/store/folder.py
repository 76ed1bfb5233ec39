"""A results folder, and the ways of writing into it that a crash cannot leave half done."""

import hashlib
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from pathloss.problems import PathlossError

MANIFEST = "manifest.json"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:(/|$)")  # a Path has lost the second slash


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Flush a file or a folder to the disk, so that a power cut cannot undo it."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@dataclass(frozen=True)
class ResultsFolder:
    root: Path

    @classmethod
    def at(cls, out: str | os.PathLike[str]) -> "ResultsFolder":
        if (url := _URL.match(os.fspath(out))) and not os.path.isdir(out):
            cure = "choose a local or mounted folder with --out, and copy the results from there"
            raise PathlossError(f"the results must be a folder, and {url[0].rstrip('/')}//... is a URL; {cure}")
        return cls(Path(out).expanduser().resolve())

    @property
    def is_one_release(self) -> bool:
        """A release's own folder, such as a copy of `latest`. It can be read, but has no stored data."""
        has_tables = (self.root / "links.parquet").exists() or (self.root / "report.html").exists()
        return has_tables and (self.root / MANIFEST).exists() and not (self.root / "releases").exists()

    @classmethod
    @contextmanager
    def temporary(cls) -> Iterator["ResultsFolder"]:
        with tempfile.TemporaryDirectory(prefix="pathloss-") as scratch:
            yield cls.at(scratch)

    @contextmanager
    def locked(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """One writer at a time. The system frees the lock when its holder dies."""
        if self.is_one_release:
            raise PathlossError(f"{self.root} is one release, which cannot be changed; point --out at a results folder")
        try:
            self.root.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise PathlossError(f"{self.root} is not a folder; choose another with --out") from None
        lock = FileLock(self.root / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            shutil.rmtree(self.root / ".unfinished", ignore_errors=True)  # what a crash left
            yield
        finally:
            shutil.rmtree(self.root / ".unfinished", ignore_errors=True)
            lock.release()

    def scratch(self) -> Path:
        """A new name on the same file system, for something that is not whole yet."""
        (self.root / ".unfinished").mkdir(parents=True, exist_ok=True)
        return self.root / ".unfinished" / uuid.uuid4().hex

    def keep(self, written: Path, kind: str) -> str:
        """Move a finished Parquet file into the store, named by its content. Returns its path from the root."""
        name = f"store/{kind}/{sha256_of(written)}.parquet"
        sync(written)
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        written.replace(self.root / name)
        sync((self.root / name).parent)
        return name

    def cached(self, kind: str, key: str) -> bytes | None:
        """A cache entry, unless it is missing or damaged."""
        try:
            entry = self._cache_path(kind, key).read_bytes()
        except OSError:
            return None
        return entry[32:] if hashlib.sha256(entry[32:]).digest() == entry[:32] else None

    def cache(self, kind: str, key: str, content: bytes) -> None:
        with suppress(OSError):  # a run can do without
            scratch, path = self.scratch(), self._cache_path(kind, key)
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch.replace(path)

    def _cache_path(self, kind: str, key: str) -> Path:
        return self.root / "cache" / kind / hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]
