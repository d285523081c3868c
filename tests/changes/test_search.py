"""The search for changes: its level, where it puts them, and steps against drifts."""

import itertools

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.stats import multivariate_normal

from benchmarks import harness
from benchmarks.changes_data import NULLS, as_series, autoregression, garch, with_a_change
from prelutst import prelu_changepoints
from prelutst.changes import level_or_steps, series, stretch
from prelutst.changes.clean_breaks import clean_breaks
from prelutst.changes.memory import Memory
from prelutst.columns.ranks import standardised
from prelutst.statistics import scan
from prelutst.statistics.base import View
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range


def search(frame, formula=". ~ t", **options):
    return prelu_changepoints(frame, formula, **{"n_resamples": 39, "rng": 1} | options)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name", ["lag-1 correlation 0.6", "changing volatility, skewed", "day effects"]
)
def test_no_change_holds_the_level_and_a_large_one_is_found(name, rng):
    def p_value(shift):
        frame = NULLS[name](rng)
        frame["y0"] += shift * (frame["t"] > frame["t"].median())
        return search(frame, rng=rng).p_value

    assert_uniform([p_value(0) for _ in range(N_DATA_SETS)], conservative=True)
    assert sum(p_value(3) <= 0.05 for _ in range(15)) > binomial_range(15, 0.05)[1]


def test_the_scan_is_the_largest_gap_of_any_of_its_windows(rng):
    values, order = (
        np.tile([-1.0, 1.0], 10) * rng.permutation(np.repeat([1, 1], 10)),
        rng.permutation(20),
    )
    statistic = scan.Scan([scan.Blocks([values[:, None]], [View()], [False], 1)])
    places = torch.from_numpy(np.argsort(order)[:, None] - 9.5).float()

    def score(first, last):
        variance = (last - first) * (20 - last + first) / 20
        return (
            abs(values[order][first:last].sum())
            / variance**0.5
            / (1 + np.log(20 / variance) ** 0.5)
        )

    expected = [max(map(score, *each)) for each in scan.windows(20, 1)]
    assert statistic(places).values[:, 0].tolist() == pytest.approx(expected, rel=1e-5)


def test_the_correlation_of_blocks_is_that_of_a_long_autoregression(rng):
    sums = autoregression(rng, 400_000, 1, 0.6).reshape(-1, 4).sum(axis=1)
    found = np.corrcoef(sums[1:], sums[:-1])[0, 1]
    assert Memory(0.6).between_blocks(4) == pytest.approx(found, abs=4 / len(sums) ** 0.5)
    assert Memory.lasting(Memory(0.6).times).correlation == pytest.approx(0.6)


def test_changes_of_every_kind_are_placed_and_named_whatever_the_order_of_the_rows(rng):
    frame = as_series(rng.standard_normal((1000, 3))).assign(kind=rng.choice(list("pq"), 1000))
    frame.loc[200:, "y0"] += 3
    frame.loc[400:, "kind"] = rng.choice(list("pqr"), 600, p=[0.1, 0.1, 0.8])
    frame.loc[600:, "y1"] *= 6
    frame.loc[800:, "y2"] = frame["y2"].mask(rng.random(1000) < 0.8)
    result = search(frame, na_action="keep")
    apart = np.abs(np.subtract.outer(result.table["time"].to_numpy(), [200, 400, 600, 800]))
    table = result.table.iloc[apart.argmin(axis=0)]
    assert apart.min(axis=0).max() <= 8
    assert len(result.table) - 4 <= binomial_range(5, 0.01)[1]
    assert [text.split(" (")[0] for text in table["changed"]] == [
        "y0 up", "kind = r up", "y1 wider", "y2 missing up",
    ]  # fmt: skip
    first = frame["y0"][: table["time"][0]]
    assert result.segments.loc[0, ["n", "mean_y0", "sd_y0"]].tolist() == pytest.approx(
        [len(first), first.mean(), first.std()]
    )
    assert search(frame.sample(frac=1, random_state=0), na_action="keep") == result


@pytest.mark.parametrize("rise", [3, 30])
def test_a_trend_is_one_gradual_change_and_no_staircase(rise, rng):
    frame = as_series(rng.standard_normal((400, 2)) + np.linspace(0, [rise, 0], 400))
    assert search(frame).table["kind"].tolist() == ["gradual"]


def test_a_staircase_is_no_trend(rng):
    table = search(as_series(rng.standard_normal(400) + 4 * (np.arange(400) // 100))).table
    assert table["kind"].tolist() == ["step"] * 3


def test_a_cycle_is_a_change_unless_it_is_set_aside(rng):
    days = np.arange(360)
    frame = as_series(rng.standard_normal(360) + 3 * (days // 30 % 2)).assign(month=days // 30 % 2)
    assert search(frame, "y0 ~ t").reject
    assert search(frame, "y0 ~ t | month", alpha=0.01, n_resamples=99).table.empty


def test_a_long_series_is_placed_to_the_row(rng, monkeypatch):
    monkeypatch.setattr(stretch, "MOST_ATOMS", 256)
    table = search(as_series(rng.standard_normal(3000) + 8 * (np.arange(3000) >= 1234))).table
    assert table["time"].tolist() == [1234]


def test_min_size_is_the_shortest_segment(rng):
    frame = as_series(rng.standard_normal(200) + 6 * (np.arange(200) >= 185))
    assert search(frame).segments["n_times"].tolist() == [185, 15]
    with pytest.warns(UserWarning, match="just as long as `min_size`"):
        assert search(frame, min_size=20).segments["n_times"].tolist() == [180, 20]


def test_a_random_walk_is_warned_of_by_name(rng):
    frame = pd.DataFrame({"noise": rng.normal(size=300), "price": rng.normal(size=300).cumsum()})
    frame = frame.assign(t=range(300), noise=frame["noise"] + 3 * (frame.index >= 100))
    with pytest.warns(UserWarning, match="'price' wanders"):
        assert "cannot be trusted" in search(frame, "price ~ t").sentence()
    with pytest.warns(UserWarning, match="left out 'price'"):
        assert search(frame).table["time"].tolist() == pytest.approx([100], abs=2)


@pytest.mark.parametrize("n_times", [12, 20, 100, 1000])
def test_a_clean_switch_or_a_huge_step_is_no_memory(n_times, rng):
    after = np.arange(n_times) >= n_times // 2
    for values in (np.where(after, "new", "old"), 50 * after + rng.normal(size=n_times)):
        table = search(pd.DataFrame({"y": values, "t": range(n_times)}), n_resamples=199).table
        assert table["time"].tolist() == [n_times // 2]
        assert table["high"][0] - table["low"][0] <= 2


def test_volatility_is_not_taken_for_a_memory_of_the_level(rng):
    frame = as_series(garch(rng, 1500, 3))
    frame.loc[900:, "y0"] += 1
    (row,) = search(frame).table.itertuples()
    assert row.low <= 900 <= row.high < row.low + 60
    assert row.changed.startswith("y0 up")


def test_known_independence_finds_a_burst_of_spread(rng):
    frame = as_series(rng.normal(size=600) * np.where(np.arange(600) // 40 == 7, 6, 1))
    assert search(frame, block_length=1).table["time"].tolist() == pytest.approx([280, 320], abs=5)


def test_scores_are_symmetric_and_keep_the_gap_between_far_levels(rng):
    skewed, apart = rng.lognormal(size=200), rng.normal(size=200) + 20 * (np.arange(200) % 2)
    for values in (skewed, apart):
        scores = series._scores(values, values)[np.argsort(values)]
        assert scores == pytest.approx(-scores[::-1])
        assert np.all(np.diff(scores) > 0)
    assert scores[100] - scores[99] > 1


def test_a_short_square_wave_is_neither_a_memory_nor_hidden_by_its_own_steps(rng):
    frame = as_series(rng.standard_normal(60) + 10 * (np.arange(60) // 15 % 2))
    assert search(frame, n_resamples=199).table["time"].tolist() == [15, 30, 45]


def test_the_likelihood_of_steps_is_the_sum_over_all_ways_to_cut(rng):
    values = standardised(rng.standard_normal((7, 1)) + (np.arange(7) > 3)[:, None])
    prior, total = 2 * max(1 / 0.5 - 1, 4 / 7), 0
    for cuts in itertools.product([0, 1], repeat=6):
        segments = np.cumsum([0, *cuts])
        covariance = 0.5 * (np.eye(7) + prior * (segments == segments[:, None]))
        total += (0.5 / 7) ** sum(cuts) * multivariate_normal(cov=covariance).pdf(values[:, 0])
    uncut = multivariate_normal(cov=0.5 * (np.eye(7) + prior)).pdf(values[:, 0])
    found = level_or_steps._of_steps(values, np.array([[0.5]]))
    assert found.item() == pytest.approx(np.log(total / uncut))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_slow_level_is_allowed_for_where_it_fits_as_well_as_a_change(rng):
    def result(level):
        return search(as_series(level + 0.85 * rng.standard_normal((150, 5))), rng=rng)

    slow = [result(0.5 * autoregression(rng, 150, 5, 0.9)) for _ in range(20)]
    allowed = [each for each in slow if any("was allowed for" in note for note in each.notes)]
    assert len(allowed) >= 5
    assert all(each.table.empty and not each.reject for each in allowed)
    # The benchmark has about 15%, and 77% if the level is not allowed for.
    assert sum(each.reject for each in slow) <= binomial_range(20, 0.15)[1]
    assert all(result(0.6 * (np.arange(150) > 60)[:, None]).reject for _ in range(5))


def test_many_steps_are_not_taken_for_a_memory(rng):
    means = np.repeat(rng.normal(0, 2, (10, 8)), 25, axis=0)
    result = search(as_series(means + rng.standard_normal((250, 8))))
    assert result.overall.parameter["memory"] <= 0.4
    assert set(result.table["time"]) >= set(range(25, 250, 25))


def test_a_kind_that_the_data_leave_open_is_not_stated(rng):
    results = [
        search(with_a_change("a shift of one variable", rng, 1.2, is_trend=False)[0])
        for _ in range(12)
    ]
    clear = [each.table["kind_is_clear"].all() for each in results]
    assert 0 < sum(clear) < len(clear)
    for result, is_clear in zip(results, clear, strict=True):
        assert ("may be a step or gradual" in result.sentence()) != is_clear
        assert ("question marks" in str(result)) != is_clear


def test_the_benchmark_counts_numpy_booleans_beside_missing_figures():
    def measure(rng, turn):
        return {"holds": np.True_} if turn < 49 else {}

    assert harness._batch(measure, (), 0) == {"holds": [49, 49]}


@pytest.mark.parametrize("moved", [[0, 4], [4, 0]])
def test_a_step_within_a_drift_is_a_step(moved, rng):
    course = np.outer(np.arange(200) / 20, [1, 0]) + np.outer(np.arange(200) >= 120, moved)
    tables = [search(as_series(course + rng.standard_normal((200, 2)))).table for _ in range(4)]
    steps = [each.query("kind == 'step' and 118 <= time <= 122") for each in tables]
    assert sum(map(len, steps)) >= 3
    assert all("gradual" in set(each["kind"]) for each in tables)


@pytest.mark.parametrize(("first", "last"), [(130, 170), (250, 299)])
def test_a_steep_ramp_is_no_staircase(first, last, rng):
    course = np.interp(np.arange(300), [first, last], [0, 7])
    table = search(as_series(course + rng.standard_normal(300))).table
    (row,) = table[table["time"].between(first, last)].itertuples()
    assert row.kind == "gradual"
    assert [row.low, row.high] == pytest.approx([first, last], abs=12)


def test_a_short_far_episode_and_a_setting_without_noise_are_found(rng):
    episode = rng.standard_normal(200) + 20 * (np.arange(200) // 8 == 12)
    assert search(as_series(episode)).table["time"].tolist() == [96, 104]
    prices = np.c_[np.repeat([1.99, 2.49, 2.99, 2.49, 3.49], 20), rng.standard_normal(100)]
    assert search(as_series(prices)).table["time"].tolist() == [20, 40, 60, 80]


def test_clean_breaks_hardly_ever_arise_without_a_change(rng):
    latent = autoregression(rng, 40, 500, 0.6).T
    for values in (latent, np.exp(2 * latent), 1.0 * (latent > 0.5), latent + 20 * (latent > 1)):
        assert sum(bool(clean_breaks(each)) for each in values) <= binomial_range(500, 0.005)[1]


def test_one_far_value_does_not_hide_what_changed(rng):
    counts = rng.poisson(np.repeat([0.1, 4], 50))
    counts[20] = 999
    assert search(as_series(counts)).table["changed"][0].startswith("y0 up (median 0")


def test_a_huge_cycle_that_is_set_aside_has_no_clean_breaks(rng):
    summer = np.arange(240) // 20 % 2
    frame = as_series(rng.standard_normal(240) + 30 * summer).assign(summer=summer)
    assert search(frame, "y0 ~ t | summer", alpha=0.01, n_resamples=99).table.empty
