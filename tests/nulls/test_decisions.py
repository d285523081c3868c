import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, permutation_test

from prelutst import prelu_ipm, prelu_ksample_test, prelu_test, two_sample_test
from prelutst.nulls import decision
from prelutst.nulls.bound import bound_decision
from tests.truth import largest_gap, sphere_grid


def test_few_rows_are_enumerated_and_match_scipy(rng):
    x, y = rng.normal(size=4), rng.normal(size=5) + 1
    result = prelu_test(x, y)
    assert "exact" in result.method
    assert result.p_value_interval is None
    expected = permutation_test((x, y), prelu_ipm, alternative="greater", vectorized=False)
    assert result.p_value == expected.pvalue
    np.testing.assert_allclose(
        np.sort(result.null_distribution), np.sort(expected.null_distribution), 1e-5
    )


def share_as_large(values, observed):
    return np.mean(np.array(values) >= observed * (1 - 1e-6))


def test_pairs_match_full_enumeration_and_are_matched_by_id(rng):
    before, after = rng.normal(size=7), rng.normal(size=7) + 0.8
    values = [
        prelu_ipm(np.where(swap, after, before), np.where(swap, before, after))
        for swap in itertools.product([False, True], repeat=7)
    ]
    long = pd.DataFrame(
        {"v": np.r_[before, after], "when": [0] * 7 + [1] * 7, "id": [*range(7)] * 2}
    )
    result = prelu_test(long.sample(frac=1, random_state=0), "v ~ when | id", scale="columns")
    assert result.design == "7 pairs (id)"
    assert result.p_value == share_as_large(values, values[0])


def test_clusters_of_unequal_size_match_full_enumeration(rng):
    cluster = np.repeat(range(7), [1, 2, 3, 1, 4, 2, 2])
    v = rng.normal(size=len(cluster))
    masks = [np.isin(cluster, chosen) for chosen in itertools.combinations(range(7), 3)]
    values = [prelu_ipm(v[mask], v[~mask]) for mask in masks]
    with pytest.warns(UserWarning, match="cannot reject"):
        result = prelu_test({"v": v, "g": masks[0]}, "v ~ g", cluster=cluster, alpha=0.01)
    assert result.p_value == share_as_large(values, values[0])


def test_uneven_strata_match_full_enumeration(rng):
    """Against the definition: gaps within strata, averaged with weights n m / (n + m)."""
    v = rng.normal(size=9) + np.repeat([0, 3], [4, 5])
    angles = np.linspace(0, 2 * np.pi, 100_000)
    inputs = np.outer(v, np.cos(angles)) + np.sin(angles)
    outputs = np.hstack([np.abs(inputs), np.maximum(inputs, inputs / 2)])
    values = []
    for first, second in itertools.product(range(4), itertools.combinations(range(4, 9), 3)):
        gaps = [
            outputs[chosen].mean(0) - outputs[[i for i in rows if i not in chosen]].mean(0)
            for chosen, rows in [([first], range(4)), (list(second), range(4, 9))]
        ]
        values.append(np.abs(np.average(gaps, axis=0, weights=[3 / 4, 6 / 5])).max())
    data = {"v": v, "g": list("abbbaaabb"), "site": list("ppppqqqqq")}
    result = prelu_test(data, "v ~ g | site", scale="none")
    np.testing.assert_allclose(np.sort(result.null_distribution), np.sort(values), atol=1e-4)
    assert result.statistic == pytest.approx(values[0], abs=1e-4)


def test_over_all_labellings_of_three_groups_the_p_values_are_exact(rng):
    v = rng.normal(size=7)
    found = np.array(
        [
            prelu_ksample_test({"v": v, "g": list(groups)}, "v ~ g", rng=0).p_value
            for groups in set(itertools.permutations("aabbccc"))
        ]
    )
    for p_value in found:
        assert np.mean(found <= p_value) <= p_value + 2 / 210
    assert found.min() <= 2 / 210


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.07, 0.1, 0.29, 0.5])
@pytest.mark.parametrize("size", [9, 19, 99, 100])
def test_the_threshold_and_the_p_value_always_agree(rng, alpha, size):
    null = rng.integers(25, size=size) / 7
    for observed in np.r_[null, null * (1 + 2e-5), 9]:
        made = [
            decision.monte_carlo(observed, null, 0, alpha, "draw"),
            decision.enumerated(np.r_[observed, null], 0, alpha),
            decision.stopped_early(observed, null, 0, alpha, "draw"),
        ]
        assert all((each.p_value <= alpha) == (observed > each.threshold) for each in made)


def test_the_p_value_counts_the_observed_labelling_and_has_an_interval(rng):
    result = prelu_test(*rng.normal(size=(2, 40, 2)), rng=0)
    count = int(np.sum(result.null_distribution >= result.statistic))
    assert result.p_value == (1 + count) / 1000
    assert result.p_value_interval == pytest.approx(tuple(binomtest(count, 999).proportion_ci()))


def test_an_early_stop_is_besag_and_cliffords_on_the_same_resamples(rng):
    lengths = []
    for _ in range(60):
        x, y = rng.normal(size=(2, 30, 2))
        full, short = (prelu_test(x, y, rng=1, early_stop=stop) for stop in (False, True))
        hits = np.flatnonzero(full.null_distribution >= full.statistic * (1 - 1e-5))
        assert short.p_value == (20 / (hits[19] + 1) if len(hits) >= 20 else full.p_value)
        assert short.reject == (short.statistic > short.threshold)
        lengths.append(len(short.null_distribution))
    assert np.mean(lengths) < 999 / 5


def test_the_bound_follows_its_formula_and_can_reject(rng):
    x, y = rng.choice([-1.0, 1.0], 3000, p=[0.9, 0.1]), rng.choice([-1.0, 1.0], 2000)
    result = prelu_test(x, y, calibration="bound", scale="none")
    radius = 1 + abs(np.r_[x, y].mean())
    expected = 5 / 3 * (2 * math.sqrt(2) + radius * math.sqrt(2 * math.log(60))) / math.sqrt(2000)
    assert result.threshold == pytest.approx(expected)
    assert result.reject
    assert 0 < result.p_value < 1e-6
    at_threshold = bound_decision(
        expected * (1 + 1e-9), np.r_[x, y][:, None], 2000, 0.05, box=False
    )
    assert at_threshold.p_value == pytest.approx(0.05)


@pytest.mark.parametrize("alpha", [0.5, 0.99])
def test_the_bound_lies_above_the_true_permutation_distribution(rng, alpha):
    rows, grid = rng.standard_t(3, size=(60, 2)), sphere_grid(2000)
    null = [largest_gap(*np.split(rng.permutation(rows), [4]), grid) for _ in range(200)]
    assert np.quantile(null, 1 - alpha) < bound_decision(0, rows, 4, alpha, box=False).threshold


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"calibration": "bound", "strata": "colour"}, "across strata"),
        ({"calibration": "bound", "cluster": np.arange(80) % 20}, "cluster"),
        ({"calibration": "asymptotic", "cluster": np.arange(80) % 20}, "cluster"),
        ({"calibration": "asymptotic", "variant": "adaptive"}, "adaptive"),
        ({"calibration": "bound", "statistic": "mmd"}, "'mmd'"),
    ],
)
def test_an_invalid_calibration_is_refused_with_the_reason(frame, options, reason):
    with pytest.raises(ValueError, match=reason):
        two_sample_test(frame, "x1 ~ period", **options)


def test_many_groups_need_permutations(frame):
    with pytest.raises(ValueError, match="for two groups"):
        prelu_ksample_test(frame, "x1 ~ colour", calibration="asymptotic")


@pytest.mark.parametrize("values", [(1, 0), ("ill", "well")])
def test_a_rare_event_in_unequal_groups_casts_doubt_on_the_asymptotic_p_value(values, rng):
    rare, usual = values
    with pytest.warns(UserWarning, match="rare or extreme values in 'x'"):
        prelu_test([rare] + [usual] * 49, [usual] * 450, calibration="asymptotic")
    assert not prelu_test(rng.normal(size=50), rng.normal(size=450), calibration="asymptotic").notes


@pytest.mark.parametrize(("variant", "is_exact"), [("adaptive", False), ("omnibus", True)])
def test_an_enumeration_is_called_exact_only_if_no_seed_moves_it(variant, is_exact):
    x, y = np.random.default_rng(0).standard_normal((2, 5, 2))
    result = prelu_test(x, y, variant=variant, rng=1)
    assert "all 252 labellings" in result.method
    assert ("exact" in result.method) == is_exact
    assert any("depends on the seed" in note for note in result.notes) != is_exact
