"""What is said once of a whole source: counts of what was left out, and settings that have no effect.

Files are read one by one, so each notes its own part. `merged` then joins the parts.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pathloss.problems import Problem, counted

_TALLY = re.compile(r"([^;]*): ([\d,]+)(; .*)")
_TALLIED_KEYS = ("keep", "outage_values")
_IDLE = re.compile(r"`\w+`.* has no effect: ")


def tally(what: str, count: int, cure: str) -> str:
    return f"{what}: {count:,}; {cure}"


def idle(setting: str, reason: str, cure: str = "remove it") -> str:
    return f"{setting} has no effect: {reason}; {cure}"


def merged(problems: Iterable[Problem], files: Sequence[tuple[str, int]]) -> list[Problem]:
    """`files` has each file with its source's number. A setting that works on any file of its source is not idle."""
    problems, source_of = list(problems), dict(files)
    refused = {problem.file for problem in problems if problem.severity == "error"}
    sizes = Counter(source for file, source in source_of.items() if file not in refused)
    others: list[Problem] = []
    parts: dict[tuple[int, str], list[Problem]] = {}
    for problem in problems:
        count = _TALLY.fullmatch(problem.message) if problem.field in _TALLIED_KEYS else None
        if problem.file in source_of and (count or _IDLE.match(problem.message)):
            sentence = count[1] + count[3] if count else problem.message
            parts.setdefault((source_of[problem.file], sentence), []).append(problem)
        else:
            others.append(problem)
    for (source, _), alike in parts.items():
        first, names = min(alike, key=lambda part: part.file or ""), {part.file for part in alike}
        if counts := [found for part in alike if (found := _TALLY.fullmatch(part.message))]:
            where = f" here and in {counted(len(names) - 1, 'more file')}" * (len(names) > 1)
            total = sum(int(found[2].replace(",", "")) for found in counts)
            others.append(replace(first, message=f"{counts[0][1]}{where}: {total:,}{counts[0][3]}"))
        elif len(names - refused) >= sizes[source]:
            others.append(first)
    return others
