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
from pathloss.readers.records import codes_of
from pathloss.readers.tables.numbers import DecimalMark, marker_numbers, parse_numbers
from pathloss_schemas.fields import NUMBER

_COMPLEX = rf"(?-u)^\(?{NUMBER} ?[-+] ?{NUMBER.removeprefix('[-+]?')}[ijIJ]\)?$"


class Numbers(NamedTuple):
    """`odd` are the rows whose value is yet to be found: a marker, or anything but a plain finite number."""

    values: Samples
    odd: Mask


class Text(NamedTuple):
    """So many `rows` of `width` cells, once the pieces are joined."""

    pieces: Sequence[bytes | memoryview]
    rows: int
    width: int
    decimal: DecimalMark
    separator: str
    row_end: str = "\n"


class Columns:
    """The `numeric` columns are parsed at once, and their text is fetched only if needed."""

    def __init__(self, text: Text, numeric: Collection[int]) -> None:
        self.text = text
        # Without a header of ours, Polars would take some first bytes for a sign of compression.
        header = text.separator.join(map(str, range(text.width))) + text.row_end
        self.content = b"".join([header.encode(), *text.pieces])
        self.numeric, self.frame = numeric, self._read(numeric)
        # Polars refuses a long row, but fills up a short one.
        may_be_short = text.width > 1 and self.frame.to_series(text.width - 1).null_count()
        if may_be_short and self._count(text.separator) != (text.rows + 1) * (text.width - 1):
            raise UncleanError

    def numbers(self, column: int, markers: Sequence[str] = ()) -> Numbers:
        values: Samples = self.real_numbers(column)
        odd = ~np.isfinite(values)
        if odd[0] and self._is_complex(column):
            values = values.astype(np.complex128)
            values[odd] = _complex_numbers(self.trimmed(column, np.flatnonzero(odd)), markers)
            odd = ~np.isfinite(values)
        if markers:
            written = parse_numbers(pa.array([marker.strip() for marker in markers]), self.text.decimal)[0]
            odd |= np.isin(values, [*written[np.isfinite(written)], *marker_numbers(markers)])
        return Numbers(values, odd)

    def cells(self, columns: Sequence[int], rows: Ints) -> list[pa.Array]:
        """The text of some cells, by column, as it stands."""
        return [self.texts(column, rows).fill_null("").to_arrow().cast(pa.string()) for column in columns]

    def distinct(self, columns: Sequence[int], rows: Ints) -> tuple[Ints, Ints]:
        """Those of the rows that are the first with their text in the columns, and which of them each row is like."""
        like = np.zeros(len(rows), dtype=np.int64)
        for column in columns:
            like = codes_of(like * len(rows) + codes_of(self.spellings(column, rows)))
        return rows[np.flatnonzero(np.diff(np.maximum.accumulate(like), prepend=-1))], like

    def spellings(self, column: int, rows: Ints) -> pa.Array:
        """Equal where the cells' text is."""
        return self.cells([column], rows)[0]

    def changes(self, columns: Sequence[int]) -> Mask:
        """Which rows differ from the one above in the text of these columns. The first does."""
        differs = np.zeros(self.text.rows, dtype=bool)
        for cells in map(self._as_written, columns):
            differs[1:] |= cells.slice(1).ne_missing(cells.slice(0, len(cells) - 1)).to_numpy()
        differs[0] = True
        return differs

    def real_numbers(self, column: int) -> Floats:
        """NaN for any other cell."""
        values = self.frame.to_series(column).to_numpy(writable=True)
        if self.text.decimal.mark == "comma" and b"." in self.content:  # a point may then stand between thousands
            values[self._as_written(column).str.contains(".", literal=True).fill_null(True).to_numpy()] = np.nan
        # Polars gives up on a number that a blank follows.
        if len(odd := np.flatnonzero(np.isnan(values))) and not self._is_complex(column):
            values[odd] = self.parsed(column, odd)
        return values

    def parsed(self, column: int, rows: Ints) -> Floats:
        texts = self.trimmed(column, rows)
        if self.text.decimal.mark == "comma":
            texts = texts.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
        return texts.cast(pl.Float64, strict=False).to_numpy()

    def trimmed(self, column: int, rows: Ints) -> pl.Series:
        return self.texts(column, rows).str.strip_chars(" \t")

    def texts(self, column: int, rows: Ints) -> pl.Series:
        return self._as_written(column).gather(rows)

    def _is_complex(self, column: int) -> bool:
        return bool(self.trimmed(column, np.arange(1)).str.contains(_COMPLEX).all(ignore_nulls=False))

    def _as_written(self, column: int) -> pl.Series:
        return (self._as_text if column in self.numeric else self.frame).to_series(column)

    @cached_property
    def _as_text(self) -> pl.DataFrame:
        return self._read(())

    def _read(self, numeric: Collection[int]) -> pl.DataFrame:
        try:
            frame = pl.read_csv(
                self.content,
                schema={str(n): pl.Float64 if n in numeric else pl.String for n in range(self.text.width)},
                separator=self.text.separator,
                eol_char=self.text.row_end,
                quote_char=None,
                decimal_comma=self.text.decimal.mark == "comma",
                ignore_errors=True,
                truncate_ragged_lines=False,
            )
        except pl.exceptions.PolarsError:
            raise UncleanError from None
        if len(frame) != self.text.rows:
            raise UncleanError
        return frame

    def _count(self, character: str) -> int:
        return int(np.count_nonzero(np.frombuffer(self.content, np.uint8) == ord(character)))


def _complex_numbers(texts: pl.Series, markers: Sequence[str]) -> Samples:
    """From cells that are all like `1-2j`, `1 - 2i` or `(1-2j)`."""
    if any(re.search(r"(?i)[ij]\)?\s*$", marker) for marker in markers) or not texts.str.contains(_COMPLEX).all(
        ignore_nulls=False
    ):
        raise UncleanError
    bare = texts.str.strip_chars("()ijIJ").str.replace_all(" ", "", literal=True)
    # Two cells in place of one, parted at the sign that follows a digit or a point.
    characters = np.frombuffer(bare.str.join("\n").cast(pl.Binary).item(), np.uint8)
    signs = 1 + np.flatnonzero((characters[1:] == ord("+")) | (characters[1:] == ord("-")))
    parted = np.insert(characters, signs[~np.isin(characters[signs - 1], list(b"eE\n"))], ord("\n"))
    parts = Columns(Text([parted.data], 2 * len(texts), 1, DecimalMark(), ","), [0])
    real, imag = parts.frame.to_series().to_numpy().reshape(-1, 2).T
    if not (np.isfinite(real).all() and np.isfinite(imag).all()):
        raise UncleanError
    return np.asarray(real + 1j * imag)
