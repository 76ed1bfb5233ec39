"""`plot`: one link's sheet, or one group's fits, as a file."""

from pathlib import Path

from pathloss.problems import PathlossError
from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import RESULTS, Out, ReleaseName


def plot(
    file: Path,
    /,
    *,
    link: str | None = None,
    tx: str | None = None,
    rx: str | None = None,
    campaign: str | None = None,
    scenario: str | None = None,
    environment: str | None = None,
    polarization: str | None = None,
    frequency_ghz: float | None = None,
    subset: str | None = None,
    release: ReleaseName = None,
    out: Out = RESULTS,
) -> None:
    """Draw one link's power by angle and delay. Without a link, draw the fits of a group.

    Parameters
    ----------
    file
        The file to write. Its name ends in .png, .svg or .pdf.
    link
        The link's id, as the report and the links table give it.
    tx
        The name of the link's transmitter.
    rx
        The name of the link's receiver.
    campaign
        The link's campaign, if several have such a link.
    scenario
        The scenario of the link or group, if there are several.
    environment
        Its environment, such as LOS or NLOS, if there are several.
    polarization
        Its polarization, if there are several.
    frequency_ghz
        Its frequency. Without this flag, a group is drawn over all its frequencies.
    subset
        The group's subset, as `show parameters` names it. Default: all.
    """
    from pathloss.pipeline.plotting import plot_group, plot_link
    from pathloss.store.find import find_release
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import read_manifest

    def given(**flags: str | float | None) -> dict[str, str | float]:
        return {name: value for name, value in flags.items() if value is not None}

    ends = given(link=link, tx=tx, rx=rx)
    group = given(scenario=scenario, environment=environment, polarization=polarization, frequency_ghz=frequency_ghz)
    if ends and subset is not None:
        raise PathlossError("--subset chooses a group, not a link; leave it out, or leave out --link, --tx and --rx")
    if campaign is not None and not ends:
        raise PathlossError("--campaign chooses among links, as a group pools campaigns; add --tx and --rx, or drop it")
    results = ResultsFolder.at(out)
    manifest = read_manifest(results, find_release(results, release))
    if ends:
        drawn = plot_link(results, manifest, ends | group | given(campaign=campaign), file)
    else:
        drawn = plot_group(results, manifest, group | given(subset=subset), file)
    terminal.say(f"Wrote {file}: {drawn}")
