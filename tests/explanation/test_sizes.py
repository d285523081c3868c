import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from statsmodels.stats.proportion import confint_proportions_2indep

from prelutst import prelu_ksample_test, prelu_test
from prelutst.explanation.effect import overall_effect
from prelutst.explanation.reading import Reading


def quick(*data, rng=1, **options):
    return prelu_test(*data, n_resamples=19, rng=rng, n_jobs=1, **options)


@pytest.mark.parametrize("counts", [(0, 30), (3, 10), (12, 90)])
def test_a_share_has_at_least_newcombes_interval_and_little_more(counts):
    x, y = np.arange(20) < counts[0], np.arange(200) < counts[1]
    (difference,) = next(iter(Reading(quick(x, y)).differences.values()))
    _, low, high = difference.limits[0]
    expected = confint_proportions_2indep(counts[0], 20, counts[1], 200, method="newcomb")
    assert expected[0] - 0.08 < low <= expected[0]
    assert expected[1] <= high < expected[1] + 0.08


def test_the_table_is_in_the_variables_own_units(frame):
    frame["two"] = np.where(frame["x1"] > 1, 50, 20)
    explanation = quick(frame, "x1 + two + colour ~ period").explain()
    table, groups = explanation.table.set_index("variable"), frame.groupby("period")[["x1", "two"]]
    means, spreads = groups.mean(), groups.std()
    assert table["difference"][["x1", "two"]].tolist() == pytest.approx(-means.diff().iloc[1])
    assert table["sd_ratio"]["x1"] == pytest.approx(spreads["x1"].iloc[0] / spreads["x1"].iloc[1])
    shares = pd.crosstab(frame["colour"], frame["period"], normalize="columns")
    levels = explanation.differences.query("variable == 'colour'")
    assert levels["difference"].tolist() == pytest.approx(shares["after"] - shares["before"])


def test_the_effect_is_steady_over_seeds_and_near_the_truth(rng):
    x, y = rng.normal(size=(2, 150, 4))
    x[:, 0] += 1 - x[:, 0].mean() + y[:, 0].mean()
    estimates = [overall_effect(Reading(quick(x, y, rng=seed))).estimate for seed in range(5)]
    assert np.ptp(estimates) < 0.04
    assert np.mean(estimates) == pytest.approx(2 * ndtr(2**-0.5) - 1, abs=0.08)


def test_the_effects_upper_end_bounds_a_shift_that_many_columns_hide(rng):
    for _ in range(8):
        x, y = rng.normal(size=(2, 40, 30))
        x[:, 0] += 0.6
        effect = overall_effect(Reading(quick(x, y)))
        assert effect.low < 2 * ndtr(0.6 / 2**0.5) - 1 < effect.high


def test_groups_that_never_overlap_have_a_large_lower_end(rng):
    effect = overall_effect(Reading(quick(rng.normal(size=50), rng.normal(size=50) + 20)))
    assert 0.7 < effect.low < effect.estimate <= effect.high == 1


def test_the_distances_interval_holds_a_known_one_and_narrows(rng):
    """Between 0 and a coin of 0 or 1, the best neuron is z itself, whose gap is a half."""
    widths = []
    for n in (200, 3200):
        low, high = quick(rng.integers(2, size=n), np.zeros(n), scale="none").conf_int()
        assert 0 < low < 0.5 < high
        widths.append(high - low)
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.3)


def test_the_distance_is_for_two_groups_and_a_level_that_resamples_can_reach(frame):
    with pytest.raises(ValueError, match="two groups"):
        prelu_ksample_test(frame, "x1 ~ colour", n_resamples=19).conf_int()
    with pytest.raises(ValueError, match="at most"):
        quick(frame, "x1 ~ period").conf_int(0.99999)
