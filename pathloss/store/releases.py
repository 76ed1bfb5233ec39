"""The releases of a results folder. Each is written once."""

import gzip
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from pathloss.problems import DamagedError
from pathloss.store.folder import MANIFEST, ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Manifest, StoredCampaign

# The manifest is the one thing that nothing else can rebuild. Format 1 did not compress its spare.
_SPARE, _PLAIN_SPARE = ".manifest-copy.json.gz", ".manifest-copy.json"
RELEASE_ID = re.compile(r"([0-9]+)-[0-9]{8}T[0-9]{6}Z")


def release_ids(results: ResultsFolder) -> list[str]:
    """Oldest first."""
    if results.is_one_release:
        return [manifest_in(results.root).release]
    names = [path.name for path in (results.root / "releases").glob("*") if RELEASE_ID.fullmatch(path.name)]
    return sorted(names, key=release_number)


def release_number(release: str) -> int:
    return int(release.partition("-")[0])


def release_path(results: ResultsFolder, release: str) -> Path:
    return results.root if results.is_one_release else results.root / "releases" / release


def write_manifest(manifest: Manifest, folder: Path) -> None:
    text = manifest.to_json().encode()
    (folder / MANIFEST).write_bytes(text)
    (folder / _SPARE).write_bytes(gzip.compress(text, 4, mtime=0))


def manifest_copies(folder: Path) -> tuple[Path, Path]:
    return folder / MANIFEST, folder / (_PLAIN_SPARE if (folder / _PLAIN_SPARE).exists() else _SPARE)


def manifest_bytes(copy: Path) -> bytes:
    """Empty if the copy is missing, or cannot be unpacked."""
    try:
        return gzip.decompress(copy.read_bytes()) if copy.suffix == ".gz" else copy.read_bytes()
    except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
        return b""


def manifest_in(folder: Path) -> Manifest:
    first, spare = manifest_copies(folder)
    try:
        return Manifest.parse(manifest_bytes(first), first)
    except DamagedError:
        return Manifest.parse(manifest_bytes(spare), first)


def read_manifest(results: ResultsFolder, release: str) -> Manifest:
    return manifest_in(release_path(results, release))


def readable_manifest(results: ResultsFolder, release: str | None) -> Manifest | None:
    try:
        return read_manifest(results, release) if release else None
    except DamagedError:
        return None


def damaged_files(results: ResultsFolder, last: Manifest | None, campaigns: Iterable[StoredCampaign]) -> frozenset[str]:
    """The files of these campaigns and of that release which are not what was written, by their paths from the root."""
    expected = {file: Path(file).stem for campaign in campaigns for file in campaign.stored_files()}
    damaged = set()
    if last:
        folder = f"releases/{last.release}"
        expected |= {f"{folder}/{name}": sha256 for name, sha256 in last.files.items()}
        first, spare = map(manifest_bytes, manifest_copies(results.root / folder))
        if first != spare:
            damaged.add(f"{folder}/{MANIFEST}")
    hashes = Hashes(results, results.root)
    damaged |= {file for file, sha256 in hashes.of(list(expected)).items() if sha256 != expected[file]}
    hashes.save()
    return frozenset(damaged)
