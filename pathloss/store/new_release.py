"""Writing a release: in a folder of its own, which gets its name once it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from pathloss.store.folder import ResultsFolder, sha256_of, sync
from pathloss.store.manifest import Manifest, StoredCampaign, code_version
from pathloss.store.releases import release_ids, release_number, release_path, write_manifest
from pathloss.store.standing import intend, read_standing, settle


def next_manifest(results: ResultsFolder, study: dict[str, object], campaigns: dict[str, StoredCampaign]) -> Manifest:
    ids, now = release_ids(results), datetime.now(UTC)
    release = f"{release_number(ids[-1]) + 1 if ids else 1:06d}-{now:%Y%m%dT%H%M%SZ}"
    return Manifest(release, now.isoformat(timespec="seconds"), *code_version(), study, campaigns)


@contextmanager
def new_release(results: ResultsFolder, manifest: Manifest) -> Iterator[Path]:
    """A folder to fill. If the block ends well it is a release, and the latest unless it is held or a trial."""
    folder = results.scratch()
    folder.mkdir()
    yield folder
    manifest.files = {path.name: sha256_of(path) for path in sorted(folder.iterdir())}
    write_manifest(manifest, folder)
    for path in (*folder.iterdir(), folder):
        sync(path)
    published = None if manifest.held or manifest.trial else replace(read_standing(results), latest=manifest.release)
    if published:
        intend(results, published, publishing=True)
    (results.root / "releases").mkdir(exist_ok=True)
    folder.rename(release_path(results, manifest.release))
    sync(results.root / "releases")
    if published:
        settle(results, published)
