import functools

import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_anova

quick = functools.partial(prelu_anova, statistic="permanova", n_resamples=19, rng=1)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("arm * sex + age", ["arm", "sex", "age", "arm:sex"]),
        ("(arm + sex + age)^2 - arm:age", ["arm", "sex", "age", "arm:sex", "sex:age"]),
        ("sex:arm + arm", ["arm", "sex:arm"]),
        ("log(age - 1) * `sex`", ["log(age - 1)", "sex", "log(age - 1):sex"]),
        (". - sex", ["arm", "age"]),
        ("arm | sex", ["arm"]),
    ],
)
def test_terms_are_expanded_as_in_r(trial, terms, expected):
    assert list(quick(trial, f"y1 + y2 ~ {terms}")) == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("y1 ~ arm + twin", "'arm' is aliased with 'twin'"),
        ("y1 ~ age + I(2 * age)", r"'age' is aliased with 'I\(2 \* age\)'"),
        ("y1 ~ arm * part", "1 empty cell: no row has arm = 'drug' and part = True"),
        ("y1 ~ factor(row)", "No residual degrees of freedom"),
        ("y1 ~ arm + sex | sex", "the terms fit the 2 units of 'sex' exactly"),
        ("y1 ~ arm + one", "'one' has one value"),
        ("y1 ~ arm + y1", "on both sides"),
        ("y1 ~ arm - 1", "always has an intercept"),
        ("y1 ~ 1", "no term to test"),
        ("y1 ~ arm + (1 | sex)", "as `cluster`"),
        ("y1 ~ arm + Error(sex)", "as `cluster`"),
        ("y1 ~ 2 * age", "cannot be read|inside `I"),
        ("y1 ~ arm +", "cannot be read"),
        ("y1 ~ amr", "Did you mean 'arm'"),
        ("~ arm", "no variables before"),
        ("one ~ arm", "All the rows are the same"),
        ("y1 ~ (arm + sex + age)^40", "crosses too many"),
    ],
)
def test_what_cannot_be_tested_is_refused_with_the_reason(trial, formula, cause):
    part = (trial["arm"] != "drug") & (trial["sex"] == "f")
    frame = trial.assign(twin=trial["arm"].str.upper(), part=part, row=range(90), one=1)
    with pytest.raises(ValueError, match=cause):
        quick(frame, formula)


def test_a_term_that_is_partly_aliased_keeps_the_rest(trial):
    frame = trial.assign(care=np.where(trial["arm"] == "usual", "none", trial["sex"]))
    result = quick(frame, "y1 ~ arm + care")
    assert result.table["df"].tolist() == [1, 1]
    assert "partly aliased with 'care', and keeps 1 of its 2" in result.notes[0]


def test_incomplete_rows_are_dropped_or_refused(trial):
    frame = trial.assign(age=trial["age"].mask(trial.index < 3))
    before = frame.copy()
    result = quick(frame, "y1 ~ arm + age")
    pd.testing.assert_frame_equal(result.table, quick(trial[3:], "y1 ~ arm + age").table)
    assert result.notes == ("Dropped 3 rows with missing values in 'age'.",)
    with pytest.raises(ValueError, match="'age' has a missing value in row 0"):
        quick(frame, "y1 ~ arm + age", na_action="fail")
    pd.testing.assert_frame_equal(frame, before)


def test_a_whole_table_is_matched_to_the_rows_by_its_index(trial):
    outcomes = trial[["y1", "y2"]][::-1]  # noqa: F841  The formula names it.
    by_name, listed = quick(trial, "outcomes ~ arm"), quick(trial, "y1 + y2 ~ arm")
    pd.testing.assert_frame_equal(by_name.table, listed.table)


def test_clusters_must_lie_within_strata(trial):
    with pytest.raises(ValueError, match="more than one stratum"):
        quick(trial, "y1 ~ age", strata="sex", cluster="arm")
