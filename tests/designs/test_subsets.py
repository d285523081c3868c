import math

import numpy as np
import pytest
from scipy.stats import chisquare

from prelutst.designs import subsets


@pytest.mark.parametrize("draw", [subsets._by_smallest_keys, subsets._by_coins_topped_up])
@pytest.mark.parametrize(("size", "chosen"), [(6, 1), (7, 3), (15, 7)])
def test_every_subset_is_as_likely(rng, draw, size, chosen):
    drawn = draw(rng, 100_000, size, chosen)
    counts = np.unique(drawn @ 2 ** np.arange(size), return_counts=True)[1]
    assert (drawn.sum(axis=1) == chosen).all()
    assert len(counts) == math.comb(size, chosen)
    assert chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("chosen", [2, 300, 1000])
def test_large_subsets_have_their_size_and_favour_no_position(rng, chosen):
    drawn = subsets.random_subsets(rng, 5000, 2001, chosen)
    assert (drawn.sum(axis=1) == chosen).all()
    assert chisquare(drawn.sum(axis=0)).pvalue > 0.001


def test_tied_keys_never_change_a_groups_size(rng):
    class CoarseKeys:
        class bit_generator:
            @staticmethod
            def random_raw(size):
                return rng.integers(40, size=2 * size, dtype=np.uint32).view(np.uint64)

    for _ in range(100):
        assert subsets.random_subsets(CoarseKeys, 2, 20, 7).sum(axis=1).tolist() == [7, 7]
