"""Which campaigns a run is about."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pathloss.campaign.files import is_clutter
from pathloss.campaign.find import Target, campaign_files
from pathloss.campaign.settings import campaign_from
from pathloss.problems import PathlossError, SettingsError
from pathloss.store.manifest import StoredCampaign
from pathloss_schemas.campaign import CAMPAIGN_FILE

Unusable = list[tuple[Path, SettingsError]]  # each with its campaign's file or folder


def find_targets(
    paths: Sequence[Path], overrides: Mapping[str, Any], stored: Mapping[str, StoredCampaign], everything: bool
) -> tuple[list[Target], Unusable]:
    """The campaigns at the paths, and with `everything` all stored ones too; and why others cannot be used."""
    wanted: dict[Path, Path | StoredCampaign] = {}
    unusable: Unusable = []
    for path in paths:
        files = [path] if path.is_file() else list(campaign_files(path))
        wanted |= {file.parent.resolve() / file.name: file for file in files}
        known = [] if files else [c for c in stored.values() if Path(c.folder) == path.resolve() and _is_gone(c)]
        wanted |= {Path(campaign.folder) / campaign.name: campaign for campaign in known}
        if not files and not known and not (everything and path.is_dir()):
            fault = f"has no {CAMPAIGN_FILE}; draft one with `pathloss init`" if path.exists() else "does not exist"
            unusable.append((path.resolve(), SettingsError(f"{path} {fault}")))
    targets = list(_loaded(wanted.values(), overrides, unusable))
    if everything:
        named = {target.name for target in targets}
        others = [c for name, c in stored.items() if name not in named and Path(c.folder) / c.file not in wanted]
        targets += _loaded(
            {(c.folder, c.file if not _is_gone(c) else c.name): c for c in others}.values(), overrides, unusable
        )
    for name, count in Counter(target.name for target in targets).items():
        if count > 1:
            namesakes = [target for target in targets if target.name == name]
            folders = " and ".join(str(target.folder) for target in namesakes)
            error = SettingsError(f"{folders} are both named {name!r}; give each its own `name`")
            # The folder that the results know by this name goes on.
            known_as = (Path(stored[name].folder), stored[name].file) if name in stored else None
            refused = [target for target in namesakes if (target.folder, target.file) != known_as]
            unusable += [(target.folder / target.file, error) for target in refused]
            targets = [target for target in targets if target not in refused]
    return targets, unusable


def target_of(campaign: StoredCampaign, overrides: Mapping[str, Any]) -> Target:
    """From its folder if that still exists, else from its stored records."""
    if _is_gone(campaign):
        settings = campaign_from(campaign.written, overrides, f"the stored {CAMPAIGN_FILE} of {campaign.name}", {})
        return Target(Path(campaign.folder), campaign.file, campaign.written, dict(overrides), settings, archived=True)
    return Target.in_folder(Path(campaign.folder) / campaign.file, overrides)


def require_something(paths: Sequence[Path], root: Path, has_release: bool) -> None:
    if not has_release and not any(path.is_file() or any(campaign_files(path)) for path in paths):
        if not paths:
            raise PathlossError(f"{root} holds no campaigns yet; name one, as in `pathloss run FOLDER`")
        raise find_targets(paths, {}, {}, everything=False)[1][0][1]


def _is_gone(campaign: StoredCampaign) -> bool:
    """An empty folder counts: that is what a share leaves when it is not mounted."""
    folder = Path(campaign.folder)
    try:
        return not folder.is_dir() or all(is_clutter(child.name) for child in folder.iterdir())
    except OSError:
        return False  # reading its campaign.yaml names the cause


def _loaded(
    wanted: Iterable[Path | StoredCampaign], overrides: Mapping[str, Any], unusable: Unusable
) -> Iterator[Target]:
    for entry in wanted:
        try:
            yield Target.in_folder(entry, overrides) if isinstance(entry, Path) else target_of(entry, overrides)
        except Exception as error:  # whatever is wrong with one campaign, the others go on
            file = entry if isinstance(entry, Path) else Path(entry.folder) / entry.file
            said = error if isinstance(error, SettingsError) else SettingsError(f"{file}: {error!r}")
            unusable.append((file.parent.resolve() / file.name, said))
