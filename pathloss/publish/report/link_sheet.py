"""One link's sheet: its power against angle, against delay, and against both."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pathloss.arrays import Floats
from pathloss.publish.report.chart import BLACK, BLUE, GREY, RED, Chart, Series
from pathloss.publish.report.directions import AXES, Cut
from pathloss.publish.report.drawing import draw_chart, figure_in, printable
from pathloss.publish.text_table import Row, link_title, number, text
from pathloss.synthesis.profile import FREQUENCY, Profile

_GAIN = "Path gain (dB)"
_RANGE_DB = 60
_CLOSE_UP_DB = 40  # under the strongest path
_PANELS_ACROSS = 4


@dataclass(frozen=True)
class DelayMap:
    """The strongest sample in each stretch of delay, before the threshold, in a row for each entry of a cut."""

    cut: Cut
    edges: Floats
    gain_db: Floats


@dataclass(frozen=True)
class Sheet:
    link: Row
    cuts: Sequence[Cut]
    profile: Profile | None = None
    delay_map: DelayMap | None = None
    remark: str = ""


def save_sheet(sheet: Sheet, path: Path) -> None:
    """A panel that the link has no data for is left out."""
    cuts, profile, delay_map = sheet.cuts, sheet.profile, sheet.delay_map
    angle_rows, delay_rows = -(-len(cuts) // _PANELS_ACROSS), bool(profile) + bool(delay_map)
    with figure_in(path, 10, 0.9 + 2.7 * (angle_rows + delay_rows)) as figure:
        figure.suptitle(_heading(sheet.link, sheet.remark), x=0.01, ha="left", fontsize=10.5)
        parts: Any = figure.subfigures(2, height_ratios=[angle_rows, delay_rows]) if cuts and profile else [figure] * 2
        for place, cut in enumerate(cuts, 1):
            is_polar = cut.axis.endswith("az_deg")
            axes = parts[0].add_subplot(angle_rows, min(len(cuts), _PANELS_ACROSS), place, polar=is_polar)
            (_draw_polar if is_polar else _draw_cut)(cut, axes)
            axes.set_title(f"Power by {AXES[cut.axis]}")
        if profile:
            _draw_delays(profile, delay_map, parts[1])


def _draw_delays(profile: Profile, delay_map: DelayMap | None, figure: Any) -> None:
    """Where the paths fill little of the record, a wider column shows them close up, beside the whole."""
    close_up = _close_up(profile)
    shape = 1 + bool(delay_map), 1 + bool(close_up)
    grid = figure.subplots(*shape, sharex="col", sharey="row", squeeze=False, width_ratios=[2, 1][: shape[1]])
    for axes in grid[0]:
        _draw_profile(profile, axes)
        axes.tick_params(labelbottom=True)
    if handles := grid[0, 0].get_legend_handles_labels()[0]:
        figure.legend(handles=handles, loc="outside upper right", ncols=4)
    if delay_map:
        meshes = [_draw_map(delay_map, profile, axes) for axes in grid[1]]
        figure.colorbar(meshes[-1], ax=grid[1, -1], label=_GAIN, pad=0.02)
    if close_up:
        grid[0, 0].set_xlim(close_up)
        for axes in grid[:, 1]:
            axes.set(title="The whole record", ylabel="")


def _close_up(profile: Profile) -> tuple[float, float] | None:
    (x, gain_db), whole = profile.summed, profile.strongest.x
    if not len(x) or len(whole) < 2:
        return None
    paths = x[gain_db > gain_db.max() - _CLOSE_UP_DB]
    margin = max(0.15 * np.ptp(paths), 10 * np.ptp(whole) / len(whole))
    return (paths[0] - margin, paths[-1] + margin) if np.ptp(paths) + 2 * margin < np.ptp(whole) / 3 else None


def _heading(link: Row, remark: str) -> str:
    place = f" at {number(link['distance_m'], 1)} m" if text(link["distance_m"]) else ""
    verdict = f"{number(link['path_loss_db'], 1)} dB{place}" if link["status"] == "ok" else f"{link['status']}{place}"
    flags = text(link["quality_flags"]).replace(";", ", ")
    facts = [f"{link['environment']}, {verdict}", text(link["reason"]), flags and f"flags: {flags}"]
    lines = f"{link['campaign']}: {link_title(link)} (link {link['link']})", "; ".join(filter(None, facts))
    return "\n".join(printable(line, 130) for line in (*lines, remark) if line)


def _draw_polar(cut: Cut, axes: Any) -> None:
    """As in the report: 0° is at the top, and a ring on the rim heard nothing."""
    angle, is_heard = np.radians(cut.at), np.isfinite(cut.gain_db)
    heard = cut.gain_db[is_heard]
    top = np.ceil(heard.max() / 10) * 10 if len(heard) else 0
    bottom = max(top - _RANGE_DB, np.floor((heard.min(initial=top - 10) - 3) / 10) * 10)
    around = np.sort(cut.at % 360)
    step_deg = min(30, np.quantile(np.diff(around, append=around[0] + 360), 0.5, method="lower"))
    lengths = np.maximum(heard - bottom, 0.02 * (top - bottom))
    axes.bar(angle[is_heard], lengths, np.radians(0.86 * step_deg), bottom, color=BLUE, alpha=0.75)
    axes.plot(angle[~is_heard], np.full((~is_heard).sum(), top), "o", color=GREY, mfc="white", ms=3, clip_on=False)
    rings = np.arange(top, bottom if len(heard) else top, -20 if top - bottom > 40 else -10)
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(bottom, top))
    axes.set_yticks(rings, [f"{ring:.0f} dB" for ring in rings], fontsize=7.5, ha="center")
    between_spokes = np.arange(22.5, 360, 45)
    crowding = np.cos(np.radians(between_spokes)[:, None] - angle[is_heard]).clip(0) ** 8 @ lengths
    axes.set_rlabel_position(between_spokes[crowding.argmin()])
    axes.spines["polar"].set_color("#C8C8C8")


def _draw_cut(cut: Cut, axes: Any) -> None:
    axes.plot(np.arange(len(cut.at)) if cut.beams else cut.at, cut.gain_db, "o", color=BLUE, markersize=4)
    axes.set(xlabel=_axis_label(cut), ylabel=_GAIN)
    if cut.beams:
        _name_beams(cut, axes.xaxis)


def _axis_label(cut: Cut) -> str:
    return AXES[cut.axis] if cut.beams else f"{AXES[cut.axis]} (°)"


def _name_beams(cut: Cut, axis: Any) -> None:
    places = range(0, len(cut.at), len(cut.at) // 8 + 1)
    axis.set_ticks(places, [printable(cut.beams[int(cut.at[place])], 10) for place in places])


def _draw_profile(profile: Profile, axes: Any) -> None:
    is_sweep = profile.x_label == FREQUENCY
    # With no floor, a record may be a list of paths, which a line must not join.
    line, marker = ("-", "") if is_sweep or np.isfinite(profile.floor_db) else ("", ".")
    series = [
        Series("Strongest record", *profile.strongest, "#929BA3", line, marker, 0.6),
        Series("Omnidirectional", *profile.summed, BLUE, "", "o"),
    ]
    title = "Strongest sweep" if is_sweep else "Power delay profile (PDP)"
    draw_chart(Chart(title, profile.x_label, _GAIN, [one for one in series if np.size(one.x)]), axes)
    levels = ("Noise floor", profile.floor_db, BLACK, ":"), ("Threshold", profile.threshold_db, RED, "--")
    for name, level_db, colour, dashes in levels:
        if np.isfinite(level_db):
            axes.axhline(level_db, color=colour, linestyle=dashes, linewidth=1.2, label=f"{name}, {level_db:.1f} dB")


def _draw_map(delay_map: DelayMap, profile: Profile, axes: Any) -> Any:
    cut, gain_db = delay_map.cut, delay_map.gain_db
    top = np.nanmax(gain_db)
    # Rows are evenly spaced and named, so that a gap in the scan is not painted over.
    mesh = axes.pcolormesh(
        delay_map.edges,
        np.arange(len(cut.at) + 1) - 0.5,
        gain_db,
        vmin=np.fmax(top - _RANGE_DB, np.fmin(profile.floor_db, top - 10)),
        vmax=top,
        cmap="viridis",
        rasterized=True,
    )
    axes.set(title=f"Power by {AXES[cut.axis]} and delay", xlabel=profile.x_label, ylabel=_axis_label(cut))
    axes.grid(False)
    places = range(0, len(cut.at), len(cut.at) // 8 + 1)
    _name_beams(cut, axes.yaxis) if cut.beams else axes.set_yticks(places, [f"{cut.at[n]:.4g}" for n in places])
    return mesh
