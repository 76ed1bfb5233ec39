"""SHA-256 of files, without reading those that have not changed since they were last hashed."""

import json
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pathloss.stamps import stamp_of
from pathloss.store.folder import ResultsFolder, sha256_of


class Hashes:
    """The hashes of the files below one folder, remembered in the results' cache."""

    def __init__(self, results: ResultsFolder, base: Path) -> None:
        self.results, self.base = results, base
        self.known: dict[str, list[str]] = json.loads(results.cached("hashes", str(base)) or "{}")
        self.changed = False

    def of(self, names: Sequence[str]) -> dict[str, str | None]:
        """None for a file that cannot be read."""
        base = f"{self.base}{os.sep}"
        stamps = {name: stamp_of(name if os.path.isabs(name) else base + name) for name in names}
        stale = [name for name, stamp in stamps.items() if not stamp or self.known.get(name, [None])[0] != stamp]
        with ThreadPoolExecutor(4) as pool:
            fresh = dict(zip(stale, pool.map(self._hash, stale), strict=True))
        for name, sha256 in fresh.items():
            self.remember(name, stamps[name], sha256)
        return {name: fresh[name] if name in fresh else self.known[name][1] for name in names}

    def remember(self, name: str, stamp: str | None, sha256: str | None) -> None:
        """The stamp must have been taken before the file was read."""
        self.changed = True
        self.known.pop(name, None)
        if stamp and sha256:
            self.known[name] = [stamp, sha256]

    def forget_all(self) -> None:
        self.known, self.changed = {}, True
        self.save()

    def save(self) -> None:
        if self.changed:
            self.results.cache("hashes", str(self.base), json.dumps(self.known).encode())
            self.changed = False

    def _hash(self, name: str) -> str | None:
        try:
            return sha256_of(self.base / name) if (self.base / name).is_file() else None
        except OSError:
            return None
