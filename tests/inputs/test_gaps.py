import pickle

import numpy as np
import pandas as pd
import pytest

from prelutst import HTestResult, prelu_test
from prelutst.statistics.methods import VARIANTS


@pytest.fixture
def gappy(frame, rng):
    """Only the share of missing values differs."""
    is_after = frame["period"] == "after"
    frame["x2"] = frame["x2"].mask(rng.random(80) < np.where(is_after, 0.6, 0.05))
    frame["colour"] = frame["colour"].mask(rng.random(80) < 0.2)
    return frame.assign(x1=rng.normal(size=80))


def kept(data, formula=". ~ period", **options):
    return prelu_test(data, formula, na_action="keep", rng=1, n_resamples=99, **options)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_change_in_what_is_missing_is_a_difference_and_is_named(gappy, variant):
    result = kept(gappy, variant=variant, scale="columns")
    assert (result.p_value, sum(result.groups.values()), result.parameter["d"]) == (0.01, 80, 3)
    shares = result.witness.contributions
    assert max(shares, key=shares.get) == "missing(x2)"
    assert result.n_missing == {name: gappy[name].isna().sum() for name in ("x2", "colour")}


def test_it_is_the_test_of_filled_columns_and_their_markers(gappy):
    fill = np.quantile(gappy["x2"].dropna(), 0.5, method="lower")
    by_hand = gappy.assign(x2=gappy["x2"].fillna(fill), gap=gappy["x2"].isna())
    assert (
        kept(gappy, "x1 + x2 ~ period").threshold
        == kept(by_hand, "x1 + x2 + gap ~ period").threshold
    )


def test_the_order_of_rows_does_not_matter(gappy):
    formula = "x2 + colour + x1 ~ period"
    assert kept(gappy[::-1], formula) == kept(gappy, formula)


def test_the_witness_takes_gaps_and_gives_the_statistic(gappy):
    result = kept(gappy)
    means = pd.Series(result.witness(gappy)).groupby(gappy["period"]).mean()
    assert means["after"] - means["before"] == pytest.approx(result.statistic, rel=1e-4)


def test_gaps_survive_storage_and_replay(gappy):
    result = kept(gappy)
    for copy in (
        HTestResult.from_json(result.to_json(include_data=True)),
        pickle.loads(pickle.dumps(result)),
    ):
        assert copy.to_json(include_data=True) == result.to_json(include_data=True)
        assert copy.witness(gappy).tolist() == result.witness(gappy).tolist()
    assert result.options["na_action"] == "keep"


def test_a_column_with_no_values_is_left_out(gappy):
    assert "Left out as constant: 'x2'." in kept(gappy.assign(x2=np.nan)).notes


def test_a_row_without_a_stratum_cannot_be_kept(gappy):
    with pytest.raises(ValueError, match=r"'colour' has a missing value .* no place in the design"):
        kept(gappy, "x2 ~ period | colour")


def test_omitted_values_are_counted_by_column(gappy):
    with pytest.warns(UserWarning, match='na_action="keep"'):
        result = prelu_test(gappy, ". ~ period", n_resamples=19)
    assert f"'x2' ({gappy['x2'].isna().sum()})" in result.notes[0]
