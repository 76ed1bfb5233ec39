"""Columns of plain text, parsed by Polars. Its numbers are correctly rounded, as Python's are."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from pathloss.arrays import Floats, Ints, Mask, Samples
from pathloss.readers.fast.plain import UncleanError
from pathloss.readers.tables.numbers import DecimalMark, marker_numbers, parse_numbers
from pathloss_schemas.fields import NUMBER

_COMPLEX = rf"(?-u)^\(?{NUMBER} ?[-+] ?{NUMBER.removeprefix('[-+]?')}[ijIJ]\)?$"


class Numbers(NamedTuple):
    """`odd` are the rows whose value is yet to be found: a marker, or anything but a plain finite number."""

    values: Samples
    odd: Mask


class Columns:
    """Rows of `width` cells. The `numeric` columns are parsed at once, and their text is fetched only if needed."""

    def __init__(
        self,
        pieces: Sequence[bytes | memoryview],
        shape: tuple[int, int],
        numeric: Collection[int],
        decimal: DecimalMark,
        separator: str,
        row_end: str = "\n",
    ) -> None:
        self.count, self.width = shape
        self.decimal, self.separator, self.row_end = decimal, separator, row_end
        # Without a header of ours, Polars would take some first bytes for a sign of compression.
        self.text = b"".join([(separator.join(map(str, range(self.width))) + row_end).encode(), *pieces])
        self.numeric, self.frame = numeric, self._read(numeric)
        # Polars refuses a long row, but fills up a short one.
        may_be_short = self.width > 1 and self.frame.to_series(self.width - 1).null_count()
        if may_be_short and self._count(separator) != (self.count + 1) * (self.width - 1):
            raise UncleanError

    def numbers(self, column: int, markers: Sequence[str] = ()) -> Numbers:
        values = self.frame.to_series(column).to_numpy(writable=True)
        if self.decimal.mark == "comma" and b"." in self.text:  # a point may then stand between thousands
            values[self._as_text.to_series(column).str.contains(".", literal=True).fill_null(True).to_numpy()] = np.nan
        odd = ~np.isfinite(values)
        if odd.any():
            texts = self._as_text.to_series(column).filter(odd).str.strip_chars(" \t")
            if odd[0] and texts.head(1).str.contains(_COMPLEX).all(ignore_nulls=False):
                values = values.astype(np.complex128)
                values[odd] = _complex_numbers(texts, markers)
            else:
                values[odd] = self._padded_numbers(texts)
            odd = ~np.isfinite(values)
        if markers:
            written = parse_numbers(pa.array([marker.strip() for marker in markers]), self.decimal)[0]
            odd |= np.isin(values, [*written[np.isfinite(written)], *marker_numbers(markers)])
        return Numbers(values, odd)

    def cells(self, columns: Sequence[int], rows: Ints) -> list[pa.Array]:
        """The text of some cells, by column, as it stands."""
        return [cells.gather(rows).fill_null("").to_arrow().cast(pa.string()) for cells in self._texts(columns)]

    def changes(self, columns: Sequence[int]) -> Mask:
        """Which rows differ from the one above in the text of these columns. The first does."""
        differs = np.zeros(self.count, dtype=bool)
        for cells in self._texts(columns):
            differs[cells.rle().struct.field("len").to_numpy().cumsum()[:-1]] = True
        differs[0] = True
        return differs

    def distinct(self, columns: Sequence[int], rows: Ints) -> tuple[Ints, Ints]:
        """Those of the rows that are the first with their text in the columns, and which of them each row is like."""
        first = np.zeros(len(rows), dtype=np.int64)
        if columns:
            numbered = self._texts(columns)[rows].with_row_index()
            first[:] = numbered.select(pl.col("index").min().over(list(map(str, columns)))).to_series().to_numpy()
        is_first = first == np.arange(len(rows))
        return rows[is_first], (np.cumsum(is_first) - 1)[first]

    def _texts(self, columns: Sequence[int]) -> pl.DataFrame:
        frame = self._as_text if any(column in self.numeric for column in columns) else self.frame
        return pl.DataFrame([frame.to_series(column) for column in columns])

    @cached_property
    def _as_text(self) -> pl.DataFrame:
        return self._read(())

    def _read(self, numeric: Collection[int]) -> pl.DataFrame:
        try:
            frame = pl.read_csv(
                self.text,
                schema={str(n): pl.Float64 if n in numeric else pl.String for n in range(self.width)},
                separator=self.separator,
                eol_char=self.row_end,
                quote_char=None,
                decimal_comma=self.decimal.mark == "comma",
                ignore_errors=True,
                truncate_ragged_lines=False,
            )
        except pl.exceptions.PolarsError:
            raise UncleanError from None
        if len(frame) != self.count:
            raise UncleanError
        return frame

    def _count(self, character: str) -> int:
        return int(np.count_nonzero(np.frombuffer(self.text, np.uint8) == ord(character)))

    def _padded_numbers(self, texts: pl.Series) -> Floats:
        """Polars gives up on a number that a blank follows."""
        if self.decimal.mark == "comma":
            texts = texts.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
        return texts.cast(pl.Float64, strict=False).to_numpy()


def _complex_numbers(texts: pl.Series, markers: Sequence[str]) -> Samples:
    """From cells that are all like `1-2j`, `1 - 2i` or `(1-2j)`."""
    if any(re.search(r"(?i)[ij]\)?\s*$", marker) for marker in markers) or not texts.str.contains(_COMPLEX).all(
        ignore_nulls=False
    ):
        raise UncleanError
    bare = texts.str.strip_chars("()ijIJ").str.replace_all(" ", "", literal=True)
    end = bare.str.find("[0-9.][-+]").cast(pl.Int64) + 1
    cell = pl.first()
    parts = bare.to_frame().select(real=cell.str.head(end).cast(pl.Float64), imag=cell.str.slice(end).cast(pl.Float64))
    real, imag = (part.to_numpy() for part in parts)
    if not (np.isfinite(real).all() and np.isfinite(imag).all()):
        raise UncleanError
    return np.asarray(real + 1j * imag)
