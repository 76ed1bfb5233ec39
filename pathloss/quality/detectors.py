"""Warnings about links that look wrong. A detector is one function, marked with `@detector`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask
from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link
from pathloss.models.model import free_space_db
from pathloss.problems import Problem, first_few
from pathloss_schemas.campaign import Campaign

LOW_HEADROOM_DB = 10
_FEW_POINTINGS = 0.6  # of the peers' median
_MUCH_OVERLAP_DB = 2
_FAR_UNDER_FREE_SPACE_DB = 20
_FAR_OVER_FREE_SPACE_DB = 55  # kilometres read as metres add 60 dB


@dataclass(frozen=True)
class Subject:
    """One campaign's tables, once its links have their losses."""

    campaign: Campaign
    links: pd.DataFrame
    records: pd.DataFrame
    link_of_record: Ints
    files: Sequence[tuple[str, str | None]]  # each with its SHA-256
    file_of_record: Ints

    @cached_property
    def ok(self) -> Mask:
        return np.asarray(self.links["status"] == "ok")

    @cached_property
    def excess_db(self) -> Floats:
        """Each link's loss over free space."""
        free_db = free_space_db(numbers(self.links, "frequency_ghz"), numbers(self.links, "distance_m"))
        return numbers(self.links, "path_loss_db") - free_db


Detector = Callable[[Subject], list[Problem]]
DETECTORS: dict[str, Detector] = {}


def detector(function: Detector) -> Detector:
    return DETECTORS.setdefault(function.__name__, function)


def detect(subject: Subject) -> list[Problem]:
    return [problem for find in DETECTORS.values() for problem in find(subject)]


@detector
def under_free_space(subject: Subject) -> list[Problem]:
    links, excess = subject.links, subject.excess_db

    def say(link: Any) -> str:
        fact = f"has a loss of {link['path_loss_db']:.1f} dB, which is {-excess[link.name]:.1f} dB under free space"
        return f"{fact}; check the units, the power and the gains"

    at_1m_db = free_space_db(numbers(links, "frequency_ghz"), np.minimum(numbers(links, "distance_m"), 1))
    too_low = (numbers(links, "path_loss_db") < at_1m_db) | (excess < -_FAR_UNDER_FREE_SPACE_DB)
    return for_each_link(links, too_low, "warning", say, "path_loss_db")


@detector
def low_headroom(subject: Subject) -> list[Problem]:
    def say(link: Any) -> str:
        fact = f"peaks only {link['headroom_db']:.1f} dB over its threshold, so its loss may read high"
        return f"{fact}; average more, or try `duplicates: average_pdps`"

    is_low = subject.ok & (numbers(subject.links, "headroom_db") < LOW_HEADROOM_DB)
    return for_each_link(subject.links, is_low, "warning", say, "headroom_db")


@detector
def kilometres(subject: Subject) -> list[Problem]:
    if not subject.ok.any():
        return []
    cure = "if the distances are in kilometres, say so with distance_km or a unit in the header"
    if np.mean(numbers(subject.links, "distance_m")[subject.ok] < 1) > 0.5:
        return [Problem("warning", f"most links lie under 1 m; {cure}", field="distance_m")]
    if (usual := np.median(subject.excess_db[subject.ok])) > _FAR_OVER_FREE_SPACE_DB:
        return [Problem("warning", f"most losses lie {usual:.0f} dB over free space; {cure}", field="distance_m")]
    return []


@detector
def overlapping_beams(subject: Subject) -> list[Problem]:
    links, overlap = subject.links, numbers(subject.links, "overlap_db")
    if subject.campaign.processing.synthesis != "sum" or not (overlap > _MUCH_OVERLAP_DB).any():
        return []
    ends = [end for end in ("tx", "rx") if has(links, f"{end}_coverage").any()]
    covered = ", ".join(f"{links[f'{end}_coverage'].median():.1%} at the {end.upper()}" for end in ends)
    message = (
        f"close beams count power twice, which makes losses read up to {np.nanmax(overlap):.1f} dB low; unscanned "
        f"directions miss some power, which makes them read high (coverage of the sphere: {covered or 'unknown'}). "
        "Keep `synthesis: sum` if you rely on the two cancelling, or choose `overlap_corrected`"
    )
    return [Problem("warning", message, field="overlap_db")]


@detector
def few_pointings(subject: Subject) -> list[Problem]:
    links = subject.links
    scanned = ~has(links, "exclude", "fault") & links["pointed"].to_numpy()
    if not scanned.any():
        return []
    peers = links["pointings"].where(scanned).groupby([links["frequency_ghz"], links["polarization"]])
    usual = peers.transform("median").to_numpy()

    def say(link: Any) -> str:
        cure = "look for missing files, or state `expected_pointings`"
        return f"has {link['pointings']:g} pointings where its peers have {usual[link.name]:g}; {cure}"

    is_short = scanned & ~has(links, "expected_pointings") & (numbers(links, "pointings") < _FEW_POINTINGS * usual)
    return for_each_link(links, is_short, "warning", say)


@detector
def repeated_files(subject: Subject) -> list[Problem]:
    """Two files with the same bytes in different links: most likely one was copied and the real one lost."""
    files, link_of = subject.files, np.full(len(subject.files), -1)
    link_of[subject.file_of_record] = subject.link_of_record
    first: dict[str | None, int] = {}
    pairs = []
    for number, (file, sha256) in enumerate(files):
        other = first.setdefault(sha256, number)
        if sha256 and files[other][0] != file and link_of[other] != link_of[number]:
            pairs.append((file, files[other][0]))
    cure = "in another link; if one is a stray copy, replace it with the right measurement"
    return first_few(pairs, lambda pair: Problem("warning", f"has the same bytes as {pair[1]}, {cure}", pair[0]))
