"""One stored link, worked out again so that its PDPs can be shown."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints
from pathloss.pipeline.find_links import Links
from pathloss.pipeline.link_batches import synthesis_fields
from pathloss.pipeline.stored_samples import SampleIndex, StoredSamples
from pathloss.pipeline.synthesize import link_profile, link_records
from pathloss.problems import BadLinkError, PathlossError
from pathloss.synthesis.calibrated import calibrate
from pathloss.synthesis.link import LinkRecords, link_loss
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.profile import NOTHING, Profile
from pathloss.synthesis.result import Synthesized
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db, to_db

_MOST_DELAYS = 4096  # of a map


class StoredLink:
    """`rows` are its usable records, with all their fields. A single reading, as of a drive test, has none."""

    def __init__(self, found: Links, number: int) -> None:
        plan, work = found.plan, found.work
        assert work
        scanned = np.flatnonzero(found.records["link"].to_numpy()[work.scanned] == number)
        self.rows, self.processing = found.records.iloc[work.scanned[scanned]], plan.target.campaign.processing
        self.samples: StoredSamples | None = None
        if len(scanned):
            index = SampleIndex.of(self.rows, plan.run.results, plan.inputs)
            instrument = work.instruments[work.bounds.searchsorted(scanned[0])].instrument
            self.samples = StoredSamples(index, index.reader(), self.processing.band_ghz, instrument)

    @cached_property
    def records(self) -> LinkRecords | None:
        try:
            return link_records(synthesis_fields(self.rows), self.samples) if self.samples else None
        except BadLinkError:
            return None  # the link's `reason` says why

    @cached_property
    def synthesized(self) -> Synthesized | None:
        return self._synthesized(self.processing)

    def _synthesized(self, processing: Processing) -> Synthesized | None:
        try:
            return link_loss(self.records, processing) if self.records else None
        except BadLinkError:
            return None

    def profile(self) -> Profile | None:
        """Where the campaign's processing cannot be applied to the link, its strongest record alone."""
        done = self.synthesized or self._synthesized(Processing(threshold="none"))
        if not (done and self.records and self.samples):
            return None
        profile = link_profile(done, self.records, self.samples)
        return replace(profile, summed=NOTHING) if profile and not self.synthesized else profile

    @cached_property
    def _calibrated(self) -> Pdps | None:
        """The PDPs of the sampled records after every cure, before the threshold."""
        if not (records := self.records):
            return None
        try:
            return calibrate(records.fields, records.sampled, records.pdps, records.instrument, records.power_mw).pdps
        except BadLinkError:
            return None

    def delay_map(self, line_of_record: Ints, lines: int, profile: Profile) -> tuple[Floats, Floats] | None:
        """The edges of stretches of delay, and for each line the strongest path gain in each. -1 is on no line."""
        x = np.concatenate([profile.strongest.x, profile.summed.x])
        if not self.records or not (pdps := self._calibrated) or not len(x) or not np.ptp(x):
            return None
        step = max(np.ptp(x) / (_MOST_DELAYS - 1), np.diff(profile.strongest.x).min(initial=np.ptp(x)))
        edges = x.min() + step * (np.arange(round(np.ptp(x) / step) + 2) - 0.5)
        gain = np.zeros((lines + 1, len(edges) + 1))  # with a margin for what lies outside
        line, to_gain = line_of_record[self.records.sampled], from_db(-self.records.budget_db[self.records.sampled])
        for rows, power_mw, delay_ns in pdps:
            stretch = edges.searchsorted(np.where(np.isnan(delay_ns), np.arange(power_mw.shape[1]), delay_ns))
            np.maximum.at(gain.ravel(), line[rows, None] * gain.shape[1] + stretch, power_mw * to_gain[rows, None])
        gain = gain[:-1, 1:-1]
        return (edges, to_db(np.where(gain > 0, gain, np.nan))) if gain.any() else None

    def with_samples(self, released: pd.DataFrame) -> pd.DataFrame:
        """`released` are the link's rows of `records`. Results.pdps describes the columns that they gain."""
        added: dict[str, list[Any]] = {
            name: [None] * len(released) for name in ("delay_ns", "power_mw", "sweep_ghz", "samples")
        }
        place, budget_db = self.places_in(released), np.full(len(released), np.nan)
        if self.samples:
            budget_db[place] = self.rows["budget_db"]
            stored = np.flatnonzero(self.samples.columns["pdp_row"] >= 0)
            for row, (samples, axis) in self.samples.as_recorded(stored).items():
                added["samples"][place[row]] = np.array(samples)
                added["sweep_ghz" if self.samples.columns["is_sweep"][row] else "delay_ns"][place[row]] = np.array(axis)
        if self.records and self._calibrated:
            for rows, power_mw, delay_ns in self._calibrated:
                delays = np.broadcast_to(delay_ns, power_mw.shape)
                for row, power, delay in zip(place[self.records.sampled[rows]], power_mw, delays, strict=True):
                    added["power_mw"][row], added["delay_ns"][row] = np.array(power), np.array(delay)
        if self.records and "delay_ns" in self.rows:
            for row in np.flatnonzero(self.rows["delay_ns"].notna()).tolist():  # a path is a PDP of one sample
                added["delay_ns"][place[row]] = self.records.fields["delay_ns"][[row]]
                added["power_mw"][place[row]] = added["samples"][place[row]] = self.records.power_mw[[row]]
        return released.assign(
            budget_db=budget_db, **{name: pd.Series(one, dtype=object) for name, one in added.items()}
        )

    def places_in(self, released: pd.DataFrame) -> Ints:
        """Where each of `rows` stands among the link's rows of `records`, which has the unusable ones too."""

        def keys(records: pd.DataFrame) -> pd.MultiIndex:
            # Two sources may read records from the same place in a file.
            repeat = records.groupby(["file", "position"]).cumcount()
            return pd.MultiIndex.from_arrays([records["file"], records["position"], repeat])

        place = np.asarray(keys(released).get_indexer(keys(self.rows)))
        if (place < 0).any():
            fact = "this version of pathloss gives the link other records than the release has"
            raise PathlossError(f"{fact}; make a new release with `pathloss run`, and look at that")
        return place
