"""The commands that decide which release is the latest, and what is kept."""

from pathloss.problems import PathlossError, counted
from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import RESULTS, Out


def approve(release: str | None = None, /, *, out: Out = RESULTS) -> None:
    """Make a held or trial release the latest, with its study and settings.

    Parameters
    ----------
    release
        A release's number, id or tag. Default: the newest held one.
    """
    from pathloss.store import decisions
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.standing import read_standing, starting_point

    results = ResultsFolder.at(out)
    manifest = decisions.approve(results, release)
    terminal.say(f"Approved release {manifest.release}, which is now the latest.")
    start = starting_point(results, read_standing(results))
    if start and (newer := [name for name, c in start.campaigns.items() if c != manifest.campaigns.get(name)]):
        terminal.say(f"It lacks what was delivered later for {', '.join(newer)}. The next release will have that.")
    if manifest.trial and any(campaign.overrides for campaign in manifest.campaigns.values()):
        terminal.say("A --set holds until its campaign is run again. To keep it, write it into campaign.yaml.")


def rollback(release: str, /, *, out: Out = RESULTS) -> None:
    """Make an earlier release the latest. New releases are then held until one is approved.

    Parameters
    ----------
    release
        A release's number, id or tag.
    """
    from pathloss.store import decisions
    from pathloss.store.folder import ResultsFolder

    manifest = decisions.rollback(ResultsFolder.at(out), release)
    terminal.say(f"Rolled back to release {manifest.release}. New releases are held until you `pathloss approve` one.")


def tag(name: str, release: str | None = None, /, *, out: Out = RESULTS) -> None:
    """Give a release a lasting name. `prune` never deletes a tagged release.

    Parameters
    ----------
    name
        The tag, such as paper-2027. It cannot be a number or `latest`, and it never moves.
    release
        A release's number, id or tag. Default: the latest.
    """
    from pathloss.store import decisions
    from pathloss.store.folder import ResultsFolder

    terminal.say(f"Release {decisions.tag(ResultsFolder.at(out), name, release)} has the tag {name}.")


def forget(name: str, /, *, out: Out = RESULTS) -> int:
    """Publish a release without a campaign. Its raw files and the earlier releases stay.

    Parameters
    ----------
    name
        The campaign's name.
    """
    from pathloss.pipeline.direct import refresh
    from pathloss.pipeline.run import Request
    from pathloss_flows.cli.outcome import print_outcome

    outcome = refresh(Request(out=out, forget=name))
    if outcome.manifest and not outcome.exit_status:
        terminal.say(f"Published release {outcome.manifest.release} without {name}.")
    else:
        print_outcome(outcome)
    return outcome.exit_status


def prune(*, keep: int, out: Out = RESULTS, dry_run: bool = False) -> None:
    """Delete old releases, and the stored data that only they use.

    The latest release, tagged ones, and the one that the next run starts from always stay.

    Parameters
    ----------
    keep
        How many of the newest releases to keep.
    dry_run
        Only say what would be deleted.
    """
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.prune import prune as delete_old

    if keep < 1:
        raise PathlossError("--keep must be 1 or more: the latest release always stays")
    pruned = delete_old(ResultsFolder.at(out), keep, dry_run)
    what = f"{counted(len(pruned.releases), 'release')} and {counted(pruned.files, 'stored file')}"
    terminal.say(f"{'Would delete' if dry_run else 'Deleted'} {what}, {pruned.size_bytes / 1e6:,.1f} MB in all.")
    if pruned.spared:
        terminal.say(f"Spared because they are tagged or in use: {', '.join(pruned.spared)}.")
