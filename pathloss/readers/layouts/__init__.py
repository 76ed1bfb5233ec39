"""How records lie in a file. Each layout is a module with `read(raw, reading)`."""

from collections.abc import Callable, Iterator

from pathloss.readers.layouts import array, cells, columns, long, single, table, wide
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss_schemas.source import Source

Layout = Callable[[RawFile, Reading], Iterator[Records]]
READERS: dict[str, Layout] = {
    "table": table.read_rows,
    "wide": wide.read,
    "long": long.read,
    "single": single.read,
    "columns": columns.read,
    "array": array.read,
    "cells": cells.read,
}


def _of_source(raw: RawFile, source: Source, labels: tuple[str, ...]) -> Iterator[Records]:
    return READERS[source.layout](raw, Reading(source, labels, 0.2))


LAYOUTS = dict.fromkeys(READERS, _of_source)
