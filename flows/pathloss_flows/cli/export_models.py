"""`export ns3` and `export quadriga`: one published fit, for a simulator."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from pathloss.problems import PathlossError
from pathloss_flows.cli.options import RESULTS, Out, ReleaseName

if TYPE_CHECKING:
    from pathloss.publish.exports.chosen import Chosen

File = Annotated[Path, Parameter(help="The file to write.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Which:
    """Which fit to export.

    Parameters
    ----------
    model
        The model, such as CI, FI or ABG.
    scenario
        The fit's scenario, if there are several.
    environment
        The fit's environment, such as LOS or NLOS, if there are several.
    frequency_ghz
        Takes the fit at this frequency. Without one there, or without this flag, the fit over all frequencies.
    polarization
        The fit's polarization. Default: V-V, if there are several.
    subset
        The fit's subset, as `show parameters` names it. Default: all.
    estimator
        censored takes the fit that counts the outages. Default: least_squares.
    """

    model: str = "CI"
    scenario: str | None = None
    environment: str | None = None
    frequency_ghz: float | None = None
    polarization: str | None = None
    subset: str | None = None
    estimator: Literal["least_squares", "censored"] | None = None
    release: ReleaseName = None
    out: Out = RESULTS


_DEFAULT = Which()


def ns3(file: File, /, *, which: Which = _DEFAULT) -> None:
    """Write one fit as ConfigStore text for ns-3's log-distance model."""
    from pathloss.publish.exports.ns3 import ns3_text

    _export(file, which, ns3_text)


def quadriga(file: File, /, *, which: Which = _DEFAULT) -> None:
    """Write one fit as the path loss and shadowing lines of a QuaDRiGa .conf file."""
    from pathloss.publish.exports.quadriga import quadriga_text

    _export(file, which, quadriga_text)


def _export(file: Path, which: Which, text_of: "Callable[[Chosen], str]") -> None:
    from pathloss.api.results import open_results
    from pathloss.publish.exports.chosen import chosen_fit
    from pathloss.study.choice import KEYS

    results = open_results(which.out, which.release)
    wanted = {key: getattr(which, key) for key in KEYS}
    text = text_of(chosen_fit(results.parameters, results.release, which.model, wanted))
    if any(file.resolve().is_relative_to(kept.resolve()) for kept in (results.path, which.out / "releases")):
        raise PathlossError(f"{file}: a release cannot be changed; write the file to another folder")
    try:
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise PathlossError(f"{file}: cannot be written ({error.strerror}); check the path") from None
    print(f"Wrote {file}:\n{text}", end="")
