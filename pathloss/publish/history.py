"""The list of releases, and how one is named."""

from collections.abc import Mapping
from contextlib import suppress

from pathloss.problems import DamagedError
from pathloss.publish.parameter_tables import frequencies
from pathloss.publish.text_table import Row, Table, number
from pathloss.store.find import read_tags, require_releases
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest
from pathloss.store.releases import readable_manifest
from pathloss.store.standing import Standing, read_standing, waiting
from pathloss.store.table_files import read_released
from pathloss_schemas.fields import STATUSES

_COUNTS = ("campaigns", "links", *STATUSES, "errors", "warnings")
_MOST_EXPONENTS = 4
Exponents = dict[str, Row]  # the CI fit of each whole group, by the group's name


def citation(manifest: Manifest) -> list[str]:
    """What a table for a paper says of its release."""
    said = [f"From release {manifest.release}, written by pathloss {manifest.package_version}."]
    said += ["It was written as a trial."] * manifest.trial
    said += ["It was held for approval when it was written."] * bool(manifest.held)
    return said + [f"The campaign {name} is stale: {why}" for name, why in manifest.stale.items()]


def history_tables(results: ResultsFolder) -> list[Table]:
    """The releases, and then how their main exponents moved."""
    manifests = {release: readable_manifest(results, release) for release in require_releases(results)}
    standing, tags = read_standing(results), read_tags(results)
    pending = waiting(results, standing)
    rows = []
    for release, manifest in manifests.items():
        counts = [f"{manifest.counts[name]:,}" if manifest else "" for name in _COUNTS]
        marks = _marks(manifest, standing, pending) if manifest else ["damaged"]
        marks = ["latest"] * (release == standing.latest) + marks + [f"tag {t}" for t in tags if tags[t] == release]
        rows.append([release, *counts, manifest.package_version if manifest else "", ", ".join(marks)])
    moves = _moves(results, {release: manifest for release, manifest in manifests.items() if manifest}, standing.latest)
    return [Table("", "", ["release", *_COUNTS, "version", ""], rows), *[moves] * (len(moves.headers) > 1)]


def _marks(manifest: Manifest, standing: Standing, pending: Manifest | None) -> list[str]:
    is_approved, is_waiting = manifest.release in standing.approved, pending and pending.release == manifest.release
    marks = {
        "after a rollback": standing.rolled_back and manifest.release == standing.latest,
        "trial": manifest.trial,
        "held": manifest.held and not is_approved,
        "waiting": is_waiting,
        "approved": is_approved,
        f"{len(manifest.stale)} stale": manifest.stale,
    }
    return [mark for mark, applies in marks.items() if applies]


def _moves(results: ResultsFolder, manifests: Mapping[str, Manifest], latest: str | None) -> Table:
    """A column for each of the largest groups, the latest release's first."""
    fits = {release: _exponents(results, manifest) for release, manifest in manifests.items()}
    ranked = [fits.get(latest or "", {}), *reversed(fits.values())]
    groups = list(dict.fromkeys(name for of in ranked for name in sorted(of, key=lambda name: -of[name]["points"])))
    shown, rows = groups[:_MOST_EXPONENTS], []
    for (release, manifest), earlier in zip(manifests.items(), [None, *manifests], strict=False):
        before = fits.get(manifest.compared_with or earlier or "", {})
        rows.append([release, *(_move(before.get(name), fits[release].get(name)) for name in shown)])
    caption = "The close-in (CI) model. In brackets is the change from the release that was the latest at the time."
    caption += f" These are {len(shown)} of {len(groups):,} groups." * (len(groups) > len(shown))
    return Table("Path loss exponents", caption, ["release", *shown], rows)


def _exponents(results: ResultsFolder, manifest: Manifest) -> Exponents:
    with suppress(DamagedError):
        return {
            f"{fit['scenario']} {fit['environment']} {fit['polarization']} {frequencies(fit)} GHz": fit
            for fit in read_released(results, manifest, "parameters").to_pylist()
            if (fit["model"], fit["subset"], fit["estimator"]) == ("CI", "all", "least_squares")
            and fit["ple"] is not None
        }
    return {}


def _move(before: Row | None, now: Row | None) -> str:
    change = round(now["ple"] - before["ple"], 2) if before and now else 0
    return (number(now["ple"], 2) if now else "") + f" ({change:+.2f})" * bool(change)
