"""Removing old releases, and the stored files that only they use."""

import shutil
from dataclasses import dataclass

from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import find_release, newest, read_manifest, release_ids, release_path


@dataclass(frozen=True)
class Pruned:
    releases: list[str]
    files: int
    size_bytes: int


def prune(results: ResultsFolder, keep: int, dry_run: bool) -> Pruned:
    """Keep the newest `keep` releases, at least one."""
    find_release(results)
    with results.locked():
        newest(results)
        ids = release_ids(results)
        old, kept = ids[:-keep], ids[-keep:]
        campaigns = (campaign for release in kept for campaign in read_manifest(results, release).campaigns.values())
        needed = {results.root / name for campaign in campaigns for name in campaign.stored_files()}
        unused = set(results.root.glob("store/*/*.parquet")) - needed
        released = [path for release in old for path in release_path(results, release).iterdir()]
        pruned = Pruned(old, len(unused), sum(path.stat().st_size for path in (*unused, *released)))
        if not dry_run:
            # Releases go first, each in one step, so that a crash leaves none that lacks its data.
            for release in old:
                shutil.rmtree(release_path(results, release).rename(results.scratch()))
            for path in unused:
                path.unlink()
        return pruned
