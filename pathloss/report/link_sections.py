"""Which links the report shows, and what it shows of each."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pathloss.arrays import Floats
from pathloss.errors import DamagedError
from pathloss.models.definitions import CI
from pathloss.models.groups import Group
from pathloss.report.chart import Chart
from pathloss.report.layout import Row, Table, is_blank, number, text
from pathloss.report.link_charts import angle_charts, pdp_chart
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import StoredCampaign
from pathloss.store.pdps import PdpReader
from pathloss.store.records import read_records
from pathloss.store.samples import StoredSamples, sample_columns
from pathloss_schemas.units import from_db

MOST_LINKS = 6


def residuals_db(count: int, groups: Sequence[Group], fits: Sequence[Row]) -> Floats:
    """Each link's loss over the CI fit of its group at its frequency."""
    keys = ("scenario", "environment", "polarization", "subset", "frequency_ghz")
    by_key = {
        tuple(fit[key] for key in keys): fit
        for fit in fits
        if (fit["model"], fit["estimator"]) == ("CI", "least_squares")
    }
    residuals = np.full(count, np.nan)
    for group in reversed(groups):  # a link's own scenario comes before any union
        if group.subset == "all" and (fit := by_key.get(tuple(group.key.values()))):
            residuals[group.links.row] = group.links.loss_db - CI.predict(group.links.places, fit)
    return residuals


def by_concern(links: pd.DataFrame, residuals: Floats, most: int, among: pd.Series | None = None) -> pd.DataFrame:
    """The links that an engineer would look at first: of each kind of concern in turn, the gravest."""
    links = links.assign(residual_db=residuals)
    links = links if among is None else links[among]
    is_ok = links["status"] == "ok"
    queues = [
        links["residual_db"].abs().where(is_ok).fillna(0)[is_ok].nlargest(most).index,
        links.index[links["status"] == "incomplete"][:most],
        links["headroom_db"][is_ok & (links["headroom_db"] < 10)].nsmallest(most).index,
        links["distance_m"][links["status"] == "outage"].nsmallest(most).index,
    ]
    turns = [queue[turn] for turn in range(most) for queue in queues if turn < len(queue)]
    return links.loc[list(dict.fromkeys([*turns, *links.index[:most]]))[:most]]


def link_title(link: Row) -> str:
    ends = (
        " to ".join(filter(None, (text(link["tx"]), text(link["rx"])))) or f"{link['file']}, line {text(link['line'])}"
    )
    return ends + (f", {link['frequency_ghz']:g} GHz" if not is_blank(link["frequency_ghz"]) else "")


def links_table(links: pd.DataFrame, title: str, caption: str) -> Table:
    numbers = {
        "distance_m": "Dist. (m)",
        "path_loss_db": "Loss (dB)",
        "residual_db": "Over CI (dB)",
        "headroom_db": "Headroom (dB)",
        "overlap_db": "Overlap (dB)",
        "delay_spread_ns": "Delay spread (ns)",
        "asa_deg": "ASA (°)",
        "asd_deg": "ASD (°)",
    }
    rows = [
        [
            *(link["campaign"], link_title(link), link["environment"], link["polarization"], link["status"]),
            str(link["pointings"]) if link["pointings"] > 1 else "",
            *(number(link[name], 1) for name in numbers),
            text(link["reason"]),
        ]
        for link in links.to_dict("records")
    ]
    headers = ["Campaign", "Link", "Env.", "Pol.", "Status", "Pointings", *numbers.values(), "Reason"]
    return Table(title, caption, headers, rows, wide=["Reason"]).trimmed()


def link_charts(link: Row, records: pd.DataFrame, results: ResultsFolder, campaign: StoredCampaign) -> Iterator[Chart]:
    name = link_title(link)
    yield from angle_charts(name, records)
    strongest = records.iloc[int(np.nan_to_num(records["path_loss_db"], nan=np.inf).argmin())]
    is_averaged = campaign.settings["processing"]["duplicates"] == "average_pdps" and not pd.isna(strongest["pointing"])
    repeats = (
        records[records["pointing"].eq(strongest["pointing"]).fillna(False)] if is_averaged else strongest.to_frame().T
    )
    files = set(repeats["file"])
    inputs = [entry for entry in campaign.inputs if entry.file in files and entry.pdps]
    if not inputs:
        return
    try:
        stored = read_records(results, inputs)[0].merge(
            repeats[["file", "position"]].astype({"file": "str", "position": "int64"}).drop_duplicates()
        )
        stored = stored[stored["pdp_row"].notna() & stored["fault"].isna()] if "pdp_row" in stored else stored[:0]
        # Two sources may read different records from the same place in a file, and then it is not known which this is.
        if not len(stored) or stored.duplicated(["file", "position"]).any():
            return
        kinds = [campaign.settings["sources"][inputs[number].source]["kind"] for number in stored["input"]]
        columns, units = sample_columns(stored.assign(part=stored["input"], kind=kinds))
        samples = StoredSamples(PdpReader(results.root, [entry.pdps for entry in inputs]), columns, units)
        pdps = samples.pdps(np.arange(len(stored)))
        alike = np.flatnonzero(pdps.grid == pdps.grid[0])
        chunk = next(iter(samples.pdps(alike).means(np.zeros(len(alike), dtype=np.int64), np.ones(len(alike)))))
    except DamagedError:
        return  # the run reports it
    if chunk.power_mw.max() > from_db(-190):
        yield pdp_chart(
            name, strongest, chunk.power_mw[0], chunk.delay_ns[0], kinds[0] == "sweep", samples.has_pdp()[0]
        )
