import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from prelutst import prelu_test
from prelutst.explanation.gaps import measure_gaps, p_values_if_alike
from prelutst.explanation.reading import Reading
from tests.truth import binomial_range


def layout_of(groups, **columns):
    """The layout, and the position of each of its rows among those given."""
    frame = pd.DataFrame({"row": 1.0 * np.arange(len(groups)), "g": groups, **columns})
    reading = Reading(prelu_test(frame, "row ~ g", n_resamples=19, **{k: k for k in columns}))
    return reading.layout, reading.sample.variables[0].values.astype(int)


def test_independent_rows_give_welchs_error_and_degrees(rng):
    layout, _ = layout_of(np.repeat([0, 1], [15, 40]))
    values = rng.uniform(size=55) * np.where(layout.groups == 0, 3, 1)
    gaps = measure_gaps(layout, values[:, None])
    welch = stats.ttest_ind(values[:15], values[15:], equal_var=False)
    # The narrower group's variance is raised a little.
    assert (gaps.estimate / gaps.error).item() == pytest.approx(welch.statistic, rel=0.01)
    assert gaps.degrees.item() == pytest.approx(welch.df, rel=0.03)


def test_pairs_give_the_paired_t(rng):
    layout, rows = layout_of(np.tile([0, 1], 12), strata=np.arange(24) // 2)
    values = rng.normal(size=24)
    gaps, paired = (
        measure_gaps(layout, values[rows, None]),
        stats.ttest_rel(values[::2], values[1::2]),
    )
    assert (gaps.estimate / gaps.error).item() == pytest.approx(paired.statistic)
    assert gaps.degrees.item() == pytest.approx(11)


def test_strata_give_the_regression_on_them_even_with_rows_missing(rng):
    data = pd.DataFrame({"g": rng.integers(2, size=90), "s": np.arange(90) % 3})
    data["y"] = 3 * data["s"] + rng.normal(size=90)
    layout, rows = layout_of(data["g"], strata=data["s"])
    gaps = measure_gaps(layout, data[["y"]].to_numpy()[rows])
    fit = smf.ols("y ~ g + C(s)", data).fit(cov_type="HC2")
    assert -gaps.estimate.item() == pytest.approx(fit.params["g"])
    assert gaps.error.item() == pytest.approx(fit.bse["g"], rel=0.02)
    part = layout.take(rows % 5 > 0)
    assert np.bincount(part.strata.codes, part.contrasts[:, 0]) == pytest.approx(0)
    assert part.contrasts[part.groups == 0].sum() == pytest.approx(1)


def test_equal_clusters_give_the_t_of_their_means(rng):
    layout, rows = layout_of(np.repeat([0, 1], 24), cluster=np.arange(48) // 4)
    values = rng.normal(size=48)
    gaps, means = measure_gaps(layout, values[rows, None]), values.reshape(2, 6, 4).mean(axis=2)
    assert gaps.error.item() == pytest.approx(np.hypot(*stats.sem(means, axis=1)), rel=0.06)
    assert 5 <= gaps.degrees.item() <= 10


def test_the_p_value_is_the_level_at_which_the_interval_reaches_zero(rng):
    layout, _ = layout_of(np.repeat([0, 1], [15, 40]))
    gaps = measure_gaps(layout, rng.lognormal(size=(55, 1)) + 2.0 * (layout.groups[:, None] == 0))
    assert gaps.limits(gaps.p_values().item())[0].item() == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("stretch", [1, 3])
def test_a_small_skewed_group_is_covered_however_wide(rng, stretch):
    layout, _ = layout_of(np.repeat([0, 1], [20, 200]))
    values = rng.lognormal(size=(220, 3000)) - np.exp(0.5)
    values[layout.groups == 0] *= stretch
    for alpha in (0.05, 0.005):
        low, high = measure_gaps(layout, values).limits(alpha)
        assert np.sum((low > 0) | (high < 0)) <= binomial_range(3000, alpha)[1]


def test_far_tails_hold_for_skewed_and_rare_features_in_a_small_group(rng):
    layout, _ = layout_of(np.repeat([0, 1], [20, 200]))
    sizes, rare = rng.exponential(size=(220, 6000)), 1.0 * (rng.random((220, 6000)) < 0.03)
    for p_values in (
        p_values_if_alike(layout, sizes),
        p_values_if_alike(layout, rare, counts=True),
    ):
        assert np.sum(p_values <= 0.003) <= binomial_range(6000, 0.003)[1]
        assert np.sum(p_values <= 0.05) > 30
