"""The demo's campaigns. Their equipment and exponents are those of MacCartney, Samimi and Rappaport,
"Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", tables I and III. The data is synthetic:
this is no reproduction of that paper, whose raw data is not public.
"""

from pathlib import Path

import pandas as pd

from pathloss.api.fits import fit_ci
from pathloss.publish.parameter_tables import with_limits
from pathloss.publish.text_table import Table
from pathloss.simulator.campaign import simulate_campaign
from pathloss.simulator.sounder import Sounder

_LINKS = 24
_CAMPAIGNS = {
    "synthetic-28ghz": (Sounder(samples=511), {"LOS": (2.1, 3.6), "NLOS": (3.4, 9.7)}),
    "synthetic-73ghz": (
        Sounder(
            frequency_ghz=73.5,
            tx_power_dbm=14.6,
            gain_dbi=27,
            hpbw_az_deg=7,
            hpbw_el_deg=7,
            noise_dbm=-117,
            samples=511,
        ),
        {"LOS": (2.0, 4.8), "NLOS": (3.4, 7.9)},
    ),
}


def simulate_demo(folder: Path) -> dict[Path, pd.DataFrame]:
    """Each campaign's folder and truth."""
    return {
        folder / name: simulate_campaign(folder / name, sounder, links=_LINKS, exponents=exponents, seed=seed)
        for seed, (name, (sounder, exponents)) in enumerate(_CAMPAIGNS.items())
    }


def beside_the_truth(parameters: pd.DataFrame, truths: dict[Path, pd.DataFrame]) -> Table:
    fits = parameters.query(
        "model == 'CI' and estimator == 'least_squares' and subset == 'all' and scenario == 'UMi-synthetic'"
    )
    rows = []
    for folder, truth in truths.items():
        sounder, exponents = _CAMPAIGNS[folder.name]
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
