"""Checking every file of a results folder against its hash. Nothing is written, and no cached hash is trusted."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from pathloss.problems import DamagedError
from pathloss.store.find import read_tags, require_releases
from pathloss.store.folder import ResultsFolder, sha256_of
from pathloss.store.manifest import Manifest
from pathloss.store.notes import NOTES, TAGS, read_note
from pathloss.store.releases import manifest_bytes, manifest_copies, release_ids, release_path
from pathloss.store.standing import shown_as_latest

Faults = dict[Path, str]  # what is wrong with each file


@dataclass(frozen=True)
class Verified:
    releases: int
    files: int
    faults: Faults


def verify(results: ResultsFolder) -> Verified:
    ids = require_releases(results)
    folders = [release_path(results, release) for release in ids]
    if (latest := results.root / "latest").is_dir() and not latest.is_symlink():
        folders.append(latest)
    expected: dict[Path, str] = {}
    faults = dict(_faults_of_notes(results, ids))
    for folder in folders:
        of_release, manifest_faults = _expected(results, folder)
        expected |= of_release
        faults |= manifest_faults
    # A file that no release uses may be deleted at any time, so it is at fault only if it is there and is wrong.
    unused = {path: path.stem for path in results.root.glob("store/*/*.parquet") if path not in expected}
    faults |= _off(expected) | {path: fault for path, fault in _off(unused).items() if path.exists()}
    if faults and not set(ids) <= set(release_ids(results)):  # `prune` ran meanwhile
        return verify(results)
    return Verified(len(ids), len(expected) + len(unused) + 2 * len(folders), dict(sorted(faults.items())))


def require_whole(results: ResultsFolder, release: str, stored: bool = True) -> None:
    """For a release that is about to be relied on. With `stored`, also the stored files that it was made from."""
    folder = release_path(results, release)
    expected, faults = _expected(results, folder)
    faults = faults if len(faults) == 2 else {}  # one sound copy of the manifest will do
    faults |= _off({path: sha256 for path, sha256 in expected.items() if stored or path.parent == folder})
    for path, fault in faults.items():
        raise DamagedError(f"{path} {fault}; restore it from a backup, or choose another release")


def _expected(results: ResultsFolder, folder: Path) -> tuple[dict[Path, str], Faults]:
    """The hash of each file that a release needs, and the faults of its manifest's two copies."""
    manifest, faults = None, {}
    for copy in manifest_copies(folder):
        try:
            manifest = Manifest.parse(manifest_bytes(copy), copy)
        except DamagedError:
            faults[copy] = "is damaged" if copy.exists() else "is missing"
        except OSError as error:
            faults[copy] = f"cannot be read ({error.strerror})"
    if manifest is None:
        return {}, faults
    stored = () if results.is_one_release else manifest.stored_files()
    own = {folder / name: sha256 for name, sha256 in manifest.files.items()}
    return own | {results.root / name: Path(name).stem for name in stored}, faults


def _off(expected: Mapping[Path, str]) -> Faults:
    def fault_of(path: Path) -> str | None:
        try:
            return None if sha256_of(path) == expected[path] else "is damaged"
        except FileNotFoundError:
            return "is missing"
        except OSError as error:
            return f"cannot be read ({error.strerror})"

    with ThreadPoolExecutor(4) as pool:
        return {path: fault for path, fault in zip(expected, pool.map(fault_of, expected), strict=True) if fault}


def _faults_of_notes(results: ResultsFolder, ids: list[str]) -> Iterator[tuple[Path, str]]:
    for name in NOTES:
        try:
            read_note(results, name)
        except DamagedError:
            yield results.root / name, "is damaged"
            continue
        for tag, release in read_tags(results).items() if name == TAGS else ():
            if release not in ids:
                yield results.root / "releases" / release, f"is missing, and has the tag {tag!r}"
    if os.path.lexists(latest := results.root / "latest") and not shown_as_latest(results, ids):
        yield latest, "leads to no release"
