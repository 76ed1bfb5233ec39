"""The one way in to fitting a model."""

from pathloss.models import least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.model import Constants, Estimate, Model, Sample


def fit_model(model: Model, sample: Sample, constants: Constants, limits: bool = True) -> Estimate:
    """Without `limits`, they may be left out to save time."""
    if model.estimate:
        return model.estimate(model, sample, constants)
    if sample.is_limit is None:
        return least_squares.fit(model, sample, constants, limits)
    return fit_censored(model, sample, constants, sample.is_limit)
