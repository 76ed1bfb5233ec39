"""One model, fitted to one group by one estimator."""

from dataclasses import dataclass, replace
from functools import partial

from pathloss.arrays import Ints
from pathloss.models.censored import expected_residuals
from pathloss.models.correlation import Decorrelation, decorrelation
from pathloss.models.definitions import CI
from pathloss.models.dependence import Dependence
from pathloss.models.fit import fit_model
from pathloss.models.model import Constants, Estimate, Model, Sample, UndeterminedError
from pathloss.models.shadowing import Shadowing
from pathloss.study.groups import Group
from pathloss.study.points import Points
from pathloss.study.selection import Selection
from pathloss_schemas.study import FitSettings


@dataclass(frozen=True)
class GroupFit:
    """What one row of `parameters` fits, and to which points."""

    group: Group
    model: Model
    settings: FitSettings
    selection: Selection
    is_censored: bool = False
    co_polarized: Group | None = None

    @property
    def points(self) -> Points:
        return self.selection.bounded if self.is_censored else self.selection.fitted

    @property
    def lost(self) -> int:
        return int(self.selection.is_limit.sum()) if self.is_censored else 0

    @property
    def is_binned(self) -> bool:
        return not self.is_censored and self.selection.fitted is not self.selection.unbinned

    @property
    def dependence(self) -> Dependence:
        return self.selection.of_bounded if self.is_censored else self.selection.of_fitted

    def estimate(self) -> Estimate:
        if not len(self.selection.unbinned):
            raise UndeterminedError("there are no points")
        block_m = self.settings.block_m
        return self.estimate_with(self.points.blocks(block_m) if block_m else self.dependence.for_limits)

    def estimate_with(self, dependence: Shadowing | Ints | None) -> Estimate:
        points, selection = self.points, self.selection
        scope = self.group.scope._replace(d0_m=self.settings.d0_m, f0_ghz=self.settings.f0_ghz)
        constants = self.model.constants_for((selection.unbinned if self.is_censored else points).frequency_ghz, scope)
        base = partial(_co_polarized_ci, self.co_polarized) if self.co_polarized else None
        sample = Sample(
            points.places, points.loss_db, dependence, selection.is_limit if self.is_censored else None, base
        )
        return fit_model(self.model, sample, constants)

    def decorrelation(self, parameters: Constants) -> Decorrelation:
        """Of the unbinned points, because a bin pools routes."""
        selection = self.selection
        dependence = selection.of_bounded if self.is_censored else selection.of_unbinned
        if not dependence.by_place:
            return Decorrelation()
        points = selection.bounded if self.is_censored else selection.unbinned
        residuals = points.loss_db - self.model.predict(points.places, parameters)
        if self.is_censored:
            residuals = expected_residuals(residuals, selection.is_limit, parameters["sigma_db"])
        return decorrelation(dependence.routes, residuals)


def _co_polarized_ci(group: Group) -> Estimate:
    try:
        estimate = GroupFit(group, CI, *group.chosen(CI.name)).estimate()
    except UndeterminedError as error:
        raise UndeterminedError(f"in {group.polarization}, {error}") from None
    return replace(estimate, notes=[f"ple is that of {group.polarization}"])
