"""How a value is stored makes no difference between groups, and none is lost on the way in."""

import datetime
import decimal
import fractions

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import torch

from prelutst import prelu_ipm, prelu_test
from prelutst.columns.precision import in_one_precision, may_hold_twins, tie_last_digits

QUICK = {"n_resamples": 99, "rng": 1}


def stacked(x, y):
    return pd.DataFrame({"v": np.r_[x, y].astype(float), "g": np.repeat([0, 1], [len(x), len(y)])})


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
@pytest.mark.parametrize("levels", [[0.1, 0.2, 0.3], [0.1], [1 / 3, 2 / 3], [36.6, 37.2, 38.1]])
def test_the_same_values_in_two_precisions_do_not_differ(dtype, levels):
    x = np.resize(levels, 60)
    assert prelu_test(x, x.astype(dtype), variant="adaptive", **QUICK).p_value == 1
    for formula in ("v ~ g", "log(v) ~ g"):
        assert prelu_ipm(stacked(x, x.astype(dtype)), formula) == 0


def test_a_constant_column_in_two_precisions_leaves_the_others_to_decide(rng):
    x, y = (np.c_[rng.normal(size=40), np.full(40, 0.1)].astype(np.float32) for _ in range(2))
    mixed = prelu_test(np.c_[x[:, 0], np.full(40, 0.1)], y, **QUICK)
    assert mixed.p_value == prelu_test(x, y, **QUICK).p_value
    assert "'x2' is float32 in `y`" in mixed.notes[0]


@pytest.mark.parametrize(
    "stored",
    [
        lambda x: torch.tensor(x).bfloat16(),
        lambda x: pd.Series(x, dtype="Float32"),
        lambda x: pd.Series(x, dtype="float32[pyarrow]"),
        lambda x: pl.Series(x, dtype=pl.Float32),
        lambda x: [float(f"{value:.15g}") for value in x],
        lambda x: [decimal.Decimal(value) for value in x],
        lambda x: [fractions.Fraction(value) for value in x],
        lambda x: pd.arrays.SparseArray(x),
    ],
)
def test_other_ways_to_store_a_number_do_not_differ(stored):
    x = np.resize([1 / 3, 0.1 + 0.2, 0.7], 30)
    assert prelu_test(x, stored(x), variant="adaptive", **QUICK).p_value == 1


@pytest.mark.parametrize(
    ("dtype", "draw"),
    [
        (np.float32, lambda rng: np.where(rng.random(500) < 0.2, 0.1, rng.normal(size=500))),
        (np.float32, lambda rng: 40.7 + rng.normal(size=500) / 1000),
        (np.float32, lambda rng: rng.choice([20_000_001, 38_000_003, 83_000_005], 500) * 1.0),
        (np.float16, lambda rng: rng.normal(size=500)),
    ],
)
def test_a_column_stacked_from_two_precisions_is_found_by_its_values(rng, dtype, draw):
    values = np.r_[draw(rng), draw(rng).astype(dtype)]
    assert may_hold_twins(values)
    assert may_hold_twins(
        np.concatenate([np.r_[draw(rng), draw(rng).astype(dtype)] for _ in range(40)])
    )
    np.testing.assert_array_equal(in_one_precision(values).astype(dtype), values.astype(dtype))
    assert len(set(in_one_precision(values))) == len(set(values.astype(dtype)))


@pytest.mark.parametrize("n", [30, 300, 30_000])
def test_ordinary_columns_are_left_as_they_are(rng, n):
    normal, trials = rng.normal(size=n), rng.integers(1, 1025, n)
    columns = [
        normal,
        normal.clip(-1, 1),
        normal.astype(np.float32).astype(float),
        *(
            np.round(size * (3 + normal), places)
            for size in (1, 1e2, 1e6)
            for places in (0, 1, 2, 5)
        ),
        np.round(30 + normal, 1) - np.round(30 + rng.normal(size=n), 1),
        1.7e9 + rng.integers(0, 10**5, n),
        1e9 + np.round(normal * 1024) / 2**17,
        rng.integers(0, 2**30, n) / 2**30,
        rng.binomial(trials, 0.3) / trials,
        rng.choice([20200100, 20200101, 20200201, 3000, 3001], n) * 1.0,
    ]
    assert [in_one_precision(column) is column for column in columns] == [True] * len(columns)


def test_computed_values_against_rounded_ones_get_a_warning(rng):
    x = np.round(rng.uniform(30, 31, 200), 1) - np.round(rng.uniform(20, 21, 200), 1)
    with pytest.warns(UserWarning, match="Round the column"):
        prelu_ipm(x, x.round(1))
    assert len(set(tie_last_digits(np.r_[x, x.round(1)]))) == len(set(x.round(1))) < len(set(x))


def test_times_of_different_resolution_do_not_differ(rng):
    fine = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.uniform(0, 3, 40), "s"))
    result = prelu_test(fine, fine.dt.as_unit("s"), **QUICK)
    assert result.p_value == 1
    assert "cut to whole seconds" in result.notes[0]
    old = pd.Series(np.array(["1500-01-01"] * 40, "datetime64[s]"))
    assert prelu_test(old, fine.dt.as_unit("ns"), **QUICK).reject
    assert "times of day in `y` alone" in " ".join(prelu_test(fine.dt.date, fine, **QUICK).notes)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(a^2)", lambda a, b: a**2),
        ("I(a^12)", lambda a, b: a**12),
        ("I(a^-1)", lambda a, b: 1 / a),
        ("I(a - b)", lambda a, b: a - b),
        ("I(-a + b * b)", lambda a, b: b * b - a),
        ("exp(a / 4)", lambda a, b: np.exp(a / 4)),
        ("exp(a)", lambda a, b: np.exp(a)),
        ("np.power(a, 12)", lambda a, b: a**12),
        ("I((a > 50) + (b > 50))", lambda a, b: 1.0 * (a > 50) + (b > 50)),
        ("I(own * own)", lambda a, b: a**2),
    ],
)
@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int8", "uint8[pyarrow]", "float16"])
def test_a_term_never_overflows(rng, term, expected, dtype):
    exact = pd.DataFrame(rng.integers(18, 90, (20, 2)), columns=["a", "b"], dtype=float)
    narrow, g = exact.astype(dtype), np.arange(20) % 2
    own = narrow["a"]  # noqa: F841
    assert prelu_ipm(narrow.assign(g=g), f"{term} ~ g") == pytest.approx(
        prelu_ipm({"v": expected(exact["a"], exact["b"]), "g": g}, "v ~ g"), rel=1e-6
    )


def test_digits_that_float64_would_lose_are_refused_until_subtracted():
    data = pd.DataFrame({"t": 2**60 + np.arange(20), "g": np.arange(20) // 10})
    times = pd.to_datetime(data["t"], unit="ns")
    for arguments in [(data, "t ~ g"), (data["t"][:10], data["t"][10:]), (times[:10], times[10:])]:
        with pytest.raises(ValueError, match="past their 15th digit"):
            prelu_ipm(*arguments)
    assert prelu_ipm(data, "I(t - t.min()) ~ g") == prelu_ipm(np.arange(10), np.arange(10, 20))


@pytest.mark.parametrize("container", [pl.DataFrame, pa.table])
def test_long_ids_stay_apart_beside_a_gap(rng, container):
    pair = [2**60 + i // 2 for i in range(20)] + [None]
    data = container({"v": rng.normal(size=21), "g": np.arange(21) % 2, "pair": pair})
    assert prelu_test(data, "v ~ g | pair", **QUICK).design == "10 pairs (pair)"


def test_an_order_of_levels_survives_any_container(rng):
    levels, k, g = ["low", "mid", "high"], rng.integers(3, size=30), np.arange(30) % 2
    ordered = pd.DataFrame({"v": pd.Categorical.from_codes(k, levels, ordered=True), "g": g})
    for data in (
        pl.DataFrame({"v": pl.Series(list(ordered["v"]), dtype=pl.Enum(levels)), "g": g}),
        pa.Table.from_pandas(ordered).to_pandas(types_mapper=pd.ArrowDtype),
    ):
        assert prelu_ipm(data, "v ~ g") == prelu_ipm({"v": k, "g": g}, "v ~ g")


def test_a_float32_label_is_chosen_as_it_prints(rng):
    data = {"v": rng.normal(size=30), "dose": np.resize(np.float32([0.1, 0.2, 0.3]), 30)}
    assert list(prelu_test(data, "v ~ dose", levels=[0.1, "0.30"], **QUICK).groups) == [0.1, 0.3]
    assert prelu_test(data, "v ~ I(dose == 0.1)", **QUICK).groups == {False: 20, True: 10}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([pd.DateOffset(months=1), pd.DateOffset(months=2)], "the class 'DateOffset'"),
        ([object(), object()], "the class 'object'"),
        ([datetime.timedelta(1), "long"], "the class 'timedelta'"),
        ([b"1.5", b"2.5"], "numbers stored as text"),
        ([pd.Timestamp(2020, 1, 1), pd.Timestamp(2020, 1, 1, tz="UTC")], "and times without"),
        ([10**400, 1], "past 1e308"),
    ],
)
def test_a_class_of_unknown_meaning_is_refused_by_name(cells, cause):
    data = {"v": pd.Series(cells * 4, dtype=object), "g": [0] * 4 + [1] * 4}
    with pytest.raises((TypeError, ValueError), match=cause):
        prelu_ipm(data, "v ~ g")
