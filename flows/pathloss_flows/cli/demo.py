"""`pathloss demo`."""

from pathlib import Path
from typing import TYPE_CHECKING

from pathloss.publish.parameter_tables import with_limits
from pathloss.publish.text_table import Table
from pathloss_flows.cli import terminal
from pathloss_flows.cli.options import Direct
from pathloss_flows.cli.run import carry_out

if TYPE_CHECKING:
    import pandas as pd


def demo(folder: Path = Path("demo"), /, *, out: Path | None = None, direct: Direct = False) -> int:
    """Simulate campaigns at 28 and 73.5 GHz, run them, and show fitted beside true parameters.

    Parameters
    ----------
    folder
        Where the synthetic campaigns go.
    out
        The results folder. Default: FOLDER/results, apart from any real results.
    """
    from pathloss.api.results import open_results
    from pathloss.pipeline.run import Request
    from pathloss.simulator.demo import simulate_demo

    terminal.say(f"Simulating synthetic campaigns in {folder} ...", stderr=True)
    truths, out = simulate_demo(folder), out or folder / "results"
    if not (status := carry_out(Request(truths, out), direct)):
        terminal.say()
        terminal.print_table(_beside_the_truth(open_results(out).parameters, truths))
    return status


def _beside_the_truth(parameters: "pd.DataFrame", truths: "dict[Path, pd.DataFrame]") -> Table:
    from pathloss.api.fits import fit_ci
    from pathloss.simulator.demo import CAMPAIGNS

    fits = parameters.query(
        "model == 'CI' and estimator == 'least_squares' and subset == 'all' and scenario == 'UMi-synthetic'"
    )
    rows = []
    for folder, truth in truths.items():
        sounder, exponents = CAMPAIGNS[folder.name]
        for fit in fits[fits["frequency_ghz"] == sounder.frequency_ghz].to_dict("records"):
            links = truth[truth["environment"] == fit["environment"]]
            drawn = fit_ci(links["distance_m"], links["path_loss_db"], sounder.frequency_ghz)
            ple, sigma_db = exponents[fit["environment"]]
            rows.append(
                [
                    *(f"{sounder.frequency_ghz:g}", fit["environment"]),
                    *(with_limits(fit, "ple", 2), f"{ple:.2f}", f"{drawn.ple:.2f}"),
                    *(with_limits(fit, "sigma_db", 1), f"{sigma_db:.1f}", f"{drawn.sigma_db:.1f}"),
                ]
            )
    caption = "True: what the simulator was given. Drawn: the fit to these links' true losses. This is no measurement."
    headers = ["GHz", "Env.", "PLE fitted", "true", "drawn", "σ (dB) fitted", "true", "drawn"]
    return Table("Synthetic campaigns: fitted beside true CI parameters", caption, headers, rows)
