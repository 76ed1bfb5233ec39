"""`pathloss plot`: from a stored release to a figure in a file. Each function returns the name of what it drew."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pathloss.pipeline.looking import Looking, NoSamplesError
from pathloss.pipeline.stored_link import StoredLink
from pathloss.problems import PathlossError
from pathloss.publish.report.curves import fits_among, group_name, key_of
from pathloss.publish.report.directions import Cut, cuts_of, entry_of
from pathloss.publish.report.drawing import save_chart
from pathloss.publish.report.link_sheet import DelayMap, Sheet, save_sheet
from pathloss.publish.report.listing import flagged
from pathloss.publish.report.loss_chart import loss_chart
from pathloss.publish.text_table import Row, link_title
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest
from pathloss.store.releases import release_path
from pathloss.store.table_files import read_released
from pathloss.study.choice import as_flags, matching
from pathloss.study.groups import Group, groups_of
from pathloss.synthesis.profile import Profile
from pathloss_schemas.fields import USABLE
from pathloss_schemas.study import Study

_USUAL = {"subset": "all", "frequency_ghz": None}
_MOST_LISTED = 30


def plot_group(results: ResultsFolder, manifest: Manifest, wanted: Mapping[str, Any], path: Path) -> str:
    """Every link of the group is drawn, with the fits that the release published."""
    _refuse_inside_a_release(results, manifest, path)
    links, parameters = (read_released(results, manifest, name).to_pandas() for name in ("links", "parameters"))
    group = _chosen(groups_of(links, Study.model_validate(manifest.study)), wanted)
    fits = fits_among(fit for fit in parameters.to_dict("records") if key_of(fit) == key_of(group.key))
    save_chart(loss_chart(group, fits, links, np.ones(len(links), bool), flagged(links)), path)
    return f"{group_name(group.columns())}."


def plot_link(results: ResultsFolder, manifest: Manifest, wanted: Mapping[str, Any], path: Path) -> str:
    _refuse_inside_a_release(results, manifest, path)
    looking = Looking(results, manifest)
    link = looking.find(wanted)
    records = looking.records(link)
    cuts = list(cuts_of(records, np.zeros(len(records), np.int64)))
    try:
        stored = looking.stored(link)
    except NoSamplesError as error:
        sheet = Sheet(link, cuts, remark=f"No delays are drawn: {error}.")
    else:
        profile = stored.profile()
        delay_map = _delay_map(stored, records, cuts[0], profile) if cuts and profile else None
        sheet = Sheet(link, cuts, profile, delay_map, _remark(link, stored, bool(cuts or profile)))
    save_sheet(sheet, path)
    return f"{link_title(link)}, of {link['campaign']}. {sheet.remark}".strip()


def _delay_map(stored: StoredLink, records: pd.DataFrame, cut: Cut, profile: Profile) -> DelayMap | None:
    found = stored.delay_map(entry_of(records, cut)[stored.places_in(records)], len(cut.at), profile)
    return found and DelayMap(cut, *found)


def _remark(link: Row, stored: StoredLink, has_figures: bool) -> str:
    if not has_figures:
        return "This link has no angles or delays to draw."
    now_db = stored.synthesized.link["path_loss_db"] if stored.synthesized else np.nan
    is_same = np.isclose(now_db, link["path_loss_db"], rtol=0, atol=0.005, equal_nan=True)
    if link["status"] in USABLE and len(stored.rows) and not is_same:
        now = "no loss" if np.isnan(now_db) else f"{now_db:.2f} dB"
        return f"The PDP is as this version of pathloss works it out, which gives {now}; the release differs."
    return ""


def _chosen(groups: list[Group], wanted: Mapping[str, Any]) -> Group:
    """Among several that differ in nothing else, the whole goes before a subset, and all frequencies before one."""
    if not groups:
        raise PathlossError("this release has no ok or outage link, so there is no group to draw")
    keys = [group.key for group in groups]
    found = matching(keys, wanted)
    if len({(key["scenario"], key["environment"], key["polarization"]) for key in found}) == 1:
        for name, usual in _USUAL.items():
            found = matching(found, {name: usual}) or found
    if len(found) == 1:
        return groups[keys.index(found[0])]
    choices = [
        as_flags({name: v for name, v in key.items() if (name, v) != ("subset", "all")}) for key in found or keys
    ]
    more = [f"and {len(choices) - _MOST_LISTED:,} more"] * (len(choices) > _MOST_LISTED)
    fact = f"{len(found)} groups match" if found else f"no group has {as_flags(wanted)}"
    raise PathlossError("\n  ".join([f"{fact}; choose one of:", *choices[:_MOST_LISTED], *more]))


def _refuse_inside_a_release(results: ResultsFolder, manifest: Manifest, path: Path) -> None:
    kept = release_path(results, manifest.release), results.root / "releases"
    if any(path.resolve().is_relative_to(folder.resolve()) for folder in kept):
        raise PathlossError(f"{path}: a release cannot be changed; write the file to another folder")
