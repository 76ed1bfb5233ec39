"""The commands that process campaigns."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from pathloss.problems import PathlossError
from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import RESULTS, Direct, Out, StudyFile

if TYPE_CHECKING:
    from pathloss.pipeline.run import Request


def run(
    *paths: Path,
    out: Out = RESULTS,
    study: StudyFile = None,
    set_: Annotated[list[str] | None, Parameter(name="--set", json_list=False)] = None,
    direct: Direct = False,
    strict: bool = False,
    trial: bool = False,
    dask: str | None = None,
) -> int:
    """Process campaigns, refit and publish. Exits with 3 if the release is held.

    With no path, it takes every campaign in the results: from its folder if that still exists, and otherwise from its
    stored records. A study is stored, and applies until another is given. A --set holds until that campaign is next
    processed.

    Parameters
    ----------
    paths
        Campaign folders, their campaign.yaml, or folders of campaigns. Default: all that the results hold.
    set_
        KEY=VALUE: a dotted key of campaign.yaml, such as processing.threshold=nyu or sources.0.unit=mW. Repeatable.
    strict
        Publish nothing, and exit with 1, if there is any error.
    trial
        Write a release to look at, which changes neither the latest nor what the next run starts from.
    dask
        The address of a Dask scheduler whose workers share the file system. Not with --direct.
    """
    from pathloss.pipeline.run import Request

    if direct and dask:
        raise PathlossError("--dask runs Prefect's tasks, so it cannot go with --direct; drop one")
    overrides = {}
    for setting in set_ or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise PathlossError(f"--set {setting}: write KEY=VALUE, such as processing.threshold=nyu")
        overrides[key.strip()] = value
    return carry_out(Request(paths, out, study, overrides, strict, trial=trial), direct, dask)


def carry_out(request: "Request", direct: bool, dask: str | None = None) -> int:
    """Run, print what came of it, and return the exit status."""
    from pathloss.pipeline.direct import refresh
    from pathloss_flows.cli.outcome import print_outcome

    with terminal.progress_bar():
        if direct:
            outcome = refresh(request)
        else:
            request.checked()  # before the seconds that Prefect takes to start
            from pathloss_flows.launch import run_as_flow

            outcome = run_as_flow(request, dask)
    print_outcome(outcome)
    return outcome.exit_status


def check(path: Path, /, *more: Path) -> int:
    """Read and validate campaigns, list their problems, and store nothing.

    Parameters
    ----------
    path
        A campaign's folder, its campaign.yaml, or a folder of campaigns.
    more
        Further such paths.
    """
    from pathloss.pipeline.check import check as check_campaigns

    with terminal.progress_bar():
        problems, failures = check_campaigns([path, *more])
    if problems or not failures:
        terminal.print_problems(problems, stderr=False)
    for failure in failures:
        terminal.say(f"error: {failure.reason}", "red", stderr=True)
    return max([int(any(p.severity == "error" for p in problems)), *(failure.exit_status for failure in failures)])


def serve(
    inbox: Path,
    /,
    *,
    out: Out = RESULTS,
    port: int = 4200,
    cron: str | None = None,
    host: str = "127.0.0.1",
    settle_s: float = 5.0,
    poll_s: float | None = None,
    study: StudyFile = None,
    strict: bool = False,
    keep: int | None = None,
    notify: Annotated[list[str] | None, Parameter(json_list=False)] = None,
) -> int:
    """Start a Prefect server, both deployments, a worker and a watcher on a folder of campaigns.

    Parameters
    ----------
    inbox
        The folder that campaigns arrive in.
    port
        The port of the Prefect server and its UI.
    cron
        When to reprocess all campaigns, in UTC. Default: 02:00 each night.
    host
        The address to listen on. Any but loopback needs PREFECT_SERVER_API_AUTH_STRING.
    settle_s
        How long a campaign's files must stay unchanged before it is run.
    poll_s
        Look for changes this often, for network shares, which send no notice of them.
    strict
        Publish nothing from a run that has any error.
    keep
        After each new release, prune the results to this many releases.
    notify
        An Apprise URL (mail, Slack, a webhook) that is told of failed, held and erroneous runs. Repeatable.
        The variable PATHLOSS_NOTIFY adds URLs, separated by spaces, without showing them in the list of processes.
    """
    from pathloss_flows.serve.service import Service

    urls = [*(notify or ()), *os.environ.pop("PATHLOSS_NOTIFY", "").split()]  # no child process needs them
    return Service(inbox, out, host, port, cron, settle_s, poll_s, study, strict, keep, urls).run()
