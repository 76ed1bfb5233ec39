"""The array types that the stages pass to each other, and grouping by key."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Samples = NDArray[Any]  # real or complex

CHUNK_SAMPLES = 1 << 20  # how many samples are worked on at once


def rows_by_key(keys: NDArray[Any]) -> Iterator[Ints]:
    """The positions of each distinct key, in the keys' order. A 2-d array has a key in each row."""
    if not len(keys):
        return
    if (keys == keys[0]).all():
        yield np.arange(len(keys))
        return
    codes = np.unique(keys, axis=0 if keys.ndim > 1 else None, return_inverse=True)[1].ravel()
    order = np.argsort(codes, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def sums_by_code(codes: Ints, values: NDArray[Any]) -> Floats:
    """The sum of the values of each code from 0 up."""
    return np.asarray(np.bincount(codes, values), dtype=np.float64)


def means_by_code(codes: Ints, values: NDArray[Any]) -> Floats:
    """The mean of the values of each code, where every code from 0 up occurs."""
    return sums_by_code(codes, values) / np.bincount(codes)


def even_parts(costs: NDArray[Any], most: float) -> list[Ints]:
    """The positions, cut into stretches that cost about the same, and about `most` at most.

    They are an even number, unless all is little work, so that two cores finish together.
    """
    total = float(costs.sum())
    count = 1 if total < most / 4 else 2 * math.ceil(total / most / 2)
    part = (np.cumsum(costs) - costs / 2) * count // max(total, 1)
    return np.split(np.arange(len(costs)), np.flatnonzero(np.diff(part)) + 1)


def combine_codes(*codes: NDArray[Any]) -> Ints:
    """One code from 0 for each distinct combination of non-negative codes, in their sorted order."""
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for code in codes:
        if code.any():
            combined = np.unique(combined * (int(code.max()) + 1) + code, return_inverse=True)[1]
    return combined
