"""Against statsmodels and plain matrix algebra. tests/testthat/test-anova.R has `adonis2`."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.stats import f_oneway
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from prelutst import prelu_anova
from tests.truth import binomial_range

permanova = functools.partial(prelu_anova, statistic="permanova", rng=1)


FORMULAS = ["arm * sex + age", "arm * age", "arm + age + I(age ** 2)"]


@pytest.mark.parametrize("terms", FORMULAS)
def test_one_variable_gives_the_type_two_f_of_a_linear_model(trial, terms):
    ours = permanova(trial, f"y1 ~ {terms}", n_resamples=19).table
    theirs = anova_lm(ols(f"y1 ~ {terms}", trial).fit(), typ=2).loc[ours.index]
    assert ours["statistic"].tolist() == pytest.approx(theirs["F"].tolist())
    assert ours["df"].tolist() == theirs["df"].tolist()


@pytest.mark.parametrize("terms", [*FORMULAS, "arm / sex", "age:sex + arm"])
def test_terms_in_order_add_what_nested_linear_models_do(trial, terms):
    ours = permanova(trial, f"y1 ~ {terms}", by="terms", n_resamples=19).table
    models = itertools.accumulate(ours.index, "{} + {}".format, initial="y1 ~ 1")
    left = [ols(model, trial).fit().ssr for model in models]
    assert ours["sum_of_squares"].to_numpy() == pytest.approx(-np.diff(left))


def test_negative_eigenvalues_count():
    counts = np.random.default_rng(0).poisson(2, (18, 5)) + np.eye(18, 5)
    squares, groups = squareform(pdist(counts, "braycurtis")) ** 2, np.repeat([0, 1, 2], [4, 6, 8])
    centre = np.eye(18) - 1 / 18
    assert np.linalg.eigvalsh(-centre @ squares @ centre).min() < -0.01
    total = squares.sum() / 18
    within = sum(squares[np.ix_(groups == g, groups == g)].sum() / (4 + 2 * g) for g in range(3))
    frame = pd.DataFrame(counts).add_prefix("s").assign(g=groups)
    row = permanova(frame, ". ~ factor(g)", distance="bray").table.iloc[0]
    assert row["r_squared"] == pytest.approx(1 - within / total)
    assert row["statistic"] == pytest.approx((total - within) / 2 / (within / 15))


def test_the_p_value_is_that_of_all_the_permutations():
    y = np.array([0.1, 0.9, 0.4, 1.1, 1.3, 0.7, 2.0, 1.6])
    ratios = [
        f_oneway(y[list(first)], np.delete(y, first)).statistic
        for first in itertools.combinations(range(8), 3)
    ]
    exact = np.mean(np.array(ratios) >= ratios[0] - 1e-9)
    found = permanova({"y": y, "g": list("aaabbbbb")}, "y ~ g", n_resamples=9999)["g"].p_value
    low, high = binomial_range(9999, exact)
    assert low <= found * 10_000 - 1 <= high


def test_a_term_between_subjects_is_tested_on_their_means():
    rng = np.random.default_rng(1)
    subject, visit = np.divmod(np.arange(36), 3)
    y = rng.normal(size=12)[subject] + rng.normal(size=36)
    frame = pd.DataFrame({"y": y, "id": subject, "visit": visit, "arm": subject < 5})
    means = frame.groupby("id")["y"].mean()
    for role in ("cluster", "strata"):
        result = permanova(frame, "y ~ arm * factor(visit)", **{role: "id"})
        assert result["arm"].statistic == pytest.approx(f_oneway(means[:5], means[5:]).statistic)
        assert result["arm"].design == "between 12 units of id"
        assert result["factor(visit)"].parameter["df_residual"] == 20


def test_a_small_dispersed_group_draws_a_warning():
    y = np.random.default_rng(0).normal(size=(120, 6)) * np.repeat([3, 1], [20, 100])[:, None]
    frame = pd.DataFrame(y).add_prefix("y").assign(g=np.repeat(["a", "b"], [20, 100]))
    with pytest.warns(UserWarning, match="may reject although no location differs"):
        permanova(frame, ". ~ g")


def test_more_columns_than_rows_give_the_figures_of_their_distances():
    rows = np.random.default_rng(0).normal(size=(12, 30))
    frame = pd.DataFrame({"g": list("ab") * 6})
    wide, given = permanova(frame, "rows ~ g"), permanova(frame, "~ g", distance=pdist(rows))
    columns = ["sum_of_squares", "statistic"]
    pd.testing.assert_frame_equal(wide.table[columns], given.table[columns])
