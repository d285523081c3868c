from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks import series_data
from prelutst import prelu_ksample_test, prelu_test
from prelutst.designs.cutting import fewest_blocks
from tests.designs.simulated import design_of, p_values_of, quick
from tests.truth import N_DATA_SETS, assert_uniform, binomial_range

FORMULA = "y0 + y1 + y2 ~ group"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "make",
    [
        series_data.KINDS["Lag-1 correlation 0.6"],
        series_data.LAYOUTS["Weekdays and weekends"],
        series_data.LAYOUTS["About four rows at a time"],
        series_data.LAYOUTS["Groups side by side"],
        series_data.LAYOUTS["4 series with shared shocks"],
    ],
    ids=["halves", "weekends", "shared times", "side by side", "strata"],
)
def test_blocks_hold_the_level(make, rng):
    assert_uniform(p_values_of(make, rng), conservative=True)


@pytest.mark.parametrize("name", series_data.LAYOUTS)
def test_every_layout_gives_gaps_in_means_and_finds_a_large_change(name, rng):
    frame = series_data.LAYOUTS[name](rng)
    frame["y0"] += 4 * (frame["group"] == frame["group"].iloc[-1])
    design, groups = design_of(frame), pd.factorize(frame["group"], sort=True)[0]
    y = frame["y0"].to_numpy()
    gap = y[groups == 0].mean() - y[groups != 0].mean()
    assert design.observed_contrast(0) @ y == pytest.approx(gap)
    contrasts = design.contrasts(design.random_labellings(rng, 20), 0)
    totals = pd.DataFrame(contrasts).groupby(frame.get("stratum", 0 * groups)).sum()
    assert np.abs(totals.to_numpy()).max() < 1e-5
    labellings = np.vstack([design.observed, design.random_labellings(rng, 999)])
    ys = frame.filter(like="y").to_numpy().T
    squares = sum(np.sum((ys @ design.contrasts(labellings, g)) ** 2, 0) for g in design.compared)
    assert np.mean(squares >= squares[0] * (1 - 1e-5)) <= 0.1


def test_resamples_are_the_arrangements_of_whole_blocks(rng):
    design = design_of(series_data.halves(rng, 0, 60), block_length=10)
    signs = np.sign(design.contrasts(design.random_labellings(rng, 500), 0)).T.reshape(-1, 6, 10)
    assert np.all(signs == signs[:, :, :1])
    assert len(np.unique(signs, axis=0)) == 20
    assert design.smallest_p_value() == pytest.approx(2 / 20)


def test_rows_at_one_time_share_a_block(rng):
    frame = series_data.several_rows_a_time(rng)
    assert frame.assign(block=design_of(frame).units).groupby("time")["block"].nunique().max() == 1


def test_the_length_follows_the_memory_and_not_a_real_shift(rng):
    def length(correlation, shift=0):
        frame = series_data.halves(rng, correlation, 4000)
        return design_of(frame.assign(y0=frame["y0"] + shift * frame["group"])).cut.length

    assert length(0, shift=3) < 15 < length(0.3) < length(0.7) < length(0.9)


@pytest.mark.parametrize("make", [series_data.changing_volatility, series_data.markov_category])
def test_memory_is_seen_in_spreads_and_categories(make, rng):
    assert np.median([design_of(make(rng)).cut.length for _ in range(5)]) >= 30


def test_dates_and_the_order_of_rows_change_nothing(rng):
    frame = series_data.gaps(rng)
    dated = frame.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["time"], "D"))
    first, second = (
        prelu_test(each, FORMULA, time="time", **quick)
        for each in (frame, dated.sample(frac=1, random_state=rng))
    )
    np.testing.assert_array_equal(first.null_distribution, second.null_distribution)


def test_the_result_tells_of_its_blocks(rng):
    result = prelu_test(
        series_data.halves(rng, 0.3), FORMULA, time="time", block_length=25, **quick
    )
    assert (result.parameter["block_length"], result.parameter["n_blocks"]) == (25, 16)
    assert result.design == "16 blocks of 25 times (time)"
    assert "approximate" in result.method


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (series_data.random_walk, {}, "random walk.*Test its changes"),
        (series_data.gaps, {"block_length": 100}, "too few blocks.*cannot reject.*lower `block"),
        (series_data.gaps, {"block_length": 2}, "too short.*Raise `block_length`"),
    ],
)
def test_doubts_are_warnings_that_say_what_to_do(make, options, message, rng):
    with pytest.warns(UserWarning, match=message):
        prelu_test(make(rng), FORMULA, time="time", **options, **quick)


def test_a_drift_that_bears_on_both_groups_alike_raises_no_doubt(rng):
    frame = series_data.random_walk(rng).assign(group=np.arange(400) % 7 >= 5)
    assert design_of(frame).doubts(0.05) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": "week"}, "`time` cannot be combined with `cluster`"),
        ({"adjust": "week"}, "`time` cannot be combined with `adjust`"),
        ({"block_length": 399}, "fewer than two blocks"),
        ({"calibration": "asymptotic"}, "not so with `time`"),
        ({"calibration": "bound"}, "not so with `time`"),
        ({"time": "once"}, "1 distinct time"),
    ],
)
def test_what_is_not_valid_is_refused(options, message, rng):
    frame = series_data.halves(rng, 0).assign(week=np.arange(400) // 8, once=1)
    with pytest.raises(ValueError, match=message):
        prelu_test(frame, FORMULA, **{"time": "time"} | options)


def test_many_periods(rng):
    frame = series_data.periods(rng, (100, 200, 300))
    frame["y1"] += 3 * (frame["group"] == 2)
    assert prelu_ksample_test(frame, FORMULA, time="time", **quick).focus == 2


@pytest.mark.parametrize("n_periods", [2, 3])
def test_the_fewest_blocks_are_those_whose_arrangements_reach_five_percent(n_periods):
    def share_that_keep_a_period_whole(each):
        arrangements = set(permutations(list(range(n_periods)) * each))
        return np.mean([len(set(labels[:each])) == 1 for labels in arrangements])

    each = fewest_blocks(n_periods) // n_periods
    assert share_that_keep_a_period_whole(each) <= 0.05 < share_that_keep_a_period_whole(each - 1)


def test_blocks_too_few_for_so_many_periods_are_noted(rng):
    frame = series_data.periods(rng, (100, 200, 300))

    def notes(length):
        result = prelu_ksample_test(frame, FORMULA, time="time", block_length=length, **quick)
        return " ".join(result.notes)

    assert "among 4 periods can hardly be found" in notes(40)
    assert "hardly" not in notes(20)


def test_twelve_months_hold_the_level_under_a_slow_level_and_one_that_differs_is_found(rng):
    month = np.arange(360) // 30

    def p_value(slow, shift):
        level = slow * lfilter([np.sqrt(0.19)], [1, -0.9], rng.standard_normal(460))[100:]
        frame = {"y": level + shift * (month == 5) + rng.standard_normal(360), "month": month}
        options = {"time": np.arange(360), "n_resamples": 59, "n_jobs": 1, "rng": rng}
        return prelu_ksample_test(frame, "y ~ factor(month)", **options).p_value

    assert_uniform([p_value(0.6, 0) for _ in range(N_DATA_SETS)], conservative=True)
    assert sum(p_value(0, 2) <= 0.05 for _ in range(15)) > binomial_range(15, 0.05)[1]


def test_short_periods_do_not_hide_the_memory_and_one_that_differs_is_found(rng):
    quarter = np.arange(48) // 4

    def p_value(decay, shift):
        y = lfilter([1], [1, -decay], rng.standard_normal(148))[100:] + shift * (quarter == 5)
        options = {"time": np.arange(48), "n_resamples": 59, "n_jobs": 1, "rng": rng}
        return prelu_ksample_test({"y": y, "q": quarter}, "y ~ factor(q)", **options).p_value

    assert_uniform([p_value(0.6, 0) for _ in range(N_DATA_SETS)], conservative=True)
    assert sum(p_value(0, 4) <= 0.05 for _ in range(15)) > binomial_range(15, 0.05)[1]
