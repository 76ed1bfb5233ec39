import numpy as np
import pytest

from pathloss.arrays import even_parts


@pytest.mark.parametrize(
    ("costs", "sizes"),
    [
        ([1] * 20, [20]),
        ([1] * 30, [15, 15]),
        ([10] * 24, [6, 6, 6, 6]),
        ([1, 1, 900, 1], [2, 1, 1]),
        ([0, 0], [2]),
    ],
)
def test_work_is_cut_into_even_batches_and_none_is_lost(costs, sizes):
    parts = even_parts(np.array(costs), 100)
    assert list(map(len, parts)) == sizes and np.concatenate(parts).tolist() == list(range(len(costs)))
