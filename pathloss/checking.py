"""`pathloss check`: read and validate, in a folder that is thrown away."""

from collections.abc import Sequence
from pathlib import Path

from pathloss import pipeline
from pathloss.request import Outcome
from pathloss.runner import Runner
from pathloss.stages.scan import scan
from pathloss.store.folder import ResultsFolder
from pathloss.store.hashes import Hashes
from pathloss.targets import find_targets


def check_campaigns(paths: Sequence[Path], runner: Runner) -> Outcome:
    with ResultsFolder.temporary() as results:
        outcome = Outcome(results)
        targets, unusable = find_targets(paths, {}, {}, everything=False)
        for error in unusable:
            outcome.fail(2, str(error))
        for target in targets:
            hashes = Hashes(results, target.folder)
            tables = pipeline.process(scan(target, None, set(), hashes), hashes, runner)
            outcome.problems += tables.problems
            if not tables.has_result:
                outcome.fail(1, f"{target.campaign.name} has no ok or outage link")
            outcome.exit_status = outcome.exit_status or int(tables.errors > 0)
        return outcome
