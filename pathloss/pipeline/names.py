"""Telling campaigns apart. The results hold them by name, and people both reuse names and change them."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pathloss.campaign.files import find_files
from pathloss.campaign.find import Target
from pathloss.campaign.yaml_file import read_yaml
from pathloss.problems import SettingsError
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.store.manifest import StoredCampaign


def refuse_a_taken_name(results: ResultsFolder, target: Target, before: StoredCampaign | None) -> None:
    """Another folder may take a name over only if the earlier one has given it up, or if it is a copy of that one."""
    if before is None or Path(before.folder) == target.folder or not _folder_has_its_name(before):
        return
    found = [entry.file for entry in find_files(target.folder, target.campaign, results.root)[0] if not entry.outside]
    hashes = Hashes(results, target.folder).of(found)
    held, old = set(hashes.values()), _measured(before)
    # A copy may have a few corrected files, but lacks none.
    if _is_most(old, held) and all(sha256 in held or file in hashes for file, sha256 in old.items()):
        return
    raise SettingsError(
        f"{before.folder} and {target.folder} are both named {target.name!r}, and the second does not hold the first's "
        f"files; give it its own `name` in {target.file}. To replace the first, move its folder away"
    )


def renamed(processed: Mapping[str, StoredCampaign], before: Mapping[str, StoredCampaign]) -> Iterator[tuple[str, str]]:
    """Each name that one of these campaigns had before, with the name that it has now."""
    for new in processed.values():
        if "name" in new.overrides or new.archived:
            continue
        for old in (processed.get(name, campaign) for name, campaign in before.items() if name != new.name):
            is_related = new.name not in before or (old.folder, old.file) == (new.folder, new.file)
            if is_related and "name" not in old.overrides and holds_most_of(new, old) and not _folder_has_its_name(old):
                yield old.name, new.name


def holds_most_of(new: StoredCampaign, old: StoredCampaign) -> bool:
    return _is_most(_measured(old), set(_measured(new).values()))


def _measured(campaign: StoredCampaign) -> dict[str, str]:
    """The hash of each file of measurements. Other campaigns may well share a links table or a calibration."""
    return {entry.file: entry.sha256 for entry in campaign.inputs if entry.sha256 and campaign.makes_links(entry)}


def _is_most(files: Mapping[str, str], held: set[str] | set[str | None]) -> bool:
    return 2 * sum(sha256 in held for sha256 in files.values()) > len(files)


def _folder_has_its_name(campaign: StoredCampaign) -> bool:
    file = Path(campaign.folder) / campaign.file
    try:
        return file.exists() and str(read_yaml(file)[0].get("name")).strip() == campaign.name
    except (SettingsError, OSError):
        return True  # it cannot be read now, so it has given nothing up
