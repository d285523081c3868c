"""Quick, seeded versions of `benchmarks/level.py`."""

import numpy as np
import pytest

from benchmarks import null_data
from prelutst import prelu_ksample_test, prelu_test, two_sample_test
from prelutst.statistics.methods import STATISTICS
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range


def p_values(sampler, rng, n=30, m=30, count=200, n_resamples=59, **options):
    return [
        two_sample_test(*sampler(n, m, rng), n_resamples=n_resamples, rng=rng, **options).p_value
        for _ in range(count)
    ]


@pytest.mark.parametrize("name", ["gaussian", "skewed", "discrete", "mixed"])
def test_the_permutation_test_holds_its_level(rng, name):
    assert_uniform(p_values(getattr(null_data, name), rng))


def test_the_level_holds_for_very_unequal_groups(rng):
    assert_uniform(p_values(null_data.skewed, rng, n=10, m=190))


def test_the_asymptotic_test_holds_its_level(rng):
    found = p_values(null_data.gaussian, rng, n=100, m=100, count=300, calibration="asymptotic")
    assert_uniform(found)


def test_the_bound_holds_its_level_and_finds_a_large_shift(rng):
    found = p_values(null_data.skewed, rng, n=10, m=190, calibration="bound")
    assert np.sum(np.array(found) <= 0.05) <= binomial_range(len(found), 0.05)[1]
    x, y = rng.standard_normal((2, 2000))
    assert prelu_test(x, y + 1, calibration="bound").reject


@pytest.mark.parametrize("name", ["cauchy", "heavily_tied"])
def test_the_adaptive_test_holds_its_level(rng, name):
    assert_uniform(p_values(getattr(null_data, name), rng, variant="adaptive"))


def test_stopping_early_holds_the_level(rng):
    assert_uniform(p_values(null_data.gaussian, rng, count=400, n_resamples=999, early_stop=True))


@pytest.mark.parametrize("statistic", STATISTICS[1:])
def test_each_comparison_test_holds_its_level_on_tied_data(rng, statistic):
    options = {"statistic": statistic} | ({"n_steps": 5} if statistic == "dnn" else {})
    found = p_values(null_data.discrete, rng, n=10, m=22, count=200, n_resamples=19, **options)
    assert_uniform(found, conservative=True)
    apart = two_sample_test(
        *np.arange(40).reshape(2, -1) // [[5], [2]], n_resamples=19, rng=1, **options
    )
    assert apart.reject


@pytest.mark.parametrize("n_groups", [2, 3])
@pytest.mark.parametrize("design", null_data.DESIGNS)
def test_a_design_holds_the_level_that_ignoring_it_loses(rng, design, n_groups):
    frames = [null_data.in_blocks(design, rng, n_groups=n_groups) for _ in range(N_DATA_SETS)]

    def run(frames, **options):
        return [
            prelu_ksample_test(frame, "a + b ~ group", n_resamples=59, rng=rng, **options).p_value
            for frame in frames
        ]

    assert_uniform(run(frames, **null_data.DESIGNS[design]))
    assert np.sum(np.array(run(frames[:40])) <= 0.05) > binomial_range(40, 0.05)[1]


def test_the_asymptotic_test_holds_its_level_for_pairs(rng):
    frames = [null_data.in_blocks("pairs", rng) for _ in range(200)]
    options = {"calibration": "asymptotic", "n_resamples": 59, "rng": rng}
    assert_uniform([prelu_test(each, "a + b ~ group | site", **options).p_value for each in frames])


@pytest.mark.parametrize("design", ["pairs", "balanced sites"])
def test_using_the_design_gains_power(rng, design):
    frames = [null_data.in_blocks(design, rng, shift=0.7) for _ in range(40)]
    used, ignored = (
        sum(prelu_test(frame, formula, n_resamples=59, rng=rng).reject for frame in frames)
        for formula in ("a + b ~ group | site", "a + b ~ group")
    )
    assert used > binomial_range(40, max(ignored / 40, 0.05))[1]
