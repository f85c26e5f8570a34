"""Vectors give what NumPy gives, whichever way they are loaded."""

import numpy as np
import pytest

from framework.compiling.vectors import ROW_LANES, full_row, load_row, store_row, total
from framework.kernels import kernel, lane_count, less, load, maximum, store, where


@kernel
def by_rows(table):
    values = load_row(table, 1)
    store_row(table, 0, where(less(values, 20), maximum(values, 18) / full_row(table, 2), 0))
    return total(values)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_row_has_the_same_lanes_in_either_precision(dtype):
    table = np.arange(3 * ROW_LANES, dtype=dtype).reshape(3, ROW_LANES)
    expected = table.copy()
    expected[0] = np.where(table[1] < 20, np.maximum(table[1], 18) / 2, 0)
    assert by_rows(table) == expected[1].sum()
    np.testing.assert_equal(table, expected)


@kernel
def by_columns(table):
    store(table, 0, 1, -load(table, 1, 2))


@pytest.mark.parametrize("every", [1, 2], ids=["contiguous", "every other row"])
def test_a_vector_may_begin_at_any_element(every):
    table, lanes = np.arange(200, dtype=np.float32).reshape(4, 50)[::every], lane_count(np.float32)
    expected = table.copy()
    expected[0, 1 : 1 + lanes] = -table[1, 2 : 2 + lanes]
    by_columns(table)
    np.testing.assert_equal(table, expected)
