"""The commands that look at releases, and change nothing."""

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
    from pathloss.store.find import find_release
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import read_manifest
    from pathloss.store.table_files import read_released
    from pathloss_schemas.released import RELEASED

    if table not in RELEASED:
        raise PathlossError(f"there is no table {table!r}; choose one of {', '.join(RELEASED)}")
    results = ResultsFolder.at(out)
    content = read_released(results, read_manifest(results, find_release(results, release)), table)
    terminal.print_csv(content) if csv else terminal.print_result_table(table, content)


def history(*, out: Out = RESULTS) -> None:
    """List the releases: which is the latest, held, a trial or tagged, and how the main exponents moved."""
    from pathloss.publish.history import history_tables
    from pathloss.store.folder import ResultsFolder

    for table in history_tables(ResultsFolder.at(out)):
        terminal.print_table(table)


def diff(old: str | None = None, new: str | None = None, /, *, out: Out = RESULTS) -> None:
    """Show what changed between two releases, and why.

    Parameters
    ----------
    old
        A release's number, id or tag. Default: the one that was the latest before this one.
    new
        Another. Default: the latest.
    """
    from pathloss.publish.diff import diff as changes
    from pathloss.store.find import find_release, release_before
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import read_manifest

    results = ResultsFolder.at(out)
    new = find_release(results, new)
    old = release_before(results, new) if old is None else find_release(results, old)
    if old is None:
        terminal.say(f"No release comes before {new}; to compare it with a later one, name both.")
        return
    tables = changes(results, read_manifest(results, old), read_manifest(results, new))
    terminal.say(f"From {old} to {new}" + (":\n" if tables else " nothing changed."))
    for table in tables:
        terminal.print_table(table)


def verify(*, out: Out = RESULTS) -> int:
    """Check every release and stored file against its hash. Changes nothing, and exits with 1 if any is off."""
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.verify import verify as check_all

    verified = check_all(ResultsFolder.at(out))
    for path, fault in verified.faults.items():
        terminal.say(f"{path} {fault}", "red")
    checked = f"Checked {counted(verified.files, 'file')} of {counted(verified.releases, 'release')}"
    cure = "Restore them from a backup. `pathloss run` also rebuilds what the next release needs, from the raw files."
    terminal.say(f"{checked}: " + (f"{len(verified.faults):,} off. {cure}" if verified.faults else "all are whole."))
    return int(bool(verified.faults))
