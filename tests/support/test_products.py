import numpy as np
import pytest
import scipy.sparse as sp

from pyg_eigaug.support.products import sparse_times


@pytest.mark.usefixtures("two_torch_threads")
@pytest.mark.parametrize("all_ones", [False, True])
@pytest.mark.parametrize("rows", [0, 5, 30_000])
def test_a_large_product_is_scipys_also_where_many_rows_are_empty(rows, all_ones):
    rng, columns = np.random.default_rng(0), 60_000
    entries = np.ones(rows) if all_ones else rng.random(rows)
    places = rng.integers(max(1, rows // 2), size=rows), rng.permutation(columns)[:rows]
    matrix = sp.csr_array((entries, places), (rows, columns), np.float32)
    values = rng.standard_normal((columns, 3), np.float32)
    np.testing.assert_allclose(sparse_times(matrix, values, all_ones), matrix @ values, atol=1e-5)
