"""A figure as plain data, and its drawing as SVG."""

import hashlib
import io
import json
import math
import threading
import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

# Okabe and Ito's palette, which colour-blind readers can tell apart. Line styles differ too.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#6E6E6E", "#000000",
)  # fmt: skip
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


@dataclass(frozen=True)
class Series:
    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    line: str = "-"
    marker: str = ""
    width: float = 1.5
    limits: ArrayLike | None = None  # low and high, for error bars


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    x_scale: Literal["linear", "log"] = "linear"
    x_ticks: list[float] = field(default_factory=list)
    caption: str = ""

    def fingerprint(self) -> str:
        """Equal for charts that would be drawn alike."""
        content = json.dumps(vars(self) | {"series": [vars(s) for s in self.series]}, default=np.ndarray.tolist)
        return hashlib.sha256(content.encode()).hexdigest()


def draw(chart: Chart) -> bytes:
    from matplotlib import rc_context, rcParams, rcParamsDefault
    from matplotlib.figure import Figure

    labelled = [series for series in chart.series if series.label]
    columns = 1 if any(len(series.label) > 27 for series in labelled) else 2
    below_in = 0.52 + _LEGEND_ROW_IN * math.ceil(len(labelled) / columns) + 0.06
    height_in = below_in + _PLOT_IN + 0.32
    # The user's own style is set aside, so that a release looks the same wherever it is made.
    own = {
        key: value for key, value in rcParamsDefault.items() if key != "backend" and dict.get(rcParams, key) != value
    }
    with _MATPLOTLIB, rc_context(own | _STYLE), warnings.catch_warnings(action="ignore"):
        # Fixed margins and ticks: the automatic ones would take most of the time.
        figure = Figure(figsize=(_WIDTH_IN, height_in))
        axes = figure.add_axes((0.14, below_in / height_in, 0.825, _PLOT_IN / height_in))
        for series in chart.series:
            _plot(axes, series)
        if chart.x_scale == "log":
            axes.set_xscale("log")
            axes.minorticks_off()
        if ticks := chart.x_ticks or (_log_ticks(*axes.get_xlim()) if chart.x_scale == "log" else []):
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        else:
            axes.locator_params(axis="x", nbins=6)
        axes.locator_params(axis="y", nbins=6)
        axes.grid(color="#E4E4E4", linewidth=0.6)
        axes.set_axisbelow(True)
        figure.text(0.5525, (below_in - 0.42) / height_in, chart.x_label, ha="center")
        figure.text(0.012, (below_in + _PLOT_IN / 2) / height_in, chart.y_label, va="center", rotation=90)
        title = "".join(character if character.isprintable() else " " for character in chart.title)
        figure.text(0.012, 1 - 0.2 / height_in, title if len(title) <= 58 else f"{title[:57]}…", fontsize=9.5)
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        axes.set_title("", y=1)
        if labelled:
            figure.legend(
                loc="lower center", ncols=columns, frameon=False, fontsize=8.5, columnspacing=1, borderaxespad=0.1
            )
        figure.savefig(
            stream := io.BytesIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"])
        )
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
