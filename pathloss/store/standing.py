"""Which release is the latest, and how it came to be.

The link `latest` decides, and state.json says what else is true while the link stands there. A change writes both the
old standing and the new one, and then moves the link, so a crash at any moment leaves one of the two.
"""

import errno
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from pathloss.problems import DamagedError, PathlossError
from pathloss.store.folder import MANIFEST, ResultsFolder, sync
from pathloss.store.manifest import Manifest
from pathloss.store.notes import STATE, read_note, write_note
from pathloss.store.releases import (
    manifest_in,
    read_manifest,
    readable_manifest,
    release_ids,
    release_number,
)

_NO_LINKS = (errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)


@dataclass(frozen=True)
class Standing:
    latest: str | None = None
    rolled_back: bool = False  # new releases are held until one is approved
    approved: list[str] = field(default_factory=list)  # in the order of their approval
    newest_at_approval: int = 0  # the newest release's number at the last approval

    def as_note(self) -> dict[str, Any]:
        return {"now": asdict(self)}


def read_standing(results: ResultsFolder) -> Standing:
    ids, note = release_ids(results), _note(results)
    shown, known = shown_as_latest(results, ids), Standing(**note.get("now", {}))
    if "next" in note and note["next"]["latest"] == shown:
        return Standing(**note["next"])
    if note and (known.latest == shown or (shown is None and known.latest in ids)):
        return known
    # The link was moved by hand, or the note is lost, or format 1 wrote none.
    manifests = (readable_manifest(results, release) for release in reversed(ids))
    expected = known.latest or next((m.release for m in manifests if m and not m.held and not m.trial), None)
    went_back = shown is not None and expected is not None and release_number(shown) < release_number(expected)
    return replace(known, latest=shown or expected, rolled_back=went_back)


def shown_as_latest(results: ResultsFolder, ids: list[str]) -> str | None:
    """The release that `latest` is now, if it is one of these."""
    latest = results.root / "latest"
    if results.is_one_release:
        return ids[0]
    name = latest.resolve().name
    if latest.is_dir() and not latest.is_symlink():  # a copy of the results that followed the link
        with suppress(DamagedError):
            name = manifest_in(latest).release
    return name if name in ids else None


def intend(results: ResultsFolder, new: Standing, publishing: bool = False) -> None:
    """Say what will hold once the link has moved. `publishing` lets the next run finish the move after a crash."""
    write_note(results, STATE, read_standing(results).as_note() | {"next": asdict(new), "publishing": publishing})


def settle(results: ResultsFolder, new: Standing) -> None:
    """Move the link, which is the step that counts, and then drop the old standing."""
    assert new.latest
    link, latest = _link_to(results, new.latest), results.root / "latest"
    if latest.is_dir() and not latest.is_symlink():
        if not (latest / MANIFEST).exists():
            raise PathlossError(f"{latest} is not a release; move it away, or choose another folder with --out")
        latest.rename(results.scratch())
    link.replace(latest)
    sync(results.root)
    write_note(results, STATE, new.as_note())


def recover(results: ResultsFolder) -> None:
    """For a run that holds the lock: finish a publication that a crash cut short, and put back a lost link."""
    note, standing = _note(results), read_standing(results)
    link = results.root / "latest"
    is_cut_short = note.get("publishing") and standing.latest == note["now"]["latest"]
    if is_cut_short and note["next"]["latest"] in release_ids(results):
        settle(results, Standing(**note["next"]))
    elif not (link.is_symlink() and link.exists()):
        _link_to(results, "trial").unlink()  # before any work is done that could not be published
        if standing.latest:
            settle(results, standing)
    elif "next" in note or (not note and (results.root / STATE).exists()):
        write_note(results, STATE, standing.as_note())


def sources_of_next_run(results: ResultsFolder, standing: Standing) -> list[Manifest]:
    """The newest release that is no trial. An approved trial comes first, and stands alone if it is the newer."""
    ids = release_ids(results)
    manifests = (read_manifest(results, release) for release in reversed(ids))
    newest = next((manifest for manifest in manifests if not manifest.trial), None)
    number = release_number(newest.release) if newest else 0
    if standing.approved and number <= standing.newest_at_approval and standing.approved[-1] in ids:
        approved = read_manifest(results, standing.approved[-1])
        if approved.trial:
            return [approved, newest] if newest and number > release_number(approved.release) else [approved]
    return [newest] if newest else []


def starting_point(results: ResultsFolder, standing: Standing) -> Manifest | None:
    """What the next run starts from. An approved trial is joined by whatever was delivered after it was made."""
    sources = sources_of_next_run(results, standing)
    if len(sources) < 2:
        return next(iter(sources), None)
    first, delivered, at_trial = sources[0], sources[1].campaigns, sources[0].started_from
    kept = {name: campaign for name, campaign in first.campaigns.items() if name in delivered or name not in at_trial}
    return replace(first, campaigns=kept | {name: c for name, c in delivered.items() if c.key != at_trial.get(name)})


def waiting(results: ResultsFolder, standing: Standing) -> Manifest | None:
    """The newest held release, unless it was approved or a later one has been published."""
    for release in reversed(release_ids(results)):
        if release == standing.latest or release in standing.approved:
            break
        if (manifest := readable_manifest(results, release)) and not manifest.trial:
            return manifest if manifest.held else None
    return None


def _note(results: ResultsFolder) -> dict[str, Any]:
    try:
        return read_note(results, STATE)
    except DamagedError:
        return {}  # the link and the manifests tell nearly all that it did


def _link_to(results: ResultsFolder, release: str) -> Path:
    link = results.scratch()
    try:
        link.symlink_to(Path("releases") / release, target_is_directory=True)
    except OSError as error:
        if error.errno not in _NO_LINKS and getattr(error, "winerror", None) is None:
            raise
        raise PathlossError(
            f"{results.root} is on a file system that allows no symbolic links (such as FAT, exFAT and some network "
            "shares), and `latest` must be one; choose a folder on another disk with --out"
        ) from None
    return link
