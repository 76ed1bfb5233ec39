"""What people decide about releases: to approve one, to go back to one, and to give one a lasting name."""

import re
from dataclasses import replace

from pathloss.problems import PathlossError
from pathloss.store.find import find_release, read_tags, require_releases
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest
from pathloss.store.notes import TAGS, write_note
from pathloss.store.releases import RELEASE_ID, read_manifest, release_ids, release_number
from pathloss.store.standing import Standing, intend, read_standing, settle, waiting
from pathloss.store.verify import require_whole

_TAG = re.compile(r"\w[\w.+-]{0,99}")
_NUMBER = re.compile(r"\d+(\.\d*)?")


def approve(results: ResultsFolder, wanted: str | None = None) -> Manifest:
    """Make a release the latest, and end the hold that a rollback began. Default: the held one that waits."""
    require_releases(results)
    with results.locked():
        standing, newest = read_standing(results), release_number(release_ids(results)[-1])
        manifest = (
            waiting(results, standing) if wanted is None else read_manifest(results, find_release(results, wanted))
        )
        if manifest is None:
            cure = "to approve a trial or an older release, give its number, which `pathloss history` shows"
            raise PathlossError(f"no held release is waiting; {cure}")
        release, number = manifest.release, release_number(manifest.release)
        if not (manifest.held or manifest.trial) and standing.latest and number < release_number(standing.latest):
            raise PathlossError(f"{release} was published before; to go back to it, use `pathloss rollback {number}`")
        if release != standing.latest or standing.rolled_back or manifest.trial:
            approved = [*(other for other in standing.approved if other != release), release]
            _move(results, Standing(release, False, approved, newest))
        return manifest


def rollback(results: ResultsFolder, wanted: str) -> Manifest:
    """Make an earlier release the latest. New ones are then held until one is approved."""
    require_releases(results)
    with results.locked():
        standing, manifest = read_standing(results), read_manifest(results, find_release(results, wanted))
        release, number = manifest.release, release_number(manifest.release)
        is_earlier = standing.latest is not None and number < release_number(standing.latest)
        is_repeat = standing.rolled_back and release == standing.latest
        if release == standing.latest and not is_repeat:
            raise PathlossError(f"{release} is the latest already; `pathloss history` lists the earlier ones")
        if not (is_earlier or is_repeat) or (manifest.trial and release not in standing.approved):
            fault = "is a trial" if manifest.trial else "is not earlier than the latest"
            raise PathlossError(f"{release} {fault}; to make it the latest, use `pathloss approve {number}`")
        _move(results, replace(standing, latest=release, rolled_back=True))
        return manifest


def tag(results: ResultsFolder, name: str, wanted: str | None = None) -> str:
    """Give a release a name that never moves. Returns its id."""
    if _NUMBER.fullmatch(name) or RELEASE_ID.fullmatch(name) or name.casefold() == "latest":
        raise PathlossError(f"a tag cannot be a number, an id or `latest`; choose a name such as paper-{name}")
    if not _TAG.fullmatch(name):
        cure = "use up to 100 letters, digits and the signs . _ + -, and start with a letter or a digit"
        raise PathlossError(f"{name!r} cannot be a tag; {cure}")
    require_releases(results)
    with results.locked():
        release, tags = find_release(results, wanted), read_tags(results)
        if tags.get(name, release) != release:
            raise PathlossError(f"the tag {name!r} names release {tags[name]}, and never moves; choose another name")
        require_whole(results, release, stored=False)
        write_note(results, TAGS, tags | {name: release})
        return release


def _move(results: ResultsFolder, new: Standing) -> None:
    assert new.latest
    require_whole(results, new.latest, stored=False)
    intend(results, new)
    settle(results, new)
