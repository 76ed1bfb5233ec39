"""A figure as plain data, which the report and `pathloss plot` each draw."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Ints

# Okabe and Ito's palette, which colour-blind readers can tell apart. Lines and marks differ in shape too.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#6E6E6E", "#000000",
)  # fmt: skip


@dataclass(frozen=True)
class Series:
    """`line` and `marker` are spelt as in Matplotlib."""

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    line: str = "-"
    marker: str = ""
    width: float = 1.5
    limits: ArrayLike | None = None  # low and high, for error bars
    links: Ints | None = None  # where each mark is a link, its row in the links table


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    x_scale: Literal["linear", "log"] = "linear"
    x_ticks: list[float] = field(default_factory=list)
    caption: str = ""

    def ticks(self) -> list[float]:
        """Those that are stated, or round numbers on a logarithmic axis. With none, the library chooses."""
        if self.x_ticks or self.x_scale == "linear":
            return self.x_ticks
        x = np.concatenate([np.asarray(series.x) for series in self.series])
        return _log_ticks(float(x.min()), float(x.max()))

    def for_page(self, place_of_row: Ints) -> dict[str, Any]:
        """`place_of_row` says where the page lists each row of the links table."""

        def one(series: Series) -> dict[str, Any]:
            arrays = {name: getattr(series, name) for name in ("x", "y", "limits")}
            arrays = {name: np.ravel(given).astype(np.float32) for name, given in arrays.items() if given is not None}
            if series.links is not None:
                arrays["links"] = place_of_row[series.links].astype(np.int32)
            return vars(series) | arrays

        return vars(self) | {"series": [one(series) for series in self.series], "x_ticks": self.ticks()}


def _log_ticks(low: float, high: float) -> list[float]:
    decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), np.arange(1, 10, 0.5).tolist()):
        ticks = [step * 10.0**decade for decade in decades for step in steps if low <= step * 10.0**decade <= high]
        if len(ticks) >= 4:
            return ticks[:: len(ticks) // 9 + 1]
    return [float(f"{tick:.3g}") for tick in np.geomspace(low, high, 6)[1:-1]]
