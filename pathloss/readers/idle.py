"""Settings for which a file's format, or its source's kind or layout, has no use."""

from collections.abc import Iterator

from pathloss.readers.formats import Format
from pathloss.readers.notices import idle
from pathloss_schemas.source import Source, TableOptions

_OF_COLUMNS = ("header_line", "ignore", "fill_down")


def idle_settings(options: TableOptions, found: Format) -> Iterator[tuple[str, str]]:
    """Each such key, with what to say of it."""
    stated = options.model_dump(exclude_defaults=True)
    return ((key, idle(f"`{key}`", reason)) for key, reason in _unusable(options, found) if key in stated)


def _unusable(options: TableOptions, found: Format) -> Iterator[tuple[str, str]]:
    if found.module != "workbook":
        yield "sheet", "this file is no workbook"
    if found.holds != "arrays":
        yield "variable", "this file is no MATLAB, NumPy or HDF5 file"
    if found.module != "text":
        yield "separator", "this file is no table of text"
        if found.holds != "record":
            yield "encoding", "this file is not text"
    if found.holds != "table":
        yield "decimal", "this file's format settles how numbers are written"
    if found.holds == "record" or (isinstance(options, Source) and options.layout == "array"):
        yield from ((key, "this file is no table") for key in _OF_COLUMNS)
    if isinstance(options, Source) and (options.kind == "sweep" or not options.has_samples):
        yield "delay_step_ns", f"a record of kind {options.kind} has no samples in delay"
