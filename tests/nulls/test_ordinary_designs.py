"""The cases of `benchmarks/ordinary_data.py`, through the public functions: level and power."""

import numpy as np
import pytest

from benchmarks.ordinary_data import CASES, triplicates
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("name", CASES)
def test_a_true_null_holds_its_level_and_a_large_effect_is_found(name, rng):
    assert_uniform([CASES[name](rng, 0).p_value for _ in range(N_DATA_SETS)], conservative=True)
    assert sum(CASES[name](rng, 1).reject for _ in range(15)) > binomial_range(15, 0.05)[1]


def test_a_cell_of_triplicates_is_found_nearly_as_often_as_by_the_f_test(rng):
    ours, classical = np.sum([triplicates(rng, 4) for _ in range(40)], axis=0)
    assert ours >= binomial_range(classical, 0.8)[0]
