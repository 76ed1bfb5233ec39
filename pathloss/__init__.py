"""From directional channel measurements to path loss models. Only the names below are promised to last."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathloss.api.fits import fit_abg, fit_ci, fit_ci_opt, fit_cif, fit_fi
    from pathloss.api.fitted_model import Fit
    from pathloss.api.link import LinkLoss, synthesize_link
    from pathloss.api.results import Results, open_results
    from pathloss.api.run import HeldError, run
    from pathloss.problems import PathlossError
    from pathloss.simulator.campaign import simulate_campaign
    from pathloss.simulator.sounder import Sounder

__all__ = [
    "Fit",
    "HeldError",
    "LinkLoss",
    "PathlossError",
    "Results",
    "Sounder",
    "fit_abg",
    "fit_ci",
    "fit_ci_opt",
    "fit_cif",
    "fit_fi",
    "open_results",
    "run",
    "simulate_campaign",
    "synthesize_link",
]

# Imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    **dict.fromkeys(["HeldError", "run"], "api.run"),
    "PathlossError": "problems",
    "Fit": "api.fitted_model",
    **dict.fromkeys(["fit_abg", "fit_ci", "fit_ci_opt", "fit_cif", "fit_fi"], "api.fits"),
    **dict.fromkeys(["Results", "open_results"], "api.results"),
    "simulate_campaign": "simulator.campaign",
    "Sounder": "simulator.sounder",
    **dict.fromkeys(["LinkLoss", "synthesize_link"], "api.link"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
