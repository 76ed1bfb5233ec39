"""`pathloss export`: a release, or one of its fits, as a file for use elsewhere."""

from pathlib import Path

from cyclopts import App

from pathloss_flows.cli import export_models, terminal
from pathloss_flows.cli.options import RESULTS, Out, ReleaseName

export = App(name="export", help="Write a release, or one of its fits, to a file for use elsewhere.")


@export.command
def archive(file: Path, /, *, out: Out = RESULTS, release: ReleaseName = None) -> None:
    """Write one release with its settings and stored samples as a ZIP file, for a data repository.

    Unzipped, it is a results folder that can be verified and processed again.

    Parameters
    ----------
    file
        The ZIP file to write.
    """
    from pathloss.store.archive import write_archive
    from pathloss.store.folder import ResultsFolder

    written = write_archive(ResultsFolder.at(out), release, file)
    terminal.say(f"Wrote release {written} to {file}, {file.stat().st_size / 1e6:,.1f} MB.")


export.command(export_models.ns3)
export.command(export_models.quadriga)
