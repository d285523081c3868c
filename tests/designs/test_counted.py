"""Counts against the long table, both where it is written out and where it is not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prelutst import HTestResult, prelu_test
from prelutst.designs.counted import random_counts
from prelutst.inputs import counts
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range


@pytest.fixture
def long(rng):
    frame = pd.DataFrame({"g": rng.choice(list("abc"), 3000), "site": rng.integers(2, size=3000)})
    frame["x"] = rng.poisson(2 + frame["site"] + 0.5 * (frame["g"] == "a")) * 1.0
    frame["kind"] = rng.choice(list("pqr"), 3000)
    return frame.assign(x=frame["x"].mask(rng.random(3000) < 0.05))


def tabulated(frame):
    return frame.value_counts(dropna=False).rename("n").reset_index()


@pytest.fixture
def unexpanded(monkeypatch):
    monkeypatch.setattr(counts, "_FEW_OBSERVATIONS", 0)


def test_a_short_table_gives_the_very_figures_of_its_rows(long):
    table = tabulated(long)
    options = {"variant": "omnibus", "n_resamples": 19, "rng": 1}
    result = prelu_test(table, ". ~ g", frequency="n", **options)
    expected = prelu_test(table.loc[table.index.repeat(table.pop("n"))], ". ~ g", **options)
    assert result.null_distribution.tolist() == expected.null_distribution.tolist()
    assert not any("Neighbouring" in note for note in result.notes)


@pytest.mark.usefixtures("unexpanded")
@pytest.mark.parametrize(
    "options",
    [{"levels": ["a", "b"]}, {"levels": ["a", "c"], "strata": "site", "na_action": "keep"}, {}],
)
def test_resampled_counts_give_the_statistic_and_the_figures_of_the_rows(options, long):
    options = options | {"formula": "x + kind ~ g", "n_resamples": 199, "rng": 1}
    result, expected = (
        prelu_test(tabulated(long), frequency="n", **options),
        prelu_test(long, **options),
    )
    assert result._sample.n_rows < 300
    assert (result.groups, result.n_dropped) == (expected.groups, expected.n_dropped)
    assert stats.ks_2samp(result.null_distribution, expected.null_distribution).pvalue > 0.001
    if len(result.groups) == 2:
        assert result.statistic == pytest.approx(expected.statistic, rel=1e-4)
    found = HTestResult.from_json(result.to_json(include_data=True)).explain()
    wanted = expected.explain()
    pd.testing.assert_frame_equal(found.differences, wanted.differences, rtol=1e-6)
    pd.testing.assert_frame_equal(found.summaries, wanted.summaries, rtol=1e-6)
    assert found.variables == wanted.variables == ("x",)


@pytest.mark.parametrize("variant", ["standard", "omnibus"])
def test_millions_of_counts_hold_the_level_and_show_a_slight_change(variant, rng, monkeypatch):
    monkeypatch.setattr("prelutst.procedure.rows.ROWS_FOR_VIEWS", 100)
    table = pd.DataFrame({"y": np.tile(np.arange(5), 2), "g": np.repeat([0, 1], 5)})
    rates = np.outer([1e5, 1e6], [5, 3, 1, 0.01, 1e-6]).ravel()

    def p_value(change):
        n = rng.poisson(rates * np.r_[1 + change, np.ones(9)])
        return prelu_test(
            table, "y ~ g", frequency=n, variant=variant, n_resamples=39, rng=rng
        ).p_value

    assert_uniform([p_value(0) for _ in range(N_DATA_SETS)])
    assert sum(p_value(0.01) <= 0.05 for _ in range(15)) > binomial_range(15, 0.05)[1]


def test_counts_beyond_numpys_are_hypergeometric(rng):
    pool, size = np.array([6, 2_000_000_000, 3_000_000_000]), 2_000_000_000
    drawn = np.array([random_counts(rng, pool, size) for _ in range(1500)])
    assert (drawn.sum(axis=1) == size).all()
    assert (
        stats.chisquare(np.bincount(drawn[:, 0]), 1500 * stats.binom.pmf(range(7), 6, 0.4)).pvalue
        > 0.001
    )
    spread = np.sqrt(size * 0.4 * 0.6 * (1 - 0.4))
    assert stats.kstest(drawn[:, 1], "norm", (size * pool[1] / pool.sum(), spread)).pvalue > 0.001


def test_a_count_is_whole_and_a_group_without_any_is_no_group(long):
    table = tabulated(long)
    with pytest.raises(ValueError, match=r"is 1\.5 in row 2.*`weights`"):
        prelu_test(table, "x ~ g", frequency=table["n"].mask(table.index == 2, 1.5))
    result = prelu_test(table, "x ~ g", frequency=table["n"] * (table["g"] != "c"), n_resamples=19)
    assert list(result.groups) == ["a", "b"]
    with pytest.raises(MemoryError, match="written out"):
        prelu_test(table, "x ~ g", frequency=table["n"] * 10**6, variant="adaptive")


@pytest.mark.parametrize(("events", "size"), [((12, 2), 10**8), ((300, 250), 10**9)])
def test_rare_events_among_very_many_give_the_binomial_p_value(events, size):
    table = pd.DataFrame({"y": [1, 1, 0, 0], "g": list("abab"), "n": [*events, size, size]})
    low, high = binomial_range(4999, stats.binomtest(events[0], sum(events)).pvalue)
    result = prelu_test(table, "y ~ g", frequency="n", n_resamples=4999, rng=1)
    assert low <= 5000 * result.p_value - 1 <= high
