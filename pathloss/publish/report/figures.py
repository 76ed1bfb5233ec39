"""The report's pictures. One that an earlier release drew is not drawn again."""

import base64
import re
from collections.abc import Sequence

from pathloss.publish.report.chart import Chart
from pathloss.publish.report.drawing_process import draw_soon
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import code_version

_FIGURE_BYTES = 5_500_000  # before base64, which adds a third


def figures_of(charts: Sequence[Chart], results: ResultsFolder) -> dict[int, dict[str, str]]:
    """Each chart's picture and file name, by the chart's identity, for as many as keep the report small."""
    keys = [f"{code_version()} {chart.fingerprint()}" for chart in charts]
    pictures = {key: svg for key in keys if (svg := results.cached("figures", key))}
    if new := {key: chart for key, chart in zip(keys, charts, strict=True) if key not in pictures}:
        for key, svg in zip(new, draw_soon(list(new.values())), strict=True):
            pictures[key] = svg
            results.cache("figures", key, svg)
    results.trim_cache("figures", keys)
    figures, size = {}, 0
    for key, chart in zip(keys, charts, strict=True):
        if (size := size + len(pictures[key])) <= _FIGURE_BYTES:
            name = re.sub(r"[^a-z0-9.]+", "-", chart.title.lower()).strip("-.")
            figures[id(chart)] = {"data": base64.b64encode(pictures[key]).decode(), "name": f"{name}.svg"}
    return figures
