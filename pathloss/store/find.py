"""Finding a release by its number, id or tag."""

from pathloss.problems import PathlossError
from pathloss.store.folder import ResultsFolder
from pathloss.store.notes import TAGS, read_note
from pathloss.store.releases import read_manifest, release_ids, release_number
from pathloss.store.standing import read_standing, shown_as_latest


def read_tags(results: ResultsFolder) -> dict[str, str]:
    """Each tag with its release's id."""
    return read_note(results, TAGS)


def require_releases(results: ResultsFolder) -> list[str]:
    if not (ids := release_ids(results)):
        raise PathlossError(f"{results.root} holds no release; make one with `pathloss run`, or point --out at one")
    return ids


def find_release(results: ResultsFolder, wanted: str | int | None = None) -> str:
    """Its id. Default: the latest."""
    ids, name = require_releases(results), "latest" if wanted is None else str(wanted)
    if name == "latest":
        if latest := shown_as_latest(results, ids) or read_standing(results).latest:
            return latest
        cure = f"name one, such as {release_number(ids[-1])}, or make it the latest with `pathloss approve`"
        raise PathlossError(f"no release in {results.root} is the latest yet; {cure}")
    for release in ids:
        if release == name or (name.isdecimal() and release_number(release) == int(name)):
            return release
    if (tagged := read_tags(results).get(name)) and tagged in ids:
        return tagged
    if tagged:
        raise PathlossError(f"the tag {name!r} names release {tagged}, which is missing; restore it from a backup")
    raise PathlossError(f"{results.root} has no release {wanted!r}; `pathloss history` lists those that it has")


def release_before(results: ResultsFolder, release: str) -> str | None:
    """The one that was the latest when this one was written, or failing that the one before it."""
    ids, compared_with = release_ids(results), read_manifest(results, release).compared_with
    return compared_with if compared_with in ids else next(reversed(ids[: ids.index(release)]), None)
