"""The commands that look at releases, or drop things from them."""

from pathloss.problems import PathlossError, counted
from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import RESULTS, Csv, Out, ReleaseName


def show(
    table: str,
    /,
    *,
    out: Out = RESULTS,
    release: ReleaseName = None,
    csv: Csv = False,
) -> None:
    """Print a table of a release.

    Parameters
    ----------
    table
        Such as parameters, links or problems. A wrong name lists them all.
    """
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import find_release, read_manifest
    from pathloss.store.table_files import read_released
    from pathloss_schemas.released import RELEASED

    if table not in RELEASED:
        raise PathlossError(f"there is no table {table!r}; choose one of {', '.join(RELEASED)}")
    results = ResultsFolder.at(out)
    content = read_released(results, read_manifest(results, find_release(results, release)), table)
    terminal.print_csv(content) if csv else terminal.print_result_table(table, content)


def history(*, out: Out = RESULTS) -> None:
    """List the releases."""
    from pathloss.publish.history import history_table
    from pathloss.store.folder import ResultsFolder

    terminal.print_table(history_table(ResultsFolder.at(out)))


def diff(old: str | None = None, new: str | None = None, /, *, out: Out = RESULTS) -> None:
    """Show what changed between two releases, and why.

    Parameters
    ----------
    old
        A release's number or id. Default: the one before the latest.
    new
        Another. Default: the latest.
    """
    from pathloss.publish.diff import diff as changes
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import find_release, read_manifest, release_ids

    results = ResultsFolder.at(out)
    new = find_release(results, new)
    earlier = release_ids(results)[: release_ids(results).index(new)]
    if old is None and not earlier:
        terminal.say(f"{new} is the only release, so there is nothing to compare it with.")
        return
    old = find_release(results, old or earlier[-1])
    tables = changes(results, read_manifest(results, old), read_manifest(results, new))
    terminal.say(f"From {old} to {new}" + (":\n" if tables else " nothing changed."))
    for table in tables:
        terminal.print_table(table)


def forget(name: str, /, *, out: Out = RESULTS) -> None:
    """Publish a release without a campaign. Its raw files and the earlier releases stay."""
    from pathloss.pipeline.direct import refresh
    from pathloss.pipeline.run import Request

    outcome = refresh(Request(out=out, forget=name))
    assert outcome.manifest
    terminal.say(f"Published release {outcome.manifest.release} without {name}.")


def prune(*, keep: int, out: Out = RESULTS, dry_run: bool = False) -> None:
    """Delete old releases, and the stored data that only they use.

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
