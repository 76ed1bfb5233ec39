"""Columns of a table of records or links, as arrays. A field that no place gives has no column."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask


def numbers(records: pd.DataFrame, name: str) -> Floats:
    """A numeric field, all NaN if no place gives it."""
    return records[name].to_numpy(np.float64, na_value=np.nan) if name in records else np.full(len(records), np.nan)


def has(records: pd.DataFrame, *names: str) -> Mask:
    """Which records have any of these fields."""
    found = np.zeros(len(records), dtype=bool)
    for name in names:
        if name in records:
            found |= records[name].notna().to_numpy()
    return found


def codes_of(values: pd.Series) -> Ints:
    """Codes in sorted order, with 0 for a blank."""
    return np.asarray(pd.factorize(values, sort=True)[0] + 1, dtype=np.int64)


def respelt(labels: pd.Series) -> pd.Series:
    """One spelling for the labels that differ only in case."""
    spellings = sorted(labels.dropna().unique())
    first = {spelling.casefold(): spelling for spelling in reversed(spellings)}
    return labels if len(first) == len(spellings) else labels.map({text: first[text.casefold()] for text in spellings})
