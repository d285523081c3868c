"""Terms within subjects, and above nested factors, against analyses of the subjects' summaries."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prelutst import prelu_anova
from tests.truth import binomial_range


def trials(rng, n_subjects, effect=0.0):
    """Twelve trials under each of two conditions, whose effect varies by subject."""
    subject, condition, _ = np.indices((n_subjects, 2, 12)).reshape(3, -1)
    level, own = rng.normal(size=(2, n_subjects))[:, subject]
    y = level + (effect + own) * (condition - 0.5) + rng.normal(size=len(subject))
    return pd.DataFrame({"y": y, "subject": subject, "g": np.array(["a", "b"])[condition]})


def test_few_subjects_give_the_paired_t_test(rng):
    frame = trials(rng, 5, effect=1)
    means = frame.pivot_table("y", "subject", "g")
    options = {"statistic": "permanova", "n_resamples": 9999, "rng": 1}
    test = prelu_anova(frame, "y ~ g", cluster="subject", **options)["g"]
    low, high = binomial_range(9999, stats.ttest_rel(means["a"], means["b"]).pvalue)
    assert low <= round(10_000 * test.p_value) - 1 <= high
    assert test.is_approximate
    assert "5 units of 'subject'" in test.notes[0]


def test_a_term_within_subjects_is_explained_with_the_subjects_as_units(rng):
    frame = trials(rng, 14, effect=1.5)
    means = frame.pivot_table("y", "subject", "g")
    test = prelu_anova(frame, "y ~ g", cluster="subject", n_resamples=199, rng=1)["g"]
    row = pickle.loads(pickle.dumps(test)).explain().table.iloc[0]
    low, high = stats.ttest_rel(means["a"], means["b"]).confidence_interval()
    assert row["difference"] == pytest.approx((low + high) / 2)
    # Ours allows for skew too.
    assert 1 <= (row["high"] - row["low"]) / (high - low) + 1e-9 < 1.3


def test_a_pair_of_rows_is_still_permuted_exactly(rng):
    frame = trials(rng, 12)[::12]
    assert not prelu_anova(frame, "y ~ g", cluster="subject", rng=1)["g"].is_approximate


def test_subjects_given_as_strata_get_a_warning_whose_remedy_ends_it(rng):
    frame = trials(rng, 20)
    with pytest.warns(UserWarning, match="varies between the levels of 'subject'.*`cluster`"):
        prelu_anova(frame, "y ~ g | subject", n_resamples=59, rng=1)
    assert not prelu_anova(frame, "y ~ g", cluster="subject", n_resamples=59, rng=1)["g"].notes


@pytest.mark.parametrize("statistic", ["omnibus", "permanova"])
def test_nesting_tests_the_outer_factor_as_clusters_would(rng, statistic):
    frame = trials(rng, 12).eval("arm = subject < 6").eval("tank = subject % 6")
    options = {"statistic": statistic, "n_resamples": 199, "rng": 1}
    nested = prelu_anova(frame, "y ~ arm / factor(tank)", **options)
    clustered = prelu_anova(frame, "y ~ arm", cluster="subject", **options)["arm"]
    assert nested["arm"].statistic == pytest.approx(clustered.statistic, rel=0.2)
    assert "12 " in nested["arm"].design
    assert "sample of units" in nested.notes[0]
    if statistic == "permanova":
        means = frame.groupby("subject")["y"].mean()
        assert nested["arm"].statistic == pytest.approx(stats.f_oneway(means[:6], means[6:])[0])


def test_a_nested_factor_that_crosses_the_clusters_does_not_replace_them(rng):
    frame = trials(rng, 12).eval("arm = subject < 6")
    with pytest.warns(UserWarning, match="crosses the clusters of 'subject'"):
        table = prelu_anova(frame, "y ~ arm / g", cluster="subject", n_resamples=19, rng=1)
    assert table["arm"].design == "12 clusters (subject)"


def test_nested_subjects_are_resampled_whole_for_a_term_within_them(rng):
    frame, options = trials(rng, 12).eval("arm = subject < 6"), {"n_resamples": 99, "rng": 1}
    nested = prelu_anova(frame, "y ~ arm / factor(subject) + g", **options)["g"]
    clustered = prelu_anova(frame, "y ~ arm + g", cluster="subject", **options)["g"]
    assert (nested.p_value, nested.is_approximate) == (clustered.p_value, True)


def test_ids_that_are_nested_as_numbers_get_a_warning(rng):
    frame = trials(rng, 8).eval("arm = subject < 4")
    with pytest.warns(UserWarning, match="'subject' holds numbers.*`factor"):
        prelu_anova(frame, "y ~ arm / subject", n_resamples=19, rng=1)


@pytest.mark.parametrize("statistic", ["omnibus", "permanova"])
def test_only_the_clusters_in_which_a_term_varies_are_counted(rng, statistic):
    subject = np.repeat(np.arange(12), 10)
    x = np.where(subject < 4, rng.normal(size=120), rng.normal(size=12)[subject])
    frame = {"y": 10 * x + rng.normal(size=120), "x": x, "subject": subject}
    test = prelu_anova(frame, "y ~ x", cluster="subject", statistic=statistic, rng=1)["x"]
    assert test.reject
    assert "4 units" in test.notes[0]
