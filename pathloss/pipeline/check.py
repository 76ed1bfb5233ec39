"""`pathloss check`: the steps up to validate, in a folder that is thrown away."""

from collections.abc import Sequence
from pathlib import Path

from pathloss.campaign.find import Target
from pathloss.pipeline.direct import tables_of
from pathloss.pipeline.run import Failure, Request, Run, contained, start
from pathloss.pipeline.scan import scan
from pathloss.pipeline.validate import CampaignTables
from pathloss.problems import Problem
from pathloss.store.folder import ResultsFolder


def check(paths: Sequence[Path]) -> tuple[list[Problem], list[Failure]]:
    with ResultsFolder.temporary() as results:
        run = start(Request(paths), results)
        problems: list[Problem] = []
        failures = list(run.failures)
        for target in run.targets:
            tables = _checked(run, target)
            problems += tables.problems
            if isinstance(tables, Failure):
                failures.append(tables)
            elif not tables.has_result:
                failures.append(Failure(1, f"{target.name} has no ok or outage link"))
        return problems, failures


@contained
def _checked(run: Run, target: Target) -> CampaignTables:
    return tables_of(scan(run, target))
