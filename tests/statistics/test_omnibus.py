import numpy as np
import pandas as pd
import pytest
import torch
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, rel_entr
from scipy.stats import gamma, norm, rankdata, zscore

from prelutst import prelu_ksample_test, prelu_test
from prelutst.columns.variables import Variable
from prelutst.nulls.fusion import _Tails
from prelutst.samples.encoding import encode
from prelutst.simulation import scenario
from prelutst.statistics.base import Problem
from prelutst.statistics.omnibus import gaps, neighbours, segments, whitening
from prelutst.statistics.omnibus.ranking import normal_scores, ranking
from prelutst.statistics.omnibus.rounding import _twins
from prelutst.statistics.omnibus.statistic import VIEWS, Omnibus
from tests.truth import N_DATA_SETS, assert_uniform


def omnibus(*data, **options):
    quick = {"n_resamples": 59, "rng": 0, "n_jobs": 1}
    return prelu_test(*data, variant="omnibus", **quick | options)


def view_values(rows, members):
    """Each view's value, for the labelling that sets these rows against the rest."""
    variables = [Variable(f"v{j}", "number", column) for j, column in enumerate(rows.T)]
    encoded = encode(variables, "columns", robust=True)
    statistic = Omnibus(Problem(encoded, None, np.random.default_rng(), torch.device("cpu")))
    contrast = np.where(members, 1 / members.sum(), -1 / (~members).sum()).astype(np.float32)
    values = statistic(torch.from_numpy(contrast[:, None])).values[:, 0].tolist()
    return dict(zip((view.name for view in statistic.views), values, strict=True))


def scores_of(columns):
    scores = norm.ppf((rankdata(columns, axis=0) - 0.5) / len(columns))
    return (scores - scores.mean(axis=0)) / scores.std(axis=0)


def test_normal_scores_agree_with_scipy_under_ties(rng):
    columns = rng.poisson(3, (50, 4)).astype(float)
    assert pytest.approx(scores_of(columns), abs=1e-5) == normal_scores(ranking(columns.T)).T


def test_residuals_agree_with_least_squares(rng):
    columns = rng.normal(size=(4, 4)) @ rng.normal(size=(4, 200))
    others = np.column_stack([columns[1:].T, np.ones(200)])
    expected = columns[0] - others @ np.linalg.lstsq(others, columns[0], rcond=None)[0]
    found = whitening.Spectrum(columns).residuals()(columns)[0]
    assert found * columns[0].std() == pytest.approx(expected, abs=1e-4)


def test_neighbours_agree_with_all_distances(rng):
    points = rng.normal(size=(3, 80))
    found, distances = neighbours.nearest_neighbours(points, 5)
    apart = cdist(points.T, points.T, "sqeuclidean")
    assert distances == pytest.approx(np.sort(apart, axis=1)[:, 1:6], rel=1e-3)
    assert distances == pytest.approx(np.take_along_axis(apart, found, axis=1), rel=1e-3)


def test_cells_keep_most_nearest_neighbours(rng):
    points = rng.normal(size=(2, 1500))
    found, _ = neighbours.nearest_neighbours(points, 1)
    nearest = (cdist(points.T, points.T) + 99 * np.eye(1500)).argmin(axis=1)
    assert np.mean(found[:, 0] == nearest) > 0.9


def test_whitened_location_is_hotellings_form_without_its_diagonal(rng):
    rows, members = rng.normal(size=(60, 3)) @ rng.normal(size=(3, 3)), np.arange(60) < 15
    scores, contrast = scores_of(rows), members - members.mean()
    contrast /= np.linalg.norm(contrast)
    kernel = scores @ np.linalg.inv(scores.T @ scores / 60) @ scores.T
    expected = contrast @ kernel @ contrast - contrast**2 @ np.diag(kernel) + 3
    found = view_values(rows, members)["location across correlated columns"]
    assert found == pytest.approx(expected, rel=1e-3)


def test_whitened_values_are_hotellings_form_where_no_row_is_far(rng):
    """With a column that is the sum of others, and so adds nothing."""
    free, members = rng.uniform(size=(400, 3)) @ rng.normal(size=(3, 3)), np.arange(400) < 200
    free[members, 0] += 0.1
    rows, centred = np.c_[free, free.sum(axis=1)], free - free.mean(axis=0)
    gap = centred[members].mean(axis=0) - centred[~members].mean(axis=0)
    expected = 100 * gap @ np.linalg.solve(np.cov(free.T, ddof=0), gap)
    found = view_values(rows, members)["the means of correlated numbers"]
    assert found == pytest.approx(expected, rel=2e-3)


def test_segments_are_whitened_as_by_ridge_regression(rng):
    """Forty rows leave fewer axes than are kept, so none is lost."""
    bumps, contrast = rng.normal(size=(384, 40)).clip(0), rng.normal(size=40)
    matrix, offsets = segments._whitening(bumps.copy())
    standard = zscore(bumps, axis=1)
    gap = standard @ contrast
    expected = gap @ np.linalg.solve(np.corrcoef(bumps) + 10 * np.eye(384), gap)
    assert np.sum(((matrix @ bumps + offsets) @ contrast) ** 2) == pytest.approx(expected)


def test_a_hole_in_two_of_ten_columns_stands_out_among_segments(rng):
    rows = rng.normal(size=(900, 10))
    in_hole = np.linalg.norm(rows[:, :2], axis=1) < 1
    rows = np.r_[rows[:300], rows[300:][~in_hole[300:]][:300]]
    members = np.arange(600) < 300
    labellings = [members, *(rng.permutation(members) for _ in range(5))]
    found, *by_chance = (view_values(rows, each)["a segment of the rows"] for each in labellings)
    assert found > np.mean(by_chance) + 5 * np.std(by_chance)


def test_a_pilots_spreads_are_steadied_only_within_chance(rng):
    own = rng.uniform(1, 5, 200)
    truth = 2 * own * np.r_[0.1, 10, np.ones(198)]
    measured = truth * np.sqrt(rng.chisquare(192, 200) / 192)
    error = gaps._ERROR_OF_THE_PILOT
    steadied = gaps._steadied(torch.tensor(measured), torch.tensor(own), error).numpy()
    assert steadied[:2] == pytest.approx(measured[:2], rel=0.01)
    assert np.std(steadied / truth) < np.std(measured / truth) / 3


def test_recurring_values_are_scored_by_the_binomial_likelihood_ratio(rng):
    values, members = rng.integers(5, size=100).astype(float), np.arange(100) < 30
    counts = np.bincount(values.astype(int))
    shares = np.bincount(values.astype(int), members) / counts
    divergence = rel_entr(shares, 0.3) + rel_entr(1 - shares, 0.7)
    expected = logsumexp(12 / 13 * counts / (1 - counts / 100) * divergence) - 2 * np.log(5)
    found = view_values(values[:, None], members)["one value of one column"]
    assert found == pytest.approx(expected, abs=1e-3)


def test_features_made_in_slabs_give_the_stored_values(rng, monkeypatch):
    rows, members = rng.normal(size=(400, 4)).round(1), np.arange(400) < 150
    stored = view_values(rows, members)
    monkeypatch.setattr(gaps, "_MOST_STORED_FLOATS", 0)
    monkeypatch.setattr(gaps, "_SLAB_FLOATS", 1)
    assert view_values(rows, members) == pytest.approx(stored, rel=1e-3, abs=1e-4)


def test_tail_chances_are_those_of_a_gamma_variable():
    pilot, chances = gamma(3).ppf(np.arange(0.5, 4000) / 4000), np.array([0.2, 0.05, 0.005])
    found = np.exp(-_Tails(pilot, 0).surprise(gamma(3).isf(chances)))
    assert found == pytest.approx(chances, rel=0.1)


def _collinear(rng):
    parts = rng.lognormal(size=(300, 3))
    total = parts.sum(axis=1) + rng.normal(0, 0.01, 300)
    return pd.DataFrame(parts, columns=list("abc")).assign(total=total, e=rng.normal(size=300))


CHANGES = {
    "bias": (lambda y, rng: y.assign(total=y.total + 0.03), "location", {"a", "b", "c", "total"}),
    "default": (lambda y, rng: y.assign(e=y.e.mask(y.index % 6 == 0, 0.1)), "shape", {"e"}),
    "shift": (lambda y, rng: y.assign(e=y.e + 1), "location", {"e"}),
    "dependence": (lambda y, rng: y.assign(e=np.log(y.a)), None, {"a", "e"}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_it_finds_a_change_and_says_where(rng, change):
    changed, kind, columns = CHANGES[change]
    rows = _collinear(rng)
    result = omnibus(rows[:150], changed(rows[150:], rng))
    assert result.p_value == 1 / 60
    assert kind in (None, {view.name: view.kind for view in VIEWS}[result.view])
    assert result.view_columns
    assert set(result.view_columns) <= columns


def test_it_finds_one_variance_among_hundreds_in_any_units(rng):
    x, y = rng.normal(size=(2, 80, 300)) * 10.0 ** rng.integers(-6, 6, 300)
    y[:, 270] *= 3
    result = omnibus(x, y)
    assert (result.p_value, result.view_columns) == (1 / 60, ("x271",))


def test_it_names_a_category_of_many_levels(rng):
    def table(n_levels):
        codes = rng.integers(n_levels, size=400)
        return pd.DataFrame({"size": rng.normal(size=400), "shop": [f"s{c}" for c in codes]})

    result = omnibus(table(60), table(48))
    assert (result.p_value, result.view_columns) == (1 / 60, ("shop",))


@pytest.mark.parametrize("variant", ["omnibus", "adaptive"])
def test_pairs_are_judged_by_the_spread_within_them(rng, variant):
    subject, after = np.divmod(np.arange(60), 2)
    for _ in range(5):
        weight = 15 * rng.normal(size=30)[subject] + rng.normal(size=60) + 2 * after
        frame = pd.DataFrame({"w": weight, "e": rng.normal(size=60), "g": after, "s": subject})
        assert prelu_test(frame, "w + e ~ g | s", variant=variant, n_resamples=59, rng=0).reject


def test_the_statistic_ignores_seed_order_units_and_scale(rng):
    x, y = rng.poisson(2, (2, 40, 5)).astype(float)
    expected = omnibus(x, y).statistic
    assert omnibus(x, y, rng=1).statistic == expected
    assert omnibus(x[::-1], y[rng.permutation(40)]).statistic == expected
    assert omnibus(y, x).statistic == pytest.approx(expected, rel=1e-4)
    units = [2.0**-600, 1, 2.0**40, 2, 4]
    for scale in ("columns", "whiten"):
        assert omnibus(x * units, y * units, scale=scale).statistic == pytest.approx(expected, 1e-4)


def test_rounding_is_no_difference(rng):
    x, y = rng.integers(1, 9, (2, 100, 2)) / 10
    expected = omnibus(x, y).statistic
    assert omnibus(x.astype(np.float32), y).statistic == pytest.approx(expected, rel=1e-4)
    assert omnibus(x + 0.7 - 0.7, y).statistic == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "derive",
    [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a + 50 - b - 50,
        lambda a, b: a / 10 + 273.15,
    ],
    ids=["sum", "difference", "cancellation", "far from zero"],
)
def test_a_column_worked_out_in_float32_is_no_difference(rng, derive):
    def with_derived(rows):
        return np.c_[rows, derive(*rows.T)]

    x, y = rng.integers(1, 30, (2, 200, 2)) / 10
    expected = omnibus(with_derived(x), with_derived(y)).statistic
    found = omnibus(with_derived(x.astype(np.float32)), with_derived(y)).statistic
    assert found == pytest.approx(expected, abs=0.05)


def test_values_that_merely_lie_close_are_not_tied(rng):
    over_many_decades = 10 ** rng.uniform(-10, 0, 100)
    for values in (rng.normal(size=50_000), 1 + np.arange(1000) * 2.0**-22, over_many_decades):
        assert _twins(values, 1.0) is None


def test_timestamps_keep_their_digits(rng):
    x, y = 1.7e9 + rng.normal(size=(2, 50))
    assert omnibus(x, y + 2).p_value == 1 / 60


def test_every_labelling_of_a_tiny_sample_has_its_exact_rank(rng):
    rows = rng.normal(size=(7, 2))
    first = omnibus(rows[:2], rows[2:])
    pairs = [(i, j) for i in range(7) for j in range(i)]
    results = [omnibus(rows[[*pair]], np.delete(rows, pair, axis=0)) for pair in pairs]
    assert sorted(round(21 * each.p_value) for each in results) == list(range(1, 22))
    assert sorted(each.statistic for each in results) == pytest.approx(
        sorted(first.null_distribution), rel=1e-4
    )


def test_level_on_tied_collinear_rows_in_two_precisions(rng):
    def p_value():
        parts = rng.lognormal(size=(50, 2)).round(1)
        x, y = (np.c_[each, each.sum(axis=1)] for each in (np.float32(parts[:15]), parts[15:]))
        return omnibus(x, y, rng=rng).p_value

    assert_uniform([p_value() for _ in range(N_DATA_SETS)])


def test_evidence_adds_up_over_groups(rng, monkeypatch):
    """Twelve groups, each a little to one side: none stands out, but together they do."""
    shifts = np.repeat(np.resize([0.33, -0.33], 12), 20)
    noise = rng.normal(size=(12, 20))
    values = (noise - noise.mean(axis=1, keepdims=True)).ravel() + shifts
    frame = pd.DataFrame({"value": values, "group": np.repeat(np.arange(12), 20)})

    def p_value():
        options = {"variant": "omnibus", "n_resamples": 127, "rng": 0}
        return prelu_ksample_test(frame, "value ~ group", **options).p_value

    together = p_value()
    monkeypatch.setattr("prelutst.nulls.fusion._PRIOR_OF_THE_TOTAL", 1e-12)
    assert 2 * together < p_value()


@pytest.mark.parametrize(("name", "columns"), [("XOR2", ("x1", "x2")), ("S3", ("x1",))])
def test_one_pair_or_one_tail_is_found_among_many_columns_in_any_units(name, columns, rng):
    units = rng.lognormal(0, 3, 128)
    x, y = (each * units for each in scenario(name, 128, setting="high_dimension")(150, 150, rng))
    result = prelu_test(x, y, variant="omnibus", n_resamples=59, rng=1)
    assert (result.reject, result.view_columns) == (True, columns)
