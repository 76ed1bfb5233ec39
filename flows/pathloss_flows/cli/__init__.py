"""The command line. Each command imports what it needs, so that none pays for another's libraries."""

import gc
import os
import signal
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, CycloptsError, Parameter

from pathloss.problems import DamagedError, PathlossError, counted
from pathloss_flows.cli import terminal
from pathloss_flows.cli.tuning import tune_process

app = App(
    name="pathloss",
    help="From directional channel measurements to published path loss models.",
    version=lambda: version("pathloss"),
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
Out = Annotated[Path, Parameter(help="The results folder.")]
Csv = Annotated[bool, Parameter(help="Print every column at full precision, and nothing else on stdout.")]
Direct = Annotated[bool, Parameter(help="Run without Prefect.")]
StudyFile = Annotated[Path | None, Parameter(help="A study.yaml.")]
RESULTS = Path("results")


@app.command(sort_key=0)
def run(
    *paths: Path,
    out: Out = RESULTS,
    study: StudyFile = None,
    set_: Annotated[list[str] | None, Parameter(name="--set", json_list=False)] = None,
    direct: Direct = False,
    strict: bool = False,
    dask: str | None = None,
) -> int:
    """Process campaigns, refit and publish.

    Parameters
    ----------
    paths
        Campaign folders, their campaign.yaml, or folders of campaigns. Default: all that the results hold.
    set_
        KEY=VALUE: a dotted key of campaign.yaml, such as processing.threshold=nyu. Repeatable.
    strict
        Publish nothing, and exit with 1, if there is any error.
    dask
        The address of a Dask scheduler whose workers share the file system.
    """
    from pathloss_flows.cli.commands import run_campaigns

    outcome = run_campaigns(paths, out, study, set_ or [], direct, strict, dask)
    terminal.print_outcome(outcome)
    return outcome.exit_status


@app.command(sort_key=1)
def show(
    table: Literal["parameters", "links", "records", "problems", "sensitivity", "comparison", "point_data"],
    /,
    *,
    out: Out = RESULTS,
    csv: Csv = False,
) -> None:
    """Print a table of the latest release."""
    from pathloss.store.folder import ResultsFolder
    from pathloss.store.releases import find_release, read_manifest
    from pathloss.store.table_files import read_released

    results = ResultsFolder.at(out)
    content = read_released(results, read_manifest(results, find_release(results)), table)
    terminal.print_csv(content) if csv else terminal.print_result_table(table, content)


@app.command(sort_key=2)
def demo(folder: Path = Path("demo"), /, *, out: Path | None = None, direct: Direct = False) -> int:
    """Simulate campaigns at 28 and 73.5 GHz, run them, and show fitted beside true parameters.

    Parameters
    ----------
    folder
        Where the synthetic campaigns go.
    out
        The results folder. Default: FOLDER/results, apart from any real results.
    """
    from pathloss_flows.cli.commands import run_demo

    return run_demo(folder, out or folder / "results", direct)


@app.command(sort_key=3)
def fit(
    file: Path,
    /,
    *,
    frequency_ghz: str | None = None,
    csv: Csv = False,
    study: StudyFile = None,
    distance_column: str | None = None,
    loss_column: str | None = None,
    frequency_column: str | None = None,
    environment_column: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> int:
    """Fit one table of distances and losses. Nothing is stored.

    Parameters
    ----------
    file
        Delimited text, .xlsx or Parquet.
    frequency_ghz
        The frequency, if no column gives it.
    distance_column
        A header or a position from 1, where the usual headers do not settle it. The next three are alike.
    sheet
        The sheet of a workbook. Default: the first.
    separator
        comma, semicolon, tab, space or one character. Default: found.
    decimal
        The decimal mark. Default: found.
    encoding
        Such as cp1251. Default: found.
    """
    from pathloss_flows.cli.commands import print_fit

    columns = {"distance_m": distance_column, "path_loss_db": loss_column, "frequency_ghz": frequency_column}
    chosen = {field: column for field, column in (columns | {"environment": environment_column}).items() if column}
    options = {"sheet": sheet, "separator": separator, "decimal": decimal, "encoding": encoding}
    return print_fit(file, frequency_ghz, chosen, options, study, csv)


@app.command(sort_key=4)
def init(folder: Path, /) -> None:
    """Look at a folder's files and draft a commented campaign.yaml."""
    from pathloss.campaign.draft.write import draft_campaign

    path = draft_campaign(folder)
    terminal.say(f"{path.read_text(encoding='utf-8')}\nWrote {path}.")


@app.command(sort_key=5)
def check(path: Path, /, *more: Path) -> int:
    """Read and validate campaigns, list their problems, and store nothing."""
    from pathloss.checking import check_campaigns
    from pathloss.runner import Runner

    with terminal.progress_bar() as progress:
        outcome = check_campaigns([path, *more], Runner(progress))
    if outcome.problems or not outcome.failures:
        terminal.print_problems(outcome.problems, stderr=False)
    for failure in outcome.failures:
        terminal.say(f"error: {failure}", "red", stderr=True)
    return outcome.exit_status


@app.command(sort_key=6)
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
    """
    from pathloss_flows.serve.service import Service

    return Service(inbox, out, host, port, cron, settle_s, poll_s).run()


@app.command(sort_key=7)
def history(*, out: Out = RESULTS) -> None:
    """List the releases."""
    from pathloss.publish.history import history_table
    from pathloss.store.folder import ResultsFolder

    terminal.print_table(history_table(ResultsFolder.at(out)))


@app.command(sort_key=8)
def diff(old: str | None = None, new: str | None = None, /, *, out: Out = RESULTS) -> None:
    """Show what changed between two releases, and why.

    Parameters
    ----------
    old
        A release's number or id. Default: the one before the latest.
    new
        Another. Default: the latest.
    """
    from pathloss_flows.cli.commands import print_diff

    print_diff(out, old, new)


@app.command(sort_key=9)
def forget(name: str, /, *, out: Out = RESULTS) -> None:
    """Publish a release without a campaign. Its raw files and the earlier releases stay."""
    from pathloss.running import forget as publish_without

    terminal.say(f"Published release {publish_without(out, name).release} without {name}.")


@app.command(sort_key=10)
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


@app.command(sort_key=11)
def schema(name: Literal["campaign", "study"], /) -> None:
    """Print the JSON Schema of campaign.yaml or study.yaml, for editors."""
    import json

    from pathloss_schemas import Campaign, Study

    print(json.dumps((Campaign if name == "campaign" else Study).model_json_schema(), indent=2))


def main() -> None:
    tune_process()
    try:
        sys.exit(app(exit_on_error=False))
    except CycloptsError:
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except PathlossError as error:
        terminal.say(f"error: {error}", "red", stderr=True)
        sys.exit(1 if isinstance(error, DamagedError) else 2)
    except OSError as error:
        terminal.say(f"error: {error}. Nothing was lost; put that right and run again.", "red", stderr=True)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()  # spares a last walk over every object on the way out
