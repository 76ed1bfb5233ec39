"""The demo's campaigns. Their equipment and exponents are those of MacCartney, Samimi and Rappaport,
"Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", tables I and III. The data is synthetic:
this is no reproduction of that paper, whose raw data is not public.
"""

from pathlib import Path

import pandas as pd

from pathloss.simulator.campaign import simulate_campaign
from pathloss.simulator.sounder import Sounder

_LINKS = 24
CAMPAIGNS = {
    "synthetic-28ghz": (
        # With some of a real sounder's faults, so that its folder `lab` has an example of each calibration file.
        Sounder(samples=511, side_lobes=True, spur_db=30, diffuse_share=0.2, compression_dbm=-12, system_gain_db=-4),
        {"LOS": (2.1, 3.6), "NLOS": (3.4, 9.7)},
    ),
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
        for seed, (name, (sounder, exponents)) in enumerate(CAMPAIGNS.items())
    }
