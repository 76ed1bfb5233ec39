"""The detectors: each looks over a campaign's tables, and warns of one kind of mistake."""

from collections.abc import Callable

from pathloss.problems import Problem
from pathloss.quality.idle import idle_settings
from pathloss.quality.look_alikes import look_alikes
from pathloss.quality.plausibility import ground_distances, kilometres, stand_in_values, under_free_space
from pathloss.quality.scans import few_pointings, overlapping_beams, repeated_files
from pathloss.quality.subject import Subject

DETECTORS: tuple[Callable[[Subject], list[Problem]], ...] = (
    under_free_space,
    kilometres,
    ground_distances,
    stand_in_values,
    overlapping_beams,
    few_pointings,
    repeated_files,
    look_alikes,
    idle_settings,
)


def detect(subject: Subject) -> list[Problem]:
    return [problem for find in DETECTORS for problem in find(subject)]
