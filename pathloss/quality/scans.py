"""Scans that count power twice, or lack some."""

from typing import Any

import numpy as np

from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link
from pathloss.problems import Problem, first_few
from pathloss.quality.subject import Subject

_FEW_POINTINGS = 0.6  # of the peers' median
_MUCH_OVERLAP_DB = 2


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
