"""Releases: written once, and made the latest in one atomic step."""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from pathloss.problems import DamagedError, PathlossError
from pathloss.store.folder import ResultsFolder, sha256_of, sync
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import Manifest, StoredCampaign, code_version

MANIFEST = "manifest.json"
_SPARE_MANIFEST = ".manifest-copy.json"  # the manifest is the one thing that nothing else can rebuild
_ID = re.compile(r"(\d+)-\d{8}T\d{6}Z")


def release_ids(results: ResultsFolder) -> list[str]:
    """Oldest first."""
    names = [path.name for path in (results.root / "releases").glob("*") if _ID.fullmatch(path.name)]
    return sorted(names, key=release_number)


def release_number(release: str) -> int:
    return int(release.partition("-")[0])


def release_path(results: ResultsFolder, release: str) -> Path:
    return results.root / "releases" / release


def find_release(results: ResultsFolder, wanted: str | int | None = None) -> str:
    """A release by its id or number. Default: the one that `latest` shows."""
    ids = release_ids(results)
    if not ids:
        raise PathlossError(f"{results.root} holds no release; make one with `pathloss run`, or point --out at one")
    if wanted is None or wanted == "latest":
        shown = (results.root / "latest").resolve().name
        return shown if shown in ids else ids[-1]
    for release in ids:
        if release == wanted or (str(wanted).isdecimal() and release_number(release) == int(wanted)):
            return release
    raise PathlossError(f"{results.root} has no release {wanted!r}; `pathloss history` lists those that it has")


def read_manifest(results: ResultsFolder, release: str) -> Manifest:
    folder = release_path(results, release)
    try:
        return Manifest.read(folder / MANIFEST)
    except DamagedError as damage:
        try:
            return Manifest.read(folder / _SPARE_MANIFEST)
        except DamagedError:
            raise damage from None


def newest(results: ResultsFolder) -> Manifest | None:
    """For the holder of the lock: the last release, with `latest` mended if a crash left it behind."""
    shutil.rmtree(results.root / ".unfinished", ignore_errors=True)
    if not (ids := release_ids(results)):
        return None
    manifest = read_manifest(results, ids[-1])
    if (results.root / "latest").resolve() != release_path(results, ids[-1]).resolve():
        _show_as_latest(results, ids[-1])
    return manifest


def damaged_files(results: ResultsFolder, last: Manifest | None, campaigns: Iterable[StoredCampaign]) -> frozenset[str]:
    """The files of these campaigns and of that release which are not what was written, by their paths from the root."""
    expected = {file: Path(file).stem for campaign in campaigns for file in campaign.stored_files()}
    damaged = set()
    if last:
        folder = f"releases/{last.release}"
        expected |= {f"{folder}/{name}": sha256 for name, sha256 in last.files.items()}
        copies = [results.root / folder / name for name in (MANIFEST, _SPARE_MANIFEST)]
        if not all(copy.is_file() for copy in copies) or copies[0].read_bytes() != copies[1].read_bytes():
            damaged.add(f"{folder}/{MANIFEST}")
    hashes = Hashes(results, results.root)
    damaged |= {file for file, sha256 in hashes.of(list(expected)).items() if sha256 != expected[file]}
    hashes.save()
    return frozenset(damaged)


@contextmanager
def new_release(
    results: ResultsFolder, study: dict[str, object], campaigns: dict[str, StoredCampaign]
) -> Iterator[tuple[Path, Manifest]]:
    """A folder to fill. It becomes the latest release if the block ends without an exception."""
    ids = release_ids(results)
    now = datetime.now(UTC)
    release = f"{release_number(ids[-1]) + 1 if ids else 1:06d}-{now:%Y%m%dT%H%M%SZ}"
    manifest = Manifest(release, now.isoformat(timespec="seconds"), *code_version(), study, campaigns)
    folder = results.scratch()
    folder.mkdir()
    yield folder, manifest
    manifest.files = {path.name: sha256_of(path) for path in sorted(folder.iterdir())}
    text = manifest.to_json()
    for name in (MANIFEST, _SPARE_MANIFEST):
        (folder / name).write_text(text, encoding="utf-8")
    for path in (*folder.iterdir(), folder):
        sync(path)
    (results.root / "releases").mkdir(exist_ok=True)
    folder.rename(release_path(results, release))
    sync(results.root / "releases")
    _show_as_latest(results, release)


def _show_as_latest(results: ResultsFolder, release: str) -> None:
    link, latest = results.scratch(), results.root / "latest"
    link.symlink_to(Path("releases") / release, target_is_directory=True)
    if latest.is_dir() and not latest.is_symlink():  # a copy of the results that followed the link
        if not (latest / MANIFEST).exists():
            raise PathlossError(f"{latest} is not a release; move it away, or choose another folder with --out")
        latest.rename(results.scratch())
    link.replace(latest)
    sync(results.root)
