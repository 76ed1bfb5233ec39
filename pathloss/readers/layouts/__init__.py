"""How records lie in a file. Each layout is a module with `read(raw, reading)`."""

from collections.abc import Callable, Iterator

from pathloss.readers.layouts import array, cells, columns, long, single, table, wide
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records

Layout = Callable[[RawFile, Reading], Iterator[Records]]
LAYOUTS: dict[str, Layout] = {
    "table": table.read,
    "wide": wide.read,
    "long": long.read,
    "single": single.read,
    "columns": columns.read,
    "array": array.read,
    "cells": cells.read,
}
