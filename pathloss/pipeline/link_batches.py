"""The links that need synthesis, cut into batches. One whose result the cache holds is in none."""

import hashlib
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from attrs import frozen

from pathloss.arrays import Floats, Ints, Mask, even_parts
from pathloss.calibration.instrument import Instrument
from pathloss.frames import codes_of, has, numbers
from pathloss.links.equipment import ADDED
from pathloss.pipeline.instruments import INSTRUMENT, KnownInstrument
from pathloss.pipeline.scan import Plan
from pathloss.pipeline.stored_samples import PLACE_COLUMNS, SampleIndex
from pathloss.store.link_results import LinkResult, remembered
from pathloss.store.manifest import code_version, digest
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import ANGLES, BEAMWIDTHS

_PASSED = (
    *("budget_db", "power_dbm", "system_gain_db", "delay_ns", *ANGLES, *BEAMWIDTHS),
    *("attenuation_db", "is_reference", "time_s", "pulse_width_ns", "tx_height_m", "rx_height_m", "distance_m"),
)
_KINDS = {"path": "paths", "sweep": "sweep"}
_BATCH_SAMPLES = 24_000_000  # enough to outweigh what a Prefect task costs
_SAMPLES_PER_LINK = 100_000  # what a link costs apart from its samples, in the same measure


@frozen
class LinkBatch:
    """Some links' records, link after link: where their samples are, and their fields."""

    name: str
    processing: Processing
    samples: SampleIndex
    fields: dict[str, Floats]
    bounds: Ints
    fingerprints: list[str]
    instruments: list[Instrument]


@frozen
class Workload:
    """`scanned` are the rows of the records that are taken link by link, and `bounds` part them into links.

    The `simple` ones are single readings with no pointing, as in a drive test, which are too many for that.
    """

    simple: Ints
    scanned: Ints
    bounds: Ints
    fingerprints: list[str]
    known: dict[str, LinkResult]
    batches: Sequence[LinkBatch]
    instruments: Sequence[KnownInstrument]  # of each scanned link


def workload_of(plan: Plan, records: pd.DataFrame, instruments: Sequence[KnownInstrument]) -> Workload:
    link, sound = records["link"].to_numpy(), ~has(records, "fault")
    is_simple = (np.bincount(link, _needs_synthesis(records, instruments)) == 0)[link]
    scanned = np.flatnonzero(sound & ~is_simple)
    bounds = np.flatnonzero(np.diff(link[scanned], prepend=-1, append=-1))
    taken = records.iloc[scanned]
    samples, fields = SampleIndex.of(taken, plan.run.results, plan.inputs), synthesis_fields(taken)
    of_link = [instruments[number] for number in taken[INSTRUMENT].to_numpy()[bounds[:-1]]]
    fingerprints = _fingerprints(plan, taken, samples, fields, bounds, of_link)
    known = remembered(plan.run.results, plan.target.name)
    pending = np.array([n for n, fingerprint in enumerate(fingerprints) if fingerprint not in known], int)
    parts = _parts(pending, samples.columns["sample_count"], bounds) if len(pending) else []

    def batch(number: int, part: Ints) -> LinkBatch:
        rows = np.concatenate([np.arange(bounds[n], bounds[n + 1]) for n in part.tolist()])
        return LinkBatch(
            f"{plan.target.name} {number}/{len(parts)}",
            plan.target.campaign.processing,
            samples.take(rows),
            {name: values[rows] for name, values in fields.items()},
            np.cumsum([0, *np.diff(bounds)[part]]),
            [fingerprints[n] for n in part],
            [of_link[n].instrument for n in part],
        )

    batches = [batch(number, part) for number, part in enumerate(parts, 1)]
    return Workload(np.flatnonzero(sound & is_simple), scanned, bounds, fingerprints, known, batches, of_link)


def _needs_synthesis(records: pd.DataFrame, instruments: Sequence[KnownInstrument]) -> Mask:
    has_cures = np.array([bool(k.instrument.compression or k.instrument.back_to_back) for k in instruments])
    is_cured = has_cures[records[INSTRUMENT]] | (numbers(records, "is_reference") > 0)
    return np.asarray(has(records, "pdp_row") | records["pointed"].to_numpy() | is_cured)


def synthesis_fields(records: pd.DataFrame) -> dict[str, Floats]:
    """What synthesis is told of each record, as numbers."""
    fields = {name: numbers(records, name) for name in _PASSED if name in records}
    fields |= {f"is_{name}": (records["kind"] == kind).to_numpy(float) for name, kind in _KINDS.items()}
    if ADDED in records:
        fields["attenuation_added"] = numbers(records, ADDED)
    for name in ("tx_beam", "rx_beam"):
        if name in records:
            fields[name] = np.where(has(records, name), codes_of(records[name]), np.nan)
    return fields


def _parts(links: Ints, sample_count: Floats, bounds: Ints) -> list[Ints]:
    cost = np.add.reduceat(np.nan_to_num(sample_count), bounds[:-1])[links] + _SAMPLES_PER_LINK
    return [links[part] for part in even_parts(cost, _BATCH_SAMPLES)]


def _fingerprints(
    plan: Plan,
    records: pd.DataFrame,
    samples: SampleIndex,
    fields: dict[str, Floats],
    bounds: Ints,
    instruments: Sequence[KnownInstrument],
) -> list[str]:
    """For each link, a digest of all that its result depends on."""
    setup = digest([code_version(), plan.target.campaign.processing.model_dump(), samples.units, list(fields)]).encode()
    origin = np.array([float(int((e.sha256 or "0")[:12], 16) ^ int(e.reading[:12], 16)) for e in plan.inputs])
    described = [values for name, values in samples.columns.items() if name not in PLACE_COLUMNS]
    rows = np.column_stack([*described, *fields.values(), origin[records["input"]], records["position"]])
    return [
        hashlib.sha256(setup + known.digest + rows[start:stop].tobytes()).hexdigest()
        for (start, stop), known in zip(pairwise(bounds), instruments, strict=True)
    ]
