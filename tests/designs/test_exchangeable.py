import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from prelutst.designs.exchangeable import Exchangeable

DESIGNS = {
    "plain": ([0, 1, 1, 0, 1, 1], None, None),
    "three groups": ([2, 0, 1, 1, 2], None, None),
    "pairs": ([0, 1, 1, 0, 0, 1], [0, 1, 0, 2, 1, 2], None),
    "uneven strata": ([0, 1, 1, 1, 0, 0, 1], [0, 0, 0, 1, 1, 1, 1], None),
    "clusters": ([0, 0, 1, 1, 1, 0, 1], None, [0, 0, 1, 2, 2, 3, 4]),
    "clusters in strata": ([0, 0, 1, 1, 1, 0, 1], [0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 2, 2, 3, 4]),
}


def build(name):
    return Exchangeable(*(None if codes is None else np.array(codes) for codes in DESIGNS[name]))


def by_brute_force(design):
    units = range(len(design.observed))
    return {
        tuple(design.observed[list(order)])
        for order in itertools.permutations(units)
        if (design.unit_strata[list(order)] == design.unit_strata).all()
    }


@pytest.mark.parametrize("name", DESIGNS)
def test_enumeration_lists_each_labelling_once_and_the_observed_first(name):
    design = build(name)
    expected = by_brute_force(design)
    assert design.n_labellings(most=len(expected)) == len(expected)
    assert design.n_labellings(most=len(expected) - 1) is None
    listed = design.numbered_labellings(np.arange(len(expected)))
    assert set(map(tuple, listed)) == expected
    assert tuple(listed[0]) == tuple(design.observed)


@pytest.mark.parametrize("name", DESIGNS)
def test_random_labellings_are_uniform(rng, name):
    design = build(name)
    counts = Counter(map(tuple, design.random_labellings(rng, 20_000)))
    assert set(counts) == by_brute_force(design)
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("name", DESIGNS)
def test_weights_sum_to_zero_in_each_stratum_and_to_one_over_a_group(rng, name):
    design = build(name)
    contrasts = design.contrasts(design.random_labellings(rng, 50), 0)
    for stratum in np.unique(design.strata):
        np.testing.assert_allclose(contrasts[design.strata == stratum].sum(axis=0), 0, atol=1e-6)
    np.testing.assert_allclose(contrasts.clip(0).sum(axis=0), 1, atol=1e-6)


@pytest.mark.parametrize("name", ["plain", "pairs", "uneven strata"])
def test_multipliers_have_the_covariance_of_the_permutation_contrasts(rng, name):
    design = build(name)
    exact = design.contrasts(np.array(list(by_brute_force(design))), 0)
    expected = np.cov(exact, bias=True)
    found = np.cov(design.multipliers(rng, 200_000))
    np.testing.assert_allclose(found, expected, atol=0.02 * expected.max())
