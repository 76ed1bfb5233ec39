"""Figures to files, by Matplotlib. Only `pathloss plot` comes here, so that a run need not import it."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.figure import Figure

from pathloss.problems import PathlossError
from pathloss.publish.report.chart import Chart, Series

_FORMATS = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}  # with no date, so that files repeat
_MOST_VECTOR_MARKS = 20_000
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pathloss",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "font.size": 9,
    "text.parse_math": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


@contextmanager
def figure_in(path: Path, width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends. The user's own style is set aside."""
    if (suffix := path.suffix.lower()) not in _FORMATS:
        raise PathlossError(f"{path}: the name must end in {', '.join(_FORMATS)}, which chooses the format")
    # A label in a script that the font lacks draws a warning for each letter.
    with style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore", category=UserWarning):
        yield (figure := Figure((width_in, height_in), layout="constrained"))
        figure.savefig(stream := io.BytesIO(), format=suffix[1:], dpi=200, metadata=_FORMATS[suffix])
    try:
        path.write_bytes(stream.getvalue())
    except OSError as error:
        raise PathlossError(f"{path}: cannot be written ({error.strerror}); check the path") from None


def save_chart(chart: Chart, path: Path) -> None:
    columns = 1 if any(len(series.label) > 32 for series in chart.series) else 2
    with figure_in(path, 5.2, 3.4 + 0.19 * math.ceil(len(chart.series) / columns)) as figure:
        draw_chart(chart, figure.add_subplot())
        figure.legend(loc="outside lower center", ncols=columns)


def draw_chart(chart: Chart, axes: Any) -> None:
    for series in chart.series:
        _draw_series(series, axes)
    axes.set(xscale=chart.x_scale, xlabel=chart.x_label, ylabel=chart.y_label, title=printable(chart.title, 66))
    axes.minorticks_off()
    if ticks := chart.ticks():
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])


def printable(text: str, most: int) -> str:
    """A control character would spoil an SVG file."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _draw_series(series: Series, axes: Any) -> None:
    count = np.size(series.x)
    axes.plot(
        series.x,
        series.y,
        label=series.label or None,
        color=series.colour,
        linestyle=series.line or "none",
        linewidth=series.width,
        marker=series.marker or None,
        markersize=2 if count > 200 else 6.5 if series.marker == "^" else 4,
        markeredgewidth=0,
        alpha=0.55 if count > 200 and not series.line else 1,
        rasterized=count > _MOST_VECTOR_MARKS,
    )
