"""What the report holds of its links: their columns, files, power by direction and PDPs.

Links are numbered by their place in the listing. What has many values for each link is held as one array for all, with
`starts` to say where each link's values begin.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Ints
from pathloss.publish.release import Release
from pathloss.publish.report.directions import AXES, Cut, cuts_of
from pathloss.publish.report.listing import Listing
from pathloss.synthesis.profile import Profile
from pathloss_schemas.link_tables import LINKS

_MOST_FILES = 8  # of one link


def link_data(release: Release, listing: Listing, most_marks: int) -> dict[str, Any]:
    """The links that come first get their figures, until those hold `most_marks` values."""
    links = listing.links.take(listing.rows).assign(residual_db=listing.residual_db[listing.rows])
    records, link = _records_of(release.tables["records"], links["link"])
    cuts, profiles = list(cuts_of(records, link)), release.profiles(links["link"].tolist())
    marks = np.array([len(packed or b"") // Profile.BYTES_PER_MARK for packed in profiles], np.int64)
    marks += sum(np.bincount(cut.link, minlength=len(links)) for cut in cuts)
    is_drawn = np.cumsum(marks) <= most_marks
    drawn = int(is_drawn.sum())
    return {
        "total": len(listing.links),
        "order": listing.rows.astype(np.int32),
        "columns": {str(name): _column(values) for name, values in links.items() if values.notna().any()},
        "descriptions": {name: column.description for name, column in LINKS.columns.items()},
        "files": _files(records, link, len(links)),
        "cuts": [_cut(cut, drawn) for cut in cuts],
        "profiles": _profiles([Profile.unpacked(packed) if packed else None for packed in profiles[:drawn]]),
        "left_out": ((marks > 0) & ~is_drawn).astype(np.int16),
    }


def _records_of(records: pd.DataFrame, ids: pd.Series) -> tuple[pd.DataFrame, Ints]:
    link = pc.index_in(pa.array(records["link"]), pa.array(ids)).fill_null(-1).to_numpy()
    rows = np.flatnonzero(link >= 0)
    columns = records[[*AXES, "file", "path_loss_db"]]
    return (columns if len(rows) == len(records) else columns.take(rows)), link[rows]


def _column(values: pd.Series) -> Floats | list[str]:
    if values.dtype.kind in "fiu":
        return np.asarray(values.to_numpy(np.float64, na_value=np.nan))
    return list(values.fillna("").tolist())


def _starts(link: Ints, count: int) -> Ints:
    return np.searchsorted(link, np.arange(count + 1)).astype(np.int32)


def _files(records: pd.DataFrame, link: Ints, count: int) -> dict[str, Any]:
    codes, names = pd.factorize(records["file"])
    link, file = np.divmod(np.sort(pd.unique(link.astype(np.int64) * len(names) + codes)), max(len(names), 1))
    starts = _starts(link, count)
    kept = np.arange(len(link)) - starts[link] < _MOST_FILES
    return {"starts": _starts(link[kept], count), "names": names[file[kept]].tolist(), "counts": np.diff(starts)}


def _cut(cut: Cut, count: int) -> dict[str, Any]:
    starts = _starts(cut.link, count)
    at, tenths_db = cut.at[: starts[-1]].round(2), np.rint(cut.gain_db[: starts[-1]] * 10)
    values = {"x": at.astype(np.float32), "tenths_db": tenths_db.astype(np.float32)}  # whole floats, which can be NaN
    return {"axis": cut.axis, "name": AXES[cut.axis], "beams": cut.beams, "starts": starts, **values}


def _profiles(profiles: Sequence[Profile | None]) -> dict[str, Any]:
    def joined(name: str) -> dict[str, Any]:
        traces = [getattr(profile, name) for profile in profiles if profile]
        sizes = [len(getattr(profile, name).x) if profile else 0 for profile in profiles]
        return {
            "starts": np.cumsum([0, *sizes], dtype=np.int32),
            "x": np.concatenate([np.empty(0), *(trace.x for trace in traces)], dtype=np.float32),
            "tenths_db": np.rint(np.concatenate([[], *(trace.gain_db for trace in traces)]) * 10).astype(np.int16),
        }

    return {
        "summed": joined("summed"),
        "strongest": joined("strongest"),
        "levels_db": np.array([(p.floor_db, p.threshold_db) if p else (0, 0) for p in profiles], np.float32).ravel(),
        "notes": [profile and (profile.x_label, profile.is_thinned) for profile in profiles],
    }
