"""Synthesize: a batch of links to their losses."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss.problems import BadLinkError
from pathloss.store.link_results import LinkResult
from pathloss.store.pdps import PdpReader
from pathloss.store.samples import StoredSamples
from pathloss.synthesis import link as one_link
from pathloss.synthesis.link import LINK_RESULTS, RECORD_RESULTS
from pathloss_schemas.campaign import Processing


@dataclass(frozen=True)
class SynthesisJob:
    """A batch of links: where their PDPs are stored, and their records' fields, link after link."""

    root: Path
    pdp_files: list[str | None]
    units: list[str]
    processing: Processing
    fields: dict[str, Floats]
    bounds: Ints
    fingerprints: list[str]


def synthesize(job: SynthesisJob) -> dict[str, LinkResult]:
    reader = PdpReader(job.root, job.pdp_files)
    results = {}
    for fingerprint, (start, stop) in zip(job.fingerprints, pairwise(job.bounds), strict=True):
        fields = {name: values[start:stop] for name, values in job.fields.items()}
        stored = StoredSamples(reader, fields, job.units)
        sampled = np.flatnonzero(stored.has_pdp())
        if len(sweeps := np.flatnonzero((fields["pdp_row"] >= 0) & ~stored.has_pdp())):
            fields["power_mw"] = fields["power_mw"].copy()
            fields["power_mw"][sweeps] = stored.mean_powers(sweeps)
        try:
            done = one_link.synthesize(fields, sampled, stored.pdps(sampled) if len(sampled) else None, job.processing)
        except BadLinkError as error:
            blanks = np.full(len(LINK_RESULTS), np.nan), np.full((stop - start, len(RECORD_RESULTS)), np.nan)
            results[fingerprint] = LinkResult(*blanks, [], str(error))
        else:
            by_record = np.column_stack([done.records[name] for name in RECORD_RESULTS])
            link = np.array([done.link[name] for name in LINK_RESULTS])
            results[fingerprint] = LinkResult(link, by_record, done.warnings, None)
    return results
