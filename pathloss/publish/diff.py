"""What changed between two releases: the parameters that moved, the links behind that, and the causes behind those."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pathloss.publish.parameter_tables import group_cells, model_name
from pathloss.publish.text_table import Row, Table, is_blank, link_title, text
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.table_files import read_released
from pathloss.study.groups import GROUP_COLUMNS
from pathloss_schemas.fit_tables import FITTED

MOST_LINKS = 200
_SAME = 1e-9
_LINK_VALUES = ("status", "path_loss_db", "distance_m", "environment", "max_loss_db")


def diff(results: ResultsFolder, old: Manifest, new: Manifest) -> list[Table]:
    def both(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        return read_released(results, old, name).to_pandas(), read_released(results, new, name).to_pandas()

    causes = {
        name: _causes(old.campaigns.get(name), new.campaigns.get(name))
        for name in sorted({*old.campaigns, *new.campaigns})
    }
    general = [["(study)", key, change] for key, change in _changed_settings(old.study, new.study).items()]
    if is_other_version := (old.package_version, old.code_digest) != (new.package_version, new.code_digest):
        versions = (f"{manifest.package_version} ({manifest.code_digest[:8]})" for manifest in (old, new))
        general.append(["(pathloss)", "version", " → ".join(versions)])
    listed = [
        [name, what, change]
        for name, (files, rest) in causes.items()
        for what, change in (rest | _changed_place(old.campaigns.get(name), new.campaigns.get(name)) | files).items()
    ]
    tables = [
        Table(
            "Parameters that moved", "", ["Group", "Model", "Change"], list(_moved(*both("parameters"))), 1, ["Change"]
        ),
        _changed_links(*both("links"), both("records"), causes, is_other_version),
        Table(
            "Files and settings that changed",
            _more(len(listed)),
            ["Campaign", "What", "Change"],
            general + listed[:MOST_LINKS],
            1,
        ),
    ]
    return [table.trimmed() for table in tables if table.rows]


def _more(count: int) -> str:
    return f"The first {MOST_LINKS} of {count:,}." if count > MOST_LINKS else ""


def _change(name: str, before: Any, after: Any) -> str | None:
    if isinstance(before, float) and isinstance(after, float) and abs(before - after) <= _SAME:
        return None
    if (is_blank(before) and is_blank(after)) or before == after:
        return None
    return f"{name} {text(before) or 'blank'} → {text(after) or 'blank'}"


def _moved(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[list[str]]:
    def keyed(table: pd.DataFrame) -> dict[tuple[Any, ...], Row]:
        rows = table.to_dict("records")
        return {
            (*(row[key] for key in GROUP_COLUMNS), text(row["frequency_ghz"]), model_name(row)): row for row in rows
        }

    before, after = keyed(old), keyed(new)
    for key, row in (after | {key: row for key, row in before.items() if key not in after}).items():
        if key in before and key in after:
            changes = [_change(name, before[key][name], row[name]) for name in (*FITTED, "points", "outages")]
            if not any(changes):
                changes = [_change(f"{name}_low", before[key][f"{name}_low"], row[f"{name}_low"]) for name in FITTED]
        else:
            changes = [
                "new" if key in after else "gone",
                *(f"{name} {text(row[name])}" for name in FITTED if text(row[name])),
            ]
        if any(changes):
            *names, frequency = (cell for cell in group_cells(row) if cell != "all")
            yield [f"{', '.join(names)}, {frequency} GHz", model_name(row), ", ".join(filter(None, changes))]


def _changed_settings(old: Any, new: Any, prefix: str = "") -> dict[str, str]:
    if isinstance(old, list) and isinstance(new, list) and any(isinstance(item, dict) for item in old + new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if {type(old), type(new)} == {dict, type(None)}:  # a whole source or section
        return {prefix[:-1]: "added" if old is None else "removed"}
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return {} if old == new else {prefix[:-1]: " → ".join("unset" if v is None else str(v) for v in (old, new))}
    nested = (_changed_settings(old.get(key), new.get(key), f"{prefix}{key}.") for key in {**old, **new})
    return {key: change for changes in nested for key, change in changes.items()}


def _causes(old: StoredCampaign | None, new: StoredCampaign | None) -> tuple[dict[str, str], dict[str, str]]:
    """The changed files of records, and whatever else changed, which can bear on any link."""
    if old is None or new is None:
        return {}, {"the campaign": "added" if new else "forgotten"}
    files = new.changed_files(old)
    tables = {entry.file for campaign in (old, new) for entry in campaign.inputs if not campaign.makes_links(entry)}
    settings = _changed_settings(old.comparable_settings(), new.comparable_settings())
    return files, settings | {file: files.pop(file) for file in sorted(tables & set(files))}


def _changed_place(old: StoredCampaign | None, new: StoredCampaign | None) -> dict[str, str]:
    """Worth listing, though it changes no link."""
    if old is None or new is None:
        return {}
    was, now = ({"folder": campaign.folder, "archived": campaign.archived} for campaign in (old, new))
    return _changed_settings(was, now)


def _changed_links(
    old: pd.DataFrame,
    new: pd.DataFrame,
    records: tuple[pd.DataFrame, pd.DataFrame],
    causes: dict[str, tuple[dict[str, str], dict[str, str]]],
    is_other_version: bool,
) -> Table:
    ids = pd.Index(pd.concat([new["link"], old["link"]]).unique())
    before, after = (table.set_index("link").reindex(ids) for table in (old, new))
    differs = np.zeros(len(ids), dtype=bool)
    for name in _LINK_VALUES:
        same = (
            (before[name] - after[name]).abs() <= _SAME
            if before[name].dtype.kind == "f"
            else before[name] == after[name]
        )
        differs |= ~(same | (before[name].isna() & after[name].isna())).to_numpy()
    shift = (after["path_loss_db"] - before["path_loss_db"]).abs().fillna(np.inf)[differs]
    shown = shift.sort_values(ascending=False, kind="stable").index[:MOST_LINKS]
    files_of = pd.concat(
        [table.loc[table["link"].isin(shown), ["link", "file"]] for table in records]
    ).drop_duplicates()
    rows = []
    for link, was, now in zip(
        shown, before.loc[shown].to_dict("records"), after.loc[shown].to_dict("records"), strict=True
    ):
        row = was if is_blank(now["status"]) else now
        if is_blank(was["status"]) or is_blank(now["status"]):
            loss = f"{row['path_loss_db']:.2f} dB" if row["status"] == "ok" else row["status"]
            change = f"{'gone' if row is was else 'new'} ({loss})"
        else:
            change = ", ".join(filter(None, (_change(name, was[name], now[name]) for name in _LINK_VALUES)))
        files, rest = causes[row["campaign"]]
        own = {*files_of["file"][files_of["link"] == link], row["file"], text(row["reason"]).partition(",")[0]}
        why = [f"{file} {files[file]}" for file in sorted(own & set(files))][:3] + [
            f"{what} {how}" for what, how in rest.items()
        ][:3]
        if is_other_version:
            why.append("another version of pathloss")
        cause = "; ".join(why) or ("another of its campaign's files" if files else "")
        rows.append([row["campaign"], f"{link_title(row)}, {row['environment']}, {row['polarization']}", change, cause])
    return Table(
        "Links that changed", _more(len(shift)), ["Campaign", "Link", "Change", "Cause"], rows, 1, ["Change", "Cause"]
    )
