"""Matrices and tables beside the data are matched by what their rows are, or refused."""

import functools
import itertools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.spatial.distance import cdist

import prelutst
from prelutst import pairwise_prelu_test, prelu_anova, prelu_test, two_sample_test

N = 18
VALUES = np.random.default_rng(0).normal(size=(N, 3)) + np.arange(N)[:, None] % 2
APART = cdist(VALUES, VALUES)
META = pd.DataFrame({"g": list("ab") * (N // 2)})
QUICK = {"n_resamples": 19, "rng": 1}
IDS = {
    "from 0": np.arange(N),
    "from 1": np.arange(1, N + 1),
    "shuffled": np.random.default_rng(1).permutation(N) + 1,
    "text": np.array([f"s{k}" for k in range(N)]),
    "padded": np.array([f"{k:04}" for k in range(101, 101 + N)]),
}
ENERGY = QUICK | {"statistic": "energy", "scale": "common"}
ENTRIES = {
    "anova": lambda *a: prelu_anova(*a, statistic="permanova", **QUICK)["g"].statistic,
    "two": lambda *a: two_sample_test(*a, **ENERGY).statistic,
    "k": lambda *a: prelutst.prelu_ksample_test(*a, **ENERGY).statistic,
    "pairwise": lambda *a: pairwise_prelu_test(*a, **ENERGY).statistic[0],
    "compare": lambda *a: prelutst.compare_tests(
        *a, tests="energy", scale="common", **QUICK
    ).statistic[0],
    "ipm": lambda *a: prelutst.prelu_ipm(*a, scale="common", rng=1),
}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def statistic(data, beside, entry="anova"):
    """The formula looks its name up where the package is called, which is in `ENTRIES`."""
    globals()["response"] = beside
    return ENTRIES[entry](data, "response ~ g")


def besides(ids, order):
    """Each container of a matrix and of a table, with its rows in this order."""
    labels = ids[order]
    square = pd.DataFrame(APART[np.ix_(order, order)], labels, labels)
    table = pd.DataFrame(VALUES[order], labels, list("uvw"))
    with_ids = [each.rename(columns=str).reset_index(names="id") for each in (square, table)]
    return [square, table, *with_ids, *map(pl.from_pandas, with_ids), pa.table(with_ids[1])]


def holders(ids, rows):
    """Each container of these rows of the data, with their ids in a column or in the index."""
    data = META.assign(id=ids).iloc[rows]
    plain = data.reset_index(drop=True)
    others = [pl.from_pandas(plain), pa.table(plain), plain.to_dict("list")]
    return [
        data,
        plain,
        data.set_index("id"),
        data.set_index(["id", "g"], drop=False)[["g"]],
        *others,
    ]


@pytest.mark.parametrize("kind", IDS)
def test_filtered_sorted_and_relabelled_rows_give_the_aligned_statistic_or_an_error(kind, rng):
    every, entries, refusals, n_tried = np.arange(N), itertools.cycle(ENTRIES), [], 0
    kept = np.sort(rng.permutation(N)[:14])
    for rows in (every, rng.permutation(N), kept, rng.permutation(kept), every[:12]):

        @functools.cache
        def wanted(entry, rows=rows):
            return statistic(META.iloc[rows], VALUES[rows], entry)

        for data in holders(IDS[kind], rows):
            options = besides(IDS[kind], every) + besides(IDS[kind], rng.permutation(N))
            for entry in ("anova", "anova", next(entries)):
                n_tried += 1
                try:
                    found = statistic(data, options[rng.integers(len(options))], entry)
                except ValueError as error:
                    refusals.append(str(error))
                else:
                    # The neuron's search is not quite the same on rotated axes.
                    tolerance = 0.02 if entry == "ipm" else 1e-4
                    assert found == pytest.approx(wanted(entry), rel=tolerance)
    assert all("disagree" in text for text in refusals)
    assert len(refusals) <= n_tried / 2 * (kind not in ("text", "padded"))


@pytest.mark.parametrize("beside", [pd.DataFrame(APART), pd.DataFrame(VALUES)])
def test_default_numbers_beside_sorted_data_are_refused_and_the_remedy_is_right(beside):
    data = META.sort_values("g")
    with pytest.raises(ValueError, match="row names and by position, which disagree"):
        statistic(data, beside)
    assert statistic(data.sort_index(), beside.to_numpy()) == pytest.approx(statistic(META, VALUES))


def test_columns_that_both_hold_settle_which_reading_is_meant():
    data = META.join(pd.DataFrame(VALUES, columns=list("uvw")))
    by_group = data.sort_values("g")
    for table in (data[list("uvw")], by_group[list("uvw")].reset_index(drop=True)):
        assert statistic(by_group, table) == pytest.approx(statistic(META, VALUES))


def test_rows_numbered_anew_do_not_pick_the_first_rows_of_a_larger_matrix():
    with pytest.raises(ValueError, match="no column of ids says which"):
        statistic(META[4:].reset_index(drop=True), pd.DataFrame(APART))


def test_the_one_row_that_is_lacking_is_named_and_the_result_says_how_rows_were_matched():
    data, square = META.assign(site=IDS["text"]), besides(IDS["text"], np.arange(N))[0]
    with pytest.raises(ValueError, match=r"no label for 1 row of the data \('s3'\)"):
        statistic(data, square.drop(index="s3", columns="s3"))
    assert (
        "Matched the rows of 'square' by the column 'site'."
        in prelu_test(data, "square ~ g", **QUICK).notes
    )


@pytest.mark.parametrize("entry", [prelu_anova, prelu_test])
def test_distances_of_distances_are_refused(entry):
    with pytest.raises(ValueError, match="Leave out `distance`"):
        entry(META, "APART ~ g", distance="bray")


def test_a_pair_is_tested_on_its_own_axes(rng):
    points = np.hstack([rng.normal(size=(80, 2)), np.zeros((80, 60))])
    points[20:, 2:] = 9 * rng.normal(size=(60, 60))
    data = pd.DataFrame({"g": np.repeat(list("abc"), [10, 10, 60])})
    apart = cdist(points, points)  # noqa: F841  The formula names it.
    found = two_sample_test(data, "apart ~ g", levels=["a", "b"], **ENERGY).statistic
    assert found == pytest.approx(statistic(data[:20], points[:20, :2], "two"), rel=1e-4)


@pytest.mark.parametrize("role", ["strata", "time", "adjust"])
def test_a_role_cut_from_the_samples_frame_follows_its_index(role, rng):
    frame = pd.DataFrame({"y": rng.normal(size=80), "z": np.arange(80) // 8}, np.arange(80) + 5)
    x, y = frame[::2], frame[1::2]
    wanted = prelu_test(x[["y"]], y[["y"]], **{role: (x.z, y.z)}, **QUICK)
    for given in (frame.z, (x.z[::-1], y.z[::-1])):
        found = prelu_test(x[["y"]], y[["y"]], **{role: given}, **QUICK)
        assert found.null_distribution == pytest.approx(wanted.null_distribution)


def test_a_series_of_other_rows_is_refused_in_a_term():
    data = META.assign(y=VALUES[:, 0])
    other = data.y[1:-1].shift(1)  # noqa: F841  The formula names it.
    with pytest.raises(ValueError, match="index of 'other' differs"):
        prelu_test(data[2:], "I(y - other) ~ g")


@pytest.mark.parametrize("grouped", [META.groupby("g"), pl.from_pandas(META).group_by("g")])
def test_grouped_data_are_refused_by_name(grouped):
    with pytest.raises(TypeError, match=r"grouped.*`strata`"):
        prelu_test(grouped, "y ~ g")


def test_a_key_of_any_name_is_matched_and_is_no_response():
    table, data = (each.assign(plot=IDS["from 1"]) for each in (pd.DataFrame(VALUES), META))
    assert statistic(data.sort_values("g", ignore_index=True), table) == pytest.approx(
        statistic(META, VALUES)
    )


def test_a_key_of_two_columns_is_matched_as_an_index_and_else_refused():
    keys = {"p": np.arange(N) // 6, "q": np.arange(N) % 6}
    table, data = pd.DataFrame(VALUES).assign(**keys), META.assign(**keys)
    data = data.sort_values("g", ignore_index=True)
    assert statistic(data, table.set_index(["p", "q"])) == pytest.approx(statistic(META, VALUES))
    with pytest.raises(ValueError, match="hold 'p' in different orders"):
        statistic(data, table)


def test_ids_of_which_only_some_are_spelt_alike_are_refused():
    table = pd.DataFrame(VALUES, [f"s{k:02}" for k in range(N)])
    with pytest.raises(ValueError, match="no label for 10 rows"):
        statistic(META.assign(site=IDS["text"]), table)
