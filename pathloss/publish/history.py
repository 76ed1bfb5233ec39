"""The list of releases."""

from pathloss.problems import DamagedError
from pathloss.publish.text_table import Table
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import find_release, read_manifest, release_ids
from pathloss_schemas.fields import STATUSES

_COUNTS = ("campaigns", "links", *STATUSES, "errors", "warnings")


def history_table(results: ResultsFolder) -> Table:
    latest = find_release(results)
    rows = []
    for release in release_ids(results):
        try:
            manifest = read_manifest(results, release)
        except DamagedError:
            rows.append([release, *[""] * (len(_COUNTS) + 1), "damaged"])
        else:
            counts = (f"{manifest.counts[name]:,}" for name in _COUNTS)
            rows.append([release, *counts, manifest.package_version, "latest" * (release == latest)])
    return Table("", "", ["release", *_COUNTS, "version", ""], rows)
