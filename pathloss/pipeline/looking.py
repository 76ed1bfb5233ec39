"""The PDP that the report shows of a link, read back from the store."""

import numpy as np
import pandas as pd

from pathloss.frames import has
from pathloss.pipeline.stored_samples import SampleIndex, StoredSamples
from pathloss.problems import DamagedError
from pathloss.publish.release import ShownPdp
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import StoredCampaign
from pathloss.store.records import read_records
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.units import from_db

_NO_POWER_DBM = -190


def strongest_pdp(results: ResultsFolder, records: pd.DataFrame, campaign: StoredCampaign) -> ShownPdp | None:
    """Of one link's records. With `average_pdps` it is the mean of that pointing's repeats."""
    at = int(np.nan_to_num(records["path_loss_db"], nan=np.inf).argmin())
    record = records.iloc[at]
    is_averaged = campaign.settings["processing"]["duplicates"] == "average_pdps" and not pd.isna(record["pointing"])
    repeats = records[records["pointing"].eq(record["pointing"]).fillna(False)] if is_averaged else records[at : at + 1]
    try:
        samples = _samples_of(repeats, results, campaign)
        if samples is None:
            return None
        grid = samples.pdps(np.arange(len(samples.columns["pdp_row"]))).grid
        alike = np.flatnonzero(grid == grid[0])
        mean = next(iter(samples.pdps(alike).means(np.zeros_like(alike), np.ones(len(alike)))))
    except DamagedError:
        return None  # the run reports it
    if not mean.power_mw.max() > from_db(_NO_POWER_DBM):
        return None
    return ShownPdp(
        record, mean.power_mw[0], mean.delay_ns[0], samples.columns["is_sweep"][0] > 0, samples.has_pdp()[0]
    )


def _samples_of(records: pd.DataFrame, results: ResultsFolder, campaign: StoredCampaign) -> StoredSamples | None:
    files, place = set(records["file"]), ["file", "position"]
    inputs = [entry for entry in campaign.inputs if entry.file in files and entry.pdps]
    if not inputs:
        return None
    stored = read_records(results, inputs, Campaign.model_validate(campaign.settings).labels)[0].merge(
        records[place].drop_duplicates()
    )
    stored = stored[has(stored, "pdp_row") & ~has(stored, "fault")]
    # Two sources may read different records from the same place in a file, and then it is not known which this is.
    if not len(stored) or stored.duplicated(place).any():
        return None
    kinds = [campaign.settings["sources"][inputs[number].source]["kind"] for number in stored["input"]]
    index = SampleIndex.of(stored.assign(kind=kinds), results, inputs)
    return StoredSamples(index, index.reader())
