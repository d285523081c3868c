"""The bridge with R's classes, and with rpy2's converter for pandas active."""

import numpy as np
import pandas as pd
import pytest

from prelutst import HTestResult, prelu_ipm, prelu_test

QUICK = {"rng": 1, "n_resamples": 39}


@pytest.fixture
def converting(r):
    from rpy2 import robjects
    from rpy2.robjects import pandas2ri

    return (robjects.default_converter + pandas2ri.converter).context


def test_the_documented_example_gives_the_same_with_the_converter(r, converting):
    def example():
        result = prelu_test(r("len ~ supp | dose"), data=r["ToothGrowth"], **QUICK)
        htest = HTestResult.from_r(r("t.test(extra ~ group, sleep)"))
        return result, result.to_r(), (htest.p_value, htest.statistic, htest.method)

    plain = example()
    with converting():
        converted = example()
    assert (converted[0], converted[2]) == (plain[0], plain[2])
    assert r["identical"](converted[1], plain[1])[0]


@pytest.mark.parametrize("as_formula", [str, "r"])
def test_the_converters_missing_values_stay_missing(r, converting, as_formula):
    data = """data.frame(a = c(NA, 2:16), b = c(TRUE, NA, 3:16 > 6), g = 0:1,
                         c = c("u", "v", NA, rep(c("u", "u", "v"), length.out = 13)))"""
    formula = r(". ~ g") if as_formula == "r" else ". ~ g"
    expected = prelu_test(formula, r(data), **QUICK)
    assert expected.n_dropped == {0: 2, 1: 1}
    with converting():
        assert prelu_test(formula, r(data), **QUICK) == expected


def test_an_r_formula_reads_a_python_frame_as_python_does(r, rng):
    steps = rng.integers(1, 200, size=(4, 30))
    frame = pd.DataFrame(
        {
            "small": steps[0].astype(np.uint8),
            "day": pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(steps[1], "D"),
            "lapse": pd.to_timedelta(steps[2], "min"),
            "grade": pd.Categorical.from_codes(steps[3] % 3, ["z", "a", "m"], ordered=True),
            "unused": [[]] * 30,
            "g": ["3.1", "3.10"] * 15,
        }
    )
    formula = ". - unused ~ g"
    assert prelu_test(r(formula), frame, **QUICK) == prelu_test(formula, frame, **QUICK)


def test_a_column_that_cannot_be_read_is_an_error_only_if_it_is_used(r):
    data = r("""local({
        data <- mtcars[c("mpg", "am")]
        data$fit <- rep(list(glm(am ~ mpg, binomial, data)), 32)
        data$angle <- structure(1:32, class = "circular")
        data$never <- .Date(Inf)
        data
    })""")
    assert prelu_ipm(data, "mpg ~ am") == prelu_ipm(r["mtcars"], "mpg ~ am")
    for name, cause in [("fit", "one value in each"), ("angle", "circular"), ("never", "infinite")]:
        with pytest.raises((ValueError, TypeError), match=cause):
            prelu_ipm(data, f"{name} ~ am")


def test_the_bridge_reads_formulas_as_the_r_package_does(r):
    data = r("transform(mtcars, hp = replace(as.integer(hp * 1000), 1, NA))")
    updated = r("update(rank(hp) ~ am | vs, . + I(hp * hp) ~ .)")
    by_hand = r("rank(hp, 'keep') + I(hp^2) ~ am | vs")
    found, expected = (prelu_test(formula, data, **QUICK) for formula in (updated, by_hand))
    assert (found.statistic, found.n_dropped) == (expected.statistic, {0: 0, 1: 1})
    with pytest.raises(ValueError, match='`~ am` with `adjust="wt \\+ hp"`'):
        prelu_test(r("mpg ~ am + wt + hp"), data)
    with pytest.raises(TypeError, match="'dist'"):
        prelu_test(r("dist(1:5)"), r("dist(6:10)"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_times_and_covariates_cross_the_bridge(r):
    cars, weights = r["mtcars"], np.array(r("mtcars$wt"))
    expected = prelu_test(cars, "mpg ~ vs", adjust="wt", **QUICK)
    assert expected.is_approximate
    for adjust in ("wt", ["wt"], r("~ wt"), r("mtcars['wt']"), weights):
        assert (
            prelu_test(r("mpg ~ vs"), cars, adjust=adjust, **QUICK).threshold == expected.threshold
        )
    by_name = prelu_test(cars, "mpg ~ vs", time="wt", block_length=2, **QUICK)
    for time in ("wt", weights):
        found = prelu_test(r("mpg ~ vs"), cars, time=time, block_length=2, **QUICK)
        assert found.threshold == by_name.threshold
