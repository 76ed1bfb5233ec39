"""Parameter tables as the papers lay them out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from pathloss.publish.text_table import Row, Table, is_blank, number, text

_GROUP_HEADERS = ("Scenario", "Env.", "Pol.", "Subset", "Freq. (GHz)")
_LIMITS = "95% limits are in brackets."


def with_limits(row: Row, name: str, decimals: int) -> str:
    value, low, high = (number(row.get(key), decimals) for key in (name, f"{name}_low", f"{name}_high"))
    return f"{value} [{low}, {high}]" if value and low else value


def frequencies(row: Row) -> str:
    low, high = row["frequency_min_ghz"], row["frequency_max_ghz"]
    return f"{low:g}" if low == high else f"{low:g}–{high:g}"


def group_cells(row: Row) -> list[str]:
    return [row["scenario"], row["environment"], row["polarization"], row["subset"], frequencies(row)]


def model_name(row: Row) -> str:
    return f"{row['model']} (censored)" if row.get("estimator") == "censored" else str(row["model"])


def _sample(row: Row) -> list[str]:
    ends = [row["distance_min_m"], row["distance_max_m"]]
    span = "–".join(f"{end:.0f}" if end >= 10 else f"{end:.2g}" for end in ends) if not is_blank(ends[0]) else ""
    lost = f" + {row['censored_points']:,}" if row["censored_points"] else ""
    return [f"{row['points']:,}{lost}", span]


_MODEL_CELLS: dict[str, Callable[[Row], str]] = {
    "Model": model_name,
    "Points": lambda row: _sample(row)[0],
    "Dist. (m)": lambda row: _sample(row)[1],
    "PLE or α": lambda row: with_limits(row, "ple", 2) or with_limits(row, "alpha", 2),
    "Far PLE": lambda row: with_limits(row, "ple_far", 2),
    "Breakpoint (m)": lambda row: with_limits(row, "breakpoint_m", 1),
    "β (dB)": lambda row: with_limits(row, "beta_db", 1),
    "γ or b": lambda row: with_limits(row, "gamma", 2) or with_limits(row, "b", 3),
    "d0 (m)": lambda row: with_limits(row, "d0_m", 1) if row["model"] == "CI-opt" or row["d0_m"] != 1 else "",
    "f0 (GHz)": lambda row: text(row["f0_ghz"]),
    "XPD (dB)": lambda row: with_limits(row, "xpd_db", 1),
    "σ (dB)": lambda row: with_limits(row, "sigma_db", 2),
    "Δσ (dB)": lambda row: number(row["delta_sigma_db"], 2) if row["model"] != "CI" else "",
    "Decorr. (m)": lambda row: text(row.get("decorrelation_m")),
    "Note": lambda row: text(row["note"]),
}


def model_table(title: str, rows: Iterable[Row]) -> Table:
    cells = [[*group_cells(row), *(cell(row) for cell in _MODEL_CELLS.values())] for row in rows]
    caption = f"{_LIMITS} Δσ is the model's σ minus CI's. Censored rows count measured + lost links."
    return Table(title, caption, [*_GROUP_HEADERS, *_MODEL_CELLS], cells, len(_GROUP_HEADERS), ["Note"]).trimmed()


def headline_table(rows: Iterable[Row]) -> Table:
    """The answer in brief: CI for each group."""
    cells = [
        [
            ", ".join(group_cells(row)[:3]),
            frequencies(row),
            with_limits(row, "ple", 2) or "not fitted",
            with_limits(row, "sigma_db", 2),
            _sample(row)[0] + " censored" * (row["estimator"] == "censored"),
        ]
        for row in rows
        if row["model"] == "CI" and row["subset"] == "all"
    ]
    headers = ["Group", "GHz", "PLE", "σ (dB)", "Points"]
    return Table("Path loss exponents", f"The close-in (CI) model. {_LIMITS}", headers, cells, 1).trimmed()


def equation_table(rows: Iterable[Row]) -> Table:
    cells = [
        [*group_cells(r), model_name(r), r["equation"], number(r["sigma_db"], 1)] for r in rows if text(r["equation"])
    ]
    caption = "PL in dB, the 3D distance d in m and f in GHz, with logarithms to base 10."
    headers = [*_GROUP_HEADERS, "Model", "Equation", "σ (dB)"]
    return Table("Equations in the 3GPP form", caption, headers, cells, 5, ["Equation"]).trimmed()


def _side_by_side(rows: Sequence[Row]) -> Iterator[dict[str, Row]]:
    for _, alike in groupby((row for row in rows if row["estimator"] == "least_squares"), group_cells):
        yield {row["model"]: row for row in alike}


def paper_tables(rows: Sequence[Row]) -> list[Table]:
    """Every row of `parameters`, in the four layouts of Sun et al. and as equations."""
    main = [row for row in rows if row["model"] != "CI-opt"]
    reference_distance = [
        [
            *group_cells(row),
            row["model"],
            *_sample(row),
            with_limits(row, "ple", 2),
            with_limits(row, "d0_m", 1),
            with_limits(row, "sigma_db", 2),
            number(row["delta_sigma_db"], 2) if row["model"] != "CI" else "",
            text(row["note"]),
        ]
        for fits in _side_by_side(rows)
        for row in (fits["CI"], fits["CI-opt"])
    ]
    against = [
        [
            *group_cells(ci),
            *_sample(ci),
            number(ci["ple"], 2),
            *(number(abg[name], decimals) for name, decimals in (("alpha", 2), ("beta_db", 1), ("gamma", 2))),
            *(number(value, 2) for value in (ci["sigma_db"], abg["sigma_db"], abg["delta_sigma_db"])),
        ]
        for ci, abg in ((fits["CI"], fits["ABG"]) for fits in _side_by_side(rows))
    ]
    tables = [
        model_table("Single-frequency models", (row for row in main if not is_blank(row["frequency_ghz"]))),
        model_table("Multi-frequency models", (row for row in main if is_blank(row["frequency_ghz"]))),
        Table(
            "CI with a fixed and with an optimized reference distance",
            f"{_LIMITS} Δσ is CI-opt's σ minus CI's.",
            [*_GROUP_HEADERS, "Model", "Points", "Dist. (m)", "PLE", "d0 (m)", "σ (dB)", "Δσ (dB)", "Note"],
            reference_distance,
            5,
            ["Note"],
        ).trimmed(),
        Table(
            "CI beside ABG",
            "Least squares. At one frequency γ is 2. Δσ is ABG's σ minus CI's.",
            [*_GROUP_HEADERS, "Points", "Dist. (m)", "PLE", "α", "β (dB)", "γ", "σ CI (dB)", "σ ABG (dB)", "Δσ (dB)"],
            against,
            5,
        ).trimmed(),
        equation_table(rows),
    ]
    return [table for table in tables if table.rows]
