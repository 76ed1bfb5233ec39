"""Synthesize: a batch of links to their losses."""

from itertools import pairwise

import numpy as np
from attrs import frozen

from pathloss.arrays import Floats
from pathloss.pipeline.link_batches import LinkBatch
from pathloss.pipeline.stored_samples import StoredSamples
from pathloss.problems import BadLinkError, counted
from pathloss.store.link_results import LinkResult
from pathloss.synthesis.link import LinkRecords, link_loss
from pathloss.synthesis.omni_pdp import profile_of
from pathloss.synthesis.profile import FREQUENCY, NOTHING, Profile, Trace
from pathloss.synthesis.result import LINK_RESULTS, RECORD_RESULTS, Synthesized
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db


@frozen
class Losses:
    by_fingerprint: dict[str, LinkResult]


def synthesize(batch: LinkBatch) -> Losses:
    reader, results = batch.samples.reader(), {}
    for fingerprint, instrument, ends in zip(
        batch.fingerprints, batch.instruments, pairwise(batch.bounds), strict=True
    ):
        fields = {name: values[slice(*ends)] for name, values in batch.fields.items()}
        stored = StoredSamples(batch.samples.take(slice(*ends)), reader, batch.processing.band_ghz, instrument)
        results[fingerprint] = _result(fields, stored, batch.processing)
    return Losses(results)


def link_records(fields: dict[str, Floats], stored: StoredSamples) -> LinkRecords:
    """Raises BadLinkError if a sweep cannot be used."""
    power_mw, sampled = from_db(fields["power_dbm"]), np.flatnonzero(stored.has_pdp())
    if len(sweeps := np.flatnonzero((stored.columns["pdp_row"] >= 0) & ~stored.has_pdp())):
        power_mw[sweeps] = stored.mean_powers(sweeps)
    pdps = stored.pdps(sampled) if len(sampled) else None
    return LinkRecords(fields, fields["budget_db"], power_mw, sampled, pdps, stored.instrument)


def link_profile(done: Synthesized, records: LinkRecords, stored: StoredSamples) -> Profile | None:
    """The link's PDP; or, if its sweeps give none, the strongest of them."""
    if profile := profile_of(done, records):
        return profile
    if not len(sweeps := np.flatnonzero((stored.columns["is_sweep"] > 0) & np.isfinite(done.records["path_loss_db"]))):
        return None
    best = sweeps[done.records["path_loss_db"][sweeps].argmin()]
    sweep_ghz, power = stored.sweep(best)
    gain = power * from_db(-done.records["path_loss_db"][best]) / records.power_mw[best]
    return Profile(NOTHING, Trace.of(sweep_ghz, gain), x_label=FREQUENCY)


def _result(fields: dict[str, Floats], stored: StoredSamples, processing: Processing) -> LinkResult:
    try:
        done = link_loss(records := link_records(fields, stored), processing)
    except BadLinkError as error:
        blanks = np.full(len(LINK_RESULTS), np.nan), np.full((len(stored.length), len(RECORD_RESULTS)), np.nan)
        return LinkResult(*blanks, [], (), str(error), error.record)
    by_link = np.array([done.link.get(name, np.nan) for name in LINK_RESULTS])
    by_record = np.column_stack([done.records[name] for name in RECORD_RESULTS])
    packed = profile.packed() if (profile := link_profile(done, records, stored)) else b""
    return LinkResult(by_link, by_record, done.other_warnings + _unmeasured(stored), done.flags, profile=packed)


def _unmeasured(stored: StoredSamples) -> list[str]:
    if not (count := int(stored.unmeasured.max())):
        return []
    fact = f"{counted(count, 'point')} of its sweep, at exactly 0 or -200 dB, are left out as guard carriers"
    return [f"{fact}; `processing.band_ghz` can cut them off, and `outage_values` counts them as measured"]
