import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_test
from prelutst.samples import encoding


def pairs(rng):
    subject, time = np.repeat(np.arange(30), 2), np.tile([0, 1], 30)
    weight = 70 + 15 * rng.normal(size=30)[subject] + rng.normal(size=60) + 2 * time
    return pd.DataFrame(
        {"weight": weight, "noise": rng.normal(size=60), "time": time, "id": subject}
    )


def test_with_strata_the_default_scale_is_the_spread_within_them(rng):
    data = pairs(rng)
    values = data[["weight", "noise"]]
    within = (values - values.groupby(data["id"]).transform("mean")).std(ddof=0)
    by_hand = data.assign(**(values - values.mean()) / within)
    default = prelu_test(data, ". ~ time | id", rng=1)
    assert (default.options["scale"], default.p_value) == ("within", 0.001)
    expected = prelu_test(by_hand, ". ~ time | id", rng=1, scale="none")
    assert default.statistic == pytest.approx(expected.statistic, rel=1e-4)


def test_a_column_that_is_constant_within_strata_is_not_blown_up(rng):
    data = pairs(rng).assign(height=np.repeat(rng.normal(170, 9, 30), 2))
    assert prelu_test(data, ". ~ time | id", rng=1).p_value == 0.001


def test_without_strata_it_is_the_scale_of_columns(frame):
    within, columns = (
        prelu_test(frame, ". ~ period", rng=1, scale=s) for s in ("within", "columns")
    )
    assert within.threshold == columns.threshold


def test_a_matrix_made_in_float32_gives_the_same_test(monkeypatch, frame):
    expected = prelu_test(frame, ". ~ period", rng=1)
    monkeypatch.setattr(encoding, "_MOST_VALUES_IN_FLOAT64", 0)
    found = prelu_test(frame, ". ~ period", rng=1)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-4)
    assert found.threshold == pytest.approx(expected.threshold, rel=1e-3)


def test_strongly_correlated_columns_get_advice_that_ignores_the_labels(rng):
    rows = rng.normal(size=(100, 4))
    assert prelu_test(rows[:50], rows[50:], n_resamples=19).notes == ()
    rows[:, 1] += 3 * rows[:, 0]
    (note,) = prelu_test(rows[:50], rows[50:], n_resamples=19).notes
    assert "correlations of 'x1', 'x2' can" in note
    assert prelu_test(rows[::2], rows[1::2], n_resamples=19).notes == (note,)
