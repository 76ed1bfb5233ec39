"""The benchmark's CSV campaigns as other programs write them."""

import polars as pl

from tests.benchmarks.saved_as import LONG, WIDE, long_table, wide_table


def _samples(table):
    return pl.col(name for name in table.columns if name.startswith("p") or name == "value")


def _padded(table):
    return table.select(pl.all().cast(pl.String).str.pad_start(9))


def _with_gaps(tabulate, dbm):
    """Every tenth record was not measured. Gaps at the records' ends would blank the noise window of `nyu`."""
    dbm = dbm.round(2)
    dbm[::10] = float("nan")
    return tabulate(dbm).fill_nan(None)


def _amplitudes(dbm):
    return 10 ** (dbm / 20) * (0.6 + 0.8j)


def _as_complex_cells(tabulate, dbm):
    amplitudes = _amplitudes(dbm)
    real, imag = tabulate(amplitudes.real), tabulate(amplitudes.imag)
    names = real.select(_samples(real)).columns
    return real.with_columns(real[n].cast(pl.String) + "+" + imag[n].cast(pl.String) + "j" for n in names)


def _as_two_columns(tabulate, dbm):
    amplitudes = _amplitudes(dbm)
    real, imag = tabulate(amplitudes.real), tabulate(amplitudes.imag)
    names = real.select(_samples(real)).columns
    parts = (
        table[n].alias(part + n.strip("pvalue")) for n in names for part, table in (("real", real), ("imag", imag))
    )
    return real.drop(names).hstack(list(parts))


def dialects(layout):
    """For each, how one link is saved, and the source that reads it. The first is the usual one."""
    tabulate, source = {"wide": (wide_table, WIDE), "long": (long_table, LONG)}[layout]
    complex_source = source | {"kind": "cir", "unit": "linear"}

    def saved(make=lambda dbm: tabulate(dbm.round(2)), **options):
        return lambda path, dbm: make(dbm).write_csv(path, **options)

    def padded(dbm):
        return _padded(tabulate(dbm.round(2)))

    return {
        "commas": (saved(), source),
        "tabs": (saved(separator="\t"), source),
        "runs of blanks": (saved(padded, separator=" ", quote_style="never"), source),
        "decimal commas": (saved(separator=";", decimal_comma=True), source),
        "Windows line ends": (saved(line_terminator="\r\n"), source),
        "padding": (saved(padded), source),
        "exponents": (saved(float_scientific=True, float_precision=4), source),
        "quotes": (saved(quote_style="always"), source),
        "complex, in two columns": (saved(lambda dbm: _as_two_columns(tabulate, dbm)), complex_source),
        "complex, as 1+2j": (saved(lambda dbm: _as_complex_cells(tabulate, dbm)), complex_source),
        "`missing_values`": (
            saved(lambda dbm: _with_gaps(tabulate, dbm), null_value="N/A"),
            source | {"missing_values": ["N/A"]},
        ),
    }
