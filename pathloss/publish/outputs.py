"""The files of a release. Each is one line of OUTPUTS."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa

from pathloss.publish.csv import write_csv
from pathloss.publish.history import citation
from pathloss.publish.markup import latex, markdown
from pathloss.publish.parameter_tables import paper_tables
from pathloss.publish.release import Release
from pathloss.publish.report.page import render_report
from pathloss.store.table_files import write_table
from pathloss_schemas.released import RELEASED


def _parquet(release: Release, path: Path) -> None:
    # A view of its own, as the report reads the table meanwhile.
    write_table(release.tables[path.stem].copy(deep=False), path.stem, path, release.manifest.release)


def _csv(release: Release, path: Path) -> None:
    with path.open("wb") as stream:
        write_csv(pa.Table.from_pandas(release.tables[path.stem], preserve_index=False, nthreads=1), stream)


def _for_papers(release: Release, path: Path) -> None:
    tables = paper_tables(release.tables["parameters"].to_dict("records"))
    path.write_text((markdown if path.suffix == ".md" else latex)(tables, citation(release.manifest)), encoding="utf-8")


OUTPUTS: dict[str, Callable[[Release, Path], None]] = {
    **{f"{name}.parquet": _parquet for name in RELEASED},
    "parameters.csv": _csv,
    "point_data.csv": _csv,
    "parameters.md": _for_papers,
    "parameters.tex": _for_papers,
}


def write_release(release: Release, folder: Path) -> None:
    # Arrow writes without the GIL, and the report is drawn meanwhile.
    with ThreadPoolExecutor(1) as pool:
        written = pool.map(lambda name: OUTPUTS[name](release, folder / name), OUTPUTS)
        (folder / "report.html").write_text(render_report(release), encoding="utf-8")
        list(written)
