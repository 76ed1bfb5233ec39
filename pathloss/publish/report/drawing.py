"""Charts to SVG, by Matplotlib."""

import io
import math
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pathloss.publish.report.chart import Chart, Series

_WIDTH_IN, _PLOT_IN, _LEGEND_ROW_IN = 4.6, 2.55, 0.185
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pathloss",
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
_MATPLOTLIB = threading.Lock()  # its settings are global


def draw(charts: Sequence[Chart]) -> list[bytes]:
    """One figure serves all, because making axes and ticks takes as long as drawing them."""
    from matplotlib import rc_context, rcParams, rcParamsDefault
    from matplotlib.figure import Figure

    # The user's own style is set aside, so that a release looks the same wherever it is made.
    changed = (key for key, value in rcParamsDefault.items() if key != "backend" and dict.get(rcParams, key) != value)
    style = {key: rcParamsDefault[key] for key in changed} | _STYLE
    with _MATPLOTLIB, rc_context(style), warnings.catch_warnings(action="ignore"):
        # Fixed margins and labels: the automatic ones would take most of the time.
        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1))
        axes.grid(color="#E4E4E4", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.locator_params(axis="y", nbins=6)
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        axes.set_title("", y=1)
        return [_drawn(chart, figure, axes) for chart in charts]


def _drawn(chart: Chart, figure: Any, axes: Any) -> bytes:
    for artist in (*axes.lines, *axes.collections, *figure.texts, *figure.legends):
        artist.remove()
    axes.relim()
    labelled = [series for series in chart.series if series.label]
    columns = 1 if any(len(series.label) > 27 for series in labelled) else 2
    below_in = 0.52 + _LEGEND_ROW_IN * math.ceil(len(labelled) / columns) + 0.06
    height_in = below_in + _PLOT_IN + 0.32
    figure.set_size_inches(_WIDTH_IN, height_in)
    axes.set_position((0.14, below_in / height_in, 0.825, _PLOT_IN / height_in))
    axes.set_xscale("linear")
    axes.set(xlim=(0, 1), ylim=(0, 1), autoscale_on=True)
    for series in chart.series:
        _plot(axes, series)
    if chart.x_scale == "log":
        axes.set_xscale("log")
        axes.minorticks_off()
    if ticks := chart.x_ticks or (_log_ticks(*axes.get_xlim()) if chart.x_scale == "log" else []):
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        axes.locator_params(axis="x", nbins=6)
    figure.text(0.5525, (below_in - 0.42) / height_in, chart.x_label, ha="center")
    figure.text(0.012, (below_in + _PLOT_IN / 2) / height_in, chart.y_label, va="center", rotation=90)
    title = "".join(character if character.isprintable() else " " for character in chart.title)
    figure.text(0.012, 1 - 0.2 / height_in, title if len(title) <= 58 else f"{title[:57]}…", fontsize=9.5)
    if labelled:
        figure.legend(
            loc="lower center", ncols=columns, frameon=False, fontsize=8.5, columnspacing=1, borderaxespad=0.1
        )
    figure.savefig(stream := io.BytesIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"]))
    return stream.getvalue()


def _plot(axes: Any, series: Series) -> None:
    crowded = np.size(series.x) > 200
    is_open = series.line == "--"  # tells a dashed series apart even where it has one point
    if series.limits is not None:
        axes.vlines(series.x, *np.asarray(series.limits), color=series.colour, linewidth=1)
    axes.plot(
        series.x,
        series.y,
        label=series.label or None,
        color=series.colour,
        linestyle=series.line or "none",
        linewidth=series.width,
        marker=series.marker or None,
        markersize=2 if crowded else 6.5 if series.marker == "^" else 4,
        markerfacecolor="white" if is_open else series.colour,
        markeredgewidth=1 if is_open else 0,
        alpha=0.55 if crowded and not series.line else 1,
    )


def _log_ticks(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), tuple(np.arange(1, 10, 0.5))):
        ticks = [step * 10.0**decade for decade in decades for step in steps if low <= step * 10.0**decade <= high]
        if len(ticks) >= 4:
            return ticks[:: len(ticks) // 9 + 1]
    return [float(f"{tick:.3g}") for tick in np.geomspace(low, high, 6)[1:-1]]
