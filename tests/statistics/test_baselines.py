"""Each comparison statistic against another package, or its definition by brute force."""

import itertools

import numpy as np
import pytest
import torch
from scipy import optimize, stats
from scipy.spatial.distance import cdist, pdist
from scipy.special import expit, logsumexp

from prelutst import compare_tests, limits, pairwise_prelu_test, prelu_test, two_sample_test
from prelutst.statistics.baselines.dnn import draw_network
from prelutst.statistics.methods import STATISTICS
from prelutst.streams import Stream, stream
from tests.truth import largest_gap, sphere_grid


@pytest.fixture
def samples(rng):
    return rng.normal(size=(14, 2)), rng.normal(size=(19, 2)) * [1.8, 1] + 0.4


def statistic(name, x, y, **options):
    options = {"scale": "none", "n_resamples": 19, "rng": 0} | options
    return two_sample_test(x, y, statistic=name, **options).statistic


def unbiased_mmd(kernel, n):
    within = [block[~np.eye(len(block), dtype=bool)] for block in (kernel[:n, :n], kernel[n:, n:])]
    return within[0].mean() + within[1].mean() - 2 * kernel[:n, n:].mean()


def test_energy_matches_its_definition_and_scipy(engine, samples):
    x, y = samples
    factor = len(x) * len(y) / (len(x) + len(y))
    distance = 2 * cdist(x, y).mean() - cdist(x, x).mean() - cdist(y, y).mean()
    assert statistic("energy", x, y) == pytest.approx(factor * distance, rel=1e-5)
    on_a_line = stats.energy_distance(x[:, 0], y[:, 0]) ** 2
    assert statistic("energy", x[:, 0], y[:, 0]) == pytest.approx(factor * on_a_line, rel=1e-5)


def test_hotelling_matches_statsmodels(samples):
    from statsmodels.stats.multivariate import test_mvmean_2indep as hotelling

    assert statistic("hotelling", *samples) == pytest.approx(hotelling(*samples).t2, rel=1e-5)


def test_hotelling_still_works_with_more_columns_than_rows(rng):
    x, y = rng.normal(size=(2, 15, 60))
    assert two_sample_test(x, y + 0.7, statistic="hotelling", rng=0).reject


@pytest.mark.parametrize("width", [1, 2])
def test_wasserstein_matches_scipys_linear_programme(samples, width):
    x, y = (sample[:, :width] for sample in samples)
    assert statistic("wasserstein", x, y) == pytest.approx(
        stats.wasserstein_distance_nd(x, y), rel=1e-5
    )


def test_mmd_matches_its_definition(samples):
    x, y = samples
    width = np.median(pdist(np.r_[x, y]))
    xx, yy, xy = (
        np.exp(-((cdist(*pair) / width) ** 2)).mean() for pair in [(x, x), (y, y), (x, y)]
    )
    assert statistic("mmd", x, y) == pytest.approx(xx + yy - 2 * xy, rel=1e-5)


def test_mmd_fuse_matches_its_definition(samples):
    pooled, n = np.vstack(samples), len(samples[0])
    normalised = []
    for metric, shape in [("cityblock", lambda r: r * 2**0.5), ("euclidean", lambda r: r**2 / 2)]:
        low, high = np.quantile(pdist(pooled, metric), [0.05, 0.95])
        for width in np.linspace(low / 2, 2 * high, 10):
            kernel = np.exp(-shape(cdist(pooled, pooled, metric) / width))
            size = np.sqrt(np.mean(kernel[~np.eye(len(pooled), dtype=bool)] ** 2))
            normalised.append(unbiased_mmd(kernel, n) / size)
    expected = logsumexp(n * (n - 1) * np.array(normalised), b=1 / 20) / (n * (n - 1))
    assert statistic("mmd_fuse", *samples) == pytest.approx(expected, rel=1e-4)


def test_besov_matches_explicit_haar_wavelets(samples):
    pooled = np.vstack(samples)
    u = np.minimum((pooled - pooled.min(0)) / np.ptp(pooled, axis=0), 1 - 1e-12)
    features = []
    for level in range(3):
        for corner in itertools.product(range(2**level), repeat=2):
            local = u * 2**level - corner
            inside = ((local >= 0) & (local < 1)).all(axis=1)
            first, second = np.where(local < 0.5, 1, -1).T
            weight = 2 ** (-0.5 * (level + 1)) * 2**level
            features += [weight * inside * signs for signs in (first, second, first * second)]
    expected = unbiased_mmd(np.transpose(features) @ features, len(samples[0]))
    assert statistic("besov", *samples) == pytest.approx(expected, rel=1e-4)


def test_besov_does_not_overflow_on_wide_data(rng):
    x, y = np.repeat(rng.normal(size=(2, 10, 900)), 2, axis=1)
    assert two_sample_test(x, y, statistic="besov", rng=0).reject


def cucconi(a, b):
    total, size = len(a) + len(b), len(b)
    ranks = stats.rankdata(np.r_[a, b])[len(a) :]
    mean = size * (total + 1) * (2 * total + 1)
    spread = np.sqrt(len(a) * size * (total + 1) * (2 * total + 1) * (8 * total + 11) / 5)
    u, v = ((6 * np.sum(r**2) - mean) / spread for r in (ranks, total + 1 - ranks))
    rho = 2 * (total**2 - 4) / ((2 * total + 1) * (8 * total + 11)) - 1
    return (u**2 + v**2 - 2 * rho * u * v) / (2 * (1 - rho**2))


def lepage(a, b):
    n, m = len(a), len(b)
    assert (n + m) % 2 == 0, "these are the moments for an even total"
    variance = n * m * (n + m + 2) * (n + m - 2) / (48 * (n + m - 1))
    ansari = (stats.ansari(a, b).statistic - n * (n + m + 2) / 4) ** 2 / variance
    return stats.ranksums(a, b).statistic ** 2 + ansari


def kolmogorov_smirnov(a, b):
    return stats.ks_2samp(a, b, method="asymp").statistic


@pytest.mark.parametrize(
    ("name", "one_variable", "digits"),
    [
        ("cucconi", cucconi, 9),
        ("lepage", lepage, 9),
        ("ks", kolmogorov_smirnov, 9),
        ("ks", kolmogorov_smirnov, 0),
    ],
)
def test_interpoint_tests_match_their_one_variable_forms(samples, name, one_variable, digits):
    x, y = (np.round(sample, digits) for sample in samples)
    by_anchor = [
        one_variable(np.delete(cdist(own, own)[i], i), cdist(own, other)[i])
        for own, other in [(x, y), (y, x)]
        for i in range(len(own))
    ]
    assert statistic(name, x, y) == pytest.approx(np.mean(by_anchor), rel=1e-5)


def test_relu_matches_a_dense_grid(samples):
    expected = largest_gap(*samples, sphere_grid(40_000), slopes=[0])
    assert statistic("relu", *samples) == pytest.approx(expected, rel=0.01)


def test_sigmoid_matches_a_dense_grid(samples):
    def negative_gap(point):
        direction = [np.cos(point[0]), np.sin(point[0])]
        return -abs(np.subtract(*(expit(rows @ direction + point[1]).mean() for rows in samples)))

    best = optimize.brute(
        negative_gap, [(0, 2 * np.pi), (-1, 1)], Ns=120, full_output=True, finish=None
    )
    assert statistic("sigmoid", *samples) == pytest.approx(-best[1], rel=0.01)


def test_the_network_matches_autograd_with_torchs_adam(samples):
    network = torch.tensor(draw_network(stream(0, Stream.STARTS), 2), requires_grad=True)
    optimiser, gaps = torch.optim.Adam([network], lr=0.01, maximize=True), []
    for _ in range(101):
        x, y = (
            ((torch.tensor(rows) @ network[:, :2].T + network[:, 2]).relu() @ network[:, 3]).clamp(
                -1, 1
            )
            for rows in samples
        )
        gap = (x.mean() - y.mean()).abs()
        gaps.append(gap.item())
        optimiser.zero_grad()
        gap.backward()
        optimiser.step()
    assert statistic("dnn", *samples) == pytest.approx(max(gaps), rel=0.01)


@pytest.mark.parametrize(
    "name", ["mmd", "energy", "mmd_fuse", "besov", "wasserstein", "cucconi", "lepage", "ks"]
)
def test_a_size_that_cannot_fit_is_refused_before_allocating(monkeypatch, rng, name):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**9)
    with pytest.raises(MemoryError, match=r"all pairs of 100,000 rows.*`prelu_test`"):
        statistic(name, *rng.normal(size=(2, 50_000, 2)))


def test_every_test_finds_a_plain_difference_within_strata(frame):
    table = compare_tests(
        frame, "x1 + x2 ~ period | colour", tests=STATISTICS, n_resamples=99, rng=1
    )
    assert list(table["test"]) == list(STATISTICS)
    assert table["reject"].all()


def test_compare_tests_gives_each_tests_own_result(frame):
    tests = {"wide": {"scale": "whiten"}, "rival": {"statistic": "mmd"}}
    table = compare_tests(frame, "x2 + colour ~ period", tests=tests)
    for p_value, options in zip(table["p_value"], tests.values(), strict=True):
        alone = two_sample_test(frame, "x2 + colour ~ period", rng=table.attrs["seed"], **options)
        assert p_value == alone.p_value


def test_pairwise_tests_use_their_own_rows_and_holms_adjustment(frame):
    frame.loc[frame["colour"] == "red", "x2"] += 4
    table = pairwise_prelu_test(frame, "x2 ~ colour", rng=1)
    for row in table.itertuples():
        pair = frame[frame["colour"].isin([row.group1, row.group2])]
        assert row.p_value == prelu_test(pair, "x2 ~ colour", rng=1).p_value
    table = table.sort_values("p_value")
    expected = np.minimum(1, np.maximum.accumulate(table["p_value"] * [3, 2, 1]))
    np.testing.assert_allclose(table["p_adjusted"], expected)
    assert list(table["reject"]) == [True, True, False]
    against = pairwise_prelu_test(
        frame, "x2 ~ colour", reference="red", p_adjust="BH", statistic="energy"
    )
    assert against[["group1", "group2"]].to_numpy().tolist() == [["red", "blue"], ["red", "green"]]
    with pytest.warns(UserWarning, match="does not survive the adjustment"):
        pairwise_prelu_test(frame, "x2 ~ colour", n_resamples=19, rng=1)
