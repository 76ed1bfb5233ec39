"""How records lie in a file. Each layout is a module with `read(raw, source, labels)`."""

from collections.abc import Callable, Iterator

from pathloss.readers.layouts import array, cells, columns, long, single, table, wide
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss_schemas.source import Source

LAYOUTS: dict[str, Callable[[RawFile, Source, tuple[str, ...]], Iterator[Records]]] = {
    "table": table.read,
    "wide": wide.read,
    "long": long.read,
    "single": single.read,
    "columns": columns.read,
    "array": array.read,
    "cells": cells.read,
}
