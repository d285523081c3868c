from unittest import mock

import numpy as np
import pytest
import torch

from prelutst import prelu_ksample_test
from prelutst.engine import products
from prelutst.engine.splits import pack
from prelutst.nulls import resamples

SHAPES = [(1, 1, 1, 1), (5, 2, 3, 64), (73, 6, 2, 70), (145, 17, 4, 128), (300, 40, 1, 64)]


def operands(n_rows, width, n_neurons, n_labellings):
    generator = torch.Generator().manual_seed(0)
    shapes = [(n_rows, width), (n_rows, n_labellings), (n_neurons, width, n_labellings)]
    return [torch.randn(shape, generator=generator) for shape in shapes]


def check_against_float64(shape):
    rows, contrasts, neurons = operands(*shape)
    exact_rows, projections = rows.double(), rows.double() @ neurons.double()
    for found, factors in [
        (products.weighted_sums(rows, contrasts), 1),
        (products.signed_sums(rows, contrasts, neurons), projections.sign()),
        (products.second_moment_times(rows, contrasts, neurons), projections),
    ]:
        expected = exact_rows.T @ (contrasts.double() * factors)
        torch.testing.assert_close(found.double(), expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_products_match_their_definitions(engine, shape):
    check_against_float64(shape)


@pytest.mark.parametrize("registers", [(8, 2), (4, 2), (4, 4), (16, 4)])
def test_kernels_for_other_processors_are_right_too(monkeypatch, registers):
    monkeypatch.setattr(products, "_host_registers", lambda: registers)
    check_against_float64((145, 17, 4, 128))


def test_the_switch_really_changes_the_path(engine):
    pytest.importorskip("llvmlite")
    assert (products.fused_registers(torch.ones(2, 2)) is not None) == (engine == "fused")


def test_cutting_a_long_product_into_calls_changes_no_bit(monkeypatch):
    rows, contrasts, neurons = operands(500, 5, 2, 64)
    whole = products.signed_sums(rows, contrasts, neurons)
    monkeypatch.setattr(products, "_PRODUCTS_PER_CALL", 1)
    assert torch.equal(products.signed_sums(rows, contrasts, neurons), whole)


@pytest.mark.parametrize("registers", [(16, 4), (8, 2), (4, 2)])
def test_weights_in_bits_give_the_same_sums_to_the_bit(monkeypatch, rng, registers):
    monkeypatch.setattr(products, "_host_registers", lambda: registers)
    labels = rng.integers(3, size=(128, 151), dtype=np.uint8)
    dense = torch.from_numpy(np.where(labels.T == 2, 0.7, -0.2).astype(np.float32))
    rows, neurons = (torch.from_numpy(rng.normal(size=s)).float() for s in [(151, 7), (2, 7, 128)])
    in_bits = products.signed_sums(rows, pack(labels, 2, (-0.2, 0.7)), neurons)
    assert torch.equal(in_bits, products.signed_sums(rows, dense, neurons))


@pytest.mark.parametrize("formula", ["x1 + x2 ~ period", "x1 + x2 ~ colour"])
def test_a_test_is_the_same_with_its_weights_in_bits(monkeypatch, frame, formula):
    dense = prelu_ksample_test(frame, formula, rng=1, n_resamples=199)
    monkeypatch.setattr(resamples, "_FEWEST_ROWS_TO_SPLIT", 1)
    monkeypatch.setattr(resamples, "pack", spy := mock.Mock(wraps=pack))
    assert prelu_ksample_test(frame, formula, rng=1, n_resamples=199) == dense
    assert spy.called
