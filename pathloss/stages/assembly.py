"""A campaign's records and links on their way through synthesis: cut into batches, then put back together."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints
from pathloss.frames import codes_of, has, numbers
from pathloss.links.faults import link_name, problem_at
from pathloss.links.grouping import group_links
from pathloss.links.resolve import resolve_fields
from pathloss.links.status import check_pointings, set_status
from pathloss.problems import Problem, first_few
from pathloss.stages.synthesize import SynthesisJob
from pathloss.store.link_results import LinkResult
from pathloss.store.manifest import Input, code_version, digest
from pathloss.store.samples import PLACE_COLUMNS, sample_columns
from pathloss.synthesis.link import LINK_RESULTS, RECORD_RESULTS, audible
from pathloss.synthesis.pointings import repeat_weights
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS
from pathloss_schemas.source import LINKS_TABLE
from pathloss_schemas.units import from_db, to_db

_BATCH_SAMPLES = 24_000_000  # enough to outweigh what a Prefect task costs
_SAMPLES_PER_LINK = 100_000  # what a link costs apart from its samples, in the same measure


class Assembly:
    """One campaign's records and links, before and after their synthesis."""

    def __init__(self, campaign: Campaign, inputs: Sequence[Input], ingested: pd.DataFrame) -> None:
        self.campaign, self.inputs = campaign, inputs
        of_input = ingested["input"].to_numpy()
        self.pdp_files = list(dict.fromkeys(entry.pdps for entry in inputs))
        file_of = {name: number for number, name in enumerate(self.pdp_files)}
        ingested["source"] = np.array([entry.source for entry in inputs])[of_input]
        ingested["pdp_file"] = np.array([file_of[entry.pdps] for entry in inputs])[of_input]
        in_table = ingested["source"].to_numpy() == LINKS_TABLE
        table = _with_own_columns(ingested[in_table]) if in_table.any() else None
        records = _with_own_columns(ingested[~in_table]) if in_table.any() else ingested
        doubtful, self.problems = resolve_fields(records, inputs, table, campaign)
        self.records, self.links, problems = group_links(records, doubtful, campaign)
        self.problems += problems

        link = self.records["link"].to_numpy()
        sound = ~has(self.records, "fault")
        # Single readings with no pointing, as in a drive test, are too many and too simple to take link by link.
        is_simple = np.bincount(link, has(self.records, "pdp_row") | self.records["pointed"].to_numpy()) == 0
        self.simple = np.flatnonzero(sound & is_simple[link])
        self.scanned = np.flatnonzero(sound & ~is_simple[link])
        self.bounds = np.flatnonzero(np.diff(link[self.scanned], prepend=-1, append=-1))
        self.fields, self.units = _synthesis_fields(self.records.iloc[self.scanned])
        self.fingerprints = self._fingerprints()

    def jobs(self, root: Path, known: dict[str, LinkResult]) -> Iterator[SynthesisJob]:
        pending = np.array([n for n, fingerprint in enumerate(self.fingerprints) if fingerprint not in known], int)
        if not len(pending):
            return
        cost = (
            np.add.reduceat(np.nan_to_num(self.fields["sample_count"]), self.bounds[:-1])[pending] + _SAMPLES_PER_LINK
        )
        for batch in np.split(pending, np.flatnonzero(np.diff((np.cumsum(cost) - cost) // _BATCH_SAMPLES)) + 1):
            rows = np.concatenate([np.arange(self.bounds[n], self.bounds[n + 1]) for n in batch.tolist()])
            bounds = np.cumsum([0, *np.diff(self.bounds)[batch]])
            fields = {name: values[rows] for name, values in self.fields.items()}
            fingerprints = [self.fingerprints[n] for n in batch]
            yield SynthesisJob(root, self.pdp_files, self.units, self.campaign.processing, fields, bounds, fingerprints)

    def finish(self, known: dict[str, LinkResult]) -> tuple[pd.DataFrame, pd.DataFrame, list[Problem]]:
        """The links and records with their results. A record's `link` is still its link's row number."""
        records, links = self.records, self.links
        link = records["link"].to_numpy()
        by_link = np.full((len(LINK_RESULTS), len(links)), np.nan)
        by_record = np.full((len(RECORD_RESULTS), len(records)), np.nan)
        done = [known[fingerprint] for fingerprint in self.fingerprints]
        done_links = link[self.scanned[self.bounds[:-1]]]
        if done:
            by_link[:, done_links] = np.array([result.link for result in done]).T
            by_record[:, self.scanned] = np.concatenate([result.records for result in done]).T
        of_link = dict(zip(LINK_RESULTS, by_link, strict=True))
        of_record = dict(zip(RECORD_RESULTS, by_record, strict=True))
        budget_db, stated_dbm = numbers(records, "budget_db"), numbers(records, "power_dbm")
        self._sum_simple_links(of_link, of_record, budget_db, stated_dbm)

        # A stated level keeps its digits, which a trip through milliwatts would move.
        power_dbm = np.where(np.isnan(stated_dbm), to_db(of_record["power_mw"]), stated_dbm)
        power_dbm = np.where(of_record["power_mw"] > 0, power_dbm, np.nan)
        records = records.assign(
            power_dbm=np.where(records["kind"] == "path_loss", np.nan, power_dbm),
            path_loss_db=budget_db - power_dbm,
            noise_dbm=_level_db(of_record["noise_mw"]),
            threshold_dbm=_level_db(of_record["threshold_mw"]),
            weight=np.nan_to_num(of_record["weight"]),
            pointing=of_record["pointing"],
        )
        loss_db = -_level_db(of_link.pop("gain"))
        only = self.simple[np.bincount(link)[link[self.simple]] == 1]
        loss_db[link[only]] = (budget_db - power_dbm)[only]
        of_link["pointings"] = np.nan_to_num(of_link["pointings"])
        links = links.assign(
            path_loss_db=loss_db, best_beam_loss_db=-_level_db(of_link.pop("best_beam_gain")), **of_link
        )
        problems = self.problems + _messages(links, done_links, done) + check_pointings(links)
        set_status(links)
        return links, records, problems

    def _sum_simple_links(
        self, of_link: dict[str, Floats], of_record: dict[str, Floats], budget_db: Floats, power_dbm: Floats
    ) -> None:
        rows = self.simple
        link = self.records["link"].to_numpy()[rows]
        power_mw = audible(from_db(power_dbm[rows]))
        gain = power_mw * from_db(-budget_db[rows])
        weight = repeat_weights(link, gain, self.campaign.processing.duplicates)
        of_record["power_mw"][rows], of_record["weight"][rows], of_record["pointing"][rows] = power_mw, weight, 0
        of_link["gain"][link], of_link["pointings"][link] = np.bincount(link, weight * gain)[link], 1

    def _fingerprints(self) -> list[str]:
        """For each scanned link, a digest of all that its result depends on."""
        setup = digest([code_version(), self.campaign.processing.model_dump(), self.units]).encode()
        records = self.records.iloc[self.scanned]
        origin = np.array([float(int((e.sha256 or "0")[:12], 16) ^ int(e.reading[:12], 16)) for e in self.inputs])
        fields = [values for name, values in self.fields.items() if name not in PLACE_COLUMNS]
        rows = np.column_stack([*fields, origin[records["input"]], records["position"]])
        return [hashlib.sha256(setup + rows[start:stop].tobytes()).hexdigest() for start, stop in pairwise(self.bounds)]


def _with_own_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """The links table and the records are stored alike, and each has blanks under the other's columns."""
    return rows[[name for name in rows if name in ("line", "fault") or rows[name].notna().any()]].reset_index(drop=True)


def _synthesis_fields(records: pd.DataFrame) -> tuple[dict[str, Floats], list[str]]:
    fields, units = sample_columns(records)
    fields |= {name: numbers(records, name) for name in ("budget_db", *ANGLES, *BEAMWIDTHS) if name in records}
    fields["power_mw"] = from_db(numbers(records, "power_dbm"))
    for name in ("tx_beam", "rx_beam"):
        if name in records:
            fields[name] = np.where(has(records, name), codes_of(records[name]), np.nan)
    return fields, units


def _level_db(linear: Floats) -> Floats:
    return np.where(linear > 0, to_db(linear), np.nan)


def _messages(links: pd.DataFrame, rows: Ints, done: list[LinkResult]) -> list[Problem]:
    """What synthesis said of the links that are still in play. An error makes its link faulty."""
    in_play = ~has(links, "exclude", "fault")
    said = [(row, result) for row, result in zip(rows, done, strict=True) if in_play[row]]
    errors = {row: result.error for row, result in said if result.error}
    links["fault"] = links["fault"].fillna(pd.Series(errors, dtype="str"))
    notes = [(row, "warning", warning) for row, result in said for warning in result.warnings]

    def describe(note: tuple[int, str, str]) -> Problem:
        link = links.iloc[note[0]]
        return problem_at(link, note[1], f"{link_name(link)}: {note[2]}")

    return first_few([(row, "error", error) for row, error in errors.items()], describe) + first_few(notes, describe)
