"""Removing old releases, and the stored files that only they use."""

import shutil
from contextlib import nullcontext
from dataclasses import dataclass

from pathloss.store.find import read_tags, require_releases
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import read_manifest, release_ids, release_path
from pathloss.store.standing import read_standing, sources_of_next_run


@dataclass(frozen=True)
class Pruned:
    releases: list[str]
    files: int
    size_bytes: int
    spared: list[str]  # older than the newest `keep`, and kept all the same


def prune(results: ResultsFolder, keep: int, dry_run: bool) -> Pruned:
    require_releases(results)
    with nullcontext() if dry_run else results.locked():
        return prune_locked(results, keep, dry_run)


def prune_locked(results: ResultsFolder, keep: int, dry_run: bool = False) -> Pruned:
    """Keep the newest `keep` releases, the latest, what the next run starts from, and every tagged one."""
    ids, standing = release_ids(results), read_standing(results)
    sources = (manifest.release for manifest in sources_of_next_run(results, standing))
    precious = {standing.latest, *sources, *read_tags(results).values()}
    old = [release for release in ids[:-keep] if release not in precious]
    needed = {name for release in {*ids} - {*old} for name in read_manifest(results, release).stored_files()}
    unused = set(results.root.glob("store/*/*.parquet")) - {results.root / name for name in needed}
    released = [path for release in old for path in release_path(results, release).iterdir()]
    size_bytes = sum(path.stat().st_size for path in (*unused, *released))
    if not dry_run:
        # Releases go first, each in one step, so that a crash leaves none that lacks its data.
        for release in old:
            shutil.rmtree(release_path(results, release).rename(results.scratch()))
        for path in unused:
            path.unlink()
    return Pruned(old, len(unused), size_bytes, [release for release in ids[:-keep] if release in precious])
