"""The results of synthesis, put back into a campaign's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathloss.arrays import Ints
from pathloss.frames import has, numbers
from pathloss.links.equipment import unattenuated_dbm
from pathloss.links.faults import link_name, problem_at
from pathloss.links.needs import STATES_LOSS
from pathloss.links.status import fail_missing_pointings, set_status
from pathloss.pipeline.find_links import Links
from pathloss.pipeline.synthesize import Losses
from pathloss.problems import Problem, first_few, kind_of
from pathloss.store.link_results import LinkResult, remember
from pathloss.synthesis.result import LINK_RESULTS, RECORD_RESULTS, sum_single_readings


def with_losses(
    found: Links, losses: Sequence[Losses]
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, bytes], list[Problem]]:
    """The links and records with their computed columns, the packed profiles, and what synthesis said."""
    plan, work, records = found.plan, found.work, found.records
    assert work
    known = work.known | {key: result for batch in losses for key, result in batch.by_fingerprint.items()}
    done = [known[fingerprint] for fingerprint in work.fingerprints]
    remember(plan.run.results, plan.target.name, dict(zip(work.fingerprints, done, strict=True)))

    link, starts = records["link"].to_numpy(), work.scanned[work.bounds[:-1]]
    by_link = np.full((len(LINK_RESULTS), len(found.links)), np.nan)
    by_record = np.full((len(RECORD_RESULTS), len(records)), np.nan)
    if done:
        by_link[:, link[starts]] = np.array([result.link for result in done]).T
        by_record[:, work.scanned] = np.concatenate([result.records for result in done]).T
    of_link, of_record = (
        dict(zip(LINK_RESULTS, by_link, strict=True)),
        dict(zip(RECORD_RESULTS, by_record, strict=True)),
    )
    rows = work.simple
    power_dbm, budget_db = unattenuated_dbm(records)[rows], numbers(records, "budget_db")[rows]
    loss_db, columns = sum_single_readings(link[rows], power_dbm, budget_db, plan.target.campaign.processing.duplicates)
    of_link["path_loss_db"][link[rows]], of_link["pointings"][link[rows]] = loss_db, 1
    for name, values in columns.items():
        of_record[name][rows] = values

    of_record["power_dbm"][records[STATES_LOSS]] = np.nan
    records = records.assign(**of_record | {"weight": np.nan_to_num(of_record["weight"])})
    links = found.links.assign(**of_link | {"pointings": np.nan_to_num(of_link["pointings"])})
    flags = {link[row]: ";".join(result.flags) for row, result in zip(starts, done, strict=True)}
    links["quality_flags"] = pd.Series(flags, dtype="str").reindex(links.index, fill_value="")
    profiles = {link[row]: result.profile for row, result in zip(starts, done, strict=True) if result.profile}
    by_id = dict(zip(links["link"].take(list(profiles)), profiles.values(), strict=True))
    problems = _messages(links, records, starts, done) + fail_missing_pointings(links)
    set_status(links)
    return links, records, by_id, problems


def _messages(links: pd.DataFrame, records: pd.DataFrame, starts: Ints, done: list[LinkResult]) -> list[Problem]:
    """What synthesis said of the links that are still in play. An error makes its link faulty."""
    link = records["link"].to_numpy()
    in_play = ~has(links, "exclude", "fault")[link[starts]]
    said = [(row, result) for row, result, counts in zip(starts, done, in_play, strict=True) if counts]
    errors = [(row + result.faulty_record, "error", result.error) for row, result in said if result.error]
    links["fault"] = links["fault"].fillna(pd.Series({link[row]: error for row, _, error in errors}, dtype="str"))
    warnings: dict[str, list[tuple[int, str, str]]] = {}
    for row, result in said:
        for warning in result.warnings:
            warnings.setdefault(kind_of(warning), []).append((row, "warning", warning))

    def describe(note: tuple[int, str, str]) -> Problem:
        record = records.iloc[note[0]]
        return problem_at(record, note[1], f"{link_name(record)}: {note[2]}")

    problems = first_few(errors, describe)
    for alike in warnings.values():
        problems += first_few(alike, describe, 1 if len({text for *_, text in alike}) == 1 else 20)
    return problems
