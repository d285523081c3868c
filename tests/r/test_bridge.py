import sys

import numpy as np
import pandas as pd
import pytest

from prelutst import HTestResult, prelu_anova, prelu_test
from prelutst.robjects import session
from prelutst.rvalues.wording import in_r_words
from prelutst.statistics.methods import CALIBRATIONS

# The same table twice, written out independently in each language.
IN_R = r"""
i <- 1:60
city <- c("Z\xfcrich", "Gen\xe8ve", "Bern")[i %% 3 + 1]
Encoding(city) <- "latin1"
data <- data.frame(
  age = (i * 37) %% 41 / 7 + 3 * (i %% 2), count = as.integer((i * 5) %% 7), city = city,
  smokes = i %% 5 < 2, seen = as.Date("2020-01-01") + (i * 11) %% 29,
  grade = ordered(c("low", "mid", "high")[(i %/% 4) %% 3 + 1], c("low", "mid", "high")),
  arm = factor(c("pr\u00e9", "post")[i %% 2 + 1], c("unused", "pr\u00e9", "post"))
)
for (j in 1:7) data[3 * j, j] <- NA
names(data)[1] <- "\u5e74\u9f62"
"""


@pytest.fixture
def table():
    i = np.arange(1, 61)
    table = pd.DataFrame(
        {
            "年齢": i * 37 % 41 / 7 + 3 * (i % 2),
            "count": pd.array(i * 5 % 7),
            "city": np.array(["Zürich", "Genève", "Bern"])[i % 3],
            "smokes": pd.array(i % 5 < 2),
            "seen": pd.Timestamp("2020-01-01") + pd.to_timedelta(i * 11 % 29, unit="D"),
            "grade": pd.Categorical.from_codes(i // 4 % 3, ["low", "mid", "high"], ordered=True),
            "arm": pd.Categorical.from_codes(i % 2 + 1, ["unused", "pré", "post"]),
        }
    )
    for j in range(7):
        table.iloc[3 * j + 2, j] = None
    return table


@pytest.mark.filterwarnings("ignore:With under 50 rows")
def test_r_python_and_the_bridge_agree_to_the_bit(r, rscript, table, tmp_path):
    saved = (tmp_path / "results.rds").as_posix()
    rscript(f"""{IN_R}
        run <- function(name) prelu.test(. ~ arm, data, calibration = name, seed = 7)
        saveRDS(lapply(c{CALIBRATIONS}, run), "{saved}")""")
    r(IN_R)
    for calibration, in_r in zip(CALIBRATIONS, r["readRDS"](saved), strict=True):
        options = {"calibration": calibration, "rng": 7}
        in_python = prelu_test(table, ". ~ arm", **options)
        assert sum(in_python.n_dropped.values()) == 6
        assert prelu_test(r["data"], ". ~ arm", **options) == in_python
        assert prelu_test(r(". ~ arm"), data=r["data"], **options) == in_python
        assert in_r.rx2("statistic")[0] == in_python.statistic
        assert in_r.rx2("p.value")[0] == in_python.p_value
        assert r["identical"](in_python.to_r(), in_r)[0]
        assert HTestResult.from_r(in_r) == in_python


def test_an_r_formula_is_evaluated_by_r(r):
    formula = r("local({cut <- 3; cbind(log(mpg), hp) + qsec ~ wt > cut | vs})")
    in_r = prelu_test(formula, data=r["mtcars"], rng=1)
    in_python = prelu_test(r["mtcars"], "log(mpg) + hp + qsec ~ I(wt > 3) | vs", rng=1)
    assert (in_r.statistic, in_r.p_value) == (pytest.approx(in_python.statistic), in_python.p_value)
    assert prelu_test(r("mtcars$mpg ~ mtcars$am"), rng=1).groups == {0: 19, 1: 13}


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("mpgg ~ am", "Did you mean 'mpg'"),
        ("mpg ~ am + vs", "one grouping variable"),
        ("mpg - hp ~ am", r"I\(a - b\)"),
        ("nope(mpg) ~ am", "cannot be computed"),
        ("~am", "two sides"),
    ],
)
def test_a_faulty_r_formula_gets_a_clear_error(r, formula, cause):
    with pytest.raises(ValueError, match=cause):
        prelu_test(r(formula), data=r["mtcars"])


def test_strata_given_as_values_beside_an_r_formula_are_checked(r):
    formula, cars, vs = r("mpg ~ am"), r["mtcars"], np.array(r("mtcars$vs"))
    by_value, by_name = (prelu_test(formula, cars, strata=s, rng=1) for s in (vs, "vs"))
    assert by_value.threshold == by_name.threshold
    with pytest.raises(ValueError, match="one value for each"):
        prelu_test(formula, cars, strata=np.column_stack([vs, vs]))


def test_r_matrices_are_read_by_column_with_their_nas(r):
    x = np.arange(1.0, 21).reshape(2, 10).T
    x[2, 0] = np.nan
    result = prelu_test(r("matrix(c(1:2, NA, 4:20), 10)"), r("matrix(1:16 / 2, 8)"), rng=1)
    assert result == prelu_test(x, np.arange(1, 17).reshape(2, 8).T / 2, rng=1)


@pytest.mark.parametrize(
    "call", ["t.test(extra ~ group, sleep)", "fisher.test(diag(2) + 3)", "var.test(1:9, 2^(1:5))"]
)
def test_any_htest_becomes_a_result(r, call):
    htest = r(call)
    result = HTestResult.from_r(htest)
    assert result.p_value == htest.rx2("p.value")[0]
    assert htest.rx2("method")[0] in repr(result)
    assert result.to_r().rx2("p.value")[0] == result.p_value


def test_without_rpy2_the_bridge_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpy2", None)
    session.rpy2.cache_clear()
    with pytest.raises(ImportError, match=r"rpy2-rinterface<3\.6\.6"):
        prelu_test(range(5), range(5, 10)).to_r()


def test_messages_are_restated_but_the_users_names_are_not():
    message = "'my_`rng`' needs `n_resamples`, `rng`, `early_stop=True` or `statistic=\"a_b\"`."
    expected = (
        "'my_`rng`' needs `n.resamples`, `seed`, `early.stop = TRUE` or `statistic = \"a_b\"`."
    )
    assert in_r_words(message) == expected


def test_a_matrix_in_r_is_matched_to_the_index_of_a_frame_from_python(r, rng):
    values = pd.DataFrame({"y": r("mtcars$mpg"), "g": r("mtcars$am")}, list(r("rownames(mtcars)")))
    formula = r("local({d <- dist(mtcars['mpg']); d ~ g})")
    values = values.sample(25, random_state=rng)
    found, wanted = (prelu_test(values, each, rng=1) for each in (formula, "y ~ g"))
    assert found.statistic == pytest.approx(wanted.statistic, rel=1e-4)


def test_a_table_in_r_is_matched_by_its_row_names_from_a_python_formula(r):
    cars = pd.DataFrame({"g": r("mtcars$am")}, list(r("rownames(mtcars)")))
    table, apart = r("mtcars[order(mtcars$hp), c('mpg', 'wt')]"), r("dist(mtcars[32:1, c(1, 6)])")  # noqa: F841
    plain = np.column_stack([r("mtcars$mpg"), r("mtcars$wt")])  # noqa: F841  The formulas name them.
    options = {"statistic": "permanova", "n_resamples": 19, "rng": 1}
    wanted = prelu_anova(cars, "plain ~ g", **options)["g"].statistic
    for name in ("table", "apart"):
        assert prelu_anova(cars, f"{name} ~ g", **options)["g"].statistic == pytest.approx(wanted)
