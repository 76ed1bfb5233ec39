"""Default attribute values for ns-3's ConfigStore, in its RawText format."""

from pathloss.publish.exports.chosen import Chosen
from pathloss.study.choice import ChoiceError


def ns3_text(fit: Chosen) -> str:
    """One slope becomes a LogDistancePropagationLossModel, and two a ThreeLogDistancePropagationLossModel."""
    row = fit.row
    near_m = min(1.0, row["distance_min_m"])  # ns-3 does not follow the slope to below its reference distance
    values = {"ReferenceLoss": fit.loss_db(near_m)[0]}
    if bend_m := row.get("breakpoint_m"):
        target = "ThreeLogDistancePropagationLossModel"
        values |= {"Distance0": near_m, "Distance1": bend_m, "Distance2": 2 * bend_m}
        values |= {"Exponent0": row["ple"], "Exponent1": row["ple_far"], "Exponent2": row["ple_far"]}
    else:
        target = "LogDistancePropagationLossModel"
        if (slope_db := fit.slope_db()) is None:
            raise ChoiceError(f"ns-3's log-distance model cannot hold {row['model']}; choose another --model")
        values |= {"ReferenceDistance": near_m, "Exponent": slope_db / 10}
    comments = fit.comments(
        "#",
        f"For ns3::{target} at {fit.frequency_ghz:g} GHz only: that model knows no frequency.",
        f"It has no shadowing, so the fit's sigma of {row['sigma_db']:.2f} dB is left out.",
    )
    lines = [f'default ns3::{target}::{name} "{value:.10g}"' for name, value in values.items()]
    return "\n".join([*comments, *lines, ""])
