import numpy as np
import pytest
import torch

from benchmarks.autograd_reference import algorithm_1
from prelutst import prelu_ipm, prelu_test
from prelutst.statistics.neuron import screen
from prelutst.statistics.neuron.paper import draw_starts
from prelutst.streams import Stream, stream
from tests.truth import largest_gap, one_variable_ipm, sphere_grid


@pytest.mark.parametrize("slopes", [(-1, 0.5), (0, 0), (-0.3, 0.9)])
@pytest.mark.parametrize("shape", ["normal", "tied", "positive", "negative", "tiny"])
def test_one_variable_equals_brute_force(engine, rng, slopes, shape):
    x, y = rng.normal(size=7), 1.6 * rng.normal(size=12) + 0.2
    change = {
        "normal": lambda v: v,
        "tied": np.round,
        "positive": lambda v: np.exp(v / 2) + 1,
        "negative": lambda v: v - 9,
        "tiny": lambda v: v / 50,
    }[shape]
    x, y = change(x), change(y)
    found = prelu_ipm(x, y, scale="none", slopes=slopes)
    assert found == pytest.approx(one_variable_ipm(x, y, slopes), abs=1e-6)


def test_two_variables_come_within_one_percent_of_a_dense_grid(engine, rng):
    grid = sphere_grid(40_000)
    for stretch, shift in [(1, 0), (1, 0), (1.5, 0), (1, 0.4), (0.6, 0.2), (1, 0)]:
        x, y = rng.normal(size=(60, 2)), rng.normal(size=(45, 2)) * [stretch, 1] + shift
        assert prelu_ipm(x, y, scale="none", rng=0) == pytest.approx(
            largest_gap(x, y, grid), rel=0.01
        )


@pytest.mark.parametrize("width", [8, 16])
def test_the_default_search_nearly_matches_a_very_long_one(rng, width):
    x, y = rng.normal(size=(2, 100, width))
    short, long = (
        prelu_test(x, y, n_resamples=63, rng=0, **effort).null_distribution
        for effort in ({}, {"n_starts": 200, "n_steps": 150})
    )
    assert np.median(short / long) >= 0.97


@pytest.mark.parametrize(("n_rows", "width"), [(40, 1), (40, 3), (40, 16), (8, 50)])
def test_the_paper_variant_is_algorithm_1(engine, rng, n_rows, width):
    x, y = rng.normal(size=(n_rows, width)), rng.normal(size=(n_rows + 5, width)) + 0.4
    radius = np.linalg.norm(np.r_[x, y], axis=1).max() / np.sqrt(width)
    # Where a gap is near zero the logarithm amplifies rounding, so long runs can drift apart.
    for n_starts, n_steps, tolerance in [(5, 3, 1e-4), (100, 10, 2e-3)]:
        starts = torch.tensor(draw_starts(stream(7, Stream.STARTS), 2 * n_starts, width)).chunk(2)
        expected = algorithm_1(
            torch.tensor(x / radius),
            torch.tensor(y / radius),
            {-1: starts[0], 0.5: starts[1]},
            n_steps,
        )
        found = prelu_ipm(x, y, variant="paper", n_starts=n_starts, n_steps=n_steps, rng=7)
        assert found == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("scale", ["columns", "common", "whiten", "ball", "none"])
@pytest.mark.parametrize("variant", ["standard", "paper"])
@pytest.mark.parametrize("width", [1, 4, 70])
def test_the_witness_attains_the_statistic(rng, scale, variant, width):
    x, y = rng.normal(size=(20, width)) + 3, 2 * rng.normal(size=(25, width)) + 3
    result = prelu_test(x, y, scale=scale, variant=variant, n_resamples=19, rng=0)
    gap = result.witness(x).mean() - result.witness(y).mean()
    assert gap == pytest.approx(result.statistic, rel=1e-4)
    assert prelu_ipm(x, y, scale=scale, variant=variant, rng=0) == result.statistic


@pytest.mark.parametrize(("n_starts", "n_steps"), [(1, 0), (2, 1), (3, 2), (4, 30)])
def test_any_effort_gives_a_gap_that_a_neuron_attains(rng, n_starts, n_steps):
    x, y = rng.normal(size=(2, 30, 2))
    found = prelu_ipm(x, y, scale="none", n_starts=n_starts, n_steps=n_steps, rng=0)
    assert 0 < found <= 1.005 * largest_gap(x, y, sphere_grid(40_000))


def test_the_torch_path_and_the_kernels_give_the_same_test(monkeypatch, rng):
    x, y = rng.normal(size=(2, 80, 6))
    fused = prelu_test(x, y, rng=1)
    monkeypatch.setenv("PRELUTST_FUSED", "0")
    plain = prelu_test(x, y, rng=1)
    assert np.median(np.abs(plain.null_distribution / fused.null_distribution - 1)) < 1e-5
    assert plain.p_value == pytest.approx(fused.p_value, abs=0.01)


def test_a_screen_too_large_to_store_picks_the_same_starts(monkeypatch, rng):
    x, y = rng.normal(size=(2, 80, 6))
    expected = prelu_ipm(x, y, rng=1)
    monkeypatch.setattr(screen, "_MOST_STORED_FLOATS", 0)
    monkeypatch.setattr(screen, "_SLAB_ROWS", 50)
    assert prelu_ipm(x, y, rng=1) == pytest.approx(expected, rel=1e-6)


def test_wide_data_take_fewer_steps_unless_asked(rng):
    x, y = rng.normal(size=(2, 10, 200))
    assert prelu_test(x, y, n_resamples=19).options["n_steps"] == 5
    assert prelu_test(x, y, n_resamples=19, n_steps=12).options["n_steps"] == 12
