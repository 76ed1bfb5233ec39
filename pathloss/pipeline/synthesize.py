"""Synthesize: a batch of links to their losses."""

from itertools import pairwise

import numpy as np
from attrs import frozen

from pathloss.arrays import Floats
from pathloss.pipeline.link_batches import LinkBatch
from pathloss.pipeline.stored_samples import StoredSamples
from pathloss.problems import BadLinkError
from pathloss.store.link_results import LinkResult
from pathloss.synthesis.link import LinkRecords, link_loss
from pathloss.synthesis.result import LINK_RESULTS, RECORD_RESULTS
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db


@frozen
class Losses:
    by_fingerprint: dict[str, LinkResult]


def synthesize(batch: LinkBatch) -> Losses:
    reader, results = batch.samples.reader(), {}
    for fingerprint, (start, stop) in zip(batch.fingerprints, pairwise(batch.bounds), strict=True):
        fields = {name: values[start:stop] for name, values in batch.fields.items()}
        stored = StoredSamples(batch.samples.take(slice(start, stop)), reader)
        results[fingerprint] = _result(_link_records(fields, stored), batch.processing)
    return Losses(results)


def _link_records(fields: dict[str, Floats], stored: StoredSamples) -> LinkRecords:
    power_mw, sampled = from_db(fields["power_dbm"]), np.flatnonzero(stored.has_pdp())
    if len(sweeps := np.flatnonzero((stored.columns["pdp_row"] >= 0) & ~stored.has_pdp())):
        power_mw[sweeps] = stored.mean_powers(sweeps)
    return LinkRecords(fields, fields["budget_db"], power_mw, sampled, stored.pdps(sampled) if len(sampled) else None)


def _result(records: LinkRecords, processing: Processing) -> LinkResult:
    try:
        done = link_loss(records, processing)
    except BadLinkError as error:
        blanks = np.full(len(LINK_RESULTS), np.nan), np.full((len(records.budget_db), len(RECORD_RESULTS)), np.nan)
        return LinkResult(*blanks, [], str(error), error.record)
    by_record = np.column_stack([done.records[name] for name in RECORD_RESULTS])
    return LinkResult(np.array([done.link.get(name, np.nan) for name in LINK_RESULTS]), by_record, done.warnings)
