"""What a reader of one row of `parameters` should know."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pathloss.models.correlation import Decorrelation
from pathloss.models.definitions import CI
from pathloss.models.model import Constants, Estimate
from pathloss.problems import counted
from pathloss.study.group_fit import GroupFit

_LEAST_FADING_DB = 2.0
_LEAST_FADING_SHARE = 0.2  # of the variance
_DENSE_M = 1.0  # from point to point
_MUCH_WIDER = 1.3


def notes_on(fit: GroupFit, estimate: Estimate, found: Decorrelation) -> Iterator[str]:
    own, of_ci = fit.selection, fit.group.chosen(CI.name)[1]
    noun = "average" if fit.settings.local_average_m else "link"
    yield from (*estimate.notes, *own.notes)
    if fit.is_binned:
        yield f"{len(own.unbinned):,} {noun}s in {fit.settings.distance_bin_m:g} m bins"
    if of_ci is not own and not np.array_equal(of_ci.fitted.loss_db, own.fitted.loss_db):
        yield "Δσ is from a CI fit to these same points"
    if fit.is_censored:
        yield f"rests on the stated limit of {counted(fit.lost, noun)}"
    if estimate.limits:
        yield from _on_blocks(fit, estimate) if fit.settings.block_m else _on_dependence(fit, found)
    if not fit.is_binned:
        yield from _on_coordinates(fit, found)
        yield from _on_fading(fit, estimate.parameters, found.rapid_db)


def _on_dependence(fit: GroupFit, found: Decorrelation) -> Iterator[str]:
    yield from fit.dependence.notes(found.distance_m)
    if fit.is_binned and fit.selection.of_unbinned.within_tx and not fit.dependence.within_tx:
        yield "the links of one TX share shadowing, which bins hide, so the limits may be too narrow"


def _on_coordinates(fit: GroupFit, found: Decorrelation) -> Iterator[str]:
    harms = ["decorrelation_m is too short"] * bool(found.distance_m)
    harms += ["the averaged σ is too small"] * bool(fit.settings.local_average_m)
    if harms and np.isnan(fit.points.place).any():
        yield f"there are no coordinates, so {' and '.join(harms)} if the route winds"


def _on_blocks(fit: GroupFit, estimate: Estimate) -> Iterator[str]:
    if fit.dependence.for_limits is not None:
        unblocked = replace(fit, settings=fit.settings.model_copy(update={"block_m": None})).estimate().limits
        slope = next(iter(fit.model.terms))
        if slope in unblocked and np.ptp(unblocked[slope]) > _MUCH_WIDER * np.ptp(estimate.limits[slope]):
            yield "these clusters seem to share shadowing, so the limits may be too narrow; remove block_m"


def _on_fading(fit: GroupFit, parameters: Constants, rapid_db: float) -> Iterator[str]:
    sigma_db = parameters["sigma_db"]
    cure = f"{'lengthen' if fit.settings.local_average_m else 'set'} local_average_m"
    if max(_LEAST_FADING_DB, sigma_db * _LEAST_FADING_SHARE**0.5) < rapid_db < sigma_db:
        yield (
            f"σ includes {rapid_db:.1f} dB that changes from one point to the next, as fast fading does, and "
            f"would be {np.sqrt(sigma_db**2 - rapid_db**2):.1f} dB without it; {cure}"
        )
    elif sigma_db > _LEAST_FADING_DB and (rapid_db >= sigma_db or _has_deep_fades(fit, parameters)):
        yield f"σ seems to be mostly fast fading; {cure}"


def _has_deep_fades(fit: GroupFit, parameters: Constants) -> bool:
    """Whether dense points that show no shadowing are lopsided. For Rayleigh fading this measure is 0.28."""
    points, dependence = fit.points, fit.dependence
    if fit.is_censored or dependence.along_route or dependence.routes.length_m > _DENSE_M * len(points):
        return False
    low, middle, high = np.quantile(points.loss_db - fit.model.predict(points.places, parameters), [0.05, 0.5, 0.95])
    return bool(high + low - 2 * middle > (high - low) * max(0.15, 3 / len(points) ** 0.5))
