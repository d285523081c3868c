"""Two samples line up by name and by meaning."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from prelutst import prelu_ipm, prelu_test

QUICK = {"n_resamples": 39, "rng": 1}
CLOCK = pd.Series(pd.date_range("2020-01-01 08:00", periods=20, freq="min"))


@pytest.mark.parametrize("store", [lambda times: times, lambda times: times.astype(object), list])
def test_a_zone_in_one_sample_only_is_refused(store):
    seoul = CLOCK.dt.tz_localize("Asia/Seoul")
    with pytest.raises(ValueError, match="a time zone in `y` and none in `x`"):
        prelu_ipm(store(CLOCK), store(seoul))
    assert prelu_ipm(store(seoul), store(seoul.dt.tz_convert("America/Lima"))) == 0
    result = prelu_test(store(CLOCK), store(CLOCK.dt.tz_localize("UTC")), **QUICK)
    assert (result.p_value, "taken for UTC" in result.notes[0]) == (1, True)


@pytest.mark.parametrize("other", ["yes", "Yes ", "YES"])
@pytest.mark.parametrize("dtype", [object, "category"])
def test_answers_that_differ_by_case_or_spaces_get_a_warning(other, dtype):
    x, y = (pd.Series([word, "No"] * 10, dtype=dtype) for word in ("Yes", other))
    with pytest.warns(UserWarning, match="differ only by case or spaces"):
        result = prelu_test(x, y, **QUICK)
    assert repr(other) in result.notes[0]


def test_strata_that_differ_by_case_get_a_warning(frame):
    frame.loc[:9, "colour"] = frame["colour"].str.upper()
    with pytest.warns(UserWarning, match="of 'colour' differ only by case"):
        prelu_ipm(frame, "x1 ~ period | colour")


def test_two_codings_of_one_answer_get_a_note():
    (note,) = prelu_test(["M", "F"] * 10, ["male", "female"] * 10, **QUICK).notes
    assert "no value in both samples" in note


def test_columns_labelled_by_numbers_are_matched_by_them(rng):
    x = pd.DataFrame(rng.normal(size=(20, 2)) + np.array([0, 9]))
    assert prelu_ipm(x, x[[1, 0]]) == prelu_ipm(x[[1, 0]], x) == 0


def test_kinds_are_compared_whatever_stores_them():
    with pytest.raises(ValueError, match="dates in `x` but numbers in `y`"):
        prelu_ipm(CLOCK.dt.date, np.arange(20))
    with pytest.raises(ValueError, match="numbers stored as text, and also 'n/a'"):
        prelu_ipm([1.5, 2.5, 3.5], [1.5, 2.5, "n/a"])
    months = pd.Series(pd.period_range("2020-01", periods=20, freq="M"))
    assert prelu_ipm(months, months.dt.asfreq("D", "start")) == 0


def test_matrices_of_distances_are_not_samples(rng):
    x, y = rng.normal(size=(2, 10, 3))
    with pytest.raises(ValueError, match="matrices of distances"):
        prelu_ipm(cdist(x, x), cdist(y, y))
