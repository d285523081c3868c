import warnings

import numpy as np
import pytest

from prelutst import pairwise_prelu_test


def groups_of(size, count=4):
    return {"y": np.arange(size * count) ** 1.1, "g": np.repeat(range(count), size)}


def test_exact_pairs_that_cannot_survive_the_adjustment_are_warned_of():
    """Each of six pairs has 2 / 70 at best, which is below 0.05 until it is adjusted."""
    with pytest.warns(UserWarning, match="groups this small .* for 6 of them"):
        table = pairwise_prelu_test(groups_of(4), "y ~ g")
    assert table["p_value"].tolist() == [2 / 70] * 6


def test_exact_pairs_that_can_are_not():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert pairwise_prelu_test(groups_of(5), "y ~ g")["reject"].all()
