"""The commands that take more than a few lines."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pathloss.campaign.settings import load_study
from pathloss.problems import PathlossError
from pathloss.publish.report.drawing_process import drawing_process
from pathloss.request import Outcome, Request
from pathloss.runner import Runner
from pathloss.running import check_request, run_request
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import find_release, read_manifest, release_ids
from pathloss_flows.cli import terminal
from pathloss_schemas.study import Study


def run_campaigns(
    paths: Sequence[Path],
    out: Path,
    study: Path | None = None,
    settings: Sequence[str] = (),
    direct: bool = False,
    strict: bool = False,
    dask: str | None = None,
) -> Outcome:
    if direct and dask:
        raise PathlossError("--dask runs Prefect's tasks, so it cannot go with --direct; drop one")
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise PathlossError(f"--set {setting}: write KEY=VALUE, such as processing.threshold=nyu")
        overrides[key.strip()] = value
    request = Request(paths, out, study, overrides, strict)
    with drawing_process() as draw, terminal.progress_bar() as progress:
        runner = Runner(progress, draw)
        if direct:
            return run_request(request, runner)
        check_request(request)  # before the seconds that Prefect takes to start
        from pathloss_flows.launch import run_as_flow

        return run_as_flow(request, dask, runner)


def run_demo(folder: Path, out: Path, direct: bool) -> int:
    from pathloss.api.results import open_results
    from pathloss.simulator.demo import beside_the_truth, simulate_demo

    terminal.say(f"Simulating synthetic campaigns in {folder} ...", stderr=True)
    truths = simulate_demo(folder)
    outcome = run_campaigns(list(truths), out, direct=direct)
    terminal.print_outcome(outcome)
    if not outcome.failures:
        terminal.say()
        terminal.print_table(beside_the_truth(open_results(out).parameters, truths))
    return outcome.exit_status


def print_fit(
    file: Path,
    frequency_ghz: str | None,
    chosen: dict[str, str],
    options: dict[str, Any],
    study: Path | None,
    csv: bool,
) -> int:
    import pyarrow as pa

    from pathloss.table_fit import fit_table
    from pathloss_schemas.tables import PARAMETERS

    result = fit_table(file, frequency_ghz, chosen, options, load_study(study) if study else Study())
    terminal.say("\n".join(result.taken), stderr=True)
    if result.problems:
        terminal.print_problems(result.problems)
    if not len(result.parameters):
        terminal.say(f"error: {file} has no row that can be fitted", "red", stderr=True)
        return 1
    table = pa.Table.from_pandas(PARAMETERS.validate(result.parameters), preserve_index=False)
    terminal.print_csv(table) if csv else terminal.print_result_table("parameters", table)
    return 0


def print_diff(out: Path, old: str | None, new: str | None) -> None:
    from pathloss.publish.diff import diff

    results = ResultsFolder.at(out)
    new = find_release(results, new)
    earlier = release_ids(results)[: release_ids(results).index(new)]
    if old is None and not earlier:
        terminal.say(f"{new} is the only release, so there is nothing to compare it with.")
        return
    old = find_release(results, old or earlier[-1])
    tables = diff(results, read_manifest(results, old), read_manifest(results, new))
    terminal.say(f"From {old} to {new}" + (":\n" if tables else " nothing changed."))
    for table in tables:
        terminal.print_table(table)
