import warnings

import numpy as np
import pandas as pd
import pytest

from benchmarks import anova_data
from prelutst import prelu_anova, prelu_ksample_test
from tests.truth import N_DATA_SETS, assert_uniform


def test_a_factor_given_a_factor_is_the_k_sample_test_within_its_levels(trial):
    options = {"scale": "common", "n_resamples": 99, "rng": 1}
    term = prelu_anova(trial, "y1 + y2 ~ arm + sex", **options)["arm"]
    alone = prelu_ksample_test(trial, "y1 + y2 ~ arm | sex", variant="omnibus", **options)
    assert not term.is_approximate
    assert term.statistic == pytest.approx(alone.statistic, rel=1e-4)
    assert (term.groups, term.design) == (alone.groups, alone.design)


def test_each_term_is_found_in_its_own_way():
    rng = np.random.default_rng(0)
    a, b, c = rng.random((3, 400)) < 0.5
    x, y1, y2, y3, y4 = rng.standard_normal((5, 400))
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "x": x, "y1": y1 + a, "y2": y2 * 1.6**x})
    frame = frame.assign(y3=y3, y4=np.where(b, 0.8 * y3, -0.8 * y3) + 0.6 * y4)
    table = prelu_anova(frame, ". ~ a + b + x + c", n_resamples=199, rng=1).table
    assert table["decided_by"].tolist()[:3] == ["location", "dependence", "spread"]
    assert (table["p_value"] <= 0.01).tolist() == [True, True, True, False]


@pytest.mark.parametrize("kind", ["location", "spread", "dependence"])
def test_an_interaction_is_found_in_each_moment(kind):
    rng = np.random.default_rng(1)
    a, b = rng.random((2, 300)) < 0.5
    y1, y2 = rng.standard_normal((2, 300))
    changed = {"location": y2 + 1.5, "spread": 3 * y2, "dependence": 0.95 * y1 + 0.31 * y2}[kind]
    frame = pd.DataFrame({"a": a, "b": b, "y1": y1 + a + b, "y2": np.where(a & b, changed, y2)})
    row = prelu_anova(frame, ". ~ a * b", n_resamples=199, rng=1).table.loc["a:b"]
    assert (row["p_value"] <= 0.02, row["decided_by"]) == (True, kind)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name", ["interaction of factors", "interaction, sparse counts", "number beside a number"]
)
def test_an_idle_term_holds_its_level(name, rng):
    def p_value(case):
        table = prelu_anova(case.frame, f". ~ {case.terms}", n_resamples=59, n_jobs=1, rng=rng)
        return table[case.term].p_value

    cases = (anova_data.NULLS[name](rng) for _ in range(N_DATA_SETS))
    assert_uniform(list(map(p_value, cases)), conservative=True)


def test_each_term_is_resampled_at_its_own_level():
    rng = np.random.default_rng(2)
    subject, visit = np.divmod(np.arange(96), 4)
    site = subject // 3
    frame = pd.DataFrame({"id": subject, "site": site, "visit": visit, "rural": site < 4})
    # Each subject's rows all but repeat, which a test on rows would take for an effect.
    y = rng.normal(size=24)[subject] + 0.05 * rng.normal(size=96) + 0.05 * visit
    frame = frame.assign(y=y, dose=rng.normal(size=24)[subject])
    result = prelu_anova(frame, "y ~ rural + dose + visit | site", cluster="id", rng=1)
    assert result["rural"].design.startswith("8 clusters (site)")
    assert result["dose"].design == "between 24 units of id, within 8 levels of site"
    assert result["visit"].design == "within 24 levels of id"
    assert [result[term].reject for term in result] == [False, False, True]


def test_a_curve_of_another_term_is_tested_by_the_model():
    rng = np.random.default_rng(3)
    x = rng.uniform(1, 4, 120)
    frame = pd.DataFrame({"x": x, "y": (x - 2.5) ** 2 + rng.normal(size=120), "high": x > 3})
    for term in ("I(x^2)", "high"):
        test = prelu_anova(frame, f"y ~ x + {term}", by="terms", n_resamples=199, rng=1)[term]
        assert "additivity" in test.method
        assert "all but fix this one" in test.notes[0]
        assert test.reject


def test_a_nested_factor_is_compared_within_the_outer_one():
    rng = np.random.default_rng(4)
    plot = np.repeat(np.arange(6), 10)
    frame = pd.DataFrame({"site": plot // 3, "plot": plot % 3, "y": rng.normal(size=60)})
    frame["y"] += 2.5 * (plot == 4)
    with pytest.warns(UserWarning, match="cannot reject"):  # Three plots a site are too few.
        result = prelu_anova(frame, "y ~ factor(site) / factor(plot)", n_resamples=199, rng=1)
    assert result.table["df"].tolist() == [1, 4]
    nested = result["factor(site):factor(plot)"]
    assert (nested.reject, nested.focus, nested.is_approximate) == (True, "1:1", False)


def test_the_order_of_the_rows_and_the_units_of_the_columns_change_nothing(trial):
    other = trial.sample(frac=1, random_state=0).eval("y1 = 1024 * y1").eval("age = age / 4")
    with warnings.catch_warnings(action="error"):
        first, second = (
            prelu_anova(frame, "y1 + y2 ~ sex * age", n_resamples=99, rng=1).table
            for frame in (trial, other)
        )
    pd.testing.assert_frame_equal(first, second, rtol=1e-3)


def test_the_null_of_an_interaction_speaks_of_spreads_only_where_they_were_tested(rng):
    factors = {"a": np.repeat(list("pq"), 30), "b": np.tile(list("uv"), 30)}
    for y, has_spreads in ((rng.poisson(0.5, 60), False), (rng.normal(size=60), True)):
        result = prelu_anova({"y": y, **factors}, "y ~ a * b", n_resamples=19, rng=1)
        assert ("spreads" in result.nulls["a:b"]) == has_spreads
