"""The figures of one link: its power by angle, and its strongest PDP."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pathloss.publish.release import ShownPdp
from pathloss.publish.report.chart import BLACK, BLUE, GREY, ORANGE, RED, Chart, Series
from pathloss_schemas.units import from_db, to_db

_MOST_SAMPLES = 2048
_GAIN = "Path gain, antennas removed (dB)"


def angle_charts(name: str, records: pd.DataFrame) -> Iterator[Chart]:
    """At each angle of a scanned axis, the strongest record over the other axes."""
    heard = records[records["path_loss_db"].notna()]
    caption = "The strongest record at each angle. Angles that heard nothing have no mark."
    for axis, word in (("az", "Azimuth"), ("el", "Elevation")):
        series = []
        for end, marker, colour in (("rx", "o", BLUE), ("tx", "s", ORANGE)):
            column = f"{end}_{axis}_deg"
            if records[column].round(1).nunique() > (1 if axis == "az" or not _turns(records) else 5) and len(heard):
                angles = (heard[column] + 180) % 360 - 180
                best = -heard["path_loss_db"].groupby(angles.round(1 if records[column].nunique() < 720 else 0)).min()
                series.append(
                    Series(f"At the {end.upper()}", best.index.to_numpy(), best.to_numpy(), colour, "", marker)
                )
        if series:
            ticks = [-180.0, -90, 0, 90, 180] if any(np.ptp(one.x) > 180 for one in series) else []
            yield Chart(f"By {word.lower()}: {name}", f"{word} (°)", _GAIN, series, x_ticks=ticks, caption=caption)
    beams = []
    for end, marker, colour in (("rx", "o", BLUE), ("tx", "s", ORANGE)):
        if heard[f"{end}_beam"].nunique() > 1:
            best = -heard.groupby(f"{end}_beam")["path_loss_db"].min().sort_values()
            beams.append(
                Series(
                    f"At the {end.upper()}; the best is {best.index[0][:12]!r}",
                    np.arange(1, len(best) + 1),
                    best.to_numpy(),
                    colour,
                    "",
                    marker,
                )
            )
    if beams:
        yield Chart(f"By beam: {name}", "Beam, strongest first (rank)", _GAIN, beams)


def _turns(records: pd.DataFrame) -> bool:
    return any(records[f"{end}_az_deg"].round(1).nunique() > 1 for end in ("tx", "rx"))


def pdp_chart(name: str, pdp: ShownPdp) -> Chart:
    record, power_mw, axis = pdp.record, pdp.power_mw, pdp.axis
    known = not np.isnan(axis).any()
    x = axis if known else np.arange(len(power_mw), dtype=float)
    caption = f"{record['file']}, " + (
        f"record {record['position']}." if pd.isna(record["line"]) else f"line {record['line']}."
    )
    if (step := -(-len(x) // _MOST_SAMPLES)) > 1:
        starts = np.arange(0, len(x), step)
        x, power_mw = x[starts], np.maximum.reduceat(power_mw, starts)
        caption += f" The greatest of each {step} samples is drawn."
    # A floor of -200 dBm would squeeze the picture.
    level_db = to_db(np.where(power_mw > power_mw.max() * from_db(-90), power_mw, np.nan)).round(1)
    is_sparse = np.isnan(level_db).mean() > 0.5
    series = [Series("PDP" if pdp.has_delays else "|S21|", x, level_db, GREY, "-", "o" if is_sparse else "", 0.5)]
    unit = "dB" if pdp.is_sweep else "dBm"
    for label, column, colour, line in (("Noise", "noise_dbm", BLACK, ":"), ("Threshold", "threshold_dbm", RED, "--")):
        if not pd.isna(record[column]):
            series.append(
                Series(f"{label}, {record[column]:.1f} {unit}", x[[0, -1]], [record[column]] * 2, colour, line)
            )
    x_label = "Sample (number)" if not known else "Delay (ns)" if pdp.has_delays else "Frequency (GHz)"
    return Chart(
        f"Strongest {'PDP' if pdp.has_delays else 'sweep'}: {name}", x_label, f"Power ({unit})", series, caption=caption
    )
