"""What `pathloss run` prints when it is done."""

from pathloss.pipeline.run import Outcome
from pathloss.pipeline.summary import headline, reminders
from pathloss.problems import Problem, counted
from pathloss.publish.parameter_tables import headline_table
from pathloss.publish.text_table import Table
from pathloss.store.manifest import Manifest
from pathloss.store.releases import release_number, release_path
from pathloss.store.table_files import read_released
from pathloss_flows.cli.terminal import print_problems, print_table, say
from pathloss_schemas.fields import STATUSES

_MOST_PROBLEMS = 12
_MOST_FITS = 24


def print_outcome(outcome: Outcome) -> None:
    manifest = outcome.manifest
    if manifest and (outcome.published or not outcome.failures):
        _print_release(outcome, manifest)
    elif outcome.problems:
        print_problems(outcome.problems, 4 * _MOST_PROBLEMS)
    for reason in outcome.reasons:
        say(f"error: {reason}", "red", stderr=True)
    if outcome.failures and not outcome.published:
        latest = f"; the latest release is still {manifest.release}" if manifest else ""
        say(f"Nothing was published{latest}.", stderr=True)
    for reason in manifest.held if manifest and outcome.is_held else ():
        say(f"held: {reason}", "yellow", stderr=True)
    for reminder in reminders(outcome):
        say(reminder, "bold")


def _print_release(outcome: Outcome, manifest: Manifest) -> None:
    say(f"{headline(outcome)}.", "bold")
    by_status = [f"{manifest.counts[status]:,} {status}" for status in STATUSES if manifest.counts[status]]
    total = f"{counted(manifest.counts['links'], 'link')} in {counted(len(manifest.campaigns), 'campaign')}"
    say(f"{total}: {', '.join(by_status) or 'none'}.\n")
    fits = headline_table(read_released(outcome.results, manifest, "parameters").to_pylist())
    is_aside = outcome.published and (outcome.is_held or manifest.trial)
    if outcome.published and fits.rows:
        flag = f" --release {release_number(manifest.release)}" * is_aside
        more = f" `pathloss show parameters{flag}` has every model and group."
        print_table(Table("", fits.caption + more, fits.headers, fits.rows[:_MOST_FITS]))
    told_below = {*outcome.reasons, *(manifest.held if outcome.is_held else ())}
    problems = [Problem(**row) for row in read_released(outcome.results, manifest, "problems").to_pylist()]
    # What the gate found comes first among the warnings, so that no long list hides it.
    problems.sort(key=lambda problem: (problem.severity, problem.field != "gate"))
    if (others := [problem for problem in problems if problem.message not in told_below]) or not problems:
        print_problems(others, _MOST_PROBLEMS)
    folder = release_path(outcome.results, manifest.release) if is_aside else outcome.results.root / "latest"
    say(f"Results: {folder} (open report.html)")
