import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from prelutst import HTestResult, prelu_ksample_test, prelu_test, two_sample_test
from prelutst.explanation.by_variable import step_down
from prelutst.explanation.effect import rank_shares


def test_the_step_down_adjustment_is_the_closed_test_of_maxima(rng):
    values = rng.normal(size=(4, 200))
    values[:, 0] = [2.5, 0.3, 1.9, 1.2]
    closed = [
        max(
            np.mean(values[list(family)].max(axis=0) >= values[list(family), 0].max())
            for size in range(1, 5)
            for family in itertools.combinations(range(4), size)
            if variable in family
        )
        for variable in range(4)
    ]
    assert step_down(values, 0)[1] == pytest.approx(closed)


def test_cliffs_delta_matches_mann_and_whitney(rng):
    scores, members = rng.integers(6, size=50).astype(float), np.arange(50) < 20
    u = mannwhitneyu(scores[members], scores[~members]).statistic
    shares = rank_shares(scores, np.zeros(50, int))
    assert 2 * (shares[members].mean() - shares[~members].mean()) == pytest.approx(2 * u / 600 - 1)


def test_the_table_has_the_groups_own_summaries(frame):
    table = prelu_test(frame, "x1 + x2 ~ period", rng=1).explain().table.set_index("variable")
    for period, rows in frame.groupby("period"):
        assert table.loc["x2", f"mean_{period}"] == pytest.approx(rows["x2"].mean())
        assert table.loc["x1", f"sd_{period}"] == pytest.approx(rows["x1"].std())


def test_the_table_follows_the_design(rng):
    site = np.repeat([0, 1], 60)
    group = np.where(rng.random(120) < 0.8, site, 1 - site)
    data = pd.DataFrame({"y": 4 * site + rng.normal(size=120), "group": group, "site": site})
    ignored, used = (prelu_test(data, f"y ~ group{end}", rng=1) for end in ("", " | site"))
    assert ignored.explain().table["p_value"].item() == 0.001
    assert "within strata (site)" in " ".join(repr(used.explain()).split())
    assert used.explain().table["p_value"].item() > 0.001


def test_the_witness_in_the_datas_units_is_the_witness(frame):
    witness = prelu_test(frame, "x1 + x2 + colour ~ period", rng=1).witness
    columns = pd.get_dummies(frame, columns=["colour"], prefix_sep="[").astype(
        {"period": "category"}
    )
    by_hand = witness.intercept + sum(
        size * columns[name.rstrip("]")] for name, size in witness.coefficients.items()
    )
    assert witness.project(frame) == pytest.approx(by_hand)


def test_other_tests_and_many_groups_are_explained_too(frame):
    assert two_sample_test(frame, "x1 ~ period", statistic="mmd").explain().variables == ("x1",)
    frame["x2"] += 10 * (frame["colour"] == "red")
    sentence = prelu_ksample_test(frame, "x1 + x2 ~ colour", rng=1).explain().sentence
    assert 'x2 tend to be higher in group "red" than in the other groups' in sentence


def test_a_numbered_group_is_named_with_its_column(frame):
    frame["wave"] = (frame["period"] == "after") + 1
    assert (
        "lower in group wave = 1 than in group wave = 2"
        in prelu_test(frame, "x1 ~ wave").explain().sentence
    )


def test_a_result_without_rows_says_how_to_keep_them(frame):
    shared = HTestResult.from_json(prelu_test(frame, "x1 ~ period").to_json())
    with pytest.raises(ValueError, match="include_data"):
        shared.explain()
