"""Warnings about losses that look wrong, which point at units, gains, thresholds and overlap."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link
from pathloss.models.definitions import free_space_db
from pathloss.problems import Problem
from pathloss_schemas.campaign import Processing

LOW_HEADROOM_DB = 10
_MUCH_OVERLAP_DB = 2
_FAR_UNDER_FREE_SPACE_DB = 20
_FAR_OVER_FREE_SPACE_DB = 55  # kilometres read as metres add 60 dB


def plausibility(links: pd.DataFrame, processing: Processing) -> list[Problem]:
    ok = (links["status"] == "ok").to_numpy()
    if not ok.any():
        return []
    loss, metres, frequency = (numbers(links, name) for name in ("path_loss_db", "distance_m", "frequency_ghz"))
    excess = loss - free_space_db(frequency, metres)

    def low(link: Any) -> str:
        fact = f"has a loss of {link['path_loss_db']:.1f} dB, which is {-excess[link.name]:.1f} dB under free space"
        return f"{fact}; check the units, the power and the gains"

    def weak(link: Any) -> str:
        fact = f"peaks only {link['headroom_db']:.1f} dB over its threshold, so its loss may read high"
        return f"{fact}; average more, or try `duplicates: average_pdps`"

    too_low = (loss < free_space_db(frequency, np.minimum(metres, 1))) | (excess < -_FAR_UNDER_FREE_SPACE_DB)
    problems = for_each_link(links, ok & too_low, "warning", low, "path_loss_db")
    problems += for_each_link(
        links, ok & (numbers(links, "headroom_db") < LOW_HEADROOM_DB), "warning", weak, "headroom_db"
    )
    cure = "if the distances are in kilometres, say so with distance_km or a unit in the header"
    if np.mean(metres[ok] < 1) > 0.5:
        problems.append(Problem("warning", f"most links lie under 1 m; {cure}", field="distance_m"))
    elif (usual := np.median(excess[ok])) > _FAR_OVER_FREE_SPACE_DB:
        problems.append(
            Problem("warning", f"most losses lie {usual:.0f} dB over free space; {cure}", field="distance_m")
        )
    overlap = numbers(links, "overlap_db")
    if processing.synthesis == "sum" and (overlap > _MUCH_OVERLAP_DB).any():
        covered = [
            f"{links[f'{end}_coverage'].median():.1%} at the {end.upper()}"
            for end in ("tx", "rx")
            if has(links, f"{end}_coverage").any()
        ]
        message = (
            f"close beams count power twice, which makes losses read up to {np.nanmax(overlap):.1f} dB low; unscanned "
            f"directions miss some power, which makes them read high "
            f"(coverage of the sphere: {', '.join(covered) or 'unknown'}). "
            "Keep `synthesis: sum` if you rely on the two cancelling, or choose `overlap_corrected`"
        )
        problems.append(Problem("warning", message, field="overlap_db"))
    return problems
