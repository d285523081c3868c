import functools

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from prelutst import limits, prelu_anova, prelu_test, two_sample_test
from prelutst.distances.coordinates import principal_coordinates
from prelutst.distances.metrics import METRICS
from tests.truth import N_DATA_SETS, assert_uniform

permanova = functools.partial(prelu_anova, statistic="permanova", n_resamples=19, rng=1)
COUNTS = np.random.default_rng(0).poisson([9, 5, 2, 1, 1], (20, 5)) + np.eye(1, 5)
SITES = pd.DataFrame({"g": list("ab") * 10}, index=[f"site {i}" for i in range(20)])
TABLE = SITES.join(pd.DataFrame(COUNTS, SITES.index).add_prefix("s"))
SQUARE = pd.DataFrame(squareform(pdist(COUNTS, "cityblock")), SITES.index, SITES.index)


def ratio(frame, formula="~ g", **options):
    return permanova(frame, formula, **options)["g"].statistic


def by_definition(metric):
    if metric == "aitchison":
        logs = np.log(np.maximum(COUNTS, 0.5))
        return pdist(logs - logs.mean(axis=1, keepdims=True))
    if metric == "gower":
        return pdist(COUNTS / np.ptp(COUNTS, axis=0), "cityblock") / 5
    is_binary = metric in ("jaccard", "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
    return pdist(COUNTS > 0 if is_binary else COUNTS, metric.replace("bray", "braycurtis"))


@pytest.mark.parametrize("metric", METRICS)
def test_a_metric_gives_what_its_matrix_does(metric):
    named = permanova(TABLE, ". ~ g", distance=metric)
    given = permanova(SITES, "~ g", distance=by_definition(metric))
    assert named.total_sum_of_squares == pytest.approx(given.total_sum_of_squares)
    assert named["g"].statistic == pytest.approx(given["g"].statistic)


def test_gower_counts_a_mismatch_of_categories_as_a_whole_range():
    frame = pd.DataFrame({"x": [0, 1, 4, 2], "kind": list("uuvw"), "g": list("abab")})
    halves = np.array([0.25, 2, 1.5, 1.75, 1.25, 1.5]) / 2
    assert ratio(frame, ". ~ g", distance="gower") == pytest.approx(ratio(frame, distance=halves))


def test_empty_rows_are_alike_and_far_from_the_rest():
    frame = pd.DataFrame({"u": [0, 0, 1, 3], "v": [0, 0, 1, 1], "g": list("abab")})
    with pytest.warns(UserWarning, match="Every value is zero in 2 rows"):
        found = permanova(frame, ". ~ g", distance="bray").total_sum_of_squares
    assert found == pytest.approx((4 + (1 / 3) ** 2) / 4)


@pytest.mark.parametrize(
    ("frame", "distance", "cause"),
    [
        (TABLE.assign(s0=-1.0), "bray", "negative values in 's0'"),
        (TABLE.assign(s0=list("uv") * 10), "bray", "gower"),
        (TABLE.assign(s0=0, s1=0, s2=0, s3=0), "cosine", "undefined"),
        (TABLE, "brey", "Did you mean 'bray'"),
    ],
)
def test_a_metric_that_does_not_fit_is_refused(frame, distance, cause):
    with pytest.raises(ValueError, match=cause):
        prelu_test(frame, ". ~ g", distance=distance)


def test_a_labelled_matrix_is_matched_by_the_index_or_by_a_column():
    shuffled = SQUARE.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    wanted = ratio(TABLE[3:], ". ~ g", distance="cityblock")
    assert ratio(SITES[3:], distance=shuffled) == pytest.approx(wanted)
    assert ratio(SITES[3:].reset_index(), distance=shuffled) == pytest.approx(wanted)
    with pytest.warns(UserWarning, match="matched by position"):
        ratio(SITES.reset_index(drop=True), distance=SQUARE)


def changed(row, column, value):
    matrix = SQUARE.copy()
    matrix.iloc[row, column] = value
    return matrix


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (changed(0, 1, 99), "not symmetric: 99 from 'site 0' to 'site 1'"),
        (changed(2, 1, np.nan), "incomplete: the one from 'site 2' to 'site 1'"),
        (changed(2, 2, 1), "diagonal"),
        (-SQUARE, "negative"),
        (SQUARE.iloc[1:, 1:], r"no label for 1 row of the data \('site 0'\)"),
        (SQUARE.to_numpy()[1:, 1:], "among 19 rows, and the data have 20"),
        (np.ones(11), "square matrix"),
        (np.broadcast_to(0.0, (limits.MAX_DISTANCE_ROWS + 1,) * 2), "the limit is 20,000 rows"),
    ],
)
def test_a_faulty_matrix_is_refused_with_the_reason(matrix, cause):
    with pytest.raises(ValueError, match=cause):
        ratio(SITES, distance=matrix)


@pytest.mark.parametrize("n_rows", [30, 450])
def test_the_coordinates_of_euclidean_distances_keep_them(n_rows):
    rows = np.random.default_rng(1).normal(size=(n_rows, 3)) * [1, 10, 0.01]
    rows[1] = rows[0]
    axes = np.array([each.values for each in principal_coordinates(squareform(pdist(rows)), [])])
    assert axes.shape == (3, n_rows)
    assert pdist(axes.T) == pytest.approx(pdist(rows), abs=1e-6)
    assert np.array_equal(axes[:, 0], axes[:, 1])


def test_a_two_sample_test_takes_a_matrix_or_a_metric():
    euclid = pdist(COUNTS)  # noqa: F841  The formula names it.
    energy = functools.partial(two_sample_test, statistic="energy", n_resamples=19, rng=1)
    wanted = energy(TABLE, ". ~ g", scale="common").statistic
    assert energy(SITES, "euclid ~ g").statistic == pytest.approx(wanted, rel=1e-4)
    by_metric = energy(COUNTS[::2], COUNTS[1::2], distance="manhattan")
    assert by_metric.statistic == pytest.approx(energy(SITES, "SQUARE ~ g").statistic, rel=1e-4)
    assert "negative eigenvalue" in by_metric.notes[0]


def test_tied_eigenvalues_do_not_give_away_groups_that_are_in_order():
    """Every two rows are equally far apart, so any axes at all would do."""

    def p_value(size, seed):
        apart = 1 - np.eye(2 * size)  # noqa: F841  The formula names it.
        frame = {"g": np.repeat(["a", "b"], size)}
        return prelu_test(frame, "apart ~ g", n_resamples=59, rng=seed).p_value

    # With up to 40 rows all the axes are kept, and every labelling ties.
    sizes = np.linspace(25, 60, N_DATA_SETS, dtype=int)
    assert_uniform(list(map(p_value, sizes, range(N_DATA_SETS))), conservative=True)


@pytest.mark.parametrize("metric", ["mahalanobis", "seuclidean", "gower"])
def test_a_column_that_the_others_fix_adds_no_rounding_error(metric, rng):
    shares = rng.dirichlet([2, 2, 2], 20)
    frame = SITES.assign(a=shares[:, 0], b=shares[:, 1], c=shares[:, 2], total=shares.sum(axis=1))
    plain = pdist(shares[:, :2], metric) if metric == "mahalanobis" else None
    wanted = (
        ratio(frame, "a + b + c ~ g", distance=metric)
        if plain is None
        else ratio(SITES, distance=plain)
    )
    assert ratio(frame, ". ~ g", distance=metric) == pytest.approx(wanted)


@pytest.mark.parametrize("metric", ["cosine", "correlation", "jensenshannon", "aitchison"])
def test_rows_in_one_proportion_are_at_no_distance(metric, rng):
    rows = pd.DataFrame(rng.uniform(1, 9, (20, 1)) * [0.2, 0.7, 0.1], SITES.index).add_prefix("s")
    with pytest.raises(ValueError, match="All the rows are the same"):
        ratio(SITES.join(rows), ". ~ g", distance=metric)


def test_mahalanobis_is_refused_where_it_sets_all_rows_equally_far_apart(rng):
    wide = pd.DataFrame(rng.normal(size=(20, 19)), SITES.index).add_prefix("s")
    with pytest.raises(ValueError, match="equally far apart"):
        ratio(SITES.join(wide), ". ~ g", distance="mahalanobis")


def test_a_negative_sum_of_squares_is_noted():
    apart = np.where(np.add.outer(range(20), range(20)) % 2, 1.0, 5.0) * (1 - np.eye(20))
    assert "is negative" in " ".join(permanova(SITES, "~ g", distance=apart).notes)
