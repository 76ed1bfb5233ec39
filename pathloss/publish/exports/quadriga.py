"""The path loss and shadowing lines of a QuaDRiGa scenario's .conf file."""

from pathloss.models.definitions import MODELS
from pathloss.models.equation import log_linear
from pathloss.publish.exports.chosen import Chosen
from pathloss.study.choice import ChoiceError


def quadriga_text(fit: Chosen) -> str:
    """QuaDRiGa's `logdist` is A log d + B + C log f, with the 3D distance in m and f in GHz."""
    row, remarks = fit.row, []
    if form := log_linear(MODELS[row["model"]], row):
        intercept_db, per_distance, per_frequency = form
    else:
        if (slope_db := fit.slope_db()) is None:
            raise ChoiceError(
                f"QuaDRiGa cannot hold {row['model']}: logdist has one slope, and dual_slope takes its breakpoint from "
                "the antennas' heights; choose another --model"
            )
        intercept_db, per_distance, per_frequency = fit.loss_db(1)[0], slope_db, 0.0
    if not per_frequency:
        remarks.append(f"These values hold at {fit.frequency_ghz:g} GHz only.")
    lines = [
        "PL_model = logdist",
        f"PL_A = {per_distance:.6f}    % dB for each tenfold distance",
        f"PL_B = {intercept_db:.6f}    % dB at 1 m and 1 GHz",
        f"PL_C = {per_frequency:.6f}    % dB for each tenfold frequency",
        f"SF_sigma = {row['sigma_db']:.6f}    % shadowing, dB",
        "SF_delta = 0    % the shadowing does not change with frequency",
    ]
    if decorrelation_m := row.get("decorrelation_m"):
        lines.append(f"SF_lambda = {decorrelation_m:.3f}    % decorrelation distance, m")
    else:
        remarks.append("The points gave no decorrelation distance, so keep the scenario's own SF_lambda line.")
    comments = fit.comments(
        "%",
        "Put these lines in a scenario's .conf, in place of all its PL_ and SF_ lines.",
        "They cannot hold the range of distances or the fit's limits, and say nothing of delays, angles or clusters.",
        *remarks,
    )
    return "\n".join([*comments, *lines, ""])
