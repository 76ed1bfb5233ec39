"""A figure as plain data."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

# Okabe and Ito's palette, which colour-blind readers can tell apart. Line styles differ too.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#6E6E6E", "#000000",
)  # fmt: skip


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
