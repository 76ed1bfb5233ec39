"""A campaign's calibration files, gathered into an Instrument for each link."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from attrs import frozen

from pathloss.arrays import Ints, rows_by_key
from pathloss.calibration.instrument import Antenna, Instrument, Trace
from pathloss.frames import has, numbers
from pathloss.links.equipment import ADDED, settle_attenuation
from pathloss.links.faults import fail, link_name, notice, placed_faults
from pathloss.links.needs import STATES_LOSS
from pathloss.links.places import take_from
from pathloss.links.resolve import standardize
from pathloss.links.serving import serving, situations
from pathloss.pipeline.curves import compression_of, cut_of
from pathloss.pipeline.scan import Plan
from pathloss.pipeline.stored_samples import SampleIndex, StoredSamples
from pathloss.problems import BadFileError, Problem
from pathloss_schemas.campaign import COMPRESSION, CUTS, Campaign
from pathloss_schemas.units import from_db

INSTRUMENT = "instrument number"  # a column of the records. No label can have such a name.
_OF_THE_CAMPAIGN = (
    "tx_power_dbm",
    "pad_db",
    "attenuation_db",
)  # the campaign's defaults never say whom a record serves
Curve = TypeVar("Curve")


@frozen
class KnownInstrument:
    """An instrument, and a digest of all that is in it."""

    instrument: Instrument
    digest: bytes

    @classmethod
    def of(cls, instrument: Instrument) -> "KnownInstrument":
        return cls(instrument, hashlib.sha256(pickle.dumps(instrument)).digest())


def instruments_of(
    plan: Plan, records: pd.DataFrame, lab: pd.DataFrame, from_paths: pd.DataFrame
) -> tuple[list[KnownInstrument], list[Problem]]:
    """Sets each record's INSTRUMENT, a place in the list. `lab` holds the rows of all calibration files."""
    campaign = plan.target.campaign
    common, problems = _of_the_curves(campaign, records, lab)
    # A stated loss has been calibrated by whoever stated it.
    instruments = [Instrument(common.tx, common.rx), common]
    records[INSTRUMENT] = np.where(records[STATES_LOSS], 0, 1)
    if any(source.role for source in campaign.sources):
        taken = lab[lab["source"] >= 0].reset_index(drop=True)
        problems += _resolve(taken, from_paths, campaign)
        problems += _serve(plan, records, taken, instruments)
    return list(map(KnownInstrument.of, instruments)), problems


def _of_the_curves(campaign: Campaign, records: pd.DataFrame, lab: pd.DataFrame) -> tuple[Instrument, list[Problem]]:
    """The records that needed a file which cannot be used are faulty."""
    problems = []

    def read(source: int, curve_of: Callable[[pd.DataFrame], Curve]) -> Curve | None:
        if not (file := campaign.side_files.get(source)):
            return None
        rows = lab[lab["source"] == source]
        try:
            if not has(rows, "fault").any():
                return curve_of(rows)
        except BadFileError as error:
            problems.append(Problem("error", str(error), file, error.line, error.field))
        needs_it = ~records[STATES_LOSS] if source == COMPRESSION else records["pointed"]
        records["fault"] = records["fault"].mask(needs_it & records["fault"].isna(), f"{file} cannot be used")
        return None

    cuts = [read(source, cut_of) for source in CUTS]
    return Instrument(Antenna(*cuts[:2]), Antenna(*cuts[2:]), read(COMPRESSION, compression_of)), problems


def _resolve(taken: pd.DataFrame, from_paths: pd.DataFrame, campaign: Campaign) -> list[Problem]:
    """Complete the calibration records' fields in place."""
    shared = {name: value for name, value in campaign.defaults.items() if name in _OF_THE_CAMPAIGN}
    by_source = [shared | source.defaults | {"kind": source.kind} for source in campaign.sources]
    take_from(taken, from_paths, "input")
    take_from(taken, pd.DataFrame(by_source), "source")
    taken["pointed"] = True  # so that a fault is told once for each file
    standardize(taken)
    problems = settle_attenuation(taken, campaign)
    is_thru = np.array([source.role == "back_to_back" for source in campaign.sources])[taken["source"]]
    for name, needed in (("pad_db", is_thru), ("tx_power_dbm", is_thru & np.asarray(taken["kind"] != "sweep"))):
        message = (
            f"a back-to-back record needs {name}; give it under its source's `defaults`, in its path or in a column"
        )
        problems += fail(taken, needed & ~has(taken, name), f"{name} is missing", message, name)
    return problems


def _serve(plan: Plan, records: pd.DataFrame, taken: pd.DataFrame, instruments: list[Instrument]) -> list[Problem]:
    """Adds an instrument for each set of calibration records that serves some link."""
    campaign, traces, problems = plan.target.campaign, _traces(plan, taken), []
    role = np.array([source.role for source in campaign.sources])[taken["source"]]
    noise, thru = taken[(role == "noise") & ~has(taken, "fault")], taken[role == "back_to_back"]
    needs_thru = any(source.role == "back_to_back" for source in campaign.sources)
    measured, is_used = np.flatnonzero(~records[STATES_LOSS]), np.zeros(len(taken), dtype=bool)
    number, unserved = records[INSTRUMENT].to_numpy(copy=True), np.zeros(len(records), dtype=bool)
    known: dict[tuple[tuple[int, ...], ...], int] = {}
    for rows in _by_situation(records, measured, taken, campaign):
        record = records.iloc[rows[0]]
        chosen = tuple(tuple(some.index[serving(record, some, campaign.labels)]) for some in (noise, thru))
        is_used[[*chosen[0], *chosen[1]]], unserved[rows] = True, needs_thru and not chosen[1]
        if len(faults := placed_faults(thru.loc[list(chosen[1])]).dropna()):
            records.loc[rows, "fault"] = records.loc[rows, "fault"].fillna(faults.iloc[0])
            continue
        if chosen not in known:
            known[chosen], (floors, pads) = len(instruments), (tuple(traces[n] for n in some) for some in chosen)
            instruments.append(replace(instruments[1], noise=floors, back_to_back=pads))
        number[rows] = known[chosen]
    records[INSTRUMENT] = number

    def describe(record: pd.Series) -> str:
        cure = "add one of the same kind that agrees with its tx, rx, frequency, polarization, heights and labels"
        return f"no back-to-back record serves {link_name(record)}; {cure}"

    problems += fail(records, unserved, "no back-to-back record serves it", describe)
    is_idle = ~has(taken, "fault") & ~taken["input"].isin(taken["input"][is_used]).to_numpy()
    message = "this calibration record serves no link; check its kind and the fields that it gives, or remove it"
    return problems + notice(taken, is_idle & ~taken["input"].duplicated().to_numpy(), message)


def _by_situation(records: pd.DataFrame, rows: Ints, taken: pd.DataFrame, campaign: Campaign) -> list[Ints]:
    codes = situations(records, taken, campaign.labels)[rows]
    return [rows[alike] for alike in rows_by_key(codes)]


def _traces(plan: Plan, taken: pd.DataFrame) -> dict[int, Trace]:
    """Each sound calibration record, by its row."""
    index = SampleIndex.of(taken, plan.run.results, plan.inputs)
    stored, added = StoredSamples(index, index.reader()), numbers(taken, ADDED)
    attenuation_db = np.where(np.isnan(added), 0, np.nan_to_num(numbers(taken, "attenuation_db")))
    is_sweep, pad_db = np.asarray(taken["kind"] == "sweep"), np.nan_to_num(numbers(taken, "pad_db"))
    sent_dbm = np.where(is_sweep, 0, np.nan_to_num(numbers(taken, "tx_power_dbm")))
    power_mw, is_sound = np.nan_to_num(from_db(numbers(taken, "power_dbm"))), ~has(taken, "fault")
    series = {row: (power_mw[row : row + 1], np.full(1, np.nan)) for row in np.flatnonzero(is_sound).tolist()}
    series |= stored.as_recorded(np.flatnonzero(is_sound & has(taken, "pdp_row")))
    return {
        row: Trace(*values, bool(is_sweep[row]), attenuation_db[row], added[row] == 1, pad_db[row], sent_dbm[row])
        for row, values in series.items()
    }
