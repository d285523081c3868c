"""Input that has tripped up other packages."""

import datetime

import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_ipm, prelu_ksample_test, prelu_test


def test_separated_groups_give_the_smallest_p_value_and_never_zero(rng):
    x, y = rng.normal(size=(2, 30, 2))
    result = prelu_test(x, y + 50, n_resamples=19, rng=0)
    assert (result.p_value, result.reject) == (0.05, True)


@pytest.mark.parametrize(("size", "options"), [(30, {"n_resamples": 9}), (3, {})])
def test_an_unreachable_level_warns(size, options):
    with pytest.warns(UserWarning, match="smallest possible p-value is 0.1,") as caught:
        result = prelu_test(np.arange(size), np.arange(size) + 99, rng=0, **options)
    assert caught[0].filename == __file__
    assert not result.reject


@pytest.mark.parametrize("variant", ["standard", "paper", "adaptive"])
@pytest.mark.parametrize("odd_row", [[9, 1, 1], [9, 4, -2]])
def test_labellings_that_tie_give_p_one(engine, variant, odd_row):
    for seed in range(5):
        with pytest.warns(UserWarning, match="cannot reject"):
            result = prelu_test(
                [[1, 1, 1]] * 4, [[1, 1, 1]] * 3 + [odd_row], variant=variant, rng=seed
            )
        assert result.p_value == 1


@pytest.mark.parametrize("variant", ["standard", "paper"])
@pytest.mark.parametrize("width", [1, 3])
def test_identical_samples_give_zero(engine, rng, variant, width):
    for x in (rng.normal(size=(25, width)), np.full((25, width), 0.1)):
        result = prelu_test(x, x, variant=variant)
        assert (result.statistic, result.p_value) == (0, 1)


def test_a_constant_column_is_left_out_with_a_note(frame):
    frame["flat"] = [0.1 + 0.2, 0.3] * 40
    result = prelu_test(frame, "x1 + flat + x2 ~ period", rng=1)
    assert result.notes == ("Left out as constant: 'flat'.",)
    assert result.statistic == prelu_ipm(frame, "x1 + x2 ~ period", rng=1)


@pytest.mark.parametrize("variant", ["standard", "paper", "adaptive"])
@pytest.mark.parametrize("sizes", [(30, 30), (20, 45)])
def test_swapping_groups_or_shuffling_rows_changes_nothing(rng, variant, sizes):
    x, y = (np.round(rng.normal(size=(size, 3))) for size in sizes)
    options = {"variant": variant, "n_resamples": 99, "rng": 5}
    first, second = prelu_test(x, y, **options), prelu_test(y[::-1], rng.permutation(x), **options)
    assert (first.statistic, first.p_value) == (second.statistic, second.p_value)


def test_renaming_groups_or_reordering_levels_changes_nothing(frame):
    other = frame.assign(
        period=frame["period"].map({"before": 1, "after": 2}),
        colour=pd.Categorical(frame["colour"], ["red", "unused", "blue", "green"]),
    )
    first, second = (prelu_test(each, "x2 + colour ~ period", rng=1) for each in (frame, other))
    assert (first.statistic, first.p_value) == (second.statistic, second.p_value)


def test_a_category_of_one_group_only_is_a_difference():
    x, y = pd.DataFrame({"c": ["a", "b"] * 20}), pd.DataFrame({"c": ["a", "z"] * 20})
    result = prelu_test(x.astype("category"), y.astype("category"), rng=0)
    assert result.reject
    assert result.witness.columns == ("c[a]", "c[b]", "c[z]")


def test_an_unused_level_is_no_group(frame):
    frame["period"] = pd.Categorical(frame["period"], ["never", "before", "after"])
    assert list(prelu_test(frame[1:], "x1 ~ period").groups.items()) == [
        ("before", 39),
        ("after", 40),
    ]


def test_three_groups_get_the_k_sample_test_and_one_is_an_error(frame):
    found, wanted = (test(frame, "x1 ~ colour", rng=1) for test in (prelu_test, prelu_ksample_test))
    assert (found.statistic, found.p_value) == (wanted.statistic, wanted.p_value)
    assert "this is the k-sample test" in found.notes[0]
    with pytest.raises(ValueError, match="1 level: 'before'"):
        prelu_test(frame[::2], "x1 ~ period")
    assert list(prelu_test(frame, "x1 ~ colour", levels=["red", "blue"]).groups) == ["red", "blue"]
    with pytest.raises(ValueError, match="Did you mean 'blue'"):
        prelu_test(frame, "x1 ~ colour", levels=["red", "bleu"])


def test_every_kind_of_missing_value_is_dropped_and_counted(frame):
    frame["count"] = pd.array(np.arange(80) % 7, dtype="Int64")
    frame["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(80) % 9, "D")
    frame["flag"] = pd.Series(np.arange(80) % 3 == 0, dtype=object)
    complete = frame[6:].copy()
    gaps = {
        "x1": np.nan,
        "colour": None,
        "count": pd.NA,
        "day": pd.NaT,
        "flag": pd.NA,
        "period": None,
    }
    for row, (name, gap) in enumerate(gaps.items()):
        frame.loc[row, name] = gap
    result = prelu_test(frame, ". ~ period", rng=1)
    assert result.n_dropped == {"after": 2, "before": 3}
    assert "1 row with no group" in result.notes[0]
    assert result.statistic == prelu_ipm(complete, ". ~ period", rng=1)
    with pytest.raises(ValueError, match="'x1' has a missing value in row 0"):
        prelu_test(frame, ". ~ period", na_action="fail")


def test_uneven_loss_of_rows_warns(frame):
    frame.loc[0:40:2, "x1"] = np.nan
    with pytest.warns(UserWarning, match=r"unevenly \(0% of 'after', 52% of 'before'\)"):
        prelu_test(frame, "x1 ~ period")


def test_an_infinite_value_is_named_by_column_and_row(frame):
    frame.index += 100
    frame.loc[107, "x2"] = -np.inf
    with pytest.raises(ValueError, match="'x2' has an infinite value in row 107"):
        prelu_test(frame, "x1 + x2 ~ period")
    with pytest.raises(ValueError, match="row 2 of `y`"):
        prelu_test([1, 2, 3], [1, np.inf, 3])


def test_numbers_stored_as_text_are_refused(frame):
    frame["x2"] = ["n/a", *frame["x2"][1:].round(1).astype(str)]
    with pytest.raises(ValueError, match="'x2' holds numbers stored as text, and also 'n/a'"):
        prelu_test(frame, ". ~ period")


def test_an_id_caught_by_the_dot_is_named(frame):
    with pytest.raises(ValueError, match="'who' has 80 different values"):
        prelu_test(frame.assign(who=[f"p{i}" for i in range(80)]), ". ~ period")
    for ids in ({"row": range(80)}, {"patient_id": range(0, 800, 10)}):
        with pytest.warns(UserWarning, match="looks like an identifier"):
            prelu_test(frame.assign(**ids), ". ~ period")


@pytest.mark.parametrize("scale", ["columns", "common", "whiten", "ball"])
@pytest.mark.parametrize("variant", ["standard", "adaptive"])
@pytest.mark.parametrize("factor", [1e200, 1e-200])
def test_extreme_magnitudes_give_the_same_answer(rng, scale, variant, factor):
    x, y = rng.normal(size=(2, 30, 3))
    options = {"scale": scale, "variant": variant, "n_resamples": 99, "rng": 1}
    expected, found = prelu_test(x, y, **options), prelu_test(x * factor, y * factor, **options)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-5)
    assert found.p_value == expected.p_value


def test_small_noise_on_a_large_offset_is_kept(rng):
    x, y = np.round(rng.normal(size=(2, 30, 3)) * 1024) / 2**17
    assert prelu_ipm(x + 1e9, y + 1e9, rng=1) == pytest.approx(prelu_ipm(x, y, rng=1), rel=1e-3)
    with pytest.raises(ValueError, match="too far from 1"):
        prelu_ipm(x * 1e200, y * 1e200, scale="none")


def test_dates_booleans_and_ordered_factors_are_numbers(rng, frame):
    k = rng.integers(3, size=80)
    days = pd.to_timedelta(k, "D")
    forms = [
        pd.Timestamp("1500-01-01") + days.as_unit("s"),
        pd.Timestamp("2020-01-01", tz="Asia/Seoul") + days,
        [datetime.date(2020, 1, 1 + int(each)) for each in k],
        [datetime.time(int(each)) for each in k],
        days,
        pd.Categorical.from_codes(k, ["low", "mid", "high"], ordered=True),
    ]
    for form, numbers in [*((each, k) for each in forms), (k == 1, 1.0 * (k == 1))]:
        found, expected = (prelu_ipm(frame.assign(v=v), "v ~ period") for v in (form, numbers))
        assert found == pytest.approx(expected, rel=1e-6)


def test_groups_that_differ_by_case_or_spaces_are_shown_quoted():
    data = {"v": range(9), "g": ["A", "a", "A "] * 3}
    with pytest.raises(ValueError, match="'A', 'A ', 'a' of 'g' differ only by case or spaces"):
        prelu_test(data, "v ~ g")
    with pytest.raises(ValueError, match="differ only by case"):
        prelu_test({"v": range(9), "g": ["A", "B", "A "] * 3}, "v ~ g", levels=["A", "B"])


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1], [1, 2, 3], "at least two rows"),
        ([1, None, np.nan], [1, 2, 3], "'x' has 1 usable row"),
        (np.ones((5, 2)), np.ones((5, 3)), "`x` has 2 column.* `y` has 3"),
        (np.ones((5, 2, 2)), np.ones((5, 2, 2)), "3 dimensions"),
        ([[1, 2], [3]], [[1, 2], [3, 4]], "one length"),
        ([1j, 2], [1j, 3], "complex"),
        ({"a": [1, 2]}, {"b": [1, 2]}, "only `x` has 'a'"),
        ({"a": [1, 2]}, {"a": ["p", "q"]}, "numbers in `x` but categories or text in `y`"),
        ([1, 2, 3], None, "or two samples"),
    ],
)
def test_samples_of_the_wrong_shape_get_a_clear_error(x, y, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prelu_test(x, y)


def test_heavy_tails_get_a_note_that_never_depends_on_the_labels(frame):
    assert prelu_test(frame, "x1 ~ period").notes == ()
    frame.loc[3, "x1"] = 80
    (note,) = prelu_test(frame, "x1 + x2 ~ period").notes
    assert "'x1'" in note
    assert 'variant="omnibus"' in note
    assert prelu_test(frame, "x1 + x2 ~ I(colour == 'red')").notes == (note,)
    assert prelu_test(frame, "x1 + x2 ~ period", variant="adaptive").notes == ()


def test_the_callers_data_and_random_state_are_untouched(rng, frame):
    import torch

    x, y = rng.normal(size=(2, 30, 3))
    x.flags.writeable = y.flags.writeable = False
    before = frame.copy(deep=True), np.random.get_state()[1].copy(), torch.get_rng_state()  # noqa: NPY002
    prelu_test(x, y, scale="whiten")
    prelu_test(frame, "log(x2) + . ~ period", variant="adaptive")
    pd.testing.assert_frame_equal(frame, before[0])
    assert (np.random.get_state()[1] == before[1]).all()  # noqa: NPY002
    assert torch.equal(torch.get_rng_state(), before[2])
