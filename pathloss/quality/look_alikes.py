"""Labels that were meant to be one, and so split a group or a link in two."""

import re
import unicodedata
from itertools import combinations

import numpy as np
import pandas as pd

from pathloss.links.faults import notice
from pathloss.problems import Problem, quoted
from pathloss.quality.subject import Subject
from pathloss_schemas.labels import written_label

# These differ by a letter, and are meant to.
_KNOWN = frozenset({"los", "nlos", "olos", "nlosv", "nlosb", "umi", "uma", "rma", "sma", "inh", "inf", "o2i", "o2o"})
_PUNCTUATION = re.compile(r"(?<!\d)[\W_]+(?!\d)|(?<=[^\W\d_])[ _-](?=\d)|(?<=\d)[\W_]+(?!\d)")
_MOST_NAMES, _MOST_WORDS = 5000, 100
_RARE = 0.5  # a slip is rarer than what was meant


def look_alikes(subject: Subject) -> list[Problem]:
    problems = []
    for name in ("environment", "scenario", "polarization", "tx", "rx", *subject.campaign.labels):
        if name in subject.links and len(counts := subject.links[name].value_counts()) <= _MOST_NAMES:
            for stray, meant in _strays(counts, are_words=name not in ("tx", "rx", "polarization")).items():
                fact = f"{written_label(name)} {quoted(stray)} looks like {quoted(meant)}, but counts as another"
                message = f"{fact}; if they are one, spell them alike, and if not, name them further apart"
                problems += notice(
                    subject.links, np.asarray(subject.links[name] == stray), message, written_label(name)
                )
    return problems


def _strays(counts: pd.Series, are_words: bool) -> dict[str, str]:
    """Each doubtful label, with the commoner one that it resembles. Names of places often differ by one letter."""
    bare = {text: _bare(text) for text in counts.index}
    first: dict[str, str] = {}
    strays = {text: meant for text in bare if (meant := first.setdefault(bare[text], text)) != text}
    if are_words and len(first) <= _MOST_WORDS:
        for pair in combinations(first.values(), 2):
            # Of a usual word and an unknown one, the usual one was meant.
            meant, text = sorted(pair, key=lambda label: -len(_known_in(label)))
            is_doubtful = len(_known_in(meant)) > len(_known_in(text)) or counts[text] <= _RARE * counts[meant]
            if is_doubtful and _known_in(text) <= _known_in(meant) and _is_slip(bare[text], bare[meant]):
                strays[text] = meant
    return strays


def _known_in(text: str) -> frozenset[str]:
    return _KNOWN & {*re.split(r"[\W_]+", text.casefold())}


def _bare(text: str) -> str:
    """Without case, width and punctuation, but for what stands inside a number or is its sign."""
    bare = _PUNCTUATION.sub("", unicodedata.normalize("NFKC", text).casefold())
    return re.sub("^non?(?=los$)", "n", bare.replace("lineofsight", "los")) or text


def _is_slip(one: str, other: str) -> bool:
    """One letter changed, added, lost or swapped with the next. Another number or last letter names another thing."""
    if min(len(one), len(other)) < 3:
        return False
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    is_at_the_end = len(one) == len(other) == 1
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    if (one + other).isdecimal() or is_at_the_end:
        return False
    return max(len(one), len(other)) == 1 or (len(one) == 2 and one == other[::-1])
